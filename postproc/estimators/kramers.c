/* Chooses the lag, and fits at it. */
#include "postproc/estimators/kramers.h"

static void DriftAtProbes(const void *context, const double *sums, double *values)
{
  const LfProbing *probing = context;
  const LfIncrements *increments = probing->increments;
  const int dim = increments->series->dim;
  LfPolynomials drift;
  const bool solved = LfDriftSolve(increments, increments->drift.terms, sums, &drift);

  for (int p = 0; p < probing->request->probes; p++, values += dim) {
    LfPolynomialsAt(increments->basis, &drift, probing->request->probe[p].x, values);
    for (int d = 0; d < dim && !solved; d++) values[d] = NAN;
  }
}

/* Fills in what belongs to one lag. The fit's degrees are kept unless they are negative. */
static PetscErrorCode Complete(LfIncrements *increments, const LfFitRequest *request, LfArena *arena, LfFit *fit)
{
  const int dim = increments->series->dim, count = request->probes * dim;
  LfEstimate *estimates;

  PetscCall(LfAllocate(arena, request->probes, &fit->at_probe));
  PetscCall(LfAllocate(arena, count, &estimates));
  fit->degree = LfDriftFit(increments, fit->degree);
  fit->found = fit->degree >= 0;
  if (!fit->found) return PETSC_SUCCESS;
  PetscCall(LfDriftConfine(increments, &fit->confined));
  PetscCall(LfDiffusionFit(increments, request, &fit->noise_degree, fit->correlation, fit->at_probe));
  fit->drift = increments->drift;
  fit->ln_diffusion = increments->ln_diffusion;
  PetscCall(LfBootstrap(request->blocks, &increments->block_sums, DriftAtProbes, &(LfProbing){increments, request},
                        count, estimates));
  for (int k = 0; k < count; k++) fit->at_probe[k / dim].drift[k % dim] = estimates[k];
  return PETSC_SUCCESS;
}

/* The bias is of first order in the lag, so doubling the lag adds as much again. */
static PetscErrorCode AddLagErrors(LfIncrements *doubled, const LfFitRequest *request, LfFit *fit)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFit other = {.degree = fit->degree, .noise_degree = fit->noise_degree};

  if (doubled) PetscCall(Complete(doubled, request, &arena, &other));
  for (int p = 0; p < request->probes; p++)
    for (int d = 0; d < fit->basis.dim; d++) {
      LfEstimate *drift = &fit->at_probe[p].drift[d], *diffusion = &fit->at_probe[p].diffusion[d];
      drift->error = other.found ? hypot(drift->error, other.at_probe[p].drift[d].value - drift->value) : NAN;
      diffusion->error =
          other.found ? hypot(diffusion->error, other.at_probe[p].diffusion[d].value - diffusion->value) : NAN;
    }
  return PETSC_SUCCESS;
}

/* The shortest lag without memory; or if all have some, the one with the least of those that are not too long. */
static int ChooseLag(const LfFit *fit)
{
  int best = 0;

  for (int k = 0; k < fit->lags && (!k || !LfLagIsLong(&fit->check[k])); k++) {
    if (!LfLagHasMemory(&fit->check[k])) return k;
    if (fabs(fit->check[k].memory.value) < fabs(fit->check[best].memory.value)) best = k;
  }
  return best;
}

/* Doubles the lag until two more have followed the one that is chosen. */
static PetscErrorCode TryLags(const LfIncrements *blank, const LfFitRequest *request, LfArena *arena,
                              LfIncrements *tried, LfFit *fit)
{
  const int shorter = request->lag > 1;

  for (int k = 0; k < LF_MAX_FIT_LAGS; k++) {
    tried[k] = *blank;
    tried[k].lag = k < shorter ? request->lag / 2 : PetscMax(request->lag, 1) << (k - shorter);
    PetscCall(LfIncrementsCollect(&tried[k], arena));
    if (LfDriftFit(&tried[k], request->degree) < 0) break;
    PetscCall(LfCheckLag(&tried[k], request->blocks, &fit->check[fit->lags++]));
    fit->chosen = request->lag ? shorter : ChooseLag(fit);
    if (k >= fit->chosen + 2 &&
        (request->lag || !LfLagHasMemory(&fit->check[fit->chosen]) || LfLagIsLong(&fit->check[k])))
      break;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFitDynamics(const LfSeries *series, const LfHistogram *histogram, const LfFitRequest *request,
                             LfArena *arena, LfFit *fit)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfIncrements *tried;

  *fit = (LfFit){.degree = request->degree, .noise_degree = request->noise_degree};
  LfBasisCreate(&histogram->grid, &fit->basis);
  PetscCall(LfAllocate(&scratch, LF_MAX_FIT_LAGS, &tried));
  PetscCall(TryLags(&(LfIncrements){.series = series, .histogram = histogram, .basis = &fit->basis}, request, &scratch,
                    tried, fit));
  if (fit->chosen >= fit->lags) return PETSC_SUCCESS;
  fit->judged = request->lag ? fit->chosen : 0;
  LfJudgeMotion(&tried[fit->judged], LfLagIsLong(&fit->check[fit->judged]), fit->motion);
  PetscCall(Complete(&tried[fit->chosen], request, arena, fit));
  if (!fit->found || !request->probes) return PETSC_SUCCESS;
  return AddLagErrors(fit->chosen + 1 < fit->lags ? &tried[fit->chosen + 1] : NULL, request, fit);
}
