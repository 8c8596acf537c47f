/* Where on each target a passage ends: the mean and the covariance of that place, and its density. They come from plain
   rates, and get error bars but are not held to the tolerance. */
#ifndef LF_STUDIES_PASSAGE_EXIT_PLACE_H
#define LF_STUDIES_PASSAGE_EXIT_PLACE_H

#include "solvers/passage/exit_flow.h"
#include "studies/driver/question.h"
#include "studies/passage/values.h"

/* In the model's variables. NaN for a target that is out of range. */
typedef struct {
  double chance;
  LfEstimate mean[LF_MAX_DIM], covariance[LF_MAX_DIM][LF_MAX_DIM];
} LfExitMoments;

/* What one chain gives. */
typedef struct {
  LfGrid grid;
  LfExitFlow flow;
  LfExitMoments *moments; /* for each target; NULL if the chain has not been solved */
} LfExitSample;

/* What one mesh gives. It lives in the problem's arena. */
typedef struct LfExitPlace {
  int order;
  LfExitSample own, finer; /* from the mesh's own chain; and from one with smaller cells, where that is cheap */
  LfExitMoments *estimate; /* for each target */
} LfExitPlace;

/* Collective. While the solution has the factors of its plain rates. Gives NULL for a start inside a target, and for a
   passage between attractors. */
PetscErrorCode LfExitPlaceMeasure(LfProblem *problem, const LfFirstPassage *passage, LfPassageSolution *solution,
                                  LfExitPlace **exit);

/* Collective. A mesh that suits the operator of high order is coarse for plain rates, but it costs some fifty
   factorisations. So in one and two variables, one more is spent on a finer mesh. */
PetscErrorCode LfExitPlaceRefine(LfProblem *problem, const LfFirstPassage *passage, LfExitPlace *exit);

/* Not collective. The driver's `read`. Both may be NULL. */
void LfExitPlaceRead(const LfProblem *problem, const LfTargets *targets, const LfExitPlace *exit,
                     LfExitPlace *reference, LfReadings *readings);

/* exit_report.c. Collective. Adds the numbers to the result's targets, and the densities to its fields. The passage's
   start is in the model's variables. */
PetscErrorCode LfExitPlaceReport(const LfProblem *problem, const LfFirstPassage *passage, const LfExitPlace *exit,
                                 LfResult result);

/* Not collective. Gives the targets of a result that has no such numbers their keys, as null. */
void LfExitPlaceAddNulls(LfResult result);

#endif
