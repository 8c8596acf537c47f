/* The steady state on one mesh. */
#ifndef LF_STUDIES_STEADY_SOLVE_H
#define LF_STUDIES_STEADY_SOLVE_H

#include "postproc/fields/flux.h"
#include "postproc/landscape/basin_field.h"
#include "solvers/discretisation/generator.h"
#include "studies/driver/question.h"
#include "studies/problem/box.h"

/* The fields. Starts as {0}, and is used once. */
typedef struct {
  LfGenerator generator;
  LfArena arena;
  double *U, *P;
  LfBasinField basin_field;
} LfSolution;

/* The few numbers that outlive the fields. Heights are measured from the lowest cell. */
typedef struct {
  LfLandscape landscape;
  LfStatistics statistics;
  LfWinding winding[LF_MAX_DIM]; /* of the periodic axes */
  double ln_total;               /* the ln_mass of all basins together */
  LfSample *probe, at_centre;
  double deviation[LF_MAX_DIM];   /* the mean distance from the mean, which is finite only if that exists */
  int order;                      /* of the error */
  bool singular;                  /* the noise leaves a direction out */
  bool unbounded[2 * LF_MAX_DIM]; /* the density, towards each wall */
} LfSteadySummary;

/* Collective. The summary lives in the problem's arena. */
PetscErrorCode LfSteadySolve(LfProblem *problem, const LfGrid *grid, LfSolution *solution, LfSteadySummary *summary);
void LfSolutionRelease(LfSolution *solution);

/* Collective. The same for a mesh of a refinement, which replaces the solution of the mesh before. `order` is that
   mesh's, or 0 if there is none. Once a mesh shows that it pays, each U corrects the next mesh's rates: the order
   is then 4. */
PetscErrorCode LfSteadySolveNext(LfProblem *problem, const LfGrid *grid, int order, LfSolution *solution,
                                 LfSteadySummary *summary);
bool LfRepaysCorrection(const LfGenerator *generator, const LfSteadySummary *summary);

/* The steps of LfSteadySolve after the generator's, apart so that they can be timed. */
PetscErrorCode LfSolutionSolve(const LfProblem *problem, LfSolution *solution);
PetscErrorCode LfSolutionAnalyse(LfProblem *problem, LfSolution *solution, LfSteadySummary *summary);

/* walls.c. Where a wall stands in the way of a flux, probability piles up in a thin layer, and U has a minimum that
   belongs to the box rather than to the model. Those with a negligible weight join their basins. */
void LfDropWallPockets(const LfProblem *problem, LfLandscape *landscape);

/* The least rise from a minimum to a wall within its basin; zero if a minimum or a pass lies at the wall. */
double LfRiseToWall(const LfLandscape *landscape, int wall);

/* Notes this rank's cells, each above the bottom of its basin in a landscape of the basin field. */
void LfProfileLandscape(const LfProblem *problem, const LfLandscape *landscape, const LfSteadySummary *summary,
                        const LfBasinField *basin_field, LfProfile *profile);

/* escape.c. For a model without a box. The first is collective, and refuses attractors that go on for ever. The second
   warns of a way to infinity outside the box that has been found. */
PetscErrorCode LfRequireFewAttractors(const LfProblem *problem);
void LfWarnOfEscape(LfProblem *problem);

#endif
