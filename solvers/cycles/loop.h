/* A closed curve x(s), for s from 0 to 1, as a piecewise polynomial on an uneven mesh. Along a periodic variable it may
   end whole periods from where it began. Nothing here is collective. A function that returns a bool says whether it
   succeeded. */
#ifndef LF_SOLVERS_CYCLES_LOOP_H
#define LF_SOLVERS_CYCLES_LOOP_H

#include "models/model.h"

enum { LF_LOOP_DEGREE = 4 };

/* Starts as {0}. A function that makes a loop replaces what it held, and may be given its own input. */
typedef struct {
  LfArena arena;
  int dim, intervals;
  double *mesh; /* the ends of the intervals */
  double *x;    /* node after node; they cut each interval into LF_LOOP_DEGREE equal parts */
  double ln_period, parameter;
} LfLoop;

/* All zero. */
bool LfLoopCreate(int dim, int intervals, LfLoop *loop);
bool LfLoopCopy(const LfLoop *loop, LfLoop *copy);
/* A copy that lives in another arena, and needs no release. */
PetscErrorCode LfLoopKeep(const LfLoop *loop, LfArena *arena, LfLoop *kept);
void LfLoopRelease(LfLoop *loop);
void LfLoopSwap(LfLoop *a, LfLoop *b);

static inline int LfLoopNodes(const LfLoop *loop)
{
  return loop->intervals * LF_LOOP_DEGREE + 1;
}

static inline double *LfLoopNode(const LfLoop *loop, int node)
{
  return loop->x + (ptrdiff_t)node * loop->dim;
}

/* How far the end lies from the beginning. */
static inline double LfLoopShift(const LfLoop *loop, int d)
{
  return LfLoopNode(loop, LfLoopNodes(loop) - 1)[d] - loop->x[d];
}

static inline int LfLoopTurns(LfModel model, const LfLoop *loop, int d)
{
  return model->periodic[d] ? (int)lround(LfLoopShift(loop, d) / (model->hi[d] - model->lo[d])) : 0;
}

/* The s of a node, whose number may be a fraction. */
double LfLoopPlace(const LfLoop *loop, double node);

/* x and dx/ds, which may be NULL: at a share of an interval, and at any s, also beyond 0 and 1. */
void LfLoopWithin(const LfLoop *loop, int interval, double share, double *x, double *slope);
void LfLoopAt(const LfLoop *loop, double s, double *x, double *slope);

/* The weights of an interval's nodes in the value at a share of it, and in the derivative by that share. */
void LfLoopBasis(double share, double value[LF_LOOP_DEGREE + 1], double slope[LF_LOOP_DEGREE + 1]);

/* The box round the nodes. */
void LfLoopBounds(const LfLoop *loop, double *lo, double *hi);
/* The s at which a variable is highest for the sign 1, and lowest for -1. */
double LfLoopExtremum(const LfLoop *loop, int d, int sign);
/* The box round the whole curve, with its middle in the periods; for a variable that turns, the period itself. */
void LfLoopExtremes(LfModel model, const LfLoop *loop, double *lowest, double *highest);

/* Adds a multiple of another loop on the same mesh, with its period's logarithm and its parameter. */
void LfLoopAdd(LfLoop *loop, double factor, const LfLoop *other);
void LfLoopScale(LfLoop *loop, double factor);

/* Returns the distance of a point from the loop, in these units and the short way round periodic variables. Gives the
   loop's nearest point, unless that is NULL. */
double LfLoopNearest(const LfLoop *loop, LfModel model, const double *unit, const double *x, double *nearest);

/* The same curve on the mesh of another. */
bool LfLoopResample(const LfLoop *loop, const LfLoop *like, LfLoop *resampled);
/* With each interval cut in two. */
bool LfLoopHalve(const LfLoop *loop, LfLoop *finer);
/* Twice round; and the first of so many equal rounds. */
bool LfLoopDouble(const LfLoop *loop, LfLoop *doubled);
bool LfLoopFirstRound(const LfLoop *loop, int rounds, LfLoop *first);

/* adapt.c. Errors are in units of a size for each variable. */

/* The largest that the polynomials are estimated to have. */
double LfLoopError(const LfLoop *loop, const double *size);
/* The same curve on a mesh that spreads the error evenly, and is just fine enough, but of at most so many intervals. */
bool LfLoopAdapt(const LfLoop *loop, const double *size, double tolerance, int most, LfLoop *adapted);

#endif
