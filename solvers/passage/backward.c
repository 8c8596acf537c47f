#include "solvers/passage/backward.h"

#include "support/phase.h"

/* A rate or a probability below 1e-308 is lost, and the loss is multiplied by the number of jumps. */
static const double MAX_JUMPS = 1e280, LOST_TO_UNDERFLOW = 1e-295;

/* A solver with cancellation shows it here first. */
static const double LARGEST_LEAK = 1e-7;

PetscErrorCode LfBackwardMeasureRange(const LfChain *chain, const LfSurfaces *surfaces, LfBackward *backward)
{
  const LfMesh *mesh = chain->mesh;
  enum { TIME, RATE, LEAK };
  double most[] = {[TIME] = 0, [RATE] = 0, [LEAK] = 0};

  LfForEachCell (cell, mesh, &mesh->owned) {
    const int i = cell.ordinal;
    double total = 0;
    if (surfaces->inside[i] != LF_NO_TARGET) continue;
    for (int t = 0; t < surfaces->targets; t++) total += backward->probability[t][i];
    most[TIME] = isnan(backward->time[i]) ? INFINITY : PetscMax(most[TIME], backward->time[i]);
    most[LEAK] = PetscMax(most[LEAK], fabs(total - 1));
    if (*LfChainAbsorption(chain, cell.index) == 0)
      most[RATE] = PetscMax(most[RATE], LfChainExitRate(chain, cell.index));
  }
  PetscCall(LfReduce(mesh->comm, MPI_MAX, LfLength(most), most));
  const double jumps = most[TIME] * fmax(most[RATE], 1);
  backward->longest_time = most[TIME] > 0 ? most[TIME] : 1;
  backward->least_probability = LOST_TO_UNDERFLOW * fmax(jumps, 1) / fmin(backward->longest_time, 1);
  backward->in_range = jumps < MAX_JUMPS;
  PetscCheck(!backward->in_range || most[LEAK] <= LARGEST_LEAK, mesh->comm, PETSC_ERR_NOT_CONVERGED,
             "the chosen linear solver lost the rare events: the targets' probabilities miss a sum of 1 by %.1e; "
             "without -ksp_* and -pc_* options landflux uses its own",
             most[LEAK]);
  return PETSC_SUCCESS;
}

static PetscErrorCode Allocate(const LfMesh *mesh, int targets, LfArena *arena, LfBackward *backward)
{
  const ptrdiff_t rows = LfBlockSize(&mesh->owned), count = targets + 1;

  PetscCall(LfAllocateAll(mesh->comm, arena, 2 * count * rows, &backward->time));
  backward->variance = backward->time + count * rows;
  for (int t = 0; t < targets; t++) {
    backward->probability[t] = backward->time + (t + 1) * rows;
    backward->weighted_time[t] = backward->variance + (t + 1) * rows;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfBackwardCreate(const LfChain *chain, int targets, LfPinHints hints, LfBackward *backward)
{
  LfDuring(LF_PHASE_BACKWARD);

  PetscCall(Allocate(chain->mesh, targets, &backward->arena, backward));
  backward->hints = hints;
  return LfFactoredChainCreate(chain, &hints, &backward->factored);
}

PetscErrorCode LfBackwardCopySolutions(const LfSurfaces *surfaces, const LfBackward *backward, LfArena *arena,
                                       LfBackward *copy)
{
  const LfMesh *mesh = &surfaces->generator->mesh;

  *copy = (LfBackward){.longest_time = backward->longest_time,
                       .least_probability = backward->least_probability,
                       .in_range = backward->in_range};
  PetscCall(Allocate(mesh, surfaces->targets, arena, copy));
  return PetscArraycpy(copy->time, backward->time, 2 * (size_t)(surfaces->targets + 1) * LfBlockSize(&mesh->owned));
}

/* The mean time and the committors lie one after another, and so do the two that follow from them. */
PetscErrorCode LfBackwardSolve(const LfSurfaces *surfaces, LfBackward *backward)
{
  LfDuring(LF_PHASE_BACKWARD);
  const LfChain *chain = backward->factored.chain;
  const int rows = LfBlockSize(&chain->mesh->owned), count = surfaces->targets + 1;

  for (int i = 0; i < rows; i++) backward->time[i] = surfaces->inside[i] == LF_NO_TARGET;
  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    for (int t = 0; t < surfaces->targets; t++)
      backward->probability[t][crossing->cell.ordinal] += LfCutLinkRateTo(crossing, t);
  PetscCall(LfFactoredChainSolve(&backward->factored, LF_BACKWARD, count, backward->time));
  PetscCall(LfBackwardMeasureRange(chain, surfaces, backward));
  if (!backward->in_range) return PETSC_SUCCESS;

  PetscCall(LfFillVarianceSource(surfaces, backward));
  PetscCall(LfFillWeightedSources(surfaces, backward));
  return LfFactoredChainSolve(&backward->factored, LF_BACKWARD, count, backward->variance);
}

void LfBackwardRelease(LfBackward *backward)
{
  LfFactoredChainRelease(&backward->factored);
  LfArenaRelease(&backward->arena);
}

/* Solves for the same links with every rate at 1, where no route is too unlikely to show. */
PetscErrorCode LfBackwardCanReach(const LfChain *chain, const LfSurfaces *surfaces, const int *start, int target,
                                  bool *reaches)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfFactoredChainRelease) LfFactoredChain factored = {0};
  const LfMesh *mesh = chain->mesh;
  double *chance;
  LfChain level;

  PetscCall(LfChainCreate(mesh, &chain->stencil, &arena, &level));
  PetscCall(LfAllocate(&arena, LfBlockSize(&mesh->owned), &chance));
  LfForEachCell (cell, mesh, &mesh->owned) {
    const int i = cell.index;
    for (int link = 0; link < chain->stencil.links; link++)
      LfChainRates(&level, i)[link] = *LfChainRateInto(&level, i, link) =
          LfChainRates(chain, i)[link] + *LfChainRateInto(chain, i, link) > 0;
    *LfChainAbsorption(&level, i) = surfaces->inside[cell.ordinal] != LF_NO_TARGET;
  }
  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings;
       crossing++) {
    if (crossing->rate == 0) continue;
    *LfChainAbsorption(&level, crossing->cell.index) = 1;
    chance[crossing->cell.ordinal] += crossing->targets >> target & 1U;
  }
  PetscCall(LfFactoredChainCreate(&level, &(LfPinHints){0}, &factored));
  PetscCall(LfFactoredChainSolve(&factored, LF_BACKWARD, 1, chance));
  double at_start = LfBlockContains(&mesh->owned, start) ? chance[LfBlockOrdinal(&mesh->owned, start)] : 0;
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &at_start));
  *reaches = at_start > 0;
  return PETSC_SUCCESS;
}
