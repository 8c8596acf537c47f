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
  LfMeshUnpad(&solution->generator.mesh, solution->U, fields->U);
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
  PetscCall(LfMeshGatherAll(mesh, 1, own.U, arena, &whole->U));
  return LfMeshGatherAll(mesh, (int)dim, own.flux, arena, &whole->flux);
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

static PetscErrorCode InterpolateFields(const LfLinearFrame *frame, const LfSolution *solution, LfResult result,
                                        const Fields *fields)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid *mesh = &solution->generator.mesh.grid, *grid = &result->grid;
  Fields whole;

  PetscCall(GatherFields(solution, &arena, &whole));
  LfForEachInBlock (i, at, &result->owned) {
    LfPoint point = {0}, velocity = {0};
    for (int d = 0; d < grid->dim; d++) point.x[d] = grid->lo[d] + (at[d] + 0.5) * LfGridWidth(grid, d);
    point = LfMapPoint(&frame->to_mesh, point);
    fields->U[i] = LfInterpolateWhole(mesh, 1, whole.U, point);
    if (!isfinite(fields->U[i])) continue;
    fields->P[i] = exp(-fields->U[i]);
    for (int d = 0; d < grid->dim; d++) velocity.x[d] = LfInterpolateWhole(mesh, grid->dim, whole.flux + d, point);
    velocity = LfMapPoint(&frame->to_model, velocity);
    for (int d = 0; d < grid->dim; d++) fields->flux[(ptrdiff_t)i * grid->dim + d] = fields->P[i] * velocity.x[d];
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
