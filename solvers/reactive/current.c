/* The density and the current of the reactive paths. */
#include "solvers/reactive/transitions.h"

/* The density in a cut cell is in a boundary layer. It may be wrong by this share, whatever other meshes show. */
static const double DOUBT_AT_SURFACE = 0.1;

static void FillCell(const LfTransitions *transitions, const LfCell *cell, double *density, double *current)
{
  const LfChain *chain = &transitions->generator.chain;
  const LfCommittor *forward = &transitions->to[LF_SET_B], *backward = &transitions->from_A;
  const ptrdiff_t cells = LfBlockSize(&chain->mesh->owned), i = cell->index;
  const double P = transitions->steady.P[i], ahead = fmax(forward->value[i], 0), behind = fmax(backward->value[i], 0);

  *density = P * ahead * behind;
  for (int d = 0; d < chain->mesh->grid.dim; d++) {
    const ptrdiff_t component = d * cells + cell->ordinal;
    current[d] = P * (behind * forward->pull[component] - ahead * backward->pull[component]) +
                 *density * LfSteadyVelocity(transitions, cell->index, d);
  }
}

/* Away from a surface the density rises as 1 - exp(-z s), where z is the Peclet number of the drift towards it: the
   reversed drift at A. This is what a sum over a row of cells lacks of its integral, over the first cell's value. */
static double MissedByRow(double z, double fraction)
{
  return (fraction - 0.5 - 1 / z + exp(-z * fraction) / -expm1(-z)) / -expm1(-z * fraction);
}

static void AddSurfaces(const LfTransitions *transitions, const double *density, LfEstimate *sum)
{
  static const double least_peclet = 1e-3, most_peclet = 1e9;
  const LfSurfaces *surfaces = &transitions->surfaces;

  for (int c = 0; c < surfaces->crossings; c++) {
    const LfCutLink *crossing = &surfaces->crossing[c];
    const LfAtCut *model = &transitions->at_cut[c];
    const double drift = crossing->targets >> LF_SET_A & 1U ? LfReversedDrift(transitions, c) : model->drift;
    const double z =
        model->noise > 0 ? PetscClipInterval(drift / model->noise, least_peclet, most_peclet) : most_peclet;
    if (crossing->link >= 2 * transitions->generator.mesh.grid.dim) continue;
    sum->value += density[crossing->cell.ordinal] * MissedByRow(z, crossing->fraction);
    sum->error += density[crossing->cell.ordinal] * DOUBT_AT_SURFACE;
  }
}

PetscErrorCode LfMeasureReactiveFields(const LfTransitions *transitions, double *density, double *current,
                                       LfEstimate *mass)
{
  const LfMesh *mesh = &transitions->generator.mesh;
  LfEstimate sum = {0, 0};

  LfForEachCell (cell, mesh, &mesh->owned) {
    if (transitions->surfaces.inside[cell.ordinal] != LF_NO_TARGET) continue;
    FillCell(transitions, &cell, density + cell.ordinal, current + (ptrdiff_t)cell.ordinal * mesh->grid.dim);
    sum.value += density[cell.ordinal];
  }
  AddSurfaces(transitions, density, &sum);
  *mass = (LfEstimate){sum.value * mesh->volume, sum.error * mesh->volume};
  return LfReduce(mesh->comm, MPI_SUM, 2, (double *)mass);
}
