/* The equations of backward.h, each with rates of its own. */
#include "solvers/passage/backward.h"
#include "solvers/passage/seams.h"

/* A standard deviation above this share of the mean is taken from the mean square. */
static const double LEAST_VARIATION = 0.25;

/* A chain has a plateau if it makes so many jumps, times the square of the cells along an axis. Free diffusion leaves a
   mesh in 0.3. Round a stable point, the solution gains two digits from a plateau even behind a barrier of 3; elsewhere
   the jumps may only show narrow cells. */
static const double JUMPS_ON_PLATEAU = 2, JUMPS_ROUND_ATTRACTOR = 0.4;

/* For one cell, or with NULL the least for any. */
static PetscErrorCode CountJumpsOnPlateau(const LfSurfaces *surfaces, const LfPinHints *hints, const int *cell,
                                          double *jumps)
{
  const LfMesh *mesh = &surfaces->generator->mesh;

  *jumps = JUMPS_ON_PLATEAU;
  for (const LfPoint *point = hints->attractor; point < hints->attractor + hints->attractors; point++) {
    int at[LF_MAX_DIM];
    LfMeshLocate(mesh, point->x, at);
    if (LfGridContains(&mesh->grid, point->x) && LfBlockContains(&mesh->owned, at) &&
        surfaces->inside[LfBlockOrdinal(&mesh->owned, at)] == LF_NO_TARGET && !(cell && memcmp(at, cell, sizeof at)))
      *jumps = JUMPS_ROUND_ATTRACTOR;
  }
  *jumps *= PetscSqr((double)PetscMax(mesh->all.hi[0], PetscMax(mesh->all.hi[1], mesh->all.hi[2])));
  return LfReduce(mesh->comm, MPI_MIN, 1, jumps);
}

static PetscErrorCode HasPlateau(const LfSurfaces *surfaces, LfBackward *backward, bool *has)
{
  const LfChain *chain = backward->factored.chain;
  double *jumps = backward->time, most = 0, enough;

  PetscCall(CountJumpsOnPlateau(surfaces, &backward->hints, NULL, &enough));
  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) jumps[cell.ordinal] = LfChainExitRate(chain, cell.index);
  PetscCall(LfFactoredChainSolve(&backward->factored, LF_BACKWARD, 1, jumps));
  for (int i = 0; i < LfBlockSize(&chain->mesh->owned); i++) most = isnan(jumps[i]) ? INFINITY : fmax(most, jumps[i]);
  PetscCall(LfReduce(chain->mesh->comm, MPI_MAX, 1, &most));
  *has = most > enough;
  return PETSC_SUCCESS;
}

/* A pin's Green's function gives the jumps of an excursion from it, and the share of those that end on a target. */
static PetscErrorCode IsOnPlateau(const LfGreen *green, const LfSurfaces *surfaces, const LfPinHints *hints, int pin,
                                  bool *on_plateau)
{
  const LfChain *chain = green->pins.chain;
  const double *ln_green = green->ln_green + (ptrdiff_t)pin * LfBlockSize(&chain->mesh->owned);
  enum { JUMPS, ESCAPES };
  double flow[] = {[JUMPS] = 0, [ESCAPES] = 0}, enough;

  PetscCall(CountJumpsOnPlateau(surfaces, hints, green->pins.at[pin], &enough));
  LfForEachCell (cell, chain->mesh, &chain->mesh->owned)
    flow[JUMPS] += exp(ln_green[cell.ordinal]) * LfChainExitRate(chain, cell.index);
  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    flow[ESCAPES] += exp(ln_green[crossing->cell.ordinal]) * crossing->rate;
  PetscCall(LfReduce(chain->mesh->comm, MPI_SUM, LfLength(flow), flow));
  *on_plateau = flow[JUMPS] > enough * flow[ESCAPES];
  return PETSC_SUCCESS;
}

static PetscErrorCode KeepDeepPins(const LfGreen *green, const LfSurfaces *surfaces, const LfPinHints *hints,
                                   LfPlateaus *plateaus)
{
  for (int pin = 0; pin < green->pins.count; pin++) {
    bool deep = false;
    PetscCall(IsOnPlateau(green, surfaces, hints, pin, &deep));
    if (deep && plateaus->count < LF_MAX_PLATEAUS)
      memcpy(plateaus->at[plateaus->count], green->pins.at[pin], sizeof plateaus->at[0]);
    plateaus->count += deep;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindPlateaus(const LfSurfaces *surfaces, LfBackward *backward, LfPlateaus *plateaus)
{
  LfScoped(LfGreenRelease) LfGreen green = {.pins.chain = backward->factored.chain};
  bool seeks = false;

  if (backward->factored.pinned)
    PetscCall(KeepDeepPins(&backward->factored.pinned->green, surfaces, &backward->hints, plateaus));
  else
    PetscCall(HasPlateau(surfaces, backward, &seeks));
  LfFactoredChainRelease(&backward->factored);
  if (!seeks) return PETSC_SUCCESS;
  PetscCall(LfGreenSolve(&green, &backward->hints, true));
  return KeepDeepPins(&green, surfaces, &backward->hints, plateaus);
}

/* Starts as {0}. Vectors are over the owned cells. */
typedef struct {
  const LfSurfaces *surfaces;
  const LfMesh *mesh;
  int cells;
  LfBackward *backward;
  LfSettler settler;
  LfArena arena;
  double *source;
  double *square, *trust; /* grad T . D grad T over the longest time, and how far that holds */
  bool by_mean_square;
} Work;

static void ReleaseWork(Work *work)
{
  LfSettlerRelease(&work->settler);
  LfArenaRelease(&work->arena);
}

static PetscErrorCode Remember(const Work *work, int vectors, const double *from, double **copy)
{
  const size_t size = (size_t)vectors * work->cells;

  PetscCall(LfAllocateAll(work->mesh->comm, work->settler.goal.memory->arena, size, copy));
  return PetscArraycpy(*copy, from, size);
}

/* For the first or the second equation of a pair; see LfBackwardMemory. The solution may overwrite a source. */
static PetscErrorCode Settle(Work *work, int target, int which, const LfBackwardEquation *equation, double *solution)
{
  LfBackwardMemory *memory = work->settler.goal.memory;
  const bool follows = which && target == LF_NO_TARGET;
  double *source = NULL, *plain_source = NULL;

  if (!memory) return LfSettleBackward(&work->settler, equation, follows, solution);
  LfSettledEquation *settled = &memory->pair[1 + target][which];
  if (equation->source) PetscCall(Remember(work, 1, equation->source, &source));
  if (equation->plain_source != equation->source) PetscCall(Remember(work, 1, equation->plain_source, &plain_source));
  settled->equation = (LfBackwardEquation){source, plain_source ? plain_source : source, equation->target};
  PetscCall(LfSettleBackward(&work->settler, equation, follows, solution));
  return Remember(work, LfCountParts(&work->settler.plateaus), work->settler.guide, &settled->ln_parts);
}

static PetscErrorCode SettleTime(Work *work)
{
  const LfBackwardOperator *high = &work->settler.high;
  LfBackward *backward = work->backward;
  double *source = work->source;

  for (int i = 0; i < work->cells; i++) source[i] = work->surfaces->inside[i] == LF_NO_TARGET;
  PetscCall(Settle(work, LF_NO_TARGET, 0, &(LfBackwardEquation){source, source, LF_NO_TARGET}, backward->time));
  backward->longest_time = DBL_MIN;
  for (int i = 0; i < work->cells; i++) backward->longest_time = PetscMax(backward->longest_time, backward->time[i]);
  PetscCall(LfReduce(work->mesh->comm, MPI_MAX, 1, &backward->longest_time));
  PetscCall(LfBackwardOperatorSquare(high, &work->settler.u, backward->longest_time));
  LfMeshUnpad(work->mesh, high->blend.value, work->square);
  LfMeshUnpad(work->mesh, high->trust, work->trust);
  return PETSC_SUCCESS;
}

/* By -L M = 2 T, and V = M - T^2. Gives the least V / T^2 at a start. */
static PetscErrorCode SettleMeanSquare(Work *work, double *least)
{
  const LfPassageGoal *goal = &work->settler.goal;
  double *source = work->source, *time = work->backward->time, *variance = work->backward->variance;

  for (int i = 0; i < work->cells; i++) source[i] = 2 * time[i] / work->backward->longest_time;
  PetscCall(Settle(work, LF_NO_TARGET, 1, &(LfBackwardEquation){source, source, LF_NO_TARGET}, variance));
  for (int i = 0; i < work->cells; i++) variance[i] -= time[i] * source[i] / 2;
  *least = INFINITY;
  for (int s = 0; s < goal->starts; s++) {
    if (!LfBlockContains(&work->mesh->owned, goal->start[s])) continue;
    const int i = LfBlockOrdinal(&work->mesh->owned, goal->start[s]);
    *least = fmin(*least, 2 * variance[i] / source[i] / time[i]);
  }
  return LfReduce(work->mesh->comm, MPI_MIN, 1, least);
}

/* The mean square has the shape of T, and the variance is twice as steep. So that is solved for only if too much has
   cancelled in their difference. */
static PetscErrorCode SettleVariance(Work *work)
{
  double *source = work->source, *variance = work->backward->variance, least;

  PetscCall(SettleMeanSquare(work, &least));
  work->by_mean_square = least > LEAST_VARIATION * LEAST_VARIATION;
  if (work->by_mean_square) return PETSC_SUCCESS;
  PetscCall(LfFillVarianceSource(work->surfaces, work->backward));
  for (int i = 0; i < work->cells; i++)
    source[i] = work->trust[i] * 2 * work->square[i] + (1 - work->trust[i]) * variance[i];
  return Settle(work, LF_NO_TARGET, 1, &(LfBackwardEquation){source, variance, LF_NO_TARGET}, variance);
}

static PetscErrorCode SettleTarget(Work *work, int target)
{
  double *chance = work->backward->probability[target], *weighted = work->backward->weighted_time[target];

  if (work->surfaces->targets == 1) {
    for (int i = 0; i < work->cells; i++) chance[i] = work->surfaces->inside[i] == LF_NO_TARGET;
    return PetscArraycpy(weighted, work->backward->time, work->cells);
  }
  PetscCall(Settle(work, target, 0, &(LfBackwardEquation){.target = target}, chance));
  PetscCall(
      LfMeasureSeamError(&work->settler.high, work->settler.goal.rise, target, &work->backward->seam_error[target]));
  return Settle(work, target, 1, &(LfBackwardEquation){chance, chance, LF_NO_TARGET}, weighted);
}

/* Each solution has its own error, so those of the targets miss their sum by a little. */
static void ShareOut(const Work *work, double *const *part, int cell, double total)
{
  double sum = 0;

  for (int t = 0; t < work->surfaces->targets; t++) sum += part[t][cell];
  for (int t = 0; t < work->surfaces->targets && sum > 0; t++) part[t][cell] *= total / sum;
}

static PetscErrorCode RememberTheRest(const Work *work)
{
  LfBackwardMemory *memory = work->settler.goal.memory;

  memory->plateaus = work->settler.plateaus;
  memory->by_mean_square = work->by_mean_square;
  PetscCall(Remember(work, 1, work->settler.goal.rise, &memory->rise));
  return LfBackwardCopySolutions(work->surfaces, work->backward, memory->arena, &memory->solutions);
}

static PetscErrorCode SettleAll(Work *work)
{
  PetscCall(SettleTime(work));
  PetscCall(SettleVariance(work));
  for (int t = 0; t < work->surfaces->targets; t++) PetscCall(SettleTarget(work, t));
  if (work->settler.unsettled > LF_MOST_UNSETTLED) return PETSC_SUCCESS;
  for (int i = 0; i < work->cells; i++) {
    ShareOut(work, work->backward->probability, i, 1);
    ShareOut(work, work->backward->weighted_time, i, work->backward->time[i]);
  }
  PetscCall(LfBackwardMeasureRange(&work->surfaces->generator->chain, work->surfaces, work->backward));
  return work->settler.goal.memory ? RememberTheRest(work) : PETSC_SUCCESS;
}

PetscErrorCode LfBackwardSolveToHighOrder(const LfSurfaces *surfaces, const LfPassageGoal *goal, LfBackward *backward,
                                          double *unsettled)
{
  const LfMesh *mesh = &surfaces->generator->mesh;
  LfScoped(ReleaseWork) Work work = {surfaces, mesh, LfBlockSize(&mesh->owned), .backward = backward};
  double **vectors[] = {&work.source, &work.square, &work.trust};
  LfPlateaus plateaus = {0};

  *unsettled = INFINITY;
  PetscCall(LfFindPlateaus(surfaces, backward, &plateaus));
  if (plateaus.count > LF_MAX_PLATEAUS) return PETSC_SUCCESS;
  for (int i = 0; i < LfLength(vectors); i++)
    *vectors[i] = LfArenaTake(&work.arena, (size_t)work.cells, sizeof(double));
  PetscCall(LfArenaCheckAll(mesh->comm, &work.arena));
  PetscCall(LfSettlerCreate(surfaces, &plateaus, goal, &work.settler));
  PetscCall(SettleAll(&work));
  *unsettled = work.settler.unsettled;
  return PETSC_SUCCESS;
}
