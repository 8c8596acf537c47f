/* One number from the course of a formula in each trial. Sums over time take the trapezoid's rule. */
#ifndef LF_SOLVERS_TRIALS_MEASURE_H
#define LF_SOLVERS_TRIALS_MEASURE_H

#include "solvers/trials/tile.h"

typedef enum { LF_FINAL, LF_MINIMUM, LF_MAXIMUM, LF_TIME_MEAN, LF_VARIANCE, LF_INTEGRAL, LF_SWITCHES } LfMeasureKind;

typedef struct {
  LfMeasureKind statistic;
  double from, to; /* infinite for the whole trial; otherwise jumps of the timetable */
} LfMeasure;

typedef struct {
  int count;
  double time[256];
} LfSwitchLog;

/* Takes a measure of a tile's trials, which must keep their lanes. Set `measure`, and leave the rest zero. */
typedef struct {
  LfRow value;   /* the latest value, the extreme, the integral less that of `base`, or the count */
  LfRow square;  /* the integral of the squares, or the time of the extreme or of the first switch */
  LfRow base;    /* the first value; for switches, the last that was not zero */
  LfRow earlier; /* the value at `time` */
  LfMeasure measure;
  bool open;
  double opened, time;
} LfMeasureState;

/* The log, if any, gets the switches of the first lane. */
void LfMeasureStateLook(LfMeasureState *measure_state, const LfTile *tile, const double *values, LfSwitchLog *log);

/* NaN if the trial has not covered the window, or the formula was not defined. *time is that of an extreme or of the
   first switch, and otherwise NaN. */
double LfMeasureStateRead(const LfMeasureState *measure_state, const LfTile *tile, int lane, double *time);

#endif
