/* The density and the current of the reactive paths. */
#include "solvers/reactive/transitions.h"

static void FillCell(const LfTransitions *transitions, const LfCell *cell, double *density, double *current)
{
  const LfChain *chain = &transitions->generator.chain;
  const LfCommittor *forward = &transitions->to[LF_SET_B], *backward = &transitions->from_A;
  const ptrdiff_t cells = LfBlockSize(&chain->mesh->owned), i = cell->index;
  const double P = transitions->steady.P[i], ahead = fmax(forward->value[i], 0), behind = fmax(backward->value[i], 0);

  *density = P * ahead * behind;
  for (int d = 0; d < chain->mesh->grid.dim; d++) {
    const ptrdiff_t component = d * cells + cell->ordinal;
    current[d] = P * (behind * forward->pull[component] - ahead * backward->pull[component]);
    for (int k = 0; k < chain->stencil.directions && !transitions->balanced; k++)
      current[d] +=
          *density * transitions->velocity[k][i] * chain->stencil.step[(ptrdiff_t)2 * k][d] * chain->mesh->width[d];
  }
}

/* Where noise crosses a surface the density falls to zero on it. Elsewhere it does not, and a cell reaches that far. */
static double BesideSurfaces(const LfTransitions *transitions, const double *density)
{
  const LfSurfaces *surfaces = &transitions->surfaces;
  const LfScheme *scheme = &transitions->generator.scheme;
  double sum = 0;

  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    if (crossing->link < 2 * scheme->grid.dim && scheme->noiseless[crossing->link / 2])
      sum += density[crossing->cell.ordinal] * (crossing->fraction - 0.5);
  return sum;
}

PetscErrorCode LfMeasureReactiveFields(const LfTransitions *transitions, double *density, double *current, double *mass)
{
  const LfMesh *mesh = &transitions->generator.mesh;

  *mass = 0;
  LfForEachCell (cell, mesh, &mesh->owned) {
    if (transitions->surfaces.inside[cell.ordinal] != LF_NO_TARGET) continue;
    FillCell(transitions, &cell, density + cell.ordinal, current + (ptrdiff_t)cell.ordinal * mesh->grid.dim);
    *mass += density[cell.ordinal];
  }
  *mass = (*mass + BesideSurfaces(transitions, density)) * mesh->volume;
  return LfReduce(mesh->comm, MPI_SUM, 1, mass);
}
