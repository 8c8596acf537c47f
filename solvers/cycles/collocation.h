/* Periodic orbits as solutions of the boundary value problem

       x'(s) = T F(x, p),   x(1) = x(0),

   by Newton's method on the equations of periodic_system.h. Each step is at right angles to the orbit's own motion,
   which fixes its phase. Unstable cycles are no harder than stable ones. Nothing here is collective. A function that
   returns a bool says whether it succeeded. */
#ifndef LF_SOLVERS_CYCLES_COLLOCATION_H
#define LF_SOLVERS_CYCLES_COLLOCATION_H

#include "solvers/cycles/field.h"

/* Of the polynomials, beside each variable's swing: enough to find a cycle, to follow it and to tell its stability. */
static const double LF_ROUGH_LOOP = 3e-6;

/* A change of 1 in these units is a long way. */
typedef struct {
  double size[LF_MAX_VARIABLES], parameter;
} LfLoopMetric;

/* The inner product of two changes of a loop, with their periods and parameters. */
double LfLoopDot(const LfLoopMetric *metric, const LfLoop *a, const LfLoop *b);

typedef struct {
  const LfVectorField *field;
  const LfLoopMetric *metric;
  const LfLoop *normal; /* the steps are at right angles to it; for NULL, the parameter stays */
  double tolerance;     /* of the last step */
  int most_steps;

  /* What it took, and the length of the last. */
  int steps;
  double last_step;
} LfLoopCorrector;

/* On the loop's own mesh. Fails if it shrinks to a point. `tangent` may be NULL; it gets the direction of the branch,
   on the side of the normal or of a rising parameter, with length 1. */
bool LfLoopCorrect(LfLoopCorrector *corrector, LfLoop *loop, LfLoop *tangent);

/* At the loop's parameter, and on meshes that are adapted until they meet LF_ROUGH_LOOP. */
bool LfLoopConverge(const LfVectorField *field, LfLoop *loop);

/* What a step of Newton's method costs, in about 10 ns. */
static inline double LfLoopWork(const LfLoop *loop)
{
  return loop->intervals * pow(loop->dim + 4, 3);
}

/* The limit on a mesh, for memory and time. */
int LfMostIntervals(int dim);

/* The adjoint orbit: Z' = -T J^T Z, with Z . F = 1. */
bool LfLoopAdjoint(const LfVectorField *field, const double *size, const LfLoop *loop, LfLoop *adjoint);

/* For a loop with a second multiplier of 1: the direction, of length 1, in which another branch leaves it. */
bool LfLoopNullVector(const LfVectorField *field, const LfLoopMetric *metric, const LfLoop *loop, LfLoop *direction);

#endif
