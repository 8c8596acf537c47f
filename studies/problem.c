#include "studies/problem.h"

#include "models/names.h"
#include "support/machine.h"

enum { MOST_ATTRACTORS = 2 * LF_MAX_FIXED_POINTS };

/* How far the noise carries the system from a fixed point along an axis, by the slowest of its linear rates. */
static double NoiseReach(const LfProblem *problem, const LfFixedPoint *point, int axis)
{
  const int dim = problem->box.dim;
  double slowest = INFINITY, diffusion[LF_MAX_DIM * LF_MAX_DIM];

  if (LfDynamicsDiffusion(&problem->dynamics, 1, point->x, diffusion) >= 0) return 0;
  for (int i = 0; i < dim; i++) slowest = fmin(slowest, fabs(point->real[i]));
  return point->marginal ? 0 : 6 * sqrt(diffusion[axis * dim + axis] / slowest);
}

void LfProblemAdoptPeriods(LfProblem *problem)
{
  LfModel model = problem->model;
  LfGrid *box = &problem->box;

  for (int d = 0; d < box->dim; d++)
    if (model->periodic[d]) box->periodic[d] = true, box->lo[d] = model->lo[d], box->hi[d] = model->hi[d];
}

/* Round the fixed points, as far as the noise reaches, and round the probes. */
static void GuessBox(LfProblem *problem)
{
  const LfFixedPoints *fixed = &problem->fixed;
  const bool attracted = fixed->count && fixed->point[0].stability == LF_STABLE;

  for (int d = 0; d < problem->box.dim; d++) {
    double lo = INFINITY, hi = -INFINITY;
    for (const LfFixedPoint *point = fixed->point; point < fixed->point + fixed->count; point++) {
      const double reach = attracted && point->stability != LF_STABLE ? 0 : NoiseReach(problem, point, d);
      lo = fmin(lo, point->x[d] - reach), hi = fmax(hi, point->x[d] + reach);
    }
    if (!(hi - lo > 1e-9 * fabs(hi))) lo = fixed->lo[d], hi = fixed->hi[d];
    for (int i = 0; i < problem->study->probes; i++)
      lo = fmin(lo, problem->study->probe[i].x[d]), hi = fmax(hi, problem->study->probe[i].x[d]);
    problem->box.lo[d] = lo - (hi - lo) / 10, problem->box.hi[d] = hi + (hi - lo) / 10;
  }
  LfProblemAdoptPeriods(problem);
}

static PetscErrorCode AdoptBox(LfProblem *problem)
{
  LfModel model = problem->model;

  for (int d = 0; d < model->dim; d++) problem->box.lo[d] = model->lo[d], problem->box.hi[d] = model->hi[d];
  LfProblemAdoptPeriods(problem);
  for (int i = 0; i < problem->study->probes; i++)
    LfRequire(LfGridContains(&problem->box, problem->study->probe[i].x), model->comm,
              "the probe %s is outside the box, which runs from %s to %s",
              LfFormatPoint(model->dim, problem->study->probe[i].x).text, LfFormatPoint(model->dim, model->lo).text,
              LfFormatPoint(model->dim, model->hi).text);
  return PETSC_SUCCESS;
}

PetscErrorCode LfProblemCreate(LfStudy study, LfProblem *problem)
{
  LfModel model = study->model;

  *problem = (LfProblem){.study = study, .model = model, .box.dim = model->dim, .warnings = model->warnings};
  PetscCall(LfRequireMeshable(model));
  PetscCall(LfDynamicsCompile(model, &problem->dynamics));
  PetscCall(LfDynamicsCheckNoise(&problem->dynamics));
  if (model->box_origin) PetscCall(AdoptBox(problem));
  PetscCall(LfMachineMemory(model->comm, &problem->memory));
  if (study->memory > 0) problem->memory = study->memory;
  PetscCall(LfFindFixedPoints(&problem->dynamics, &problem->arena, &problem->fixed));
  if (!model->box_origin) GuessBox(problem);

  PetscCall(LfAllocate(&problem->arena, MOST_ATTRACTORS, &problem->attractor));
  for (int i = 0; i < problem->fixed.count && problem->fixed.point[i].stability == LF_STABLE; i++)
    memcpy(problem->attractor[problem->attractors++].x, problem->fixed.point[i].x, sizeof(double) * model->dim);
  return PETSC_SUCCESS;
}

void LfProblemInclude(LfProblem *problem, const double *centre, double radius)
{
  LfGrid *box = &problem->box;

  for (int d = 0; d < box->dim; d++) {
    const double room = radius + (fmax(box->hi[d], centre[d]) - fmin(box->lo[d], centre[d])) / 10;
    box->lo[d] = fmin(box->lo[d], centre[d] - room), box->hi[d] = fmax(box->hi[d], centre[d] + room);
  }
  LfProblemAdoptPeriods(problem);
}

void LfProblemAddAttractor(LfProblem *problem, const LfPoint *point)
{
  const LfGrid *box = &problem->box;

  for (int i = 0; i < problem->attractors; i++)
    if (LfScaledDistance(box->dim, box->lo, box->hi, problem->attractor[i].x, point->x) < 0.05) return;
  if (problem->attractors < MOST_ATTRACTORS) problem->attractor[problem->attractors++] = *point;
}

void LfProblemRelease(LfProblem *problem)
{
  LfDynamicsRelease(&problem->dynamics);
  LfArenaRelease(&problem->arena);
}
