/* A Gaussian at each attractor, weighed by the chain of the jumps between them:

       P(x) = the sum of w_k N(x; x_k, C_k),     J_k C_k + C_k J_k^T + 2 D(x_k) = 0.

   A cycle has a Gaussian at each of many points along it. */
#ifndef LF_STUDIES_APPROXIMATE_MIXTURE_H
#define LF_STUDIES_APPROXIMATE_MIXTURE_H

#include "postproc/result/result.h"
#include "solvers/cycles/spread.h"
#include "studies/study.h"
#include "studies/weak/network.h"

typedef struct {
  LfWell attractor;
  LfEstimate ln_weight;
  int parts;
  LfCycleSection *part; /* a point has one, at rest */
  LfEstimate U;         /* at its densest, from the lowest; NaN if the noise leaves a direction of some Gaussian out */
} LfGaussianWell;

typedef struct {
  LfModel model;
  const LfWellNetwork *network;
  LfGaussianWell *well;            /* one for each of the network's */
  double centre[LF_MAX_VARIABLES]; /* the mean; where a periodic variable has none, the middle of its range */
  LfEstimate mean[LF_MAX_VARIABLES];
  LfEstimate covariance[LF_MAX_VARIABLES * LF_MAX_VARIABLES];
} LfMixture;

/* The covariance of a well's part, if that is spread along the flow over a share of the period. */
void LfSmearPart(const LfGaussianWell *well, int k, double share, double *covariance);

/* What rounding may leave in an entry of a Gaussian's covariance, for a stiff model too. */
static inline double LfCovarianceError(int dim, const double *covariance, int a, int b)
{
  return 1e-9 * sqrt(fabs(covariance[a * dim + a] * covariance[b * dim + b]));
}

/* mixture.c. Not collective. */
PetscErrorCode LfMixtureCreate(const LfWellNetwork *network, const LfEstimate *ln_weight, LfMixture *mixture);

/* report.c. Not collective. Adds the points, the barriers and the moments. */
PetscErrorCode LfMixtureReport(const LfMixture *mixture, LfResult result);

/* derivatives.c. Collective. Adds those of the report's numbers by the knobs, unless these are NULL. */
PetscErrorCode LfMixtureAddDerivatives(const LfMixture *mixture, struct LfKnobs *knobs, const LfValue *document);

/* projection.c. Collective. */

/* One or two directions: variables, or the principal axes. */
typedef struct {
  int axes;
  int variable[2]; /* -1 for a principal axis */
} LfProjection;

PetscErrorCode LfChooseProjection(LfStudy study, LfProjection *projection);
/* Adds the fields P and U, and to each of the document's points its place in them. */
PetscErrorCode LfProjectMixture(const LfMixture *mixture, const LfProjection *projection, const int *cells,
                                LfResult result);

#endif
