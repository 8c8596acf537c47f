/* A drift that depends on one parameter, and the lengths that suit it. Nothing here is collective. */
#ifndef LF_SOLVERS_CYCLES_FIELD_H
#define LF_SOLVERS_CYCLES_FIELD_H

#include "solvers/cycles/loop.h"
#include "solvers/deterministic/fixed_points.h"

typedef struct {
  double drift[LF_MAX_VARIABLES], by_parameter[LF_MAX_VARIABLES];
  double jacobian[LF_MAX_VARIABLES * LF_MAX_VARIABLES]; /* by rows */
} LfFieldSlopes;

typedef struct LfVectorField {
  LfModel model;
  const void *context;
  /* Returns whether all is finite. Periodic variables may have any value. */
  bool (*linearise)(const struct LfVectorField *field, const double *x, double parameter, LfFieldSlopes *slopes);
  const double *centre, *projector;
  double scale[LF_MAX_VARIABLES]; /* a long way along each variable */
} LfVectorField;

/* The model's own drift, at the parameter 0. Once the field has a centre c and a projector P, it is unfolded to
   F(x) + p P (x - c). */
LfVectorField LfVectorFieldOf(const LfDynamics *dynamics, const LfFixedPoints *fixed);

/* Within all the ranges that the model gives. */
bool LfIsInRanges(LfModel model, const double *x);

void LfWrapState(LfModel model, const double *x, double *wrapped);

/* How far the drift stays linear round a fixed point, in proportions that balance its Jacobian. That does not depend on
   the variables' units, or on where they have their zero. */
void LfLinearReach(const LfVectorField *field, const double *x, double parameter, double *reach);

/* Each variable's swing on a loop; for one that hardly moves, a length that is small beside the others'. */
void LfSwings(const LfVectorField *field, const double *lo, const double *hi, double *size);
void LfLoopSizes(const LfVectorField *field, const LfLoop *loop, double *size);
/* Wider for a variable that hardly moves, whose rounding errors must not tell two loops apart. */
void LfSizesToCompare(const LfVectorField *field, const LfLoop *loop, double *size);

/* The largest distance along any variable, in units of `size`, the short way round those that are periodic. */
double LfSeparation(LfModel model, const double *size, const double *a, const double *b);

#endif
