/* Measures what the artificial walls do to the numbers, by solving again with more cells beyond them. The cells keep
   their width and their places, so the mesh's own error cancels in the change.

   Each step stretches the box by about the same factor. A tail that falls as a power then gives changes c1, c2, ... in
   a geometric series, and any faster tail stays below that series. Its sum is the walls' error. */
#include "studies/driver/driver.h"

/* Changes under this share of the tolerance are too small to show a law. */
static const double LAWLESS = 0.1;

/* A step adds this share of the cells at each wall. */
static const double STEP = 0.125;

/* A wall this high changes nothing that a double could show, if U rises by the second number over the last quarter of
   the box. A tail that falls as a power does not, and may hold part of a moment at any height. */
static const double OUT_OF_SIGHT = 36, STEEP = 5;

/* Behind such a steep rise, a wall changes no number by more than this many times the density there, relative to its
   peak. With a scheme of high order that is the better measure: a step would also show the low order of the cells at
   the wall, and what an iteration leaves. No step is taken for a wall that stands this far above a safe rise. */
static const double MOST_PER_DENSITY = 1e3, SURELY_SAFE = 3;

/* One step is taken to show this share of the error; a tail as x^-3.5 leaves that of the variance. A second is spared
   if the error is then under the second number's share of the tolerance. */
static const double SHARE_OF_ONE_STEP = 0.05, NOT_WORTH_A_STEP = 0.02;

/* But a step that raises the walls by this much shows all of the error, and a second is spared under this share. */
static const double GREAT_GAIN = 5, NOT_WORTH_A_SURE_STEP = 0.1;

/* The factor of safety on the series, whose ratio is not quite steady. */
static const double SAFETY = 1.5;

/* Changes that fall more slowly than this power of the box's size are taken not to fall. */
static const double LEAST_FALL = -0.1;

static bool IsBehindSteepRise(const LfSolve *solve, int wall)
{
  const int cells = solve->grid.cells[wall / 2];
  const double rise = LfRiseAtWall(solve, wall);

  return rise == INFINITY || rise - solve->profile.rise[wall / 2][wall % 2 ? cells - 1 - cells / 4 : cells / 4] > STEEP;
}

bool LfTrustsDensity(const LfDriver *driver)
{
  return driver->problem->high_order && !(driver->question->span > 0);
}

static bool IsOutOfSight(const LfDriver *driver, const LfSolve *solve, int wall)
{
  const double enough =
      LfTrustsDensity(driver) ? fmin(LfSafeRise(driver->problem) + SURELY_SAFE, OUT_OF_SIGHT) : OUT_OF_SIGHT;
  return LfClearance(solve, wall) > (IsBehindSteepRise(solve, wall) ? enough : 2 * OUT_OF_SIGHT);
}

/* What the density allows the walls that can move to do, relative to a number's scale. */
typedef struct {
  double unstepped; /* those that the steps leave out */
  double all;       /* infinite if the density does not tell */
} Allowance;

static Allowance Allow(const LfDriver *driver)
{
  const LfWallCheck *check = &driver->check;
  Allowance allowance = {0, LfTrustsDensity(driver) ? 0 : INFINITY};

  for (int wall = 0; wall < 2 * check->base.grid.dim && LfTrustsDensity(driver); wall++) {
    double clearance = LfClearance(&check->base, wall);
    if (!LfWallCanMove(driver->problem, wall)) continue;
    for (int s = 0; s < check->steps; s++) clearance = fmin(clearance, LfClearance(&check->step[s], wall));
    const bool unstepped = IsOutOfSight(driver, &check->base, wall);
    const double most =
        unstepped || IsBehindSteepRise(&check->base, wall) ? MOST_PER_DENSITY * exp(-clearance) : INFINITY;
    allowance.all += most;
    if (unstepped) allowance.unstepped += most;
  }
  return allowance;
}

/* Returns the growth, or zero if no wall has moved. */
static double AddCells(const LfDriver *driver, const LfSolve *base, LfGrid *grid)
{
  LfProblem *problem = driver->problem;
  const LfGrid before = *grid;
  LfGrid room = before;
  double growth = 0, least = INFINITY;

  for (int wall = 0; wall < 2 * grid->dim; wall++) {
    const int d = wall / 2;
    if (LfWallCanMove(problem, wall) && !IsOutOfSight(driver, base, wall))
      *LfWallOf(&room, wall) += LfOutwards(wall) *
                                ceil(LfWayOut(problem, &before, wall, STEP) / LfGridWidth(&before, d) - 1e-9) *
                                LfGridWidth(&before, d);
  }
  LfKeepToModel(problem, &before, &room);
  for (int wall = 0; wall < 2 * grid->dim; wall++) {
    const int d = wall / 2;
    const double width = LfGridWidth(&before, d);
    const int added = (int)floor(fabs(LfWallPlace(&room, wall) - LfWallPlace(&before, wall)) / width + 1e-6);
    *LfWallOf(grid, wall) += LfOutwards(wall) * added * width;
    grid->cells[d] += added;
    grid->added[d] += added;
  }
  /* The axis that counts is that of the wall where the density is highest. */
  for (int wall = 0; wall < 2 * grid->dim; wall++) {
    const int d = wall / 2;
    if (LfWallPlace(grid, wall) == LfWallPlace(&before, wall) || LfClearance(base, wall) >= least) continue;
    least = LfClearance(base, wall);
    growth = log((double)grid->cells[d] / before.cells[d]);
  }
  return growth;
}

static PetscErrorCode TakeStep(LfDriver *driver, bool *taken)
{
  LfWallCheck *check = &driver->check;
  LfSolve *step = &check->step[check->steps];
  const int known = driver->problem->attractors;

  *step = (LfSolve){.grid = (check->steps ? step - 1 : &check->base)->grid, .purpose = LF_TO_COMPARE};
  check->growth[check->steps] = AddCells(driver, &check->base, &step->grid);
  *taken = check->growth[check->steps] > 0;
  if (!*taken) return PETSC_SUCCESS;
  PetscCall(LfProblemCheckMemory(driver->problem, &step->grid, &check->failure));
  if (!check->failure.text[0]) PetscCall(LfDriverTrySolve(driver, step, &check->failure));
  driver->problem->attractors = known; /* the others lie outside the box */
  if (step->trouble.text[0]) check->failure = step->trouble;
  *taken = !check->failure.text[0];
  check->steps += *taken;
  return PETSC_SUCCESS;
}

static bool ShowsAll(const LfDriver *driver)
{
  const LfWallCheck *check = &driver->check;
  return driver->problem->high_order && LfLeastClearance(driver->problem, &check->step[0]) >
                                            LfLeastClearance(driver->problem, &check->base) + GREAT_GAIN;
}

PetscErrorCode LfCheckWalls(LfDriver *driver, const LfSolve *base)
{
  LfWallVerdict verdict;
  bool taken;

  driver->check = (LfWallCheck){.base = *base};
  PetscCall(TakeStep(driver, &taken));
  if (!taken) return PETSC_SUCCESS;
  PetscCall(LfJudgeWalls(driver, base->record, &verdict));
  return verdict.excess > (ShowsAll(driver) ? NOT_WORTH_A_SURE_STEP : NOT_WORTH_A_STEP) ? TakeStep(driver, &taken)
                                                                                        : PETSC_SUCCESS;
}

/* What is within a number's other errors is not the walls' doing. */
static double Change(const LfGrid *box, const LfReading *reading, double from, double to, double unsettled)
{
  const double change = reading->coordinate ? LfGridDifference(box, reading->coordinate - 1, to, from) : to - from;

  if (from == to || (isnan(change) && reading->flags & (LF_OPTIONAL | LF_FLEETING))) return 0;
  if (isnan(change)) return INFINITY;
  return fmax(fabs(change) - reading->doubt - unsettled - LF_ROUNDING * reading->scale, 0);
}

static LfWallEffect SumSeries(const LfWallCheck *check, const double *change, double allowed)
{
  const double *growth = check->growth, larger = fmax(change[0], change[1]);
  const double power = log(change[1] / growth[1] / (change[0] / growth[0])) / ((growth[0] + growth[1]) / 2);

  /* Too small to follow a law, as when the first change is near zero by chance. */
  if (!(power < LEAST_FALL) && larger < LAWLESS * allowed) return (LfWallEffect){larger / SHARE_OF_ONE_STEP, 0, NAN};
  if (!(power < LEAST_FALL)) return (LfWallEffect){INFINITY, 0, isfinite(power) ? power : NAN};
  const double sum = change[0] + change[1] / -expm1(power * growth[1]);
  return (LfWallEffect){SAFETY * sum, power > LF_LONG_TAIL ? sum : 0, power};
}

static LfWallEffect Effect(const LfDriver *driver, const LfReading *reading, const double *value)
{
  const LfWallCheck *check = &driver->check;
  double change[LF_MAX_STEPS] = {0};

  /* Without a step, the density at the walls is all that there is to go by. */
  if (!check->steps && check->failure.text[0])
    return (LfWallEffect){reading->scale * exp(-LfLeastClearance(driver->problem, &check->base)) / SHARE_OF_ONE_STEP, 0,
                          NAN};
  if (!check->steps) return (LfWallEffect){0, 0, NAN};
  if (isnan(value[0])) return (LfWallEffect){reading->flags & (LF_OPTIONAL | LF_FLEETING) ? 0 : NAN, 0, NAN};
  for (int s = 0; s < check->steps; s++)
    change[s] = Change(&driver->problem->box, reading, value[s], value[s + 1],
                       LfUnsettledIn(s ? &check->step[s - 1] : &check->base, reading) +
                           LfUnsettledIn(&check->step[s], reading));
  const LfWallEffect whole = {SAFETY * (change[0] + change[1]), 0, NAN};
  if (check->steps == 1) return ShowsAll(driver) ? whole : (LfWallEffect){change[0] / SHARE_OF_ONE_STEP, 0, NAN};
  LfWallEffect effect = SumSeries(check, change, driver->problem->study->tolerance * reading->scale);
  /* Changes that hardly fall, although the walls have risen steeply, are the iteration's. */
  if (ShowsAll(driver) && (effect.error == INFINITY || effect.power > LF_LONG_TAIL)) return whole;
  effect.shift = (value[1] - value[0]) * (value[2] - value[1]) > 0 ? copysign(effect.shift, value[1] - value[0]) : 0;
  return effect;
}

/* The part of a change that the iterations leave in doubt. It is no more than the density at the walls allows. */
static double Hidden(const LfDriver *driver, const LfReading *reading)
{
  const LfWallCheck *check = &driver->check;

  if (!check->steps) return 0;
  return fmin(LfUnsettledIn(&check->base, reading) + LfUnsettledIn(&check->step[0], reading),
              reading->scale * exp(-LfLeastClearance(driver->problem, &check->base)) / SHARE_OF_ONE_STEP);
}

/* A gate that is nearly always shut may owe its variance to rare spikes, which no step from a small box would meet. */
static double Unseen(const LfDriver *driver, const LfReading *reading)
{
  const LfSolve *base = &driver->check.base;

  if (!(base->profile.leverage > 0 && reading->flags & LF_MAY_DIVERGE)) return 0;
  return reading->scale *
         exp(base->profile.leverage - LfProfileMargin(&base->profile) - LfLeastClearance(driver->problem, base));
}

PetscErrorCode LfMeasureWallEffects(const LfDriver *driver, void *reference, const LfReadings *readings, LfArena *arena,
                                    LfWallEffect **effects)
{
  const LfWallCheck *check = &driver->check;
  const Allowance allowance = Allow(driver);
  double *values[1 + LF_MAX_STEPS] = {0};

  PetscCall(LfAllocate(arena, readings->count, effects));
  for (int s = 0; s <= check->steps && check->steps; s++)
    PetscCall(LfListValues(driver->question, s ? &check->step[s - 1] : &check->base, reference, readings->count, arena,
                           &values[s]));
  for (int i = 0; i < readings->count; i++) {
    double value[1 + LF_MAX_STEPS];
    for (int s = 0; s <= LF_MAX_STEPS; s++) value[s] = values[s] ? values[s][i] : NAN;
    const LfReading *reading = &readings->item[i];
    LfWallEffect *effect = &(*effects)[i];
    *effect = Effect(driver, reading, value);
    effect->error += Hidden(driver, reading) + Unseen(driver, reading) + allowance.unstepped * reading->scale;
    if (effect->error > allowance.all * reading->scale)
      *effect = (LfWallEffect){allowance.all * reading->scale, 0, NAN};
  }
  return PETSC_SUCCESS;
}

bool LfSeemsToDiverge(const LfReading *reading, LfWallEffect effect)
{
  return reading->flags & LF_MAY_DIVERGE && effect.power >= LEAST_FALL;
}

PetscErrorCode LfJudgeWalls(const LfDriver *driver, void *reference, LfWallVerdict *verdict)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfReadings readings;
  LfWallEffect *effects;

  *verdict = (LfWallVerdict){.power = NAN, .tail_power = NAN};
  PetscCall(LfListReadings(driver->question, reference, &arena, &readings));
  PetscCall(LfMeasureWallEffects(driver, reference, &readings, &arena, &effects));
  for (int i = 0; i < readings.count; i++) {
    const LfReading *reading = &readings.item[i];
    const double excess = effects[i].error / (driver->problem->study->tolerance * reading->scale);
    if (reading->flags & LF_UNJUDGED || !isfinite(reading->value)) continue;
    verdict->unknown |= isnan(effects[i].error);
    if (LfSeemsToDiverge(reading, effects[i])) {
      verdict->tail_power = fmax(verdict->tail_power, effects[i].power);
    } else if (excess > verdict->excess) {
      verdict->excess = excess;
      verdict->power = effects[i].power;
      verdict->name = LfReadingName(reading);
      verdict->feels_tails = !(reading->flags & LF_LOCAL);
    }
  }
  return PETSC_SUCCESS;
}
