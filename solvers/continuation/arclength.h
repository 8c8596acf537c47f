/* Points on a branch of fixed points, by Keller's pseudo-arclength method. Nothing here is collective. */
#ifndef LF_SOLVERS_CONTINUATION_ARCLENGTH_H
#define LF_SOLVERS_CONTINUATION_ARCLENGTH_H

#include "solvers/deterministic/delay_roots.h"
#include "solvers/deterministic/fixed_points.h"
#include "support/dense.h"

/* family.c. A model's drift as a function of its state and of one parameter. Nothing here is collective. */

/* The other parameters have the model's present values. Lives in the arena that it was compiled in. */
typedef struct {
  LfModel model;
  int dim, parameter;
  bool constant; /* the parameter does not enter the drift */
  LfProgram *program;
  double *inputs;
  struct LfDelayed *delayed; /* NULL without delays */
} LfFamily;

PetscErrorCode LfFamilyCompile(LfModel model, int parameter, LfArena *arena, LfFamily *family);

/* A point is the state followed by the parameter. Gives F, and by rows its dim + 1 derivatives; returns whether all
   are finite. */
bool LfFamilyLinearise(const LfFamily *family, const double *point, double *drift, double *slopes);

/* The eigenvalues that decide a fixed point's stability, by falling real part. */
bool LfFamilySpectrum(const LfFamily *family, const double *point, LfRoots *spectrum);

/* arclength.c */

/* The state and then the parameter, each divided by its scale, so that a length of 1 is a long way in any direction.
   With the parameter they must fit the dense solvers. */
typedef struct {
  const LfFamily *family;
  int size; /* dim + 1, at most LF_MAX_VARIABLES */
  double scale[LF_MAX_VARIABLES];
} LfArcSpace;

typedef struct {
  double u[LF_MAX_VARIABLES], tangent[LF_MAX_VARIABLES];
  LfRoots spectrum;
  int unstable; /* the eigenvalues with a positive real part */
  double gap;   /* the least distance of an eigenvalue from the imaginary axis; zero within rounding */
  LfStability stability;
} LfArcPoint;

void LfArcUnscale(const LfArcSpace *space, const double *u, double *point);

/* Whether the parameter rises along the tangent. */
static inline bool LfArcRises(const LfArcSpace *space, const LfArcPoint *point)
{
  return point->tangent[space->size - 1] > 0;
}

/* These return whether they succeeded. */

/* Moves u onto the branch, at right angles to `normal`, by no more than `reach`. */
bool LfArcCorrect(const LfArcSpace *space, const double *normal, double reach, double *u);

/* Fills in the spectrum, and what follows from it, at point->u. */
bool LfArcClassify(const LfArcSpace *space, LfArcPoint *point);

/* The unit tangent that points to the side of `normal`. */
bool LfArcTangent(const LfArcSpace *space, const double *u, const double *normal, double *tangent);

/* Corrects point->u, and fills in the rest. */
bool LfArcSettle(const LfArcSpace *space, const double *normal, double reach, LfArcPoint *point);

/* The cubic through two points with their tangents, a fraction of the way from a to b. */
void LfArcInterpolate(const LfArcSpace *space, const LfArcPoint *a, const LfArcPoint *b, double fraction, double *u);

/* Whether one smooth, gently bent piece of a branch can join the points. */
bool LfArcIsSmooth(const LfArcSpace *space, const LfArcPoint *a, const LfArcPoint *b);

/* At a point where branches cross, the direction at right angles to one of them in which the drift stays zero. */
bool LfArcSideways(const LfArcSpace *space, const double *u, const double *tangent, double *direction);

#endif
