#include "solvers/trials/time_grid.h"

#include "models/time/breakpoints.h"

/* A delay repeats a jump in ever higher derivatives. The fourth is the last that the steps can feel. */
enum { PROPAGATIONS = 4, MAX_DISCONTINUITIES = 50000 };

static int SortDistinct(int count, double *times)
{
  int kept = 0;

  qsort(times, (size_t)count, sizeof *times, LfCompareLeading);
  for (int i = 0; i < count; i++)
    if (!kept || times[i] > times[kept - 1] * (1 + 1e-14)) times[kept++] = times[i];
  return kept;
}

static int PropagateDiscontinuities(const LfSystem *system, double end, int count, double *times)
{
  for (int round = 0; round < PROPAGATIONS && (double)count * system->lags <= MAX_DISCONTINUITIES; round++) {
    const int sources = count;
    for (int i = 0; i < sources; i++)
      for (int k = 0; k < system->lags; k++)
        if (times[i] + system->lag[k].lag < end) times[count++] = times[i] + system->lag[k].lag;
    count = SortDistinct(count, times);
  }
  return count;
}

/* The timeline stops whenever a term has moved by a quarter of its range, as a sine does in half a radian. */
static double ForcingRate(const LfTimeline *timeline)
{
  double shortest = INFINITY;

  for (const LfStop *stop = timeline->stop + 1; stop < timeline->stop + timeline->stops; stop++)
    if (!stop[-1].restart && !stop->restart) shortest = fmin(shortest, stop->time - stop[-1].time);
  return 0.5 / shortest;
}

PetscErrorCode LfTimetableFindJumps(const LfSystem *system, int extras, const double *extra, LfArena *arena,
                                    LfTimetable *table, double *forcing)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfSyntax *formulas[LF_MAX_FORMULAS + LF_MAX_TARGETS];
  LfTimeline timeline = {system->model, system->schedules, system->schedule,
                         table->begin,  table->end,        .formula = formulas};
  double *times;
  int count = 0;

  for (int f = 0; f < system->formulas; f++) formulas[timeline.formulas++] = system->formula[f];
  for (int t = 0; t < system->targets; t++)
    if (system->target[t].condition) formulas[timeline.formulas++] = system->target[t].condition;
  if (system->uses_time || system->schedules) PetscCall(LfTimelinePlan(&timeline, &scratch));
  *forcing = timeline.stops ? ForcingRate(&timeline) : 0;
  PetscCall(LfAllocate(arena, 1 + timeline.stops + extras + (system->lags ? 2 * MAX_DISCONTINUITIES : 0), &times));
  times[count++] = table->begin;
  for (int s = 0; s < timeline.stops - 1; s++)
    if (timeline.stop[s].restart) times[count++] = timeline.stop[s].time;
  count = PropagateDiscontinuities(system, table->end, count, times);
  for (int i = 0; i < extras; i++) times[count++] = extra[i];
  table->jumps = SortDistinct(count, times);
  table->jump = times;
  return PETSC_SUCCESS;
}

static double NextBeat(const LfTimetable *table, const LfClock *clock, int kind)
{
  const double interval = table->interval[kind];
  return interval > 0 ? table->begin + (double)(clock->beat[kind] + 1) * interval : INFINITY;
}

static void PassEvents(const LfTimetable *table, LfClock *clock)
{
  const double reached = clock->time + LfTimetableSlack(table);

  for (int kind = 0; kind < LF_BEATS; kind++) {
    clock->on_beat[kind] = NextBeat(table, clock, kind) <= reached;
    clock->beat[kind] += clock->on_beat[kind];
  }
  while (clock->next_jump < table->jumps && table->jump[clock->next_jump] <= reached) clock->next_jump++;
  clock->ended = table->end <= reached;
}

LfClock LfClockStart(const LfTimetable *table)
{
  LfClock clock = {.time = table->begin, .ticks = 1, .beat = {-1, -1, -1}, .on_jump = true};

  PassEvents(table, &clock);
  return clock;
}

void LfClockTick(const LfTimetable *table, LfClock *clock)
{
  const bool jumps = clock->next_jump < table->jumps && table->jump[clock->next_jump] < table->end;
  const double jump = jumps ? table->jump[clock->next_jump] : table->end;
  double next = jump;

  for (int kind = 0; kind < LF_BEATS; kind++) next = PetscMin(next, NextBeat(table, clock, kind));
  clock->on_jump = jump <= next + LfTimetableSlack(table);
  if (clock->on_jump) next = jump;
  clock->step = next - clock->time;
  clock->time = next;
  clock->steps++;
  PassEvents(table, clock);
}

double LfTimetableStretch(const LfTimetable *table)
{
  enum { ENOUGH = 100000 };
  double single = 0, joined = 0, elapsed = 0;
  int ticks = 0;

  for (LfClock clock = LfClockStart(table); !clock.ended && (ticks || clock.steps < ENOUGH);) {
    LfClockTick(table, &clock);
    single += clock.step * clock.step;
    elapsed += clock.step;
    if (LfClockEndsStep(table, &clock, ++ticks)) {
      joined += elapsed * elapsed;
      elapsed = 0;
      ticks = 0;
    }
  }
  return joined / single;
}
