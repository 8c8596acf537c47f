/* The steps that all trials take. They end on the multiples of the step size, and also wherever the model jumps or an
   output is due. */
#ifndef LF_SOLVERS_TRIALS_TIME_GRID_H
#define LF_SOLVERS_TRIALS_TIME_GRID_H

#include "models/compiled/sde.h"

/* Evenly spaced times from the beginning. */
typedef enum { LF_BEAT_STEP, LF_BEAT_OUTPUT, LF_BEAT_SAVE, LF_BEATS } LfBeat;

typedef struct {
  double begin, end;
  double interval[LF_BEATS]; /* zero for none */
  int stride; /* if over 1, a step takes up to so many ticks of the clock, and stops only at outputs and jumps */
  int jumps;
  const double *jump; /* in order */
} LfTimetable;

typedef struct {
  double time, step;      /* the step that ended at this time */
  int64_t steps;          /* the ticks so far */
  int ticks;              /* in the latest step */
  int64_t beat[LF_BEATS]; /* the latest of each kind */
  bool on_beat[LF_BEATS], on_jump, ended;
  int next_jump;
} LfClock;

/* Sets the jumps: those of the equations, the formulas and the schedules, the `extra` times, and their echoes through
   the delays. *forcing gets the fastest rate at which a term in t changes in between. */
PetscErrorCode LfTimetableFindJumps(const LfSystem *system, int extras, const double *extra, LfArena *arena,
                                    LfTimetable *table, double *forcing);

/* Times that are nearer than this are one. */
static inline double LfTimetableSlack(const LfTimetable *table)
{
  const double of_step = 1e-9 * table->interval[LF_BEAT_STEP], of_rounding = 6e-14 * table->end;
  return of_step > of_rounding ? of_step : of_rounding;
}

LfClock LfClockStart(const LfTimetable *table);
void LfClockTick(const LfTimetable *table, LfClock *clock);

/* Whether a step ends with the latest tick, which was its n-th. */
static inline bool LfClockEndsStep(const LfTimetable *table, const LfClock *clock, int n)
{
  return n >= table->stride || clock->on_jump || clock->on_beat[LF_BEAT_OUTPUT];
}

/* How many times as long the steps are with the table's stride as without, each weighted by its length. */
double LfTimetableStretch(const LfTimetable *table);

/* The clock's time, moved clear of a jump to the side before it (-1) or after it (1). */
static inline double LfClockBeside(const LfTimetable *table, const LfClock *clock, int side)
{
  return clock->on_jump ? clock->time + 2 * side * LfTimetableSlack(table) : clock->time;
}

#endif
