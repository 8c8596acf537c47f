#include "studies/spectrum/plan.h"

#include "studies/problem/box.h"
#include "studies/steady/solve.h"

/* The iteration may leave this share of the tolerance in an eigenvalue. */
static const double OF_TOLERANCE = 2e-3;

/* A rate below this share of the tolerance, times that of the fast modes, comes from the jumps between wells. */
static const double DEEP = 1e-2;

/* The residual of the modes: for the eigenvalues alone; and as a share of the tolerance where the steady density is
   used, down to what rounding allows. */
static const double FOR_VALUES = 1e-4, FOR_DENSITY = 1e-6, LEAST_RESIDUAL = 1e-12;

enum { MOST_WELLS = 64 };

void LfSpectrumPlanRelease(LfSpectrumPlan *plan)
{
  for (int side = 0; side < 2; side++) LfDynamicsRelease(&plan->nudged_dynamics[side]);
  LfProblemRelease(&plan->own);
}

/* Each has modes of its own, however seldom the system comes there. */
static void HoldFixedPoints(LfSpectrumPlan *plan)
{
  LfProblem *problem = plan->problem;
  const LfFixedPoints *fixed = &problem->fixed;

  if (fixed->incomplete || problem->region.endless) return;
  for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
    const bool beyond_brink = problem->region.leaks && !LfGridContains(&problem->region.core, point->x);
    if (beyond_brink || LfLimitsPassed(&problem->limits, point->x) >= 0 || LfIsInAnyTarget(&plan->targets, point->x))
      continue;
    LfGridEnclose(&problem->box, point->x);
    LfGridEnclose(&problem->held, point->x);
  }
}

static void AddTargetsToBox(LfSpectrumPlan *plan)
{
  LfProblem *problem = plan->problem;
  const double *start = problem->region.interior;

  if (!LfIsInAnyTarget(&plan->targets, start)) LfGridEnclose(&problem->box, start);
  for (int i = problem->attractors - 1; i >= 0; i--)
    if (!LfIsInAnyTarget(&plan->targets, problem->attractor[i].x)) start = problem->attractor[i].x;
  const double time = LfGuessAddTargets(problem, &plan->targets, start);
  if (!LfAttractorsGuide(&problem->fixed, &problem->region)) LfGuessAddSpan(problem, &problem->dynamics, start, time);
}

static PetscErrorCode GuessBox(LfSpectrumPlan *plan)
{
  LfProblem *problem = plan->problem;

  if (problem->model->box_origin) return LfGuessFinish(problem);
  if (!plan->targets.count && !problem->frame) PetscCall(LfRequireFewAttractors(problem));
  if (!plan->targets.count || !problem->fixed.incomplete)
    LfGuessAddAttractors(problem, &problem->dynamics, &problem->fixed, &problem->region);
  if (!problem->region.attracts) LfGridEnclose(&problem->box, problem->region.interior);
  HoldFixedPoints(plan);
  if (plan->targets.count) AddTargetsToBox(plan);
  return LfGuessFinish(problem);
}

double LfCrossingRate(const LfProblem *problem, const double *x)
{
  const LfGrid *box = &problem->box;
  double diffusion[LF_MAX_DIM * LF_MAX_DIM], rate = 0;

  (void)LfDynamicsDiffusion(&problem->dynamics, 1, x, diffusion);
  for (int d = 0; d < box->dim; d++)
    rate = fmax(rate, diffusion[d * box->dim + d] * PetscSqr(M_PI / (box->hi[d] - box->lo[d])));
  return rate;
}

/* From the slowest direction at a fixed point; or else from the time that the noise takes to cross the box. */
static double GuessDecay(const LfProblem *problem)
{
  const LfGrid *box = &problem->box;
  double middle[LF_MAX_DIM], slowest = INFINITY;

  for (int d = 0; d < box->dim; d++) middle[d] = box->lo[d] + 0.45 * (box->hi[d] - box->lo[d]);
  const double crossing = LfCrossingRate(problem, middle);
  for (const LfFixedPoint *point = problem->fixed.point; point < problem->fixed.point + problem->fixed.count; point++)
    for (int d = 0; d < box->dim && !point->marginal && LfGridContains(box, point->x); d++)
      slowest = fmin(slowest, fabs(point->real[d]));
  const double decay = 3 * (slowest < INFINITY ? fmax(slowest, crossing) : 4 * crossing);
  return decay > 0 && decay < INFINITY ? decay : 1;
}

/* The modes of all wells are needed, and one more to show the gap after them. */
void LfBeginModeSearch(LfSpectrumPlan *plan, int wells, double decay)
{
  LfStudy study = plan->problem->study;

  plan->continuum = LfFindContinuum(plan);
  plan->search = (LfModeSearch){.wanted = PetscMax(study->spectrum.count + LfCountSteadyModes(plan), wells + 2),
                                .copies = wells,
                                .decay = decay,
                                .tolerance = OF_TOLERANCE * study->tolerance,
                                .deep = DEEP * study->tolerance,
                                .residual = FOR_VALUES};
}

static PetscErrorCode Complete(LfSpectrumPlan *plan)
{
  plan->problem->keeps_factors = true;
  plan->problem->high_order = !plan->problem->study->plain_rates;
  PetscCall(GuessBox(plan));
  PetscCall(LfPlanObservables(plan, false));
  LfBeginModeSearch(plan, PetscMin(plan->problem->attractors, MOST_WELLS), GuessDecay(plan->problem));
  if (plan->observables) plan->search.residual = fmax(FOR_DENSITY * plan->problem->study->tolerance, LEAST_RESIDUAL);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSpectrumPlanCreate(LfStudy study, LfSpectrumPlan *plan)
{
  LfProblem *problem = plan->problem = &plan->own;

  PetscCall(LfProblemCreate(study, problem));
  if (study->targets || study->to) PetscCall(LfTargetsCreate(study, &problem->fixed, &problem->arena, &plan->targets));
  return Complete(plan);
}

PetscErrorCode LfSpectrumPlanInFrame(const LfSpectrumPlan *original, LfFraming *framing, LfSpectrumPlan *plan)
{
  plan->problem = &plan->own;
  PetscCall(LfProblemInFrame(original->problem, framing, plan->problem));
  return Complete(plan);
}
