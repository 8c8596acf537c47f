#include "solvers/spectrum/slow_modes.h"

/* A shift is lowered by this factor at most, and no further than the second. */
static const double STEEPEST = 1e-7, LEAST_SHIFT = 1e-270;

/* The modes that are refined together lie this far below the next, at least. */
static const double WIDE_GAP = 100;

enum { STEPS = 4 };

/* The first modes, up to the gap after the last one that lacks digits; or none. */
static int CountSlow(const LfModeSearch *search, const LfModes *modes)
{
  int slow = 0;

  for (int k = 1; k < modes->count; k++)
    if (!(modes->doubt[k] <= search->tolerance * fabs(creal(modes->value[k])))) slow = k + 1;
  while (slow && slow < modes->count &&
         !(cabs(modes->value[slow]) > WIDE_GAP * (cabs(modes->value[slow - 1]) + modes->doubt[slow - 1])))
    slow++;
  return slow < modes->count ? slow : 0;
}

/* By subspace iteration. */
static PetscErrorCode Refine(LfFilter *filter, LfVectors subspace, LfModes *modes)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfEigensystem system;
  LfVectors filtered;

  PetscCall(LfVectorsCreate(subspace, subspace.count, &arena, &filtered));
  for (int step = 0; step < STEPS; step++) {
    if (step) LfCopyVectors(filtered, subspace);
    PetscCall(LfOrthonormalise(subspace, subspace.count, NULL, 0));
    PetscCall(filter->apply(filter, LF_BACKWARD, subspace, filtered));
  }
  for (ptrdiff_t i = 0; i < subspace.rows * subspace.count; i++)
    subspace.data[i] = filter->rate * (filtered.data[i] - subspace.data[i]);
  PetscCall(LfFindRitzValues(filtered, filtered, subspace, &arena, &system));
  for (int k = 0; k < subspace.count; k++) {
    modes->value[k] = system.value[k];
    modes->doubt[k] = filter->rounding;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfRefineSlowModes(LfFilter *filter, const LfModeSearch *search, LfModes *modes)
{
  for (int slow; (slow = CountSlow(search, modes));) {
    LfScoped(LfArenaRelease) LfArena arena = {0};
    const double shift = fmax(cabs(modes->value[slow - 1]), STEEPEST * filter->rate);
    LfVectors subspace;
    if (shift < LEAST_SHIFT || shift > filter->rate / 2) break;
    PetscCall(LfVectorsCreate(modes->backward, slow, &arena, &subspace));
    LfCopyVectors(LfSomeOf(modes->backward, 0, slow), subspace);
    PetscCall(filter->tune(filter, 0, shift));
    PetscCall(Refine(filter, subspace, modes));
  }
  return PETSC_SUCCESS;
}
