/* x(t - tau) from the stored steps, as in the method of steps: by Hermite's cubic without noise, and by a straight line
   with it, which is the mean of the Brownian bridge. */
#include "solvers/trials/tile.h"

static const double MAX_BYTES = 2e9;

PetscErrorCode LfPastCreate(const LfSystem *system, const LfTimetable *table, int width, bool from_model,
                            LfArena *arena, LfPast *past)
{
  double longest = 0, moments = 2.0 * table->jumps + 8;

  *past = (LfPast){system, !system->noises, from_model, width, .begin = table->begin};
  if (!system->lags) return PETSC_SUCCESS;
  for (int d = 0; d < system->dim; d++) past->place[d] = -1;
  for (const LfLag *lag = system->lag; lag < system->lag + system->lags; lag++) {
    if (lag->lag < table->end - table->begin) longest = fmax(longest, lag->lag);
    if (past->place[lag->variable] >= 0) continue;
    past->place[lag->variable] = past->variables;
    past->variable[past->variables++] = lag->variable;
  }
  for (int kind = 0; kind < LF_BEATS; kind++)
    moments += table->interval[kind] > 0 ? longest / table->interval[kind] : 0;
  const double numbers = (moments + 1) * past->variables * (1 + past->smooth) * width;
  LfRequire(numbers * sizeof(double) <= MAX_BYTES, system->model->comm,
            "the delay %g spans %.3g steps, whose memory would be %.3g GB; give a larger -dt", longest, moments,
            numbers * sizeof(double) / 1e9);
  past->capacity = (int64_t)moments;
  PetscCall(LfAllocate(arena, past->capacity + 1, &past->time));
  return LfAllocate(arena, numbers, &past->values);
}

static int64_t Slot(const LfPast *past, int64_t moment)
{
  return moment ? 1 + moment % past->capacity : 0;
}

/* A variable's row, which its slope's follows. */
static double *Values(const LfPast *past, int64_t slot, int variable)
{
  return past->values + (slot * past->variables + past->place[variable]) * (1 + past->smooth) * past->width;
}

void LfPastAppend(LfPast *past, double time, int lanes, LfRow *x, LfRow *slope)
{
  if (!past->variables) return;
  const int64_t slot = Slot(past, past->count++);

  past->time[slot] = time;
  for (const int *d = past->variable; d < past->variable + past->variables; d++) {
    memcpy(Values(past, slot, *d), x[*d], sizeof(double) * lanes);
    if (past->smooth) memcpy(Values(past, slot, *d) + past->width, slope[*d], sizeof(double) * lanes);
  }
}

/* The last moment that is not after a time. */
static int64_t Find(const LfPast *past, double time)
{
  int64_t before = PetscMax(past->count - past->capacity, 0), after = past->count;

  while (after - before > 1) {
    const int64_t middle = (before + after) / 2;
    *(past->time[Slot(past, middle)] <= time ? &before : &after) = middle;
  }
  return before;
}

LF_VECTORISED static void JoinByLine(int lanes, double share, const double *a, const double *b, double *value)
{
#pragma omp simd
  for (int i = 0; i < lanes; i++) value[i] = a[i] + share * (b[i] - a[i]);
}

/* Hermite's cubic. */
static void JoinByCubic(int lanes, int width, double s, double h, const double *a, const double *b, double *value)
{
  const double rise = s * s * (3 - 2 * s), early = h * s * (1 - s) * (1 - s), late = h * s * s * (s - 1);

  for (int i = 0; i < lanes; i++) value[i] = a[i] + rise * (b[i] - a[i]) + early * a[width + i] + late * b[width + i];
}

static void RecallHistory(const LfPast *past, const LfLag *lag, double then, int lanes)
{
  double x[LF_MAX_VARIABLES];

  if (!past->from_model) {
    memcpy(lag->value, past->count ? Values(past, 0, lag->variable) : past->system->x[lag->variable],
           sizeof(double) * lanes);
    return;
  }
  LfSystemHistory(past->system, fmin(then, past->begin), x);
  for (int i = 0; i < lanes; i++) lag->value[i] = x[lag->variable];
}

void LfPastRecall(const LfPast *past, double time, int lanes)
{
  const LfSystem *system = past->system;
  int64_t moment = 0;

  for (const LfLag *lag = system->lag; lag < system->lag + system->lags; lag++) {
    const double then = time - lag->lag;
    if (then < past->begin || !past->count) {
      RecallHistory(past, lag, then, lanes);
      continue;
    }
    if (lag == system->lag || lag->lag != lag[-1].lag) moment = Find(past, then);
    const int64_t from = Slot(past, moment), to = Slot(past, moment + 1);
    const bool within_step = moment + 1 == past->count; /* the delay is shorter than the step */
    const double h = (within_step ? time : past->time[to]) - past->time[from];
    const double share = h > 0 ? (then - past->time[from]) / h : 0;
    const double *a = Values(past, from, lag->variable);
    const double *b = within_step ? system->x[lag->variable] : Values(past, to, lag->variable);
    if (past->smooth && !within_step)
      JoinByCubic(lanes, past->width, share, h, a, b, lag->value);
    else
      JoinByLine(lanes, share, a, b, lag->value);
  }
}
