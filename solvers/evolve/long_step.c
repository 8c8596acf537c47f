#include "solvers/evolve/long_step.h"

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

static PetscErrorCode Factor(LfLeap *leap, const LfChain *chain, double gamma)
{
  const LfMesh *mesh = chain->mesh;
  LfPoint points[LF_MAX_PINS];
  const LfPinHints hints = RecallPins(&leap->factored, points);

  LfFactoredChainForget(&leap->factored);
  if (!leap->column) {
    leap->column = LfArenaTake(&leap->arena, (size_t)LfBlockSize(&mesh->owned), sizeof(double));
    PetscCall(LfChainCreate(mesh, &chain->stencil, &leap->arena, &leap->mortal));
  }
  memcpy(leap->mortal.rates, chain->rates, sizeof(double) * mesh->field_size * LfChainWidth(chain));
  for (int i = 0; i < mesh->field_size; i++) *LfChainAbsorption(&leap->mortal, i) += 1 / gamma;
  leap->gamma = gamma;
  return LfFactoredChainCreate(&leap->mortal, &hints, &leap->factored);
}

PetscErrorCode LfLeapSolve(LfLeap *leap, const LfChain *chain, double gamma, const double *b, double *y)
{
  const LfMesh *mesh = chain->mesh;

  if (leap->gamma != gamma) PetscCall(Factor(leap, chain, gamma));
  LfForEachCell (cell, mesh, &mesh->owned) leap->column[cell.ordinal] = b[cell.index] / gamma;
  PetscCall(LfFactoredChainSolve(&leap->factored, LF_FORWARD, 1, leap->column));
  memset(y, 0, sizeof(double) * mesh->field_size);
  LfMeshPad(mesh, leap->column, y);
  return PETSC_SUCCESS;
}

void LfLeapRelease(LfLeap *leap)
{
  LfFactoredChainRelease(&leap->factored);
  LfArenaRelease(&leap->arena);
}
