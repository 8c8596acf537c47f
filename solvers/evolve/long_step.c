#include "solvers/evolve/forward.h"

/* The basins that needed a pin for the last step will for this one. */
static LfPinHints RecallPins(const LfFactoredChain *factored, LfPoint *points)
{
  const LfPins *pins = factored->pinned ? &factored->pinned->green.pins : NULL;
  const int count = pins ? pins->count : 0;

  for (int pin = 0; pin < count; pin++)
    for (int d = 0; d < pins->chain->mesh->grid.dim; d++)
      points[pin].x[d] = LfMeshCentre(pins->chain->mesh, d, pins->at[pin][d]);
  return (LfPinHints){.attractors = count, .attractor = points};
}

static PetscErrorCode Factor(LfLongStep *long_step, const LfChain *chain, double gamma)
{
  const LfMesh *mesh = chain->mesh;
  LfPoint points[LF_MAX_PINS];
  const LfPinHints hints = RecallPins(&long_step->factored, points);

  LfFactoredChainForget(&long_step->factored);
  if (!long_step->column) {
    long_step->column = LfArenaTake(&long_step->arena, (size_t)LfBlockSize(&mesh->owned), sizeof(double));
    PetscCall(LfChainCreate(mesh, &chain->stencil, &long_step->arena, &long_step->shifted));
  }
  memcpy(long_step->shifted.rates, chain->rates, sizeof(double) * mesh->field_size * LfChainWidth(chain));
  for (int i = 0; i < mesh->field_size; i++) *LfChainAbsorption(&long_step->shifted, i) += 1 / gamma;
  long_step->gamma = gamma;
  return LfFactoredChainCreate(&long_step->shifted, &hints, &long_step->factored);
}

PetscErrorCode LfLongStepSolve(LfLongStep *long_step, const LfChain *chain, double gamma, const double *b, double *y)
{
  const LfMesh *mesh = chain->mesh;

  if (long_step->gamma != gamma) PetscCall(Factor(long_step, chain, gamma));
  LfForEachCell (cell, mesh, &mesh->owned) long_step->column[cell.ordinal] = b[cell.index] / gamma;
  PetscCall(LfFactoredChainSolve(&long_step->factored, LF_FORWARD, 1, long_step->column));
  memset(y, 0, sizeof(double) * mesh->field_size);
  LfMeshPad(mesh, long_step->column, y);
  return PETSC_SUCCESS;
}

void LfLongStepRelease(LfLongStep *long_step)
{
  LfFactoredChainRelease(&long_step->factored);
  LfArenaRelease(&long_step->arena);
}
