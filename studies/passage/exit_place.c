#include "studies/passage/exit_place.h"

#include "support/catch_error.h"

/* The finer mesh has this many cells along an axis for each of a mesh that has no more than the second number. */
enum { FINER = 2 };
static const double MOST_REFINED_CELLS = 1.5e5;

/* A mean resultant below this favours no direction. */
static const double LEAST_RESULTANT = 1e-3;

/* Of the box's side: the least length against which an error is measured. Across a flat surface there is no spread. */
static const double LEAST_SPREAD = 1e-3;

/* For one target: sums over its points, each times its chance. */
typedef struct {
  double chance, first[LF_MAX_DIM], second[LF_MAX_DIM][LF_MAX_DIM];
  double cosine[LF_MAX_DIM], sine[LF_MAX_DIM]; /* along the periodic axes */
} Sums;

static double AnglePerLength(const LfGrid *grid, int axis)
{
  return 2 * M_PI / (grid->hi[axis] - grid->lo[axis]);
}

static void AddPoint(const LfGrid *grid, LfPoint place, double chance, const LfPoint *centre, Sums *sums)
{
  double offset[LF_MAX_DIM];

  sums->chance += chance;
  for (int a = 0; a < grid->dim; a++) {
    offset[a] = LfGridDifference(grid, a, place.x[a], centre->x[a]);
    sums->first[a] += chance * offset[a];
    for (int b = 0; b <= a; b++) sums->second[a][b] += chance * offset[a] * offset[b];
    if (!grid->periodic[a]) continue;
    sums->cosine[a] += chance * cos(offset[a] * AnglePerLength(grid, a));
    sums->sine[a] += chance * sin(offset[a] * AnglePerLength(grid, a));
  }
}

static PetscErrorCode AddUp(const LfProblem *problem, const LfExitSample *sample, int targets, const LfPoint *centre,
                            Sums *sums)
{
  memset(sums, 0, sizeof(Sums) * targets);
  for (const LfExitPoint *point = sample->flow.point; point < sample->flow.point + sample->flow.count; point++)
    AddPoint(&sample->grid, LfFrameToModel(LfFrameOf(problem), point->place), point->chance, &centre[point->target],
             &sums[point->target]);
  return LfReduce(problem->model->comm, MPI_SUM, targets * (int)(sizeof(Sums) / sizeof(double)), (double *)sums);
}

/* From sums about the origin. Along a periodic axis it is the mean direction, as in `steady`. */
static double MeanOf(const LfGrid *grid, const Sums *sums, int axis)
{
  if (!grid->periodic[axis]) return sums->first[axis] / sums->chance;
  if (!(hypot(sums->cosine[axis], sums->sine[axis]) > LEAST_RESULTANT * sums->chance)) return NAN;
  return LfGridWrapCoordinate(grid, axis, atan2(sums->sine[axis], sums->cosine[axis]) / AnglePerLength(grid, axis));
}

static PetscErrorCode FindMoments(LfProblem *problem, int targets, LfExitSample *sample)
{
  const LfGrid *grid = &sample->grid;
  LfPoint centre[LF_MAX_TARGETS] = {};
  Sums sums[LF_MAX_TARGETS];

  PetscCall(LfAllocateAll(problem->model->comm, &problem->arena, targets, &sample->moments));
  PetscCall(AddUp(problem, sample, targets, centre, sums));
  for (int t = 0; t < targets; t++)
    for (int d = 0; d < grid->dim; d++) {
      const double mean = sample->moments[t].mean[d].value = MeanOf(grid, &sums[t], d);
      centre[t].x[d] = isnan(mean) ? (grid->lo[d] + grid->hi[d]) / 2 : mean;
    }
  PetscCall(AddUp(problem, sample, targets, centre, sums));
  for (int t = 0; t < targets; t++) {
    sample->moments[t].chance = sums[t].chance;
    for (int a = 0; a < grid->dim; a++)
      for (int b = 0; b <= a; b++) sample->moments[t].covariance[a][b].value = sums[t].second[a][b] / sums[t].chance;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Sample(LfProblem *problem, const LfFirstPassage *passage, const LfSurfaces *surfaces,
                             LfFactoredChain *factored, const LfStartStencil *start_stencil, LfExitSample *sample)
{
  sample->grid = surfaces->generator->mesh.grid;
  PetscCall(
      LfMeasureExitFlow(surfaces, factored, start_stencil, passage->start->place.x, &problem->arena, &sample->flow));
  return FindMoments(problem, surfaces->targets, sample);
}

PetscErrorCode LfExitPlaceMeasure(LfProblem *problem, const LfFirstPassage *passage, LfPassageSolution *solution,
                                  LfExitPlace **exit)
{
  *exit = NULL;
  if (passage->paired || passage->start->inside != LF_NO_TARGET) return PETSC_SUCCESS;
  PetscCall(LfAllocateAll(problem->model->comm, &problem->arena, 1, exit));
  PetscCall(LfAllocateAll(problem->model->comm, &problem->arena, passage->targets.count, &(*exit)->estimate));
  (*exit)->order = solution->generator.scheme.order;
  return Sample(problem, passage, &solution->surfaces, &solution->backward.factored, solution->start_stencil,
                &(*exit)->own);
}

/* Starts as {0}. */
typedef struct {
  LfGenerator generator;
  LfSurfaces surfaces;
  LfFactoredChain factored;
} FinerChain;

static void ReleaseFinerChain(FinerChain *finer)
{
  LfFactoredChainRelease(&finer->factored);
  LfSurfacesRelease(&finer->surfaces);
  LfGeneratorRelease(&finer->generator);
}

static PetscErrorCode SampleFiner(LfProblem *problem, const LfFirstPassage *passage, LfExitPlace *exit)
{
  LfScoped(ReleaseFinerChain) FinerChain finer = {0};
  const LfTargets *targets = &passage->targets;
  const LfChain *chain = &finer.generator.chain;
  const LfPinHints hints = LfProblemHints(problem);
  LfGrid grid = exit->own.grid;
  LfStartStencil start_stencil;

  for (int d = 0; d < grid.dim; d++) {
    grid.cells[d] *= FINER;
    grid.added[d] *= FINER;
  }
  PetscCall(LfGeneratorCreate(&problem->dynamics, &grid, &finer.generator));
  PetscCall(LfSurfacesFind(chain->mesh, &chain->stencil, targets->count, targets->region, &finer.surfaces));
  PetscCall(LfAbsorb(&finer.generator, &finer.surfaces));
  PetscCall(LfFactoredChainCreate(chain, &hints, &finer.factored));
  LfStartStencilFind(&finer.generator, targets->count, targets->region, passage->start->place.x, &start_stencil);
  return Sample(problem, passage, &finer.surfaces, &finer.factored, &start_stencil, &exit->finer);
}

/* The passage does not need the finer mesh, so it must not fail for it. */
PetscErrorCode LfExitPlaceRefine(LfProblem *problem, const LfFirstPassage *passage, LfExitPlace *exit)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  double cells = 1;

  if (!exit || !problem->high_order || problem->study->grid[0] || problem->box.dim == 3) return PETSC_SUCCESS;
  for (int d = 0; d < problem->box.dim; d++) cells *= exit->own.grid.cells[d] - exit->own.grid.added[d];
  if (cells > MOST_REFINED_CELLS) return PETSC_SUCCESS;
  PetscCall(LfErrorCatcherBegin(problem->model->comm, &catcher));
  const PetscErrorCode code = SampleFiner(problem, passage, exit);
  if (code) exit->finer.moments = NULL;
  return catcher.escaped ? code : PETSC_SUCCESS;
}

static double SpreadAlong(const LfGrid *box, const LfExitMoments *moments, int axis)
{
  return fmax(sqrt(moments->covariance[axis][axis].value), LEAST_SPREAD * (box->hi[axis] - box->lo[axis]));
}

void LfExitPlaceRead(const LfProblem *problem, const LfTargets *targets, const LfExitPlace *exit,
                     LfExitPlace *reference, LfReadings *readings)
{
  if (!reference) return;
  const bool finer = reference->finer.moments;
  const LfExitMoments *usual = finer ? reference->finer.moments : reference->own.moments;
  const LfExitMoments *own = !exit ? NULL : finer ? exit->finer.moments : exit->own.moments;
  const LfGrid *box = &problem->box;

  for (int t = 0; t < targets->count; t++)
    for (int a = 0; a < box->dim; a++) {
      const double spread = SpreadAlong(box, &usual[t], a);
      LfRead(readings, (LfReading){"the mean place of exit on ", targets->name[t], &reference->estimate[t].mean[a],
                                   own ? own[t].mean[a].value : NAN, spread, .order = reference->order,
                                   .coordinate = 1 + a, .flags = LF_UNJUDGED});
      for (int b = 0; b <= a; b++)
        LfRead(readings,
               (LfReading){"the covariance of the exit on ", targets->name[t], &reference->estimate[t].covariance[a][b],
                           own ? own[t].covariance[a][b].value : NAN, spread * SpreadAlong(box, &usual[t], b),
                           .order = reference->order, .flags = LF_UNJUDGED});
    }
}
