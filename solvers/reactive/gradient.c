/* A committor's gradient: from the operator of high order where that is trusted, and else from three cells in line. */
#include "solvers/discretisation/edge_coefficients.h"
#include "solvers/discretisation/passes.h"
#include "solvers/reactive/transitions.h"

/* The mean slopes along the links ahead and behind are NaN at a wall. Those of a constant plus an exponential give its
   slope exactly. */
static double SlopeBetween(double ahead, double behind)
{
  const double mean = LfLogarithmicMean(fabs(ahead), fabs(behind));

  if (mean > 0 && (ahead > 0) == (behind > 0)) return ahead * (fabs(behind) / mean);
  return LfKnownOr((ahead + behind) / 2, LfKnownOr(ahead, LfKnownOr(behind, 0)));
}

/* Fills a vector over the owned cells with the slope along a direction. */
static void FindSlopes(const LfSurfaces *surfaces, const LfTerraced *u, int direction, double *slope)
{
  const LfChain *chain = &surfaces->generator->chain;
  const LfCutLink *crossing = surfaces->crossing, *end = crossing + surfaces->crossings;
  const int offset = chain->offset[(ptrdiff_t)2 * direction];

  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) {
    const int i = cell.index;
    double outwards[] = {LfTerracedChange(u, i, i + offset), LfTerracedChange(u, i, i - offset)};
    for (; crossing < end && crossing->cell.index == i; crossing++)
      if (crossing->link / 2 == direction)
        outwards[crossing->link % 2] = (LfTerracedOnSurface(u, crossing) - u->value[i]) / crossing->fraction;
    slope[cell.ordinal] = SlopeBetween(outwards[0], -outwards[1]);
  }
}

static PetscErrorCode DifferRoughly(const LfSurfaces *surfaces, const LfTerraced *u, const LfCommittor *committor)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfGenerator *generator = surfaces->generator;
  const LfMesh *mesh = &generator->mesh;
  const ptrdiff_t cells = LfBlockSize(&mesh->owned);
  double *drift = LfTakeUnknownField(mesh, &scratch), *noise = LfTakeUnknownField(mesh, &scratch), *slope;

  PetscCall(LfAllocateAll(mesh->comm, &scratch, cells, &slope));
  for (int k = 0; k < generator->chain.stencil.directions; k++) {
    const int *step = generator->chain.stencil.step[(ptrdiff_t)2 * k];
    PetscCall(LfGeneratorMeasureCells(generator, k, drift, noise));
    FindSlopes(surfaces, u, k, slope);
    LfForEachCell (cell, mesh, &mesh->owned) {
      const double pull = noise[cell.index] * slope[cell.ordinal];
      committor->square[cell.ordinal] += pull * (slope[cell.ordinal] / LF_UNIT_OF_SQUARES);
      for (int d = 0; d < mesh->grid.dim; d++)
        committor->pull[d * cells + cell.ordinal] += pull * step[d] * mesh->width[d];
    }
  }
  return PETSC_SUCCESS;
}

/* Takes the operator's latest result, as far as it is trusted. */
static void TakeTrusted(const LfBackwardOperator *high, double *vector)
{
  const LfMesh *mesh = &high->surfaces->generator->mesh;

  LfForEachCell (cell, mesh, &mesh->owned) {
    const double trust = high->trust[cell.index];
    vector[cell.ordinal] = trust * high->blend.value[cell.index] + (1 - trust) * vector[cell.ordinal];
  }
}

/* A component of D grad q is the backward operator of a system without noise, whose drift is that row of D. */
static PetscErrorCode RaisePull(const LfBackwardOperator *high, const LfTerraced *u, int axis, double *pull)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfChain *chain = &high->surfaces->generator->chain;
  const LfMesh *mesh = chain->mesh;
  LfBackwardOperator row = *high;
  double *none;

  PetscCall(LfAllocateAll(mesh->comm, &scratch, mesh->field_size, &none));
  for (int k = 0; k < chain->stencil.directions; k++) {
    const double length = chain->stencil.step[(ptrdiff_t)2 * k][axis] * mesh->width[axis];
    PetscCall(LfAllocateAll(mesh->comm, &scratch, mesh->field_size, &row.drift[k]));
    for (int i = 0; i < mesh->field_size; i++) row.drift[k][i] = high->noise[k][i] * length;
    row.noise[k] = none;
  }
  PetscCall(LfBackwardOperatorApply(&row, u));
  TakeTrusted(&row, pull);
  return PETSC_SUCCESS;
}

PetscErrorCode LfCommittorCreate(const LfSurfaces *surfaces, const LfBackwardOperator *high, const LfTerraced *u,
                                 LfArena *arena, LfCommittor *committor)
{
  const LfMesh *mesh = &surfaces->generator->mesh;
  const ptrdiff_t cells = LfBlockSize(&mesh->owned);

  committor->value = LfTakeUnknownField(mesh, arena);
  committor->square = LfArenaTake(arena, (size_t)cells, sizeof(double));
  PetscCall(LfAllocateAll(mesh->comm, arena, mesh->grid.dim * cells, &committor->pull));
  PetscCall(PetscArraycpy(committor->value, u->value, mesh->field_size));
  PetscCall(DifferRoughly(surfaces, u, committor));
  if (!high) return PETSC_SUCCESS;
  PetscCall(LfBackwardOperatorSquare(high, u, LF_UNIT_OF_SQUARES));
  TakeTrusted(high, committor->square);
  for (int d = 0; d < mesh->grid.dim; d++) PetscCall(RaisePull(high, u, d, committor->pull + d * cells));
  return PETSC_SUCCESS;
}
