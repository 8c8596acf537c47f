/* Drift and diffusion as the Kramers-Moyal coefficients of the increments dx over a lag tau (Risken, The Fokker-Planck
   Equation, chapter 4):

       F(x) = E[dx | x] / tau,    D(x) = E[(dx - F tau)(dx - F tau)^T | x] / (2 tau).

   Both have a bias of first order in tau. */
#ifndef LF_POSTPROC_ESTIMATORS_KRAMERS_H
#define LF_POSTPROC_ESTIMATORS_KRAMERS_H

#include "postproc/estimators/assumptions.h"

enum { LF_MAX_FIT_LAGS = 12, LF_MAX_NOISE_DEGREE = 4 };

typedef struct {
  bool found;    /* false if the data determine no drift at all */
  bool confined; /* the drift leads from everywhere in the box to where there are samples */
  LfBasis basis;
  int degree, noise_degree;
  LfPolynomials drift, ln_diffusion; /* of the diagonal */
  double correlation[LF_MAX_DIM * LF_MAX_DIM];
  int lags, chosen;
  LfLagCheck check[LF_MAX_FIT_LAGS];
  int judged;                  /* the lag that was asked for, or else the shortest */
  LfMotion motion[LF_MAX_DIM]; /* at that lag */
  LfLocalFit *at_probe;        /* the errors include the change when the lag is doubled */
} LfFit;

PetscErrorCode LfFitDynamics(const LfSeries *series, const LfHistogram *histogram, const LfFitRequest *request,
                             LfArena *arena, LfFit *fit);

#endif
