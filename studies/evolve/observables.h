/* The numbers that are read off the density at each output time, as one row. */
#ifndef LF_STUDIES_EVOLVE_OBSERVABLES_H
#define LF_STUDIES_EVOLVE_OBSERVABLES_H

#include "postproc/fields/flux.h"
#include "studies/evolve/plan.h"

/* The columns. After these come each target's probability and density, and U at each probe. */
enum {
  LF_READ_ACTIVITY,   /* the scale against which an entropy production is zero */
  LF_READ_UNSEEN,     /* the error of that from the tails, which the mesh does not resolve */
  LF_READ_RIM,        /* the share of the mass that lies in cells next to a target */
  LF_READ_BOTTOMLESS, /* 1 if U at the probes is measured from its value at the mean, for want of a lowest point */
  LF_READ_MASS,       /* this and all that follow are reported */
  LF_READ_ENTROPY,
  LF_READ_MEAN,
  LF_READ_COVARIANCE = LF_READ_MEAN + LF_MAX_DIM,
  LF_READ_TARGETS = LF_READ_COVARIANCE + LF_MAX_DIM * LF_MAX_DIM,
};

static inline int LfCovarianceColumn(int a, int b)
{
  return LF_READ_COVARIANCE + a * LF_MAX_DIM + b;
}

/* The axis whose mean a column holds, or -1. */
static inline int LfMeanAxis(const LfEvolvePlan *plan, int column)
{
  const int axis = column - LF_READ_MEAN;
  return axis >= 0 && axis < plan->problem.box.dim ? axis : -1;
}

/* The density's column is the next. */
static inline int LfProbabilityColumn(int target)
{
  return LF_READ_TARGETS + 2 * target;
}

static inline int LfProbeColumn(const LfEvolvePlan *plan, int probe)
{
  return LfProbabilityColumn(plan->targets.count) + probe;
}

static inline ptrdiff_t LfReadingColumns(const LfEvolvePlan *plan)
{
  return LfProbeColumn(plan, plan->problem.study->probes);
}

/* The functions below are collective. What is not defined is NaN. */

/* `scratch` is a field. */
PetscErrorCode LfTakePlainReadings(const LfEvolvePlan *plan, const LfForward *forward, const double *state,
                                   double *scratch, double *row);

/* This rank's part of what each target has absorbed, and of its rate of growth, as probabilities. */
typedef struct {
  double absorbed[LF_MAX_TARGETS], flow[LF_MAX_TARGETS];
} LfOutflow;

/* For the rates of high order. The field of the density is scaled to a mass of 1, unless it is faint. */
PetscErrorCode LfTakeReadings(const LfEvolvePlan *plan, const LfEvolution *evolution, const LfOutflow *outflow,
                              double *density, double *row);

/* Fills a field with U = -ln P, measured from its lowest point. It is NaN where the density is not above `known`. */
PetscErrorCode LfDensityLandscape(const LfMesh *mesh, double known, const double *density, double *U);

/* Of the peak: a density counts as known above a hundred times the integrator's absolute tolerance. */
static inline double LfLeastKnown(LfStepAccuracy accuracy)
{
  return 100 * accuracy.relative * accuracy.depth;
}

/* entropy.c. Fills a row's entropy production, from a density of mass 1 and its moments along the mesh. */
PetscErrorCode LfReadEntropyProduction(const LfHighOrderRates *rates, const LfStatistics *moments, double *density,
                                       double *row);

/* Not collective. A field's least and largest value on this rank, as -least and largest. */
void LfFieldExtremes(const LfMesh *mesh, const double *field, double extremes[2]);

#endif
