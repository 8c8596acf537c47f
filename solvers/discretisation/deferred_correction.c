/* The equation is a sum over the stencil's directions of w g', where g = v exp(-U) and v = z + U' along a direction, in
   units of its edge. The difference of two edges' fluxes is g' exactly if each flux is S(d/ds) g, with
   S(u) = (u / 2) / sinh(u / 2). Keeping exp(-U' s) whole and expanding the rest gives rates of
   w S(U') S(v) exp(bend +- z / 2), with small changes to v and z; the fitted rates are w S(z) exp(+- z / 2). */
#include "solvers/discretisation/deferred_correction.h"

#include "models/expr/ops.h"
#include "solvers/discretisation/edge_rates.h"

/* The correction fades out where U or the drift's work changes by more than this along an edge, where that change
   differs by more than the second number between neighbouring edges, or its second difference is over the third. */
static const double STEEPEST = 6, MAX_BENT = 3, ROUGHEST = 1;

/* Fields over the cells from which one direction's edges start; NaN where there is no edge. */
typedef struct {
  double *U;
  double *work, *rise;  /* z, and the change of U */
  double *forth, *back; /* the factors for the rates */
} Fields;

/* Differences over an edge and its two neighbours in line. */
typedef struct {
  double value, first, second;
} Differences;

LF_INLINE Differences Differ(const double *field, int offset)
{
  return (Differences){*field, (field[offset] - field[-offset]) / 2, (field[offset] + field[-offset]) - 2 * *field};
}

LF_INLINE double SquareOfS(double u)
{
  const double smaller = LfBernoulli(fabs(u));
  return smaller * (smaller + fabs(u));
}

/* Falls from 1 to 0, and is so flat at the start that it adds no error of low order. */
LF_INLINE double Trust(Differences work, Differences rise)
{
  const double steep = (PetscSqr(work.value) + PetscSqr(rise.value)) / (2 * STEEPEST * STEEPEST);
  const double bent = (PetscSqr(work.first) + PetscSqr(rise.first)) / (2 * MAX_BENT * MAX_BENT);
  const double rough = (PetscSqr(work.second) + PetscSqr(rise.second)) / (2 * ROUGHEST * ROUGHEST);
  return 1 / (1 + PetscSqr(PetscSqr(steep)) + PetscSqr(bent) + PetscSqr(rough));
}

/* The factors of `count` edges in a row. */
LF_VECTORISED static void FindFactors(int count, int offset, const double *restrict works, const double *restrict rises,
                                      double *restrict forth, double *restrict back)
{
#pragma omp simd
  for (int i = 0; i < count; i++) {
    const Differences work = Differ(works + i, offset), rise = Differ(rises + i, offset);
    const double u = rise.value - rise.second / 24, square = SquareOfS(u), trust = Trust(work, rise);
    const bool flat = fabs(u) < 0.01; /* where the closed forms of S' / S and S'' / S cancel */
    const double slope = flat ? -u / 12 : (1 - sqrt(square + u * u / 4)) / u;
    const double curve = slope * slope + (flat ? u * u / 240 - 1.0 / 12 : (square - 1) / (u * u));
    const double shift = (work.second + rise.second) * curve / 2 - (work.first + rise.first) * slope;
    const double both =
        log(square * SquareOfS(work.value + u + shift) / SquareOfS(work.value)) / 2 + rise.first * (0.125 - curve / 2);
    const double tilt = (shift - rise.second / 24) / 2;
    const bool known = trust > 1e-12; /* not so for NaN */
    forth[i] = exp(known ? trust * (both + tilt) : 0);
    back[i] = exp(known ? trust * (both - tilt) : 0);
  }
}

static PetscErrorCode ReadEdges(const LfChain *chain, int link, const Fields *fields)
{
  const LfMesh *mesh = chain->mesh;
  const LfBlock starts = LfBlockOverlap(LfEdgeStarts(mesh, chain->stencil.step[link]), &mesh->owned);

  for (int i = 0; i < mesh->field_size; i++) fields->work[i] = fields->rise[i] = NAN;
  LfForEachCell (cell, mesh, &starts) {
    const int i = cell.index;
    fields->work[i] = log(LfChainRates(chain, i)[link] / *LfChainRateInto(chain, i, link));
    fields->rise[i] = fields->U[i + chain->offset[link]] - fields->U[i];
  }
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, fields->work));
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, fields->rise);
}

static PetscErrorCode CorrectDirection(const LfChain *chain, int link, const Fields *fields)
{
  const LfMesh *mesh = chain->mesh;
  const LfBlock starts = LfEdgeStarts(mesh, chain->stencil.step[link]);

  PetscCall(ReadEdges(chain, link, fields));
  LfForEachRow (row, mesh, &mesh->owned)
    FindFactors(LfBlockExtent(&mesh->owned, 0), chain->offset[link], fields->work + row.index, fields->rise + row.index,
                fields->forth + row.index, fields->back + row.index);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, fields->forth));
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, fields->back));
  LfForEachCell (cell, mesh, &starts) {
    LfChainRates(chain, cell.index)[link] *= fields->forth[cell.index];
    *LfChainRateInto(chain, cell.index, link) *= fields->back[cell.index];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfCorrectRates(const LfCellMeans *guide, const LfChain *chain)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = chain->mesh;
  Fields fields;
  double *owned, **all[] = {&owned, &fields.U, &fields.work, &fields.rise, &fields.forth, &fields.back};

  for (int i = 0; i < LfLength(all); i++) *all[i] = LfArenaTake(&arena, (size_t)mesh->field_size, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, &arena));
  PetscCall(LfCellMeansAddTo(guide, 1, &mesh->grid, &mesh->owned, owned));
  LfMeshPad(mesh, owned, fields.U);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, fields.U));
  for (int link = 0; link < chain->stencil.links; link += 2) PetscCall(CorrectDirection(chain, link, &fields));
  return PETSC_SUCCESS;
}
