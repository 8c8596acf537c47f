#include "solvers/discretisation/generator.h"

#include "solvers/discretisation/edge_coefficients.h"
#include "solvers/discretisation/scharfetter_gummel.h"
#include "support/dense.h"
#include "support/phase.h"

enum { BATCH = 512 };

/* In cells: a difference over this span gives the slope of smooth noise to about 1e-11. */
static const double SLOPE_SPAN = 1e-4;

/* The edges of one direction, under constant noise; any other is left to edge_rates.c. */
typedef struct {
  const int *step;
  double slope[LF_MAX_DIM]; /* D^-1 times the edge: its product with F is z, the fall of U along the edge */
  double weight, wall_weight;
} Edges;

static double WallWeight(const LfChain *chain, const double *inverse, int direction)
{
  const int dim = chain->mesh->grid.dim;
  const double weight = chain->stencil.weight[direction];

  if (direction >= dim || chain->stencil.directions == dim) return weight;
  return LfWeightAlongWall(weight,
                           1 / (inverse[direction * dim + direction] * PetscSqr(chain->mesh->width[direction])));
}

static Edges DescribeEdges(const LfGenerator *generator, int direction)
{
  const LfChain *chain = &generator->chain;
  const int dim = chain->mesh->grid.dim, link = 2 * direction;
  Edges edges = {.step = chain->stencil.step[link], .weight = chain->stencil.weight[direction]};

  edges.wall_weight = WallWeight(chain, generator->inverse, direction);
  for (int a = 0; a < dim; a++)
    for (int b = 0; b < dim; b++)
      edges.slope[a] += generator->inverse[a * dim + b] * edges.step[b] * chain->mesh->width[b];
  return edges;
}

static double EdgeWeight(const LfMesh *mesh, const Edges *edges, const int *at)
{
  if (edges->wall_weight == edges->weight) return edges->weight;
  return LfRunsAlongWall(mesh, edges->step, (double[]){at[0], at[1], at[2]}) ? edges->wall_weight : edges->weight;
}

LF_VECTORISED static void FitRates(int groups, const double *restrict z, double *restrict along, double *restrict back)
{
#pragma omp simd
  for (int i = 0; i < groups * LF_LANES; i++) {
    along[i] = LfScharfetterGummel(1, z[i]);
    back[i] = LfScharfetterGummel(1, -z[i]);
  }
}

/* Adds to z the falls of U along the edges from a batch of cells, by the drift at the fraction `along` of each, if the
   model is defined there. */
static void MeasureFalls(const LfGenerator *generator, const Edges *edges, LfCell cell, double along, double *z,
                         LfMessage *problem)
{
  const LfDynamics *dynamics = generator->scheme.dynamics;
  const int dim = dynamics->dim, count = cell.batch;
  double x[LF_MAX_DIM * BATCH], drift[LF_MAX_DIM * BATCH];

  x[0] = 0; /* for the compiler, which cannot know that a batch is never empty */

  for (int d = 0; d < dim; d++)
    for (int i = 0; i < count; i++)
      x[d * count + i] = LfMeshCoordinate(&generator->mesh, d, cell.at[d] + (d ? 0 : i) + along * edges->step[d]);
  const int undefined = LfDynamicsDrift(dynamics, count, x, drift);
  if (undefined >= 0) {
    double point[LF_MAX_DIM] = {0};
    for (int d = 0; d < dim; d++) point[d] = x[d * count + undefined];
    *problem = LfDynamicsExplainUndefined(dynamics, point);
    return;
  }
  for (int d = 0; d < dim; d++)
    for (int i = 0; i < count; i++) z[i] += edges->slope[d] * drift[d * count + i];
}

/* As LfFillEdges, for constant noise. */
static void FillPlainEdges(const LfGenerator *generator, int link, LfCell cell, LfMessage *problem)
{
  const LfChain *chain = &generator->chain;
  const Edges edges = DescribeEdges(generator, link / 2);
  double z[BATCH], along[BATCH], back[BATCH];

  memset(z, 0, sizeof(double) * LfWholeLanes(cell.batch));
  MeasureFalls(generator, &edges, cell, 0.5, z, problem);
  FitRates(LfWholeLanes(cell.batch) / LF_LANES, z, along, back);
  for (int i = 0; i < cell.batch; i++, cell.at[0]++) {
    const double weight = EdgeWeight(chain->mesh, &edges, cell.at);
    LfChainRates(chain, cell.index + i)[link] = weight * along[i];
    *LfChainRateInto(chain, cell.index + i, link) = weight * back[i];
  }
}

static bool HasPlainNoise(const LfScheme *scheme)
{
  return !scheme->dynamics->noise.varies && !scheme->singular;
}

LfShortRate LfGeneratorShortRate(const LfGenerator *generator, const int *at, int link, double fraction)
{
  if (!HasPlainNoise(&generator->scheme))
    return LfShortenEdge(&generator->scheme, &generator->chain, at, link, fraction);
  const LfMesh *mesh = &generator->mesh;
  const Edges edges = DescribeEdges(generator, link / 2);
  const double length = link % 2 ? -fraction : fraction;
  double x[LF_MAX_DIM] = {0}, drift[LF_MAX_DIM], z = 0;

  for (int d = 0; d < mesh->grid.dim; d++) x[d] = LfMeshCoordinate(mesh, d, at[d] + length / 2 * edges.step[d]);
  const bool defined = LfDynamicsDrift(generator->scheme.dynamics, 1, x, drift) < 0;
  for (int d = 0; d < mesh->grid.dim && defined; d++) z += length * edges.slope[d] * drift[d];
  return (LfShortRate){EdgeWeight(mesh, &edges, at) * LfScharfetterGummel(1, z) / fraction, 0, z / fraction};
}

static const char NOISE_TURNS[] = "the correlation of the noise changes too much in time for one mesh; save the run "
                                  "part of the way, and continue it with -from";

static PetscErrorCode EstimateStencil(const LfScheme *scheme, LfStencil *stencil)
{
  LfMessage obstacle = {0};

  LfSchemeEstimateStencil(scheme, stencil, &obstacle);
  LfRequire(!obstacle.text[0], scheme->dynamics->model->comm, "%s", obstacle.text);
  return PETSC_SUCCESS;
}

PetscErrorCode LfGeneratorWidenStencil(const LfDynamics *dynamics, const LfGrid *grid, bool thorough,
                                       LfStencil *stencil)
{
  LfScheme scheme;
  LfStencil needed;

  PetscCall(LfSchemeCreate(dynamics, grid, &scheme));
  PetscCall(thorough ? LfSchemeStencil(&scheme, &needed) : EstimateStencil(&scheme, &needed));
  for (int link = 0; link < needed.links; link += 2) {
    LfRequire(LfStencilAdd(stencil, needed.step[link], 0), dynamics->model->comm, "%s", NOISE_TURNS);
    double *weight = &stencil->weight[LfStencilFind(stencil, needed.step[link])];
    *weight = fmax(*weight, needed.weight[link / 2]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfGeneratorLayOut(LfModel model, const LfGrid *grid, const LfStencil *stencil, LfGenerator *generator)
{
  generator->mesh.cache = model->cache;
  PetscCall(LfMeshCreate(model->comm, grid, stencil->reach, &generator->mesh));
  return LfChainCreate(&generator->mesh, stencil, &generator->arena, &generator->chain);
}

/* Ranks compute the edges of their ghost layers themselves, to the same bits as the owners, which is cheaper than
   sending. */
static void FillDirection(LfGenerator *generator, int link, LfMessage *problem)
{
  const bool plain = HasPlainNoise(&generator->scheme);
  const LfBlock starts = LfEdgeStarts(&generator->mesh, generator->chain.stencil.step[link]);

  LfForEachBatch (cell, &generator->mesh, &starts, plain ? BATCH : LF_EDGE_BATCH) {
    if (problem->text[0]) return;
    if (plain)
      FillPlainEdges(generator, link, cell, problem);
    else
      LfFillEdges(&generator->scheme, &generator->chain, link, cell, generator->unbounded, problem);
  }
}

static bool AnyLeaves(const LfChain *chain, int wall)
{
  const LfBlock layer = LfMeshWallLayer(chain->mesh, wall);

  LfForEachCell (cell, chain->mesh, &layer)
    for (int link = 0; link < chain->stencil.links; link++)
      if (chain->stencil.step[link][wall / 2] && LfChainRates(chain, cell.index)[link] > 0) return true;
  return false;
}

/* What drifts against a wall without noise stays on it, in a layer as thin as the cells. */
static PetscErrorCode JudgeWalls(LfGenerator *generator)
{
  const LfScheme *scheme = &generator->scheme;
  MPI_Comm comm = generator->mesh.comm;

  for (int wall = 0; wall < 2 * scheme->grid.dim; wall++) {
    const bool noiseless = scheme->noiseless[wall / 2] && !scheme->grid.periodic[wall / 2];
    generator->unbounded[wall] |= noiseless;
    generator->absorbs[wall] = (noiseless || scheme->vanishes[wall]) && !AnyLeaves(&generator->chain, wall);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, generator->unbounded, 2 * LF_MAX_DIM, MPI_C_BOOL, MPI_LOR, comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, generator->absorbs, 2 * LF_MAX_DIM, MPI_C_BOOL, MPI_LAND, comm));
  return PETSC_SUCCESS;
}

int LfGeneratorAbsorbingWall(const LfGenerator *generator)
{
  for (int wall = 0; wall < 2 * generator->mesh.grid.dim; wall++)
    if (generator->absorbs[wall]) return wall;
  return -1;
}

LfMessage LfGeneratorWallName(const LfGenerator *generator, int wall)
{
  return LfFormat("%s = %g", LfModelVariable(generator->scheme.dynamics->model, wall / 2)->name,
                  LfWallPlace(&generator->mesh.grid, wall));
}

static PetscErrorCode Fill(LfGenerator *generator)
{
  LfDuring(LF_PHASE_RATES);
  MPI_Comm comm = generator->scheme.dynamics->model->comm;
  const bool plain = HasPlainNoise(&generator->scheme);
  LfMessage problem = {0};

  memset(generator->unbounded, 0, sizeof generator->unbounded);
  memset(generator->absorbs, 0, sizeof generator->absorbs);
  LfRequire(!plain || LfDenseInvert(generator->mesh.grid.dim, generator->scheme.mean, generator->inverse), comm,
            "the noise D is too small to compute with");
  for (int link = 0; link < generator->chain.stencil.links; link += 2) FillDirection(generator, link, &problem);
  PetscCall(LfFailTogether(comm, PETSC_ERR_USER_INPUT, problem.text));
  return plain ? PETSC_SUCCESS : JudgeWalls(generator);
}

PetscErrorCode LfGeneratorRefill(const LfDynamics *dynamics, LfGenerator *generator)
{
  LfChain *chain = &generator->chain;
  LfStencil needed;

  PetscCall(LfSchemeCreate(dynamics, &generator->mesh.grid, &generator->scheme));
  PetscCall(EstimateStencil(&generator->scheme, &needed));
  memset(chain->stencil.weight, 0, sizeof chain->stencil.weight);
  for (int link = 0; link < needed.links; link += 2) {
    const int k = LfStencilFind(&chain->stencil, needed.step[link]);
    /* Noise that varies is judged edge by edge. */
    LfRequire(k < chain->stencil.directions || dynamics->noise.varies, dynamics->model->comm, "%s", NOISE_TURNS);
    if (k < chain->stencil.directions) chain->stencil.weight[k] = needed.weight[link / 2];
  }
  memset(chain->rates, 0, sizeof(double) * LfChainWidth(chain) * generator->mesh.field_size);
  return Fill(generator);
}

PetscErrorCode LfGeneratorCreate(const LfDynamics *dynamics, const LfGrid *grid, LfGenerator *generator)
{
  LfStencil stencil;

  PetscCall(LfSchemeCreate(dynamics, grid, &generator->scheme));
  PetscCall(LfSchemeStencil(&generator->scheme, &stencil));
  PetscCall(LfGeneratorLayOut(dynamics->model, grid, &stencil, generator));
  return Fill(generator);
}

static void MeasurePlain(const LfGenerator *generator, int direction, LfCell cell, double along, double *drift,
                         double *noise, LfMessage *problem)
{
  const Edges edges = DescribeEdges(generator, direction);
  double z[BATCH];

  memset(z, 0, sizeof(double) * cell.batch);
  MeasureFalls(generator, &edges, cell, along, z, problem);
  for (int i = 0; i < cell.batch; i++, cell.at[0]++) {
    noise[i] = EdgeWeight(&generator->mesh, &edges, cell.at);
    drift[i] = noise[i] * z[i];
  }
}

/* Where the noise may jump, the difference that gives its slope must span the whole edge. A cell needs no slope. */
static void MeasureOther(const LfGenerator *generator, int direction, LfCell cell, double along, double *drift,
                         double *noise, LfMessage *problem)
{
  const double span = along == 0 ? 0 : generator->scheme.dynamics->noise.switches ? 1 : SLOPE_SPAN;
  LfEdgeCoefficients coefficients;

  LfPlaceOnEdges(generator->chain.stencil.step[(ptrdiff_t)2 * direction], cell, along, &coefficients);
  if (!LfMeasureEdges(&generator->scheme, &generator->mesh, &generator->chain.stencil, direction, span, &coefficients,
                      problem))
    return;
  for (int i = 0; i < cell.batch; i++) {
    noise[i] = coefficients.weight[i];
    drift[i] = coefficients.speed[i] + coefficients.upwind[i];
  }
}

static PetscErrorCode Measure(const LfGenerator *generator, int direction, const LfBlock *cells, double along,
                              double *drift, double *noise)
{
  const bool plain = HasPlainNoise(&generator->scheme);
  LfMessage problem = {0};

  LfForEachBatch (cell, &generator->mesh, cells, plain ? BATCH : LF_EDGE_BATCH)
    if (!problem.text[0])
      (plain ? MeasurePlain : MeasureOther)(generator, direction, cell, along, drift + cell.index, noise + cell.index,
                                            &problem);
  return LfFailTogether(generator->mesh.comm, PETSC_ERR_USER_INPUT, problem.text);
}

PetscErrorCode LfGeneratorMeasureEdges(const LfGenerator *generator, int direction, double *drift, double *noise)
{
  const LfBlock starts = LfEdgeStarts(&generator->mesh, generator->chain.stencil.step[(ptrdiff_t)2 * direction]);
  return Measure(generator, direction, &starts, 0.5, drift, noise);
}

PetscErrorCode LfGeneratorMeasureCells(const LfGenerator *generator, int direction, double *drift, double *noise)
{
  return Measure(generator, direction, &generator->mesh.owned, 0, drift, noise);
}

void LfGeneratorRelease(LfGenerator *generator)
{
  LfArenaRelease(&generator->arena);
  LfMeshRelease(&generator->mesh);
}
