/* What `steady` finds on one mesh, and the estimates that the driver makes of it. */
#ifndef LF_STUDIES_STEADY_ESTIMATES_H
#define LF_STUDIES_STEADY_ESTIMATES_H

#include "studies/steady/solve.h"

/* A minimum, a valley or a saddle. */
typedef struct {
  LfMessage name;
  LfPoint point, place; /* on this mesh, in its variables and in the model's */
  LfEstimate x[LF_MAX_DIM], U;
  bool valley; /* a valley, or a saddle beside one: its position is one of many */
  /* Of a basin: */
  int minimum; /* in the landscape */
  LfEstimate ln_weight;
  LfEstimate level; /* how far a valley's floor is from being level */
  bool bottomless;  /* it lies on a wall where the density has no bound, so its U is unknown */
  /* Of a saddle: */
  bool snapped; /* no stationary point was found, so it may stand at a cell's centre */
  int side[2];
  LfEstimate barrier[2]; /* from each side */
} LfFeature;

typedef struct {
  LfSteadySummary summary;
  LfLandscape landscape; /* the summary's, without its shallow minima */
  bool connected;
  int pockets; /* minima that have been left out, as the mesh does not resolve them */
  int basins, saddles;
  LfFeature *basin, *saddle;
  int lowest;   /* the basin in which U is zero; -1 if none has a bottom, and U is zero at the mean */
  double floor; /* that zero, from the lowest cell */
  LfEstimate entropy_production, mean[LF_MAX_DIM], covariance[LF_MAX_DIM * LF_MAX_DIM], *probe;
  LfEstimate deviation[LF_MAX_DIM];    /* not reported: a mean exists only if this does */
  LfEstimate winding_rate[LF_MAX_DIM]; /* unknown for a variable that is not periodic */
  bool detailed_balance;
  const struct LfKeptLandscape *kept; /* for the derivatives, or NULL; see nudge.h */
  int cycles;
  struct LfSteadyCycle *cycle; /* see cycles.h */
} LfSteadyEstimates;

/* match_basins.c. Collective. Decides which of the summary's minima count, and names them and their saddles. `coarser`
   is the mesh before, or NULL. */
PetscErrorCode LfListFeatures(LfProblem *problem, const LfSteadyEstimates *coarser, const LfBasinField *basin_field,
                              LfSteadyEstimates *estimates);

/* The basins of some estimates, in the landscape of another mesh or box. */
typedef struct {
  LfLandscape landscape; /* reduced to them */
  int *minimum;          /* for each, or -1 */
} LfMatch;

PetscErrorCode LfMatchBasins(const LfSteadyEstimates *reference, const LfSteadyEstimates *other, LfArena *arena,
                             LfMatch *match);

/* estimates.c. The driver's `read` and `amend`; and what follows once the estimates are final. None is collective. */
PetscErrorCode LfSteadyEstimatesRead(const LfProblem *problem, const LfSteadyEstimates *record,
                                     LfSteadyEstimates *reference, LfReadings *readings);
void LfSteadyEstimatesAmend(const LfProblem *problem, LfSteadyEstimates *estimates);
void LfSteadyEstimatesSettle(const LfProblem *problem, LfSteadyEstimates *estimates);

/* Says what the zero of U is if it is not the lowest point, and why an entropy production is null. */
void LfSteadyEstimatesWarn(const LfSteadyEstimates *estimates, LfWarnings *warnings);

/* report.c. Collective. Puts the estimates and their mesh's fields into a result. `asked` has the probes as the user
 * gave them. */
PetscErrorCode LfSteadyEstimatesReport(const LfProblem *problem, LfStudy asked, const LfSteadyEstimates *estimates,
                                       const LfSolution *solution, LfResult result);

#endif
