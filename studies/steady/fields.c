/* The fields of `steady`. Those of a mesh in a frame of its own are interpolated onto the model's axes. */
#include "studies/document.h"
#include "studies/problem/frame.h"
#include "studies/steady/solve.h"

typedef struct {
  double *P, *U, *flux;
} Fields;

static void CopyFields(const LfSolution *solution, const Fields *fields)
{
  LfMeshUnpad(&solution->generator.mesh, solution->P, fields->P);
  LfMeshUnpad(&solution->generator.mesh, solution->basin_field.U, fields->U);
  LfMeasureFlux(&solution->generator.chain, solution->P, fields->flux);
}

/* Gives every rank all of U, and of the velocity J / P in the place of the flux: those are what is smooth. */
static PetscErrorCode GatherFields(const LfSolution *solution, LfArena *arena, Fields *whole)
{
  const LfMesh *mesh = &solution->generator.mesh;
  const size_t cells = (size_t)LfBlockSize(&mesh->owned), dim = (size_t)mesh->grid.dim;
  const Fields own = {LfArenaTake(arena, cells, sizeof(double)), LfArenaTake(arena, cells, sizeof(double)),
                      LfArenaTake(arena, cells * dim, sizeof(double))};

  PetscCall(LfArenaCheckAll(mesh->comm, arena));
  CopyFields(solution, &own);
  for (size_t i = 0; i < cells * dim; i++) own.flux[i] = own.P[i / dim] > 0 ? own.flux[i] / own.P[i / dim] : 0;
  PetscCall(LfGatherWhole(mesh->comm, &mesh->grid, &mesh->owned, 1, own.U, arena, &whole->U));
  return LfGatherWhole(mesh->comm, &mesh->grid, &mesh->owned, (int)dim, own.flux, arena, &whole->flux);
}

static PetscErrorCode Normalise(LfResult result, const Fields *fields)
{
  const ptrdiff_t cells = LfBlockSize(&result->owned);
  double total = 0;

  for (ptrdiff_t i = 0; i < cells; i++) total += fields->P[i];
  PetscCall(LfReduce(result->comm, MPI_SUM, 1, &total));
  for (int d = 0; d < result->grid.dim; d++) total *= LfGridWidth(&result->grid, d);
  for (ptrdiff_t i = 0; i < cells; i++) fields->P[i] /= total;
  for (ptrdiff_t i = 0; i < cells * result->grid.dim; i++) fields->flux[i] /= total;
  return PETSC_SUCCESS;
}

typedef struct {
  const LfMeshFrame *frame;
  const LfGrid *mesh, *saved;
  Fields whole;
} Resampler;

/* A saved cell in the mesh's variables, cut into parts no wider than half of the mesh's cells. Along an axis that is
   not stretched it is a point. */
static LfGrid PartsOfCell(const Resampler *resampler, const int *at)
{
  const LfPoint centre = LfGridCentre(resampler->saved, at), point = LfMapPoint(&resampler->frame->to_mesh, centre);
  LfGrid parts = {resampler->mesh->dim, .cells = {1, 1, 1}};

  for (int d = 0; d < parts.dim; d++) {
    const LfStretch *stretch = &resampler->frame->stretch[d];
    const double half = LfStretches(stretch) ? LfGridWidth(resampler->saved, d) / 2 : 0;
    parts.lo[d] = LfStretchToMesh(stretch, point.x[d] - half);
    parts.hi[d] = LfStretchToMesh(stretch, point.x[d] + half);
    parts.cells[d] = 1 + (int)(2 * (parts.hi[d] - parts.lo[d]) / LfGridWidth(resampler->mesh, d));
  }
  return parts;
}

/* Returns -ln of the mean density over a saved cell, and gives the mean velocity. */
static double AverageCell(const Resampler *resampler, const int *at, LfPoint *velocity)
{
  const LfGrid *mesh = resampler->mesh, parts = PartsOfCell(resampler, at);
  const LfBlock block = LfGridBlock(&parts);
  double ln_mass = -INFINITY, volume = 0;

  *velocity = (LfPoint){0};
  LfForEachInBlock (i, part, &block) {
    const LfPoint u = LfGridCentre(&parts, part);
    const double size = LfFrameVolume(resampler->frame, u);
    const double ln_part = log(size) - LfInterpolateWhole(mesh, 1, resampler->whole.U, u);
    volume += size;
    if (!isfinite(ln_part)) continue;
    const LfLinearMap jacobian = LfFrameJacobian(resampler->frame, u);
    LfPoint here = {0};
    for (int d = 0; d < mesh->dim; d++) here.x[d] = LfInterpolateWhole(mesh, mesh->dim, resampler->whole.flux + d, u);
    here = LfMapPoint(&jacobian, here);
    ln_mass = LfLnSum(ln_mass, ln_part);
    for (int d = 0; d < mesh->dim; d++) velocity->x[d] += exp(ln_part - ln_mass) * (here.x[d] - velocity->x[d]);
  }
  return log(volume) - ln_mass;
}

static PetscErrorCode InterpolateFields(const LfMeshFrame *frame, const LfSolution *solution, LfResult result,
                                        const Fields *fields)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Resampler resampler = {frame, &solution->generator.mesh.grid, &result->grid, {}};
  const int dim = result->grid.dim;

  PetscCall(GatherFields(solution, &arena, &resampler.whole));
  LfForEachInBlock (i, at, &result->owned) {
    LfPoint velocity;
    fields->U[i] = AverageCell(&resampler, at, &velocity);
    fields->P[i] = exp(-fields->U[i]);
    for (int d = 0; d < dim; d++) fields->flux[(ptrdiff_t)i * dim + d] = fields->P[i] * velocity.x[d];
  }
  return Normalise(result, fields);
}

PetscErrorCode LfAddSteadyFields(const LfProblem *problem, const LfSolution *solution, double floor, LfResult result)
{
  const LfMesh *mesh = &solution->generator.mesh;
  double masked = 0;
  Fields fields;

  const LfGrid grid = LfProblemSavedGrid(problem, &mesh->grid);
  result->grid = grid;
  result->owned = mesh->owned;
  if (problem->frame) LfResultOwnSlab(result, &grid);
  PetscCall(LfAddDensityFields(problem->model, result, &fields.P, &fields.U, &fields.flux));
  if (problem->frame)
    PetscCall(InterpolateFields(problem->frame, solution, result, &fields));
  else
    CopyFields(solution, &fields);
  for (int i = 0; i < LfBlockSize(&result->owned); i++) {
    masked += !isfinite(fields.U[i]);
    fields.U[i] = isfinite(fields.U[i]) ? fields.U[i] - floor : NAN;
  }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 1, &masked));
  LfValueAsDetail(LfValueAddNumber(result->document, "masked_cells", masked));
  return PETSC_SUCCESS;
}
