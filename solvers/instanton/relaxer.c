/* The action of a path's points. */
#include "solvers/instanton/relaxer.h"

/* In units of the metric. The momentum dies out towards an endless end, so a light hold will do there. */
static const double FIRM_HOLD = 1e9, LIGHT_HOLD = 100;

void LfRelaxerRelease(LfRelaxer *relaxer)
{
  LfArenaRelease(&relaxer->arena);
}

PetscErrorCode LfRelaxerCreate(const LfCrossing *crossing, LfTimedPath *path, LfRelaxer *relaxer)
{
  const int dim = relaxer->dim = path->dim, rows = relaxer->rows = dim * (path->steps + 1);
  LfArena *arena = &relaxer->arena;

  relaxer->crossing = crossing;
  relaxer->path = path;
  PetscCall(LfAlongPathCreate(crossing->hamiltonian, path->steps, arena, &relaxer->along));
  PetscCall(LfAllocate(arena, dim * (LfDiffusionStride(crossing->hamiltonian) ? rows : dim), &relaxer->weight));
  PetscCall(LfAllocate(arena, rows, &relaxer->momentum));
  PetscCall(LfAllocate(arena, rows, &relaxer->gradient));
  PetscCall(LfAllocate(arena, rows, &relaxer->newton));
  PetscCall(LfAllocate(arena, rows, &relaxer->start));
  PetscCall(LfAllocateCopy(arena, rows - dim, path->p, &relaxer->shift));
  PetscCall(LfAllocate(arena, rows, &relaxer->before));
  PetscCall(LfAllocate(arena, rows, &relaxer->predicted));
  PetscCall(LfBandCreate(arena, rows, 2 * dim, &relaxer->positive));
  return LfBandCreate(arena, rows, 2 * dim, &relaxer->factor);
}

/* In the crossing's metric a cycle may be huge and sharply bent, and an end could not slide along it. */
static void MetricOfEnd(const LfCrossing *crossing, const LfPathEnd *end, double *metric)
{
  const int dim = crossing->dim;

  for (int i = 0; i < dim * dim; i++)
    metric[i] =
        end->cycle ? (i / dim == i % dim) * crossing->scale / PetscSqr(end->cycle->size[i % dim]) : crossing->metric[i];
}

/* An end is held by a spring, which lets it slide along a cycle or a crest. */
static void AddEnd(LfRelaxer *relaxer, int side)
{
  const LfCrossing *crossing = relaxer->crossing;
  const LfPathEnd *end = &crossing->end[side];
  const int dim = relaxer->dim;
  const double *x = LfTimedPoint(relaxer->path, side ? relaxer->path->steps : 0), *crest = crossing->crest;
  const double strength = LfEndIsEndless(end) ? LIGHT_HOLD : FIRM_HOLD;
  double *phase = &relaxer->path->phase[side], *hold = relaxer->hold[side];
  double gap[LF_MAX_VARIABLES], velocity[LF_MAX_VARIABLES], along[LF_MAX_VARIABLES] = {0}, metric[LF_MAX_ENTRIES];

  MetricOfEnd(crossing, end, metric);
  *phase = LfEndPhase(crossing, end, x, *phase);
  LfEndAt(end, dim, *phase, gap, velocity);
  for (int d = 0; d < dim; d++) gap[d] = x[d] - gap[d];
  LfApply(dim, metric, velocity, along);
  const double free = end->cycle ? 1 / LfDot(dim, along, velocity) : 0;
  for (int i = 0; i < dim; i++)
    for (int j = 0; j < dim; j++)
      hold[i * dim + j] = side && relaxer->on_crest ? crest[i] * crest[j]
                                                    : strength * (metric[i * dim + j] - free * along[i] * along[j]);
  LfApply(dim, hold, gap, relaxer->pull[side]);
  relaxer->value += LfDot(dim, gap, relaxer->pull[side]) / 2;
}

static bool AddStep(LfRelaxer *relaxer, ptrdiff_t k)
{
  const LfTimedPath *path = relaxer->path;
  const int dim = relaxer->dim;
  const double h = path->h[k], *D = LfDiffusionAt(&relaxer->along, k), *F = relaxer->along.drift + k * dim;
  const double *R = relaxer->crossing->added_noise, *x = LfTimedPoint(path, k), *old = relaxer->shift + k * dim;
  double *W = LfRelaxerWeight(relaxer, k), *p = relaxer->momentum + k * dim;
  double slip[LF_MAX_VARIABLES] = {0}, residual[LF_MAX_VARIABLES] = {0}, change[LF_MAX_VARIABLES] = {0};

  if (!k || W != relaxer->weight) {
    for (int i = 0; i < dim * dim; i++) W[i] = D[i] + path->softness * R[i];
    if (!LfInvertPositive(dim, W, NULL)) return false;
  }
  if (path->exact) LfApply(dim, D, old, residual);
  for (int d = 0; d < dim; d++) {
    slip[d] = x[dim + d] - x[d] - h * F[d];
    residual[d] = slip[d] / (2 * h) - residual[d];
  }
  LfApply(dim, W, residual, change);
  for (int d = 0; d < dim; d++) p[d] = change[d] + (path->exact ? old[d] : 0);
  const double power = LfQuadraticForm(dim, D, p), added = h * path->softness * LfQuadraticForm(dim, R, change);
  relaxer->value += LfDot(dim, p, slip) - h * power - added;
  relaxer->energy += h * (LfDot(dim, p, F) + power);
  relaxer->added += path->exact ? h * path->softness * LfQuadraticForm(dim, R, old) : added;
  if (path->exact) relaxer->unsettled += added;
  return true;
}

double LfRelaxerEvaluate(LfRelaxer *relaxer)
{
  bool finite = LfAlongPathField(relaxer->path, &relaxer->along);

  relaxer->value = relaxer->added = relaxer->energy = relaxer->unsettled = 0;
  for (int k = 0; finite && k < relaxer->path->steps; k++) finite = AddStep(relaxer, k);
  for (int side = 0; finite && side < 2; side++) AddEnd(relaxer, side);
  if (!finite || isnan(relaxer->value)) relaxer->value = INFINITY;
  return relaxer->value;
}
