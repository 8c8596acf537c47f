#include "solvers/evolve/bicgstab.h"

#include "support/simd.h"

PetscErrorCode LfIterationCreate(const LfChain *chain, LfArena *arena, LfIteration *iteration)
{
  const LfMesh *mesh = chain->mesh;
  const size_t size = (size_t)mesh->field_size;

  *iteration = (LfIteration){.chain = chain};
  for (int link = 0; link < chain->stencil.links; link++)
    iteration->into[link] = LfArenaTake(arena, size, sizeof(double));
  for (int i = 0; i < LfLength(iteration->work); i++) iteration->work[i] = LfArenaTake(arena, size, sizeof(double));
  iteration->exit = LfArenaTake(arena, size, sizeof(double));
  iteration->pivot = LfArenaTake(arena, size, sizeof(double));
  PetscCall(LfAllocateAll(mesh->comm, arena, size - LfBlockSize(&mesh->owned), &iteration->ghost));
  LfForEachCell (cell, mesh, &mesh->visible)
    if (!LfBlockContains(&mesh->owned, cell.at)) iteration->ghost[iteration->ghosts++] = cell.index;
  return PETSC_SUCCESS;
}

void LfIterationReadRates(LfIteration *iteration)
{
  const LfChain *chain = iteration->chain;

  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) {
    for (int link = 0; link < chain->stencil.links; link++)
      iteration->into[link][cell.index] = *LfChainRateInto(chain, cell.index, link);
    iteration->exit[cell.index] = LfChainExitRate(chain, cell.index);
  }
  iteration->gamma = 0;
}

/* The inflow to a cell along one direction, from both sides. */
LF_INLINE double Inflow(const LfIteration *iteration, int link, const double *x, ptrdiff_t i)
{
  const int offset = iteration->chain->offset[link];
  return iteration->into[link][i] * x[i + offset] + iteration->into[link + 1][i] * x[i - offset];
}

/* Inlined for each number of links, so that one pass over the row takes them all. */
LF_INLINE void MultiplyLinks(const LfIteration *iteration, const int links, double shift, double scale, int first,
                             int end, const double *restrict x, double *restrict out)
{
#pragma omp simd
  for (ptrdiff_t i = first; i < end; i++) {
    double sum = (shift - scale * iteration->exit[i]) * x[i];
#pragma GCC unroll 3
    for (int link = 0; link < links; link += 2) sum += scale * Inflow(iteration, link, x, i);
    out[i] = sum;
  }
}

LF_VECTORISED static void MultiplyRow(const LfIteration *iteration, double shift, double scale, int first, int end,
                                      const double *restrict x, double *restrict out)
{
  const int links = iteration->chain->stencil.links;

  switch (links) {
  case 2: MultiplyLinks(iteration, 2, shift, scale, first, end, x, out); break;
  case 4: MultiplyLinks(iteration, 4, shift, scale, first, end, x, out); break;
  default: MultiplyLinks(iteration, 6, shift, scale, first, end, x, out);
  }
  for (int link = 6; link < links; link += 2) {
#pragma omp simd
    for (ptrdiff_t i = first; i < end; i++) out[i] += scale * Inflow(iteration, link, x, i);
  }
}

PetscErrorCode LfIterationMultiply(const LfIteration *iteration, double shift, double scale, double *x, double *out)
{
  const LfMesh *mesh = iteration->chain->mesh;

  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, x));
  LfForEachRow (row, mesh, &mesh->owned)
    MultiplyRow(iteration, shift, scale, row.index, row.index + LfBlockExtent(&mesh->owned, 0), x, out);
  for (int i = 0; i < iteration->ghosts; i++) x[iteration->ghost[i]] = 0;
  return PETSC_SUCCESS;
}

/* Of a direction's two links, the one that leads to an earlier cell. */
static int EarlierLink(const LfChain *chain, int direction)
{
  return 2 * direction + (chain->offset[(ptrdiff_t)2 * direction] > 0);
}

/* The preconditioner is (P + L) P^-1 (P + U), with the matrix's own triangles on this rank, and the pivots P that give
   it the matrix's column sums. It conserves mass, so it is nearly exact for the smooth errors of a predictor. */
static void FindPivots(LfIteration *iteration, double gamma)
{
  const LfChain *chain = iteration->chain;
  double *stays = iteration->work[0]; /* the share of a cell's pivot that does not go on to later cells */

  for (int i = 0; i < iteration->ghosts; i++) stays[iteration->ghost[i]] = 1;
  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) {
    const double *rates = LfChainRates(chain, cell.index);
    double kept = 1 / gamma + rates[chain->stencil.links], onward = 0;
    for (int direction = chain->stencil.directions - 1; direction >= 0; direction--) {
      const int link = EarlierLink(chain, direction);
      kept += rates[link] * stays[cell.index + chain->offset[link]];
      onward += rates[link ^ 1];
    }
    iteration->pivot[cell.index] = 1 / (kept + onward);
    stays[cell.index] = kept * iteration->pivot[cell.index];
  }
  for (int i = 0; i < iteration->ghosts; i++) stays[iteration->ghost[i]] = 0;
  iteration->gamma = gamma;
}

/* Adds to a row of z the inflow from the earlier cells, or from the later ones, over the pivots. Only the links along
   the row make a recurrence; it takes two cells at a time, which halves the chain of dependent operations. */
LF_VECTORISED static void SweepRow(const LfIteration *iteration, bool back, int first, int length, double *z)
{
  const LfChain *chain = iteration->chain;
  const double *pivot = iteration->pivot, *along = iteration->into[EarlierLink(chain, 0) ^ back];
  const int step = back ? -1 : 1;
  double last = 0;

  for (int direction = 1; direction < chain->stencil.directions; direction++) {
    const int link = EarlierLink(chain, direction) ^ back;
    const double *into = iteration->into[link], *there = z + chain->offset[link];
#pragma omp simd
    for (int i = first; i < first + length; i++) z[i] += pivot[i] * into[i] * there[i];
  }
  int i = back ? first + length - 1 : first;
  for (; length > 1; length -= 2, i += 2 * step) {
    const double near = pivot[i] * along[i], far = pivot[i + step] * along[i + step], own = z[i];
    z[i] = own + near * last;
    last = z[i + step] = (z[i + step] + far * own) + (far * near) * last;
  }
  if (length) z[i] += pivot[i] * along[i] * last;
}

/* z = M^-1 r, and image = (I - gamma Q^T) z. */
static PetscErrorCode Precondition(const LfIteration *iteration, const double *r, double *z, double *image)
{
  const LfMesh *mesh = iteration->chain->mesh;
  const LfBlock *owned = &mesh->owned;
  const int length = LfBlockExtent(owned, 0);
  const double scale = 1 / iteration->gamma;

  LfForEachRow (row, mesh, owned) {
#pragma omp simd
    for (int i = row.index; i < row.index + length; i++) z[i] = scale * iteration->pivot[i] * r[i];
    SweepRow(iteration, false, row.index, length, z);
  }
  for (int k = owned->hi[2] - 1; k >= owned->lo[2]; k--)
    for (int j = owned->hi[1] - 1; j >= owned->lo[1]; j--)
      SweepRow(iteration, true, LfMeshIndex(mesh, (int[]){owned->lo[0], j, k}), length, z);
  return LfIterationMultiply(iteration, 1, -iteration->gamma, z, image);
}

/* The weighted products a.b and a.c. */
LF_VECTORISED static void Products(int size, const double *weight, const double *a, const double *b, const double *c,
                                   double *sums)
{
  double first = 0, second = 0;

#pragma omp simd reduction(+ : first, second)
  for (int i = 0; i < size; i++) {
    const double weighted = weight[i] * weight[i] * a[i];
    first += weighted * b[i];
    second += weighted * c[i];
  }
  sums[0] = first;
  sums[1] = second;
}

/* Moves y along z, and its residual to match. Returns the residual's products with itself and with the shadow. */
LF_VECTORISED static void Advance(int size, const double *weight, double length, const double *z, const double *image,
                                  const double *shadow, double *y, double *r, double *sums)
{
  double first = 0, second = 0;

#pragma omp simd reduction(+ : first, second)
  for (int i = 0; i < size; i++) {
    y[i] += length * z[i];
    r[i] -= length * image[i];
    first += weight[i] * weight[i] * r[i] * r[i];
    second += weight[i] * weight[i] * r[i] * shadow[i];
  }
  sums[0] = first;
  sums[1] = second;
}

PetscErrorCode LfIterationSolve(LfIteration *iteration, const LfImplicitStep *step, int most, double *y,
                                bool *converged)
{
  MPI_Comm comm = iteration->chain->mesh->comm;
  const int size = iteration->chain->mesh->field_size;
  const double *weight = step->weight, allowed = PetscSqr(step->allowed);
  double *z = iteration->work[0], *r = iteration->work[1], *shadow = iteration->work[2], *p = iteration->work[3];
  double *v = iteration->work[4], *t = iteration->work[5], sums[2];

  if (iteration->gamma != step->gamma) FindPivots(iteration, step->gamma);
  PetscCall(LfIterationMultiply(iteration, 1, -step->gamma, y, r));
  for (int i = 0; i < size; i++) p[i] = shadow[i] = r[i] = step->b[i] - r[i];
  *converged = true;
  for (int round = 0; round < most; round++) {
    PetscCall(Precondition(iteration, p, z, v));
    Products(size, weight, shadow, r, v, sums);
    PetscCall(LfReduce(comm, MPI_SUM, 2, sums));
    if (!round && sums[0] == 0) return PETSC_SUCCESS;
    const double rho = sums[0], alpha = rho / sums[1];
    Advance(size, weight, alpha, z, v, shadow, y, r, sums);
    PetscCall(LfReduce(comm, MPI_SUM, 2, sums));
    if (sums[0] <= allowed) return PETSC_SUCCESS;

    PetscCall(Precondition(iteration, r, z, t));
    Products(size, weight, t, r, t, sums);
    PetscCall(LfReduce(comm, MPI_SUM, 2, sums));
    const double omega = sums[0] / sums[1];
    Advance(size, weight, omega, z, t, shadow, y, r, sums);
    PetscCall(LfReduce(comm, MPI_SUM, 2, sums));
    if (sums[0] <= allowed) return PETSC_SUCCESS;
    const double beta = sums[1] / rho * alpha / omega;
    if (!isfinite(beta)) break;
#pragma omp simd
    for (int i = 0; i < size; i++) p[i] = r[i] + beta * (p[i] - omega * v[i]);
  }
  /* A breakdown must not leave NaN in the ghost cells of the next solve. */
  for (int i = 0; i < LfLength(iteration->work); i++) memset(iteration->work[i], 0, sizeof(double) * size);
  *converged = false;
  return PETSC_SUCCESS;
}
