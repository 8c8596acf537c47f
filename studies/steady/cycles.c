#include "studies/steady/cycles.h"

#include "postproc/landscape/hat.h"
#include "studies/problem/attractors.h"

static const struct {
  const char *key, *what;
} NUMBERS[] = {[LF_HAT_HEIGHT] = {"hat_height", "the hat of "},
               [LF_FLUX_ROUND] = {"flux", "the flux round "},
               [LF_LOOP_INTEGRAL] = {"loop_integral", "the loop integral of "}};

/* With one attractor, every minimum of U is its own. */
static PetscErrorCode FindBasins(const LfProblem *original, LfSteadyEstimates *estimates)
{
  const LfFixedPoints *fixed = &original->fixed;

  for (int b = 0; b < estimates->basins; b++) {
    double start[LF_MAX_VARIABLES] = {0};
    int reached = (int)(estimates->cycle->cycle - fixed->cycles->cycle);
    memcpy(start, estimates->basin[b].place.x, sizeof(LfPoint));
    if (LfCountAttractors(original) > 1)
      PetscCall(
          LfModelAgree(original->model, LfCycleReached(&original->dynamics, fixed, fixed->cycles, start, &reached)));
    for (LfSteadyCycle *own = estimates->cycle; own < estimates->cycle + estimates->cycles; own++)
      own->holds[b] = own->cycle - fixed->cycles->cycle == reached;
  }
  return PETSC_SUCCESS;
}

static double Floor(const LfSteadyEstimates *estimates, const LfSteadyCycle *own)
{
  double lowest = NAN;

  for (int b = 0; b < estimates->basins; b++)
    if (own->holds[b] && !estimates->basin[b].bottomless)
      lowest = fmin(lowest, estimates->landscape.minimum[estimates->basin[b].minimum].U);
  return lowest;
}

/* The periodic variable round which a cycle turns, or -1. */
static int TurningAxis(const LfCycle *cycle)
{
  for (int d = 0; d < cycle->loop.dim; d++)
    if (cycle->turns[d]) return d;
  return -1;
}

/* The flux of a rotation is the whole flow round its variable, unless another cycle shares that. */
static double FluxOfRotation(const LfSteadyEstimates *estimates, const LfCycle *cycle)
{
  const int d = TurningAxis(cycle);

  for (const LfSteadyCycle *other = estimates->cycle; other < estimates->cycle + estimates->cycles; other++)
    if (other->cycle != cycle && other->cycle->turns[d]) return NAN;
  return estimates->summary.winding[d].net * (cycle->turns[d] > 0 ? 1 : -1);
}

static PetscErrorCode Measure(const LfProblem *problem, const LfSolution *solution, const LfSteadyEstimates *estimates,
                              LfSteadyCycle *own)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfLoop *loop = &own->cycle->loop;
  const bool rotates = TurningAxis(own->cycle) >= 0;
  LfRing ring = {problem, solution, estimates->summary.ln_total, own->cycle, .corners = loop->intervals};
  double top = NAN, shift[LF_MAX_DIM] = {0}, lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];

  PetscCall(LfAllocateAll(problem->model->comm, &arena, ring.corners, &ring.corner));
  LfLoopBounds(loop, lo, hi);
  for (int d = 0; d < loop->dim; d++) /* by whole periods */
    shift[d] = LfGridWrapCoordinate(&problem->box, d, (lo[d] + hi[d]) / 2) - (lo[d] + hi[d]) / 2;
  for (int j = 0; j < ring.corners; j++) {
    for (int d = 0; d < loop->dim; d++) ring.corner[j].x[d] = LfLoopNode(loop, j * LF_LOOP_DEGREE)[d] + shift[d];
    ring.corner[j] = LfFrameToMesh(LfFrameOf(problem), ring.corner[j]);
  }
  if (loop->dim == 2 && !rotates) PetscCall(LfFindTopOfHat(&solution->basin_field, ring.corners, ring.corner, &top));
  own->value[LF_HAT_HEIGHT] = top - Floor(estimates, own);
  if (rotates)
    own->value[LF_FLUX_ROUND] = FluxOfRotation(estimates, own->cycle);
  else
    PetscCall(LfFluxRound(&ring, &own->value[LF_FLUX_ROUND]));
  return LfLoopIntegral(&ring, &own->value[LF_LOOP_INTEGRAL]);
}

PetscErrorCode LfSteadyCyclesMeasure(LfProblem *problem, const LfSolution *solution, LfSteadyEstimates *estimates)
{
  const LfProblem *original = problem->original ? problem->original : problem;
  const LfCycles *cycles = original->fixed.cycles;

  estimates->cycles = 0;
  if (!cycles) return PETSC_SUCCESS;
  PetscCall(LfAllocate(&problem->arena, cycles->count, &estimates->cycle));
  for (const LfCycle *cycle = cycles->cycle; cycle < cycles->cycle + cycles->count; cycle++) {
    if (!LfProblemHoldsCycle(original, cycle)) continue;
    LfSteadyCycle *own = &estimates->cycle[estimates->cycles++];
    own->cycle = cycle;
    PetscCall(LfAllocate(&problem->arena, estimates->basins, &own->holds));
  }
  if (estimates->cycles) PetscCall(FindBasins(original, estimates));
  for (int c = 0; c < estimates->cycles; c++) PetscCall(Measure(problem, solution, estimates, &estimates->cycle[c]));
  return PETSC_SUCCESS;
}

/* Where the order is low, a hat that is many times as high as any barrier would decide the mesh alone. */
void LfSteadyCyclesRead(const LfSteadyEstimates *record, LfSteadyEstimates *reference, LfReadings *readings)
{
  const int order = reference->summary.order;
  const unsigned flags =
      LF_LOCAL | LF_FLEETING | (order < LF_LOG_FLUX_ORDER || reference->summary.singular ? LF_UNJUDGED : LF_OPTIONAL);

  for (int c = 0; c < reference->cycles; c++)
    for (int k = 0; k < LF_CYCLE_NUMBERS; k++) {
      LfSteadyCycle *own = &reference->cycle[c];
      own->estimate[k] = isnan(own->value[k]) ? LF_UNKNOWN : own->estimate[k];
      if (isnan(own->value[k])) continue;
      LfRead(readings,
             (LfReading){NUMBERS[k].what, own->cycle->name, &own->estimate[k],
                         c < record->cycles ? record->cycle[c].value[k] : NAN,
                         k == LF_HAT_HEIGHT ? 1 : fmax(fabs(own->value[k]), DBL_MIN), .order = order, .flags = flags});
    }
}

static LfEstimate LnWeight(const LfSteadyEstimates *estimates, const LfSteadyCycle *own)
{
  double ln_weight = -INFINITY, ln_most = -INFINITY;
  int held = 0;

  for (int b = 0; b < estimates->basins; b++) {
    const LfEstimate *part = &estimates->basin[b].ln_weight;
    if (!own->holds[b]) continue;
    ln_weight = LfLnSum(ln_weight, part->value);
    ln_most = isnan(ln_most + part->error) ? NAN : LfLnSum(ln_most, part->value + part->error);
    held++;
  }
  return held == estimates->basins ? (LfEstimate){0, 0}
         : held                    ? (LfEstimate){ln_weight, ln_most - ln_weight}
                                   : LF_UNKNOWN;
}

void LfSteadyCyclesReport(const LfSteadyEstimates *estimates, LfValue *document)
{
  LfValue *list = LfValueAdd(document, "cycles", LF_VALUE_LIST);

  for (const LfSteadyCycle *own = estimates->cycle; own < estimates->cycle + estimates->cycles; own++) {
    const LfEstimate ln_weight = LnWeight(estimates, own);
    const double weight = exp(ln_weight.value);
    LfValue *record = LfValueAddRow(list, "name", own->cycle->name);
    LfValueAddEstimate(record, "period", own->cycle->period);
    LfValueAddEstimate(record, "weight",
                       weight >= DBL_MIN ? (LfEstimate){weight, weight * expm1(ln_weight.error)} : LF_UNKNOWN);
    LfValueAsDetail(LfValueAddEstimate(record, "ln_weight", ln_weight));
    for (int k = 0; k < LF_CYCLE_NUMBERS; k++) LfValueAddEstimate(record, NUMBERS[k].key, own->estimate[k]);
    LfValue *basins = LfValueAsDetail(LfValueAdd(record, "basins", LF_VALUE_LIST));
    for (int b = 0; b < estimates->basins; b++)
      if (own->holds[b]) LfValueAddText(basins, NULL, estimates->basin[b].name.text);
  }
}

void LfSteadyCyclesWarn(const LfSteadyEstimates *estimates, LfWarnings *warnings)
{
  for (const LfSteadyCycle *own = estimates->cycle; own < estimates->cycle + estimates->cycles; own++) {
    if (!memchr(own->holds, true, (size_t)estimates->basins))
      LfWarn(warnings, "at this noise U has no minimum of its own on %s, so that has no weight and no hat",
             own->cycle->name);
  }
}
