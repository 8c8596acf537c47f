/* The transitions from the set A of -from to the one target B in the steady state, as a question for the driver. */
#ifndef LF_STUDIES_REACTIVE_REACTIVE_H
#define LF_STUDIES_REACTIVE_REACTIVE_H

#include "solvers/reactive/transitions.h"
#include "studies/problem/frame.h"
#include "studies/steady/steady.h"

/* What one mesh gives. The values are logarithms, and NaN on a mesh that is passed over. */
typedef struct {
  int order;
  bool rough; /* the backward committor is of second order, although the rest is not */
  double ln_rate, ln_duration;
  double doubt; /* of the second */
  LfEstimate rate, duration;
} LfReactiveRecord;

/* The density and the current, in the mesh's variables. Starts as {0}. */
typedef struct {
  LfArena arena;
  LfGrid grid;
  LfBlock owned;
  double *density, *current;
} LfReactiveFields;

/* The question in one set of variables. Starts as {0}. */
typedef struct {
  LfProblem problem;
  LfTargets sets;          /* LF_SET_A and LF_SET_B */
  LfGuide guide;           /* from the latest solve */
  LfReactiveFields fields; /* on the latest mesh of the refinement */
} LfReactiveRun;

/* Starts as {0}, and must not be copied. */
typedef struct {
  struct _n_LfStudy settings;
  LfPoint point[LF_SETS]; /* one in each set */
  bool ends_at_state;     /* that of B is a ball's centre or a stable point */
  LfFraming framing;
  LfReactiveRun straight, framed;
  const LfReactiveRun *run; /* of those, the one that has the answer */
  LfAnswer answer;
} LfReactive;

/* The functions that return an error code are collective. */

/* Finds the sets, and refuses those that will not do. */
PetscErrorCode LfReactivePlan(LfStudy study, LfReactive *reactive);
PetscErrorCode LfReactiveConverge(LfReactive *reactive);
void LfReactiveRelease(LfReactive *reactive);

/* solve.c */
LfQuestion LfReactiveQuestion(LfReactiveRun *run);

/* report.c. Adds the numbers, the warnings, the fields and the least-action path to the finished result of a passage.
 */
PetscErrorCode LfReactiveReport(const LfReactive *reactive, LfResult result);

/* fields.c. The fields are interpolated onto the result's grid. */
PetscErrorCode LfReactiveAddFields(const LfReactive *reactive, LfResult result);

/* A point as -from takes it. */
static inline LfMessage LfReactiveFormatPoint(int dim, const LfPoint *point)
{
  LfMessage text = {0};

  for (int d = 0; d < dim; d++) LfAppend(&text, "%s%.17g", d ? "," : "", point->x[d]);
  return text;
}

#endif
