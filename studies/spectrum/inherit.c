/* Once two meshes have shown the same modes, a finer one need not seek them afresh. And the rates between deep wells
   take finer meshes than the modes within the wells do, so those may be left as they are. */
#include "mesh/transfer.h"
#include "solvers/discretisation/high_order_rates.h"
#include "studies/spectrum/solve.h"

/* Two meshes show the same modes if none differs by more than this share of its rate. */
static const double SAME_MODES = 0.02;

/* They have settled at this share of the tolerance, if they are so many that this is no chance. What is left of their
   error is then no more than the last number times their change, even at first order. */
static const double SETTLED = 0.1, OF_CHANGE = 3;
enum { ENOUGH_MODES = 3 };

/* No guess is as near as the steady density of an observable must be, nor near at a target's surface. */
bool LfMayGuessModes(const LfSpectrumPlan *plan, const LfSpectrumRecord *coarser)
{
  return coarser && coarser->change < SAME_MODES && !plan->observables && !plan->targets.count;
}

bool LfMayInheritModes(const LfSpectrumPlan *plan, const LfSolve *solve)
{
  const LfSpectrumRecord *coarser = solve->coarser;
  LfStudy study = plan->problem->study;

  return LfMayGuessModes(plan, coarser) && solve->grid.dim > 1 && coarser->order == LF_HIGH_ORDER && coarser->jumps &&
         study->spectrum.count - coarser->jumps >= ENOUGH_MODES && coarser->change < SETTLED * study->tolerance;
}

static PetscErrorCode Interpolate(const LfModeFields *coarser, LfVectors from, const LfMesh *mesh, LfArena *arena,
                                  LfVectors *to)
{
  PetscCall(LfVectorsCreate((LfVectors){mesh->comm, LfBlockSize(&mesh->owned), 0, NULL}, from.count, arena, to));
  for (int k = 0; k < from.count; k++) {
    const LfCellMeans values = {mesh->comm, coarser->grid, coarser->owned, LfVector(from, k)};
    PetscCall(LfCentreValuesAddTo(&values, &mesh->grid, &mesh->owned, LfVector(*to, k)));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfInterpolateModes(const LfModeFields *coarser, const LfMesh *mesh, LfModes *modes)
{
  const double volume = LfGridSize(&coarser->grid) / LfGridSize(&mesh->grid);

  modes->count = coarser->modes.count;
  PetscCall(Interpolate(coarser, coarser->modes.backward, mesh, &modes->arena, &modes->backward));
  PetscCall(Interpolate(coarser, coarser->modes.forward, mesh, &modes->arena, &modes->forward));
  for (ptrdiff_t i = 0; i < modes->forward.rows * modes->count; i++) modes->forward.data[i] *= volume;
  return PETSC_SUCCESS;
}

PetscErrorCode LfInheritModes(const LfModeFields *coarser, const LfSpectrumRecord *record, const LfMesh *mesh,
                              LfModes *modes)
{
  PetscCall(LfInterpolateModes(coarser, mesh, modes));
  PetscCall(LfAllocateCopy(&modes->arena, modes->count, coarser->modes.value, &modes->value));
  PetscCall(LfAllocateCopy(&modes->arena, modes->count, coarser->modes.doubt, &modes->doubt));
  for (int k = 0; k < modes->count; k++) modes->doubt[k] += OF_CHANGE * record->change * fabs(creal(modes->value[k]));
  modes->agreed = true;
  return PETSC_SUCCESS;
}
