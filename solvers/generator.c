#include "solvers/generator.h"

#include "support/dense.h"

enum { BATCH = 512 };

/* The edges of one direction. */
typedef struct {
  int link;
  const int *step;
  double slope[LF_MAX_DIM]; /* D^-1 times the edge: its product with F is z, the fall of U along the edge */
  double weight, wall_weight;
} Edges;

/* Diagonal edges cannot cover the half cell next to a wall. Where the flux across a wall is zero, the conductance along
   it is 1 / (D^-1)_kk, so the axis's edges there make up the difference; otherwise the error would be first order. */
static double WallWeight(const LfChain *chain, const double *inverse, int direction)
{
  const int dim = chain->mesh->grid.dim;
  const double weight = chain->stencil.weight[direction];

  if (direction >= dim || chain->stencil.directions == dim) return weight;
  const double along = 1 / (inverse[direction * dim + direction] * PetscSqr(chain->mesh->width[direction]));
  return weight + fmax(along - weight, 0) / 2;
}

static Edges DescribeEdges(const LfChain *chain, const double *inverse, int direction)
{
  const int dim = chain->mesh->grid.dim, link = 2 * direction;
  Edges edges = {.link = link, .step = chain->stencil.step[link], .weight = chain->stencil.weight[direction]};

  edges.wall_weight = WallWeight(chain, inverse, direction);
  for (int a = 0; a < dim; a++)
    for (int b = 0; b < dim; b++) edges.slope[a] += inverse[a * dim + b] * edges.step[b] * chain->mesh->width[b];
  return edges;
}

static double EdgeWeight(const LfMesh *mesh, const Edges *edges, const int *at)
{
  for (int d = 0; d < mesh->grid.dim; d++)
    if (!edges->step[d] && (at[d] == 0 || at[d] == mesh->all.hi[d] - 1)) return edges->wall_weight;
  return edges->weight;
}

/* B(-z) and B(z). The larger comes from the smaller by an addition, so both are accurate. */
LF_VECTORISED static void FitRates(int groups, const double *restrict z, double *restrict along, double *restrict back)
{
#pragma omp simd
  for (int i = 0; i < groups * LF_LANES; i++) {
    const double size = fabs(z[i]), uphill = LfBernoulli(size < 700 ? size : 700) * (size < 700 ? 1.0 : 0.0);
    along[i] = uphill + (z[i] > 0 ? size : 0);
    back[i] = uphill + (z[i] > 0 ? 0 : size);
  }
}

/* Sets the rates on the edges from `count` cells of a row. */
static void FillBatch(const LfDynamics *dynamics, const LfChain *chain, const Edges *edges, LfCell cell, int count,
                      LfMessage *problem)
{
  const LfMesh *mesh = chain->mesh;
  const int dim = mesh->grid.dim;
  double x[LF_MAX_DIM * BATCH] = {0}, drift[LF_MAX_DIM * BATCH], z[BATCH] = {0}, along[BATCH], back[BATCH];

  for (int d = 0; d < dim; d++)
    for (int i = 0; i < count; i++)
      x[d * count + i] = LfMeshCentre(mesh, d, cell.at[d] + (d ? 0 : i) + 0.5 * edges->step[d]);
  const int undefined = LfDynamicsDrift(dynamics, count, x, drift);
  if (undefined >= 0) {
    double point[LF_MAX_DIM] = {0};
    for (int d = 0; d < dim; d++) point[d] = x[d * count + undefined];
    *problem = LfDynamicsExplainUndefined(dynamics, point);
    return;
  }
  for (int d = 0; d < dim; d++)
    for (int i = 0; i < count; i++) z[i] += edges->slope[d] * drift[d * count + i];
  FitRates(LfWholeLanes(count) / LF_LANES, z, along, back);
  for (int i = 0; i < count; i++, cell.at[0]++) {
    const double weight = EdgeWeight(mesh, edges, cell.at);
    LfChainRates(chain, cell.index + i)[edges->link] = weight * along[i];
    *LfChainRateInto(chain, cell.index + i, edges->link) = weight * back[i];
  }
}

/* Ranks compute the edges of their rims themselves, to the same bits as the owners, which is cheaper than sending. */
static void FillEdges(const LfDynamics *dynamics, const LfChain *chain, const Edges *edges, LfMessage *problem)
{
  const LfMesh *mesh = chain->mesh;
  LfBlock starts = LfBlockOverlap(mesh->padded, &mesh->all);

  for (int d = 0; d < LF_MAX_DIM; d++)
    starts.lo[d] += PetscMax(-edges->step[d], 0), starts.hi[d] -= PetscMax(edges->step[d], 0);
  for (LfCell cell = LfCellFirst(mesh, &starts); cell.left && !problem->text[0];) {
    const int count = PetscMin(BATCH, starts.hi[0] - cell.at[0]);
    FillBatch(dynamics, chain, edges, cell, count, problem);
    LfCellAdvance(mesh, &starts, count, &cell);
  }
}

double LfGeneratorShortRate(const LfGenerator *generator, const int *at, int link, double fraction)
{
  const LfMesh *mesh = &generator->mesh;
  const Edges edges = DescribeEdges(&generator->chain, generator->inverse, link / 2);
  const double length = link % 2 ? -fraction : fraction;
  double x[LF_MAX_DIM] = {0}, drift[LF_MAX_DIM], z = 0;

  for (int d = 0; d < mesh->grid.dim; d++) x[d] = LfMeshCentre(mesh, d, at[d] + length / 2 * edges.step[d]);
  const bool defined = LfDynamicsDrift(generator->dynamics, 1, x, drift) < 0;
  for (int d = 0; d < mesh->grid.dim && defined; d++) z += length * edges.slope[d] * drift[d];
  return EdgeWeight(mesh, &edges, at) * LfBernoulli(-z) / fraction;
}

PetscErrorCode LfGeneratorStencil(MPI_Comm comm, const double *diffusion, const LfGrid *grid, LfStencil *stencil)
{
  LfRequire(LfStencilDecompose(grid, diffusion, stencil), comm,
            "the noise is too strongly correlated for cells of this shape; choose a -grid whose cell widths are nearer "
            "in proportion to the variables' noise amplitudes");
  for (int k = 0; k < stencil->directions; k++)
    LfRequire(stencil->weight[k] < 1e100 && (stencil->weight[k] > 1e-100 || stencil->directions > grid->dim), comm,
              "D over the square of a cell's width is %g, too extreme to compute with; check the noise and the box",
              stencil->weight[k]);
  return PETSC_SUCCESS;
}

/* The direction of a step or of its reverse; stencil->directions if there is none. */
static int FindDirection(const LfStencil *stencil, const int *step)
{
  int link = 0;

  while (link < stencil->links && memcmp(stencil->step[link], step, sizeof stencil->step[link]) != 0) link++;
  return link / 2;
}

static const char NOISE_TURNS[] = "the correlation of the noise changes too much in time for one mesh; save the run "
                                  "part of the way, and continue it with -from";

PetscErrorCode LfGeneratorWidenStencil(MPI_Comm comm, const double *diffusion, const LfGrid *grid, LfStencil *stencil)
{
  LfStencil needed;

  PetscCall(LfGeneratorStencil(comm, diffusion, grid, &needed));
  for (int link = 0; link < needed.links; link += 2) {
    const int k = FindDirection(stencil, needed.step[link]);
    LfRequire(k < LF_MAX_DIRECTIONS, comm, "%s", NOISE_TURNS);
    if (k == stencil->directions) {
      memcpy(stencil->step + stencil->links, needed.step + link, 2 * sizeof needed.step[link]);
      stencil->directions++, stencil->links += 2;
    }
    stencil->weight[k] = fmax(stencil->weight[k], needed.weight[link / 2]);
  }
  for (int d = 0; d < LF_MAX_DIM; d++) stencil->reach[d] = PetscMax(stencil->reach[d], needed.reach[d]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfGeneratorLayOut(MPI_Comm comm, const LfGrid *grid, const LfStencil *stencil, LfGenerator *generator)
{
  PetscCall(LfMeshCreate(comm, grid, stencil->reach, &generator->mesh));
  return LfChainCreate(&generator->mesh, stencil, &generator->arena, &generator->chain);
}

static PetscErrorCode Fill(const LfDynamics *dynamics, const double *diffusion, LfGenerator *generator)
{
  MPI_Comm comm = dynamics->model->comm;
  LfMessage problem = {0};

  generator->dynamics = dynamics;
  LfRequire(LfDenseInvert(dynamics->dim, diffusion, generator->inverse), comm,
            "the noise D is too small to compute with");
  for (int direction = 0; direction < generator->chain.stencil.directions; direction++) {
    const Edges edges = DescribeEdges(&generator->chain, generator->inverse, direction);
    FillEdges(dynamics, &generator->chain, &edges, &problem);
  }
  return LfFailTogether(comm, PETSC_ERR_USER_INPUT, problem.text);
}

PetscErrorCode LfGeneratorRefill(const LfDynamics *dynamics, const double *diffusion, LfGenerator *generator)
{
  LfChain *chain = &generator->chain;
  LfStencil needed;

  PetscCall(LfGeneratorStencil(dynamics->model->comm, diffusion, &generator->mesh.grid, &needed));
  memset(chain->stencil.weight, 0, sizeof chain->stencil.weight);
  for (int link = 0; link < needed.links; link += 2) {
    const int k = FindDirection(&chain->stencil, needed.step[link]);
    LfRequire(k < chain->stencil.directions, dynamics->model->comm, "%s", NOISE_TURNS);
    chain->stencil.weight[k] = needed.weight[link / 2];
  }
  memset(chain->rates, 0, sizeof(double) * LfChainWidth(chain) * generator->mesh.field_size);
  return Fill(dynamics, diffusion, generator);
}

PetscErrorCode LfGeneratorCreate(const LfDynamics *dynamics, const double *diffusion, const LfGrid *grid,
                                 LfGenerator *generator)
{
  MPI_Comm comm = dynamics->model->comm;
  LfStencil stencil;

  LfRequire(LfDenseInvert(grid->dim, diffusion, generator->inverse), comm, "the noise D is too small to compute with");
  PetscCall(LfGeneratorStencil(comm, diffusion, grid, &stencil));
  PetscCall(LfGeneratorLayOut(comm, grid, &stencil, generator));
  return Fill(dynamics, diffusion, generator);
}

void LfGeneratorRelease(LfGenerator *generator)
{
  LfArenaRelease(&generator->arena);
  LfMeshRelease(&generator->mesh);
}
