/* The autocorrelation, the power spectrum and the linear response of an observable, as sums over poles. Nothing here
   communicates. */
#ifndef LF_SOLVERS_SPECTRUM_POLES_H
#define LF_SOLVERS_SPECTRUM_POLES_H

#include "solvers/spectrum/columns.h"

typedef struct {
  double complex place, power, response; /* and the residues */
  double variance, sensitivity;          /* what those would be if nothing cancelled, for errors to be relative to */
} LfPole;

typedef struct {
  int count;
  LfPole *pole;
  double variance; /* if that is known better than the poles give it; else zero */
  /* For a train of events; else zero. Each is correlated with itself, which adds the rate to the power. None follows it
     within the dead time, and the poles' lags count from the end of that. */
  double event_rate, dead_time;
  /* Above the first angular frequency, the echo of a delay may be missing. Its share is the second over the frequency.
   */
  double resolved, echo;
} LfPoles;

static inline double LfUnresolvedShare(const LfPoles *poles, double frequency)
{
  return frequency > poles->resolved ? poles->echo / frequency : 0;
}

/* Of a small matrix A, by columns: those of readout . (z - A)^-1 start, where the start has only a first entry. The
   readouts for the power and for the response follow each other. One more pole, without residues, gets the `sizes`. */
PetscErrorCode LfPolesOfMatrix(int size, const double *matrix, double start, const double *readouts, LfPole sizes,
                               LfArena *arena, LfPoles *poles);

/* At an angular frequency, or a lag. */
double LfPolesPower(const LfPoles *poles, double frequency);
double complex LfPolesResponse(const LfPoles *poles, double frequency);
double LfPolesCorrelation(const LfPoles *poles, double lag);

/* What an error is relative to: the number itself, unless it is nearly lost by cancellation. */
double LfPowerScale(const LfPoles *poles, double frequency);
double LfResponseScale(const LfPoles *poles, double frequency);
/* The least that the second can be. */
double LfFaintResponse(const LfPoles *poles, double frequency);

typedef struct {
  double tolerance;
  int frequencies; /* angular ones, at which that must hold */
  const double *frequency;
  int lags; /* at equal steps from zero, for the autocorrelation */
  double longest_lag;
} LfPoleAccuracy;

/* The largest difference, over what the accuracy allows. */
double LfPolesDisagreement(const LfPoleAccuracy *accuracy, const LfPoles *a, const LfPoles *b);

#endif
