/* The density P = exp(-U) / Z, and its flux J = F P - D grad P. On the chain the net flow along an edge is
   P_i k_ij - P_j k_ji, and J at a centre is half the sum of these over the cell's edges, each times its step. */
#include "postproc/fields/flux.h"

#include "support/simd.h"

/* Below exp(-HIGHEST_U) a density is stored as zero. */
static const double HIGHEST_U = 700;

LF_VECTORISED static void Exponentiate(int count, const double *restrict U, double *restrict P)
{
#pragma omp simd
  for (int i = 0; i < count; i++) P[i] = exp(U[i] < HIGHEST_U ? -U[i] : 0) * (U[i] < HIGHEST_U ? 1.0 : 0.0);
}

PetscErrorCode LfNormalise(const LfMesh *mesh, double *U, double *P, double *ln_total)
{
  double lowest = INFINITY, total = 0;

  for (int i = 0; i < mesh->field_size; i++) lowest = PetscMin(lowest, U[i]);
  PetscCall(LfReduce(mesh->comm, MPI_MIN, 1, &lowest));
  for (int i = 0; i < mesh->field_size; i++) U[i] -= lowest;
  Exponentiate(mesh->field_size, U, P);
  LfForEachCell (cell, mesh, &mesh->owned) total += P[cell.index];
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 1, &total));
  const double scale = 1 / (total * mesh->volume);
  for (int i = 0; i < mesh->field_size; i++) P[i] *= scale;
  *ln_total = log(total);
  return PETSC_SUCCESS;
}

/* Adds the flows along the edges from a cell to the cross-sections that they pass; a section is its cells' lower faces.
 */
static void AddToSections(const LfChain *chain, const double *P, const LfCell *cell, int axis, LfWinding *section)
{
  const int i = cell->index, cells = chain->mesh->all.hi[axis];

  for (int link = 0; link < chain->stencil.links; link++)
    for (int passed = 1; passed <= chain->stencil.step[link][axis]; passed++) {
      const double forth = P[i] * LfChainRates(chain, i)[link];
      const double back = P[i + chain->offset[link]] * *LfChainRateInto(chain, i, link);
      LfWinding *flow = &section[(cell->at[axis] + passed) % cells];
      flow->net += (forth - back) * chain->mesh->volume;
      flow->gross += (forth + back) * chain->mesh->volume;
    }
}

/* The net flow is the same through every cross-section, but rounding hides it where much goes both ways. */
PetscErrorCode LfMeasureWinding(const LfChain *chain, const double *P, LfWinding *winding)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = chain->mesh;

  for (int d = 0; d < mesh->grid.dim; d++) {
    LfWinding *section;
    if (!mesh->grid.periodic[d]) continue;
    PetscCall(LfAllocate(&arena, mesh->all.hi[d], &section));
    LfForEachCell (cell, mesh, &mesh->owned) AddToSections(chain, P, &cell, d, section);
    PetscCall(LfReduce(mesh->comm, MPI_SUM, 2 * mesh->all.hi[d], (double *)section));
    winding[d] = section[0];
    for (int k = 1; k < mesh->all.hi[d]; k++)
      if (section[k].gross < winding[d].gross) winding[d] = section[k];
  }
  return PETSC_SUCCESS;
}

void LfMeasureFlux(const LfChain *chain, const double *P, double *flux)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const LfMesh *mesh = chain->mesh;
  const int dim = mesh->grid.dim;

  LfForEachCell (cell, mesh, &mesh->owned) {
    const int i = cell.index;
    double cells_moved[LF_MAX_DIM] = {0};
    for (int link = 0; link < chain->stencil.links; link++) {
      const double net =
          P[i] * LfChainRates(chain, i)[link] - P[i + chain->offset[link]] * *LfChainRateInto(chain, i, link);
      for (int d = 0; d < LF_MAX_DIM; d++) cells_moved[d] += net * chain->stencil.step[link][d];
    }
    /* Each edge is shared between its two cells. */
    for (int d = 0; d < dim; d++) flux[(ptrdiff_t)cell.ordinal * dim + d] = cells_moved[d] * mesh->width[d] / 2;
  }
}
