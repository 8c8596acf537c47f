/* The steady state on one mesh. */
#ifndef LF_STUDIES_STEADY_SOLVE_H
#define LF_STUDIES_STEADY_SOLVE_H

#include "postproc/fields/flux.h"
#include "postproc/result/result.h"
#include "solvers/discretisation/log_flux.h"
#include "studies/steady/guide.h"
#include "studies/steady/walls.h"

/* The fields. Starts as {0}, and is used once. */
typedef struct {
  LfGenerator generator;
  LfLogFlux flux; /* its chain is NULL where the rates stay the generator's */
  LfArena arena;
  LfCache cache; /* unless the model has one */
  double *U, *P;
  LfBasinField basin_field; /* its U is that of the model's variables */
} LfSolution;

/* The few numbers that outlive the fields. Heights are measured from the lowest cell. */
typedef struct {
  LfLandscape landscape;
  LfStatistics statistics;
  LfStatistics moments;          /* its mean and covariance, in the model's variables */
  LfWinding winding[LF_MAX_DIM]; /* of the periodic axes */
  double ln_total;               /* the ln_mass of all basins together */
  LfSample *probe, at_centre;
  double deviation[LF_MAX_DIM];   /* the mean distance from the mean, which is finite only if that exists */
  int order;                      /* of the error */
  double unsettled;               /* what U may still change by on this mesh */
  double coarseness[LF_MAX_DIM];  /* as in LfSolve */
  bool unfit, wants_plain;        /* as in LfSolve */
  bool singular;                  /* the noise leaves a direction out */
  bool unbounded[2 * LF_MAX_DIM]; /* the density, towards each wall */
} LfSteadySummary;

/* Collective. Starts from the guide, if there is one, and replaces it. The summary lives in the problem's arena. */
PetscErrorCode LfSteadySolve(LfProblem *problem, const LfSolve *solve, LfGuide *guide, LfSolution *solution,
                             LfSteadySummary *summary);
void LfSolutionRelease(LfSolution *solution);

/* Collective. Refuses a model whose probability ends up on a wall, a line or a point. */
PetscErrorCode LfRequireDensity(const LfGenerator *generator);

/* The steps of a solve with the generator's own rates, apart so that they can be timed. */
PetscErrorCode LfSolutionSolve(const LfProblem *problem, LfSolution *solution);
PetscErrorCode LfSolutionAnalyse(LfProblem *problem, LfSolution *solution, LfSteadySummary *summary);

/* fields.c. Collective. Sets a result's grid, which lies along the model's variables, and adds P, U from `floor`, and
   the flux. */
PetscErrorCode LfAddSteadyFields(const LfProblem *problem, const LfSolution *solution, double floor, LfResult result);

/* escape.c. For a model without a box. The first is collective, and refuses attractors that go on for ever. The second
   warns of a way to infinity outside the box that has been found. */
PetscErrorCode LfRequireFewAttractors(const LfProblem *problem);
void LfWarnOfEscape(const LfProblem *problem, LfWarnings *warnings);

#endif
