/* The steady state on one mesh. */
#ifndef LF_STUDIES_STEADY_SURVEY_H
#define LF_STUDIES_STEADY_SURVEY_H

#include "postproc/landscape/terrain.h"
#include "postproc/statistics.h"
#include "solvers/generator.h"
#include "studies/refine.h"

/* The fields. Starts as {0}, and is used once. */
typedef struct {
  LfGenerator generator;
  LfArena arena;
  double *U, *P;
  LfTerrain terrain;
} LfSolution;

/* The few numbers that outlive the fields. Heights are measured from the lowest cell. */
typedef struct {
  LfLandscape landscape;
  LfStatistics statistics;
  LfWinding winding[LF_MAX_DIM]; /* of the periodic axes */
  double ln_total;               /* the ln_mass of all basins together */
  LfSample *probe, at_centre;
  int order;                      /* of the error */
  bool unbounded[2 * LF_MAX_DIM]; /* the density, towards each wall */
} LfSurvey;

/* Collective. The survey lives in the problem's arena. */
PetscErrorCode LfSurveyGrid(LfProblem *problem, const LfGrid *grid, LfSolution *solution, LfSurvey *survey);
void LfSolutionRelease(LfSolution *solution);

/* The steps of LfSurveyGrid after the generator's, apart so that they can be timed. */
PetscErrorCode LfSolutionSolve(const LfProblem *problem, LfSolution *solution);
PetscErrorCode LfSolutionAnalyse(LfProblem *problem, LfSolution *solution, LfSurvey *survey);

/* Where a wall stands in the way of a circulating flux, probability piles up in a thin layer, and U has a minimum that
   belongs to the box rather than to the model. Those with a negligible weight join their basins. */
void LfDropWallPockets(const LfProblem *problem, LfLandscape *landscape);

/* Collective. Grows the box of a model that has none, or refuses the model if nothing confines it. */
PetscErrorCode LfFindSteadyBox(LfProblem *problem);

/* escape.c. Its checks before and after the growth. The second refuses a way to infinity that begins near the box, and
   warns of one further out. */
PetscErrorCode LfRequireFewAttractors(const LfProblem *problem);
PetscErrorCode LfJudgeEscape(LfProblem *problem);

/* Warns of the walls that shape a landscape. */
void LfWarnOfSteadyWalls(LfProblem *problem, const LfLandscape *landscape, const LfStatistics *statistics);

#endif
