/* The passage to one set of targets, from one or more starts. */
#ifndef LF_STUDIES_PASSAGE_SOLVE_H
#define LF_STUDIES_PASSAGE_SOLVE_H

#include "studies/driver/question.h"
#include "studies/passage/values.h"

/* What one mesh gives. */
typedef struct {
  int order;
  LfPassageValues **values; /* by passage and by start */
  struct LfExitPlace *exit;
  struct LfBackwardMemory *memory; /* by passage, if derivatives are wanted */
} LfPassageRecord;

void LfPassageSolutionRelease(LfPassageSolution *solution);

/* The functions below are collective. */

/* Solves on the driver's mesh, and reads the values at each start outside the targets, unless the mesh is too coarse
   or is only a scout's. Refuses times that are infinite or out of range. */
PetscErrorCode LfFirstPassageSolve(LfProblem *problem, const LfFirstPassage *passage, LfSolve *solve,
                                   LfPassageSolution *solution, LfPassageValues *values);

/* The same in two steps, for a nudged model on a mesh that is known to suit it, and for starts outside the targets.
   The second takes the plain rates, which must have been absorbed. */
PetscErrorCode LfFirstPassageDiscretise(const LfProblem *problem, const LfDynamics *dynamics,
                                        const LfFirstPassage *passage, const LfGrid *whole,
                                        LfPassageSolution *solution);
PetscErrorCode LfFirstPassageSolvePlainly(const LfProblem *problem, const LfFirstPassage *passage,
                                          LfPassageSolution *solution, LfPassageValues *values);
/* A part of the first: the generator and the starts' stencils, on the solution's crop. */
PetscErrorCode LfFirstPassageCreateChain(const LfDynamics *dynamics, const LfFirstPassage *passage,
                                         LfPassageSolution *solution);

/* Not collective. The driver's `read` and `amend`, for one start. */
void LfFirstPassageRead(const LfTargets *targets, const LfPassageValues *values, const LfPassageValues *reference,
                        int order, LfPassageStart *start, LfReadings *readings);
void LfFirstPassageAmend(const LfTargets *targets, const LfPassageValues *values, LfPassageStart *start);

/* Not collective. A number from the estimate of its logarithm. */
LfEstimate LfExponentiate(LfEstimate ln);

/* Not collective. The numbers of a passage to the study's targets, or of the passages to each attractor from the
 * others. */
void LfFirstPassageReport(const LfFirstPassage *passage, int dim, LfValue *document);
void LfPairsReport(int count, const LfFirstPassage *passages, LfValue *document);

/* fields.c. A paired passage adds only its mean time. */
PetscErrorCode LfFirstPassageAddFields(const LfFirstPassage *passage, const LfPassageSolution *solution,
                                       LfResult result);
/* Moves those of a problem with stretched axes onto the model's, in which the targets are given. */
PetscErrorCode LfFirstPassageUnstretchFields(const LfProblem *framed, const LfTargets *targets, LfResult result);

#endif
