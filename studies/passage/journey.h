/* The passage to one set of targets, from one or more starts, on a sequence of meshes. */
#ifndef LF_STUDIES_PASSAGE_JOURNEY_H
#define LF_STUDIES_PASSAGE_JOURNEY_H

#include "studies/passage/values.h"
#include "studies/refine.h"

/* A positive number, followed through the meshes as its logarithm: times and probabilities vary exponentially, and so
   do their errors. Zero is exact, and NaN is unknown. */
typedef struct {
  double ln[LF_LEVELS]; /* coarsest first */
  LfEstimate ln_estimate;
} LfTracked;

typedef struct {
  LfPlace place;
  int inside; /* the target that holds it, or LF_NO_TARGET */
  LfTracked time, spread, probability[LF_MAX_TARGETS], time_given[LF_MAX_TARGETS];
} LfStart;

typedef struct {
  LfTargets targets;
  int starts;
  LfStart *start;
  double clearance[2 * LF_MAX_DIM]; /* of the walls, on the latest mesh; the least of all starts */
  int order;                        /* of the meshes' errors */
  bool follows;                     /* the starts hold values from the mesh before */
} LfJourney;

void LfPassageSolutionRelease(LfPassageSolution *solution);

/* The functions below are collective. */

/* Makes the generator, and finds the targets on it. */
PetscErrorCode LfJourneyPrepare(const LfProblem *problem, const LfJourney *journey, const LfGrid *grid,
                                LfPassageSolution *solution);

/* Solves on a prepared mesh, and reads the starts' values. If the mesh is too coarse for the targets, *trouble says
   so, and the values of earlier meshes are dropped. */
PetscErrorCode LfJourneySolve(LfProblem *problem, LfJourney *journey, LfPassageSolution *solution, LfMessage *trouble);

/* Not collective. Extrapolates the starts' values. */
void LfJourneyAssess(LfJourney *journey, LfAccuracy *accuracy);

/* Not collective. */
LfEstimate LfTrackedValue(const LfTracked *tracked);

/* Not collective. The numbers of a passage to the study's targets, or of the journeys to each attractor from the
 * others. */
void LfJourneyReport(const LfJourney *journey, int dim, LfValue *document);
void LfPairsReport(int count, const LfJourney *journeys, LfValue *document);

/* A journey that is `alone` adds all its fields; one of several adds its mean time. */
PetscErrorCode LfJourneyAddFields(const LfJourney *journey, const LfPassageSolution *solution, bool alone,
                                  LfResult result);

#endif
