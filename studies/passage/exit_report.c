/* The place of exit, in a result. */
#include "studies/document.h"
#include "studies/passage/exit_place.h"

/* A variance is not negative, whatever the extrapolation says. */
static LfEstimate Covariance(const LfExitMoments *moments, int a, int b)
{
  const LfEstimate entry = moments->covariance[PetscMax(a, b)][PetscMin(a, b)];
  return a == b && entry.value < 0 ? (LfEstimate){0, entry.error - entry.value} : entry;
}

static void AddMoments(int dim, const LfExitMoments *moments, LfValue *target)
{
  LfEstimate covariance[LF_MAX_DIM * LF_MAX_DIM];

  for (int i = 0; i < dim * dim; i++) covariance[i] = Covariance(moments, i / dim, i % dim);
  LfValueAsDetail(LfValueAddEstimates(target, "exit_mean", dim, moments->mean));
  LfValueAsDetail(LfValueAddMatrix(target, "exit_covariance", dim, dim, covariance));
}

/* For people: a row for each variable that varies over the target's surface. */
static void AddRows(const LfGrid *box, const LfExitMoments *moments, const char *name, LfResult result, LfValue *list)
{
  static const double flat = 1e-6; /* of the box's side */

  for (int d = 0; d < box->dim; d++) {
    const LfEstimate variance = Covariance(moments, d, d);
    const double spread = sqrt(variance.value);
    if (!(spread > flat * (box->hi[d] - box->lo[d]))) continue;
    LfValue *row = LfValueAddRow(list, "target", name);
    LfValueAddText(row, "variable", LfResultVariable(result, d));
    LfValueAddEstimate(row, "mean", moments->mean[d]);
    LfValueAddEstimate(row, "sd", (LfEstimate){spread, fmin(variance.error / spread, sqrt(variance.error))});
    if (isnan(variance.error)) LfValueSetNumber(row, "sd_error", NAN);
  }
}

/* The cells of a grid that a point stands for, as fractional indices: as much as one cell of the mesh that gave it. */
static LfGrid Footprint(const LfMeshFrame *frame, const LfGrid *mesh, LfPoint point, const LfGrid *grid)
{
  const LfPoint centre = LfFrameToModel(frame, point), size = LfFrameBounds(frame, point, LfGridWidths(mesh));
  LfGrid footprint = {.hi = {1, 1, 1}};

  for (int d = 0; d < grid->dim; d++) {
    const double width = LfGridWidth(grid, d), middle = (centre.x[d] - grid->lo[d]) / width;
    footprint.lo[d] = fmax(middle - size.x[d] / width / 2, grid->periodic[d] ? -INFINITY : 0);
    footprint.hi[d] = fmin(middle + size.x[d] / width / 2, grid->periodic[d] ? INFINITY : grid->cells[d]);
  }
  return footprint;
}

static void Deposit(LfResult result, const LfGrid *footprint, double amount, double *field)
{
  const LfBlock all = LfGridBlock(&result->grid);
  LfBlock touched;

  for (int d = 0; d < LF_MAX_DIM; d++) {
    touched.lo[d] = (int)floor(footprint->lo[d]);
    touched.hi[d] = (int)ceil(footprint->hi[d]);
  }
  LfForEachInBlock (i, at, &touched) {
    int cell[LF_MAX_DIM];
    double part = amount;
    for (int d = 0; d < LF_MAX_DIM; d++) {
      part *=
          (fmin(footprint->hi[d], at[d] + 1) - fmax(footprint->lo[d], at[d])) / (footprint->hi[d] - footprint->lo[d]);
      cell[d] = (at[d] % all.hi[d] + all.hi[d]) % all.hi[d];
    }
    if (LfBlockContains(&result->owned, cell)) field[LfBlockOrdinal(&result->owned, cell)] += part;
  }
}

static PetscErrorCode AddDensities(const LfProblem *problem, const LfFirstPassage *passage, const LfExitSample *sample,
                                   LfResult result)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double *field[LF_MAX_TARGETS] = {}, volume = 1;
  LfExitPoint *points;
  int count;

  for (int t = 0; t < passage->targets.count; t++)
    PetscCall(LfResultAddField(result, LfFormat("exit_density_%s", passage->targets.name[t]).text,
                               LfDensityUnit(problem->model, false).text, false, &field[t]));
  PetscCall(LfGatherAll(result->comm, &arena, sizeof(LfExitPoint), sample->flow.count, sample->flow.point, &count,
                        (void **)&points));
  for (int d = 0; d < result->grid.dim; d++) volume *= LfGridWidth(&result->grid, d);
  for (const LfExitPoint *point = points; point < points + count; point++) {
    const LfGrid footprint = Footprint(LfFrameOf(problem), &sample->grid, point->place, &result->grid);
    const double share = point->chance / sample->moments[point->target].chance;
    if (share > 0) Deposit(result, &footprint, share / volume, field[point->target]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfExitPlaceReport(const LfProblem *problem, const LfFirstPassage *passage, const LfExitPlace *exit,
                                 LfResult result)
{
  const LfPassageStart *start = passage->start;
  LfValue *list = LfValueAdd(result->summary, "place of exit", LF_VALUE_LIST);
  LfExitMoments at_start = {0};

  for (int d = 0; d < problem->box.dim; d++) at_start.mean[d].value = start->place.x[d];
  LfForEachChild (target, LfValueFind(result->document, "targets")) {
    const int t = target->index;
    if (!(start->probability[t].value > -INFINITY)) continue;
    const LfExitMoments *moments = exit ? &exit->estimate[t] : &at_start;
    AddMoments(problem->box.dim, moments, (LfValue *)target);
    AddRows(&problem->box, moments, passage->targets.name[t], result, list);
  }
  return exit ? AddDensities(problem, passage, exit->finer.moments ? &exit->finer : &exit->own, result) : PETSC_SUCCESS;
}

void LfExitPlaceAddNulls(LfResult result)
{
  LfForEachChild (target, LfValueFind(result->document, "targets")) {
    if (LfValueFind(target, "exit_mean")) continue;
    LfValueAsDetail(LfValueAddEstimate((LfValue *)target, "exit_mean", LF_UNKNOWN));
    LfValueAsDetail(LfValueAddEstimate((LfValue *)target, "exit_covariance", LF_UNKNOWN));
  }
}
