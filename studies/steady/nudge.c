/* Reads the numbers of a steady state off U + V. Minima and saddles need not be moved, since U is stationary there. The
   borders between basins must be: they carry mass from one to the other. */
#include "studies/steady/nudge.h"

#include "studies/steady/moments.h"
#include "studies/steady/tangent.h"
#include "support/catch_error.h"

/* Borders are found by bisection, so V is magnified until they move by more than its steps. By dimension, those leave
   about this share of a weight, and the largest magnified V is the second number. */
static const double GRAIN[] = {0, 1e-9, 5e-6, 1e-5}, LARGEST_MAGNIFIED = 0.02;

/* With more basins it costs too much to find what each one's level does to the averages. */
enum { MOST_LEVELS = 8 };

/* Fields. */
typedef struct LfKeptLandscape {
  double *U, *U_of_model;
  int *basin;
  LfStencil stencil;
  bool has_flux, spared[2 * LF_MAX_DIM];
} Kept;

PetscErrorCode LfKeepForNudges(LfProblem *problem, const LfSolution *solution, LfSteadyEstimates *estimates)
{
  const LfMesh *mesh = &solution->generator.mesh;
  const LfBasinField *field = &solution->basin_field;
  const size_t size = (size_t)mesh->field_size;
  Kept *kept;

  if (!problem->study->knobs) return PETSC_SUCCESS;
  double *U = LfArenaTake(&problem->arena, (field->U == solution->U ? 1 : 2) * size, sizeof(double));
  int *basin = LfArenaTake(&problem->arena, size, sizeof(int));
  PetscCall(LfAllocateAll(mesh->comm, &problem->arena, 1, &kept));
  *kept = (Kept){U, field->U == solution->U ? U : U + size, basin, solution->generator.chain.stencil,
                 .has_flux = solution->flux.chain};
  PetscCall(PetscArraycpy(kept->U, solution->U, size));
  PetscCall(PetscArraycpy(kept->U_of_model, field->U, size));
  PetscCall(PetscArraycpy(kept->basin, field->basin, size));
  for (int wall = 0; wall < 2 * mesh->grid.dim; wall++) kept->spared[wall] = !solution->flux.drift[wall / 2];
  estimates->kept = kept;
  return PETSC_SUCCESS;
}

/* Starts as {0}. */
typedef struct {
  const LfProblem *problem;
  const LfSteadyEstimates *estimates; /* of the mesh */
  const Kept *kept;
  LfArena *records;
  double *of_borders; /* for each knob */
  LfStencil stencil;
  LfArena arena;
  LfSolution solution, other[LF_TANGENT_LANES];
  LfSteadyTangent tangent;
  double *V[LF_TANGENT_LANES], *U, *P; /* fields */
  int *level, levels;                  /* of each minimum, among the basins that are kept */
  LfLandscape weighed;                 /* as it is without a nudge */
} Work;

static void ReleaseWork(Work *work)
{
  LfSteadyTangentRelease(&work->tangent);
  for (int l = 0; l < LF_TANGENT_LANES; l++) LfSolutionRelease(&work->other[l]);
  LfSolutionRelease(&work->solution);
  LfArenaRelease(&work->arena);
}

static const LfMesh *MeshOf(const Work *work)
{
  return &work->solution.generator.mesh;
}

/* A knob may correlate noises that were not, as any does on a slanted mesh. So all models get the directions that one
   needs, unless those would change the layout of the fields. */
static PetscErrorCode Widen(const LfGrid *grid, LfNudge *nudge, LfStencil *stencil)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfStencil wider = *stencil;

  PetscCall(LfErrorCatcherBegin(nudge->dynamics.model->comm, &catcher));
  const PetscErrorCode code = LfGeneratorWidenStencil(&nudge->dynamics, grid, true, &wider);
  nudge->declined = code || memcmp(wider.reach, stencil->reach, sizeof wider.reach) != 0;
  if (!nudge->declined) *stencil = wider;
  return catcher.escaped ? code : PETSC_SUCCESS;
}

static PetscErrorCode Discretise(const Work *work, const LfDynamics *dynamics, LfSolution *solution)
{
  LfGenerator *generator = &solution->generator;

  if (!generator->chain.rates)
    PetscCall(LfGeneratorLayOut(dynamics->model, &work->estimates->summary.landscape.grid, &work->stencil, generator));
  PetscCall(LfGeneratorRefill(dynamics, generator));
  LfLogFluxRelease(&solution->flux);
  solution->flux = (LfLogFlux){0};
  return work->kept->has_flux ? LfLogFluxCreate(generator, work->kept->spared, &solution->flux) : PETSC_SUCCESS;
}

/* The moments, and what follows from the flux, for the density that is in the work's U. */
static PetscErrorCode MeasureDensity(const Work *work, const LfSolution *model, LfSteadySummary *summary)
{
  const LfChain *chain = &model->generator.chain;
  const bool from_U = summary->order == LF_LOG_FLUX_ORDER, from_rates = !from_U && !summary->singular;
  const bool winds = memchr(chain->mesh->grid.periodic, true, sizeof chain->mesh->grid.periodic);
  double ln_total, dissipation;

  PetscCall(LfNormalise(chain->mesh, work->U, work->P, &ln_total));
  if (model->flux.chain && (from_rates || winds)) PetscCall(LfLogFluxSetRates(&model->flux, work->U));
  PetscCall(from_rates ? LfMeasureStatistics(chain, work->P, &summary->statistics)
                       : LfMeasureMoments(chain->mesh, work->P, &summary->statistics));
  PetscCall(
      LfMeasureModelMoments(LfFrameOf(work->problem), chain->mesh, work->P, &summary->statistics, &summary->moments));
  if (winds) PetscCall(LfMeasureWinding(chain, work->P, summary->winding));
  if (!from_U || summary->singular) return PETSC_SUCCESS;
  PetscCall(LfLogFluxDissipation(&model->flux, work->U, &dissipation));
  summary->statistics.entropy_production = dissipation * exp(-ln_total);
  return PETSC_SUCCESS;
}

static PetscErrorCode MakeRecord(const Work *work, const LfSolution *model, const double *V, LfSteadyEstimates **record)
{
  const LfSteadySummary *before = &work->estimates->summary;

  PetscCall(LfAllocateCopy(work->records, 1, work->estimates, record));
  LfSteadySummary *summary = &(*record)->summary;
  PetscCall(LfLandscapeCopy(&before->landscape, work->records, &summary->landscape));
  PetscCall(LfAllocateCopy(work->records, work->problem->study->probes, before->probe, &summary->probe));
  for (int i = 0; i < MeshOf(work)->field_size; i++) work->U[i] = work->kept->U[i] + V[i];
  return MeasureDensity(work, model, summary);
}

static PetscErrorCode RaiseLandmarks(const Work *work, const double *V, LfSteadySummary *summary)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfLandscape *landscape = &summary->landscape;
  LfStudy study = work->problem->study;
  const LfPoint *centre = &work->estimates->summary.statistics.centre;
  const int most = landscape->minima + landscape->passes + study->probes + 1;
  struct {
    LfPoint *point;
    double **U;
    LfSample *V;
  } list;
  int count = 0;

  PetscCall(LfAllocate(&arena, most, &list.point));
  PetscCall(LfAllocate(&arena, most, &list.U));
  PetscCall(LfAllocate(&arena, most, &list.V));
  for (LfMinimum *minimum = landscape->minimum; minimum < landscape->minimum + landscape->minima; minimum++)
    if (minimum->owner == minimum - landscape->minimum)
      list.point[count] = minimum->point, list.U[count++] = &minimum->U;
  for (LfSaddle *pass = landscape->pass; pass < landscape->pass + landscape->passes; pass++)
    list.point[count] = pass->point, list.U[count++] = &pass->U;
  for (int i = 0; i < study->probes; i++)
    list.point[count] = study->probe[i], list.U[count++] = &summary->probe[i].value;
  list.point[count] = *centre, list.U[count++] = &summary->at_centre.value;
  PetscCall(LfMeshSample(MeshOf(work), V, count, list.point, list.V));
  for (int i = 0; i < count; i++) *list.U[i] += list.V[i].value;
  for (int d = 0; d < landscape->grid.dim; d++)
    summary->at_centre.value += summary->at_centre.gradient[d] / MeshOf(work)->width[d] *
                                LfGridDifference(&landscape->grid, d, summary->statistics.centre.x[d], centre->x[d]);
  return PETSC_SUCCESS;
}

/* The masses of P (1 - factor V), within the borders of U + factor V. */
static PetscErrorCode Weigh(const Work *work, const LfStencil *other, const double *V, double factor, LfArena *arena,
                            LfLandscape *weighed)
{
  const LfBasinField field = {MeshOf(work), work->U, work->kept->basin, work->P};
  LfStencil stencil = work->solution.generator.chain.stencil;

  for (int k = 0; k < stencil.directions; k++) stencil.weight[k] += factor * (other->weight[k] - stencil.weight[k]);
  for (int i = 0; i < MeshOf(work)->field_size; i++) {
    work->U[i] = work->kept->U_of_model[i] + factor * V[i];
    work->P[i] = work->kept->U[i] - log(fmax(1 - factor * V[i], DBL_EPSILON));
  }
  PetscCall(LfLandscapeCopy(&work->estimates->summary.landscape, arena, weighed));
  return LfWeighBasins(&field, &stencil, weighed);
}

/* Infinite if there are no borders. */
static double LeastDepth(const LfLandscape *landscape)
{
  double least = INFINITY;

  for (int m = 0; m < landscape->minima; m++)
    if (LfLandscapeKeeps(landscape, m) && !landscape->minimum[m].stray)
      least = fmin(least, LfLandscapeDepth(landscape, m));
  return least;
}

/* The magnification makes the two errors equal: that of the borders' grain, and that of their bending. */
static PetscErrorCode ShiftWeights(const Work *work, const LfLandscapeChange *change, LfSteadySummary *summary,
                                   double *error)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfLandscape *landscape = &summary->landscape, weighed;
  const double depth = fmax(LeastDepth(&work->estimates->landscape), work->problem->study->tolerance);
  const double grain = fmin(GRAIN[landscape->grid.dim], exp(-depth) / 10), bending = exp(-depth) / fmin(depth, 1) / 2;
  const double magnified = fmin(sqrt(grain / bending), LARGEST_MAGNIFIED), factor = magnified / change->size;
  double total = 0;

  if (!landscape->passes) return PETSC_SUCCESS;
  PetscCall(Weigh(work, &change->model->generator.chain.stencil, change->V, factor, &arena, &weighed));
  for (int m = 0; m < landscape->minima; m++) {
    if (!LfLandscapeKeeps(landscape, m)) continue;
    const double gain = expm1(weighed.minimum[m].ln_mass - work->weighed.minimum[m].ln_mass) / factor;
    if (!isfinite(gain)) continue;
    total += exp(landscape->minimum[m].ln_mass - summary->ln_total) * gain;
    landscape->minimum[m].ln_mass += gain;
  }
  summary->ln_total += total;
  *error = (grain / magnified + bending * magnified) * change->size;
  return PETSC_SUCCESS;
}

static int LevelOf(const Work *work, int cell)
{
  const int minimum = work->kept->basin[cell];
  return minimum >= 0 && minimum < work->estimates->summary.landscape.minima ? work->level[minimum] : 0;
}

static PetscErrorCode RaiseLevels(Work *work, LfNudging *nudging)
{
  const LfLandscape *landscape = &work->estimates->summary.landscape;
  double *V = work->V[0];

  PetscCall(LfAllocate(&work->arena, landscape->minima + 1, &work->level));
  for (int m = 0; m < landscape->minima; m++)
    if (LfLandscapeKeeps(landscape, m)) work->level[m] = work->levels++;
  for (int m = 0; m < landscape->minima; m++) work->level[m] = work->level[LfLandscapeOwner(landscape, m)];
  if (work->levels > MOST_LEVELS) return PETSC_SUCCESS;
  PetscCall(LfAllocate(nudging->arena, MOST_LEVELS, &nudging->raised));
  for (; nudging->levels + 1 < work->levels; nudging->levels++) {
    LfForEachCell (cell, MeshOf(work), &MeshOf(work)->owned)
      V[cell.index] = LevelOf(work, cell.index) == nudging->levels + 1 ? LF_RAISED_LEVEL : 0;
    PetscCall(LfMeshUpdateGhosts(MeshOf(work), MPI_DOUBLE, V));
    PetscCall(MakeRecord(work, &work->solution, V, (LfSteadyEstimates **)&nudging->raised[nudging->levels]));
  }
  return PetscArrayzero(V, MeshOf(work)->field_size);
}

/* The root mean square of V about its mean in each basin, by the density that is in the work's P. */
static PetscErrorCode MeasureWithin(const Work *work, const double *V, double *size)
{
  struct {
    double mass, sum, squares;
  } basin[MOST_LEVELS] = {};
  double mass = 0, squares = 0;

  LfForEachCell (cell, MeshOf(work), &MeshOf(work)->owned) {
    const double P = work->P[cell.index];
    if (!(P > 0)) continue;
    typeof(*basin) *own = &basin[LevelOf(work, cell.index)];
    own->mass += P;
    own->sum += P * V[cell.index];
    own->squares += P * PetscSqr(V[cell.index]);
  }
  PetscCall(LfReduce(MeshOf(work)->comm, MPI_SUM, 3 * MOST_LEVELS, (double *)basin));
  for (int b = 0; b < MOST_LEVELS; b++) {
    mass += basin[b].mass;
    if (basin[b].mass > 0) squares += basin[b].squares - basin[b].sum * (basin[b].sum / basin[b].mass);
  }
  *size = fmax(sqrt(squares / mass), work->problem->study->knobs->small_change);
  return PETSC_SUCCESS;
}

static PetscErrorCode Begin(Work *work, LfNudging *nudging)
{
  LfSolution *solution = &work->solution;
  double **fields[] = {&work->U, &work->P, &work->V[0], &work->V[1], &work->V[2], &work->V[3]};
  static_assert(LfLength(fields) == 2 + LF_TANGENT_LANES);

  work->stencil = work->kept->stencil;
  for (LfNudge *nudge = nudging->nudge; nudge < nudging->nudge + nudging->count; nudge++)
    if (!nudge->declined) PetscCall(Widen(&nudging->solve->grid, nudge, &work->stencil));
  PetscCall(Discretise(work, &work->problem->dynamics, solution));
  for (int i = 0; i < LfLength(fields); i++)
    *fields[i] = LfArenaTake(&work->arena, (size_t)MeshOf(work)->field_size, sizeof(double));
  PetscCall(LfArenaCheckAll(MeshOf(work)->comm, &work->arena));
  PetscCall(MakeRecord(work, solution, work->V[0], (LfSteadyEstimates **)&nudging->base));
  PetscCall(RaiseLevels(work, nudging));
  if (work->estimates->summary.landscape.passes)
    PetscCall(Weigh(work, &solution->generator.chain.stencil, work->V[0], 0, &work->arena, &work->weighed));
  solution->U = work->kept->U;
  if (solution->flux.chain) PetscCall(LfLogFluxSetRates(&solution->flux, solution->U));
  return LfSteadyTangentCreate(work->problem, solution, &work->tangent);
}

/* Declines a nudge that the mesh does not take as it does the model. */
static PetscErrorCode Admit(const Work *work, LfNudge *nudge, LfSolution *other)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};

  PetscCall(LfErrorCatcherBegin(MeshOf(work)->comm, &catcher));
  const PetscErrorCode code = Discretise(work, &nudge->dynamics, other);
  nudge->declined = code || !LfDiscretiseAlike(&work->solution.generator, &other->generator);
  return catcher.escaped ? code : PETSC_SUCCESS;
}

static PetscErrorCode Finish(const Work *work, LfLandscapeChange *change, LfNudge *nudge)
{
  double *of_borders = &work->of_borders[nudge->knob - work->problem->study->knobs->knob], error = 0;
  LfSteadyEstimates *record;

  if (!(change->size < INFINITY)) return PETSC_SUCCESS;
  PetscCall(MakeRecord(work, change->model, change->V, &record));
  if (work->levels <= MOST_LEVELS) PetscCall(MeasureWithin(work, change->V, &nudge->size_within));
  PetscCall(RaiseLandmarks(work, change->V, &record->summary));
  PetscCall(ShiftWeights(work, change, &record->summary, &error));
  *of_borders = fmax(*of_borders, error / nudge->step);
  nudge->record = record;
  nudge->size = change->size;
  nudge->unsettled = change->unsettled;
  return PETSC_SUCCESS;
}

PetscErrorCode LfSteadyNudge(void *context, LfNudging *nudging)
{
  const LfSteadyEstimates *estimates = nudging->solve->record;
  const LfSteadyNudges *own = context;
  LfScoped(ReleaseWork)
      Work work = {own->problem, estimates, estimates->kept, nudging->arena, .of_borders = own->of_borders};

  PetscCall(Begin(&work, nudging));
  const int lanes = LfCorrectorIsExact(&work.tangent.balance.corrector) ? LF_TANGENT_LANES : 1;
  for (LfNudge *next = nudging->nudge; next < nudging->nudge + nudging->count;) {
    LfLandscapeChange change[LF_TANGENT_LANES];
    LfNudge *nudge[LF_TANGENT_LANES];
    int count = 0;
    for (; count < lanes && next < nudging->nudge + nudging->count; next++) {
      if (!next->declined) PetscCall(Admit(&work, next, &work.other[count]));
      if (next->declined) continue;
      change[count] = (LfLandscapeChange){&work.other[count], work.V[count], next->size, 0};
      nudge[count++] = next;
    }
    PetscCall(LfSteadyTangentSolve(&work.tangent, nudging->goal, count, change));
    for (int l = 0; l < count; l++) PetscCall(Finish(&work, &change[l], nudge[l]));
  }
  return PETSC_SUCCESS;
}
