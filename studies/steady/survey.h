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

/* Collective. The same for a mesh of a refinement. The solution and the survey are those of the mesh before, or {0},
   and are replaced. If the first mesh shows that it pays, each U corrects the next mesh's rates: the order is then 4.
 */
PetscErrorCode LfSurveyNextGrid(LfProblem *problem, const LfGrid *grid, LfSolution *solution, LfSurvey *survey);

/* The steps of LfSurveyGrid after the generator's, apart so that they can be timed. */
PetscErrorCode LfSolutionSolve(const LfProblem *problem, LfSolution *solution);
PetscErrorCode LfSolutionAnalyse(LfProblem *problem, LfSolution *solution, LfSurvey *survey);

/* Where a wall stands in the way of a circulating flux, probability piles up in a thin layer, and U has a minimum that
   belongs to the box rather than to the model. Those with a negligible weight join their basins. */
void LfDropWallPockets(const LfProblem *problem, LfLandscape *landscape);

/* The least rise from a minimum to a wall within its basin; zero if a minimum or a pass lies at the wall. */
double LfRiseToWall(const LfLandscape *landscape, int wall);

/* Collective. Grows the box of a model that has none, or refuses the model if nothing confines it. */
PetscErrorCode LfFindSteadyBox(LfProblem *problem);

/* escape.c. Its checks before and after the growth. The second refuses a way to infinity that begins near the box, and
   warns of one further out. */
PetscErrorCode LfRequireFewAttractors(const LfProblem *problem);
PetscErrorCode LfJudgeEscape(LfProblem *problem);

/* Warns of the walls that shape a landscape. */
void LfWarnOfSteadyWalls(LfProblem *problem, const LfLandscape *landscape, const LfStatistics *statistics);

#endif
