#include "solvers/spectrum/poles.h"

#include "support/dense.h"

/* A power or a response below these shares of its usual size is held to an absolute error. The usual power falls as the
   fourth power of the frequency, as that of a variable without noise does, until it meets the rounding of a Lorentzian.
 */
static const double FAINT_POWER = 1e-3, FAINT_LORENTZIAN = 1e-8, FAINT_RESPONSE = 1e-3;

/* An autocorrelation may differ by so many times the tolerance: its shortest lags converge late. */
static const double OF_CORRELATION = 50;

#define ForEachPole(pole, poles)                                                                                       \
  for (const LfPole *(pole) = (poles)->pole; (pole) < (poles)->pole + (poles)->count; (pole)++)

/* The start's shares come from a solve of their own. Those in the left vectors would not add up to it, if the right
   ones are nearly dependent. */
PetscErrorCode LfPolesOfMatrix(int size, const double *matrix, double start, const double *readouts, LfPole sizes,
                               LfArena *arena, LfPoles *poles)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfEigensystem system;
  double *of_modes, *shares;

  PetscCall(LfAllocate(&scratch, 2 * size, &of_modes));
  PetscCall(LfAllocate(&scratch, size + 1, &shares));
  PetscCall(LfAllocate(arena, poles->count = size + 1, &poles->pole));
  PetscCall(LfEigensystemFind(size, matrix, &scratch, &system));
  for (ptrdiff_t i = 0; i < 2 * (ptrdiff_t)size; i++)
    of_modes[i] = LfDot(size, readouts + i / size * size, system.right + i % size * size);
  *shares = start;
  PetscCall(LfSolveSmall(size, system.right, 1, shares));
  for (int k = 0; k < size; k++) {
    const double complex share = LfComplexEntry(system.value, k, shares, 1, true);
    poles->pole[k] = (LfPole){system.value[k], share * LfComplexEntry(system.value, k, of_modes, 1, false),
                              .response = share * LfComplexEntry(system.value, k, of_modes + size, 1, false)};
  }
  poles->pole[size] = sizes;
  return PETSC_SUCCESS;
}

double LfPolesPower(const LfPoles *poles, double frequency)
{
  const double rate = poles->event_rate, turn = frequency * poles->dead_time;
  double complex sum = 0;

  ForEachPole(pole, poles) sum += pole->power / (I * frequency - pole->place);
  return rate + 2 * (creal(cexp(-I * turn) * sum) - rate * rate * poles->dead_time * (turn ? sin(turn) / turn : 1));
}

double complex LfPolesResponse(const LfPoles *poles, double frequency)
{
  double complex sum = 0;

  ForEachPole(pole, poles) sum += pole->response / (I * frequency - pole->place);
  return sum;
}

/* A projection may have a pole that grows, with next to no residue. */
double LfPolesCorrelation(const LfPoles *poles, double lag)
{
  double sum = 0;

  if (lag == 0 && poles->variance) return poles->variance;
  lag -= poles->dead_time;
  if (poles->event_rate && lag <= 0) return -PetscSqr(poles->event_rate);
  ForEachPole(pole, poles) sum += creal(pole->power * cexp(lag * CMPLX(-fabs(creal(pole->place)), cimag(pole->place))));
  return sum;
}

double LfPowerScale(const LfPoles *poles, double frequency)
{
  double usual = DBL_MIN + FAINT_POWER * poles->event_rate;

  ForEachPole(pole, poles)
  {
    const double fall = 1 / (1 + PetscSqr(frequency / cabs(pole->place)));
    usual += pole->variance / cabs(pole->place) * fall * (FAINT_POWER * fall + FAINT_LORENTZIAN);
  }
  return fmax(LfPolesPower(poles, frequency), usual);
}

double LfFaintResponse(const LfPoles *poles, double frequency)
{
  double usual = DBL_MIN;

  ForEachPole(pole, poles) usual += pole->sensitivity / cabs(I * frequency - pole->place);
  return FAINT_RESPONSE * usual;
}

double LfResponseScale(const LfPoles *poles, double frequency)
{
  return fmax(cabs(LfPolesResponse(poles, frequency)), LfFaintResponse(poles, frequency));
}

/* Infinite for NaN. */
static double Excess(double difference, double allowed)
{
  return difference == 0 ? 0 : isnan(difference / allowed) ? INFINITY : fabs(difference) / allowed;
}

double LfPolesDisagreement(const LfPoleAccuracy *accuracy, const LfPoles *a, const LfPoles *b)
{
  double excess = 0, largest = 0, difference = 0;

  for (const double *w = accuracy->frequency; w < accuracy->frequency + accuracy->frequencies; w++) {
    const double tolerance = accuracy->tolerance + LfUnresolvedShare(a, *w) / 2;
    excess = fmax(excess, Excess(LfPolesPower(a, *w) - LfPolesPower(b, *w), tolerance * LfPowerScale(a, *w)));
    excess =
        fmax(excess, Excess(cabs(LfPolesResponse(a, *w) - LfPolesResponse(b, *w)), tolerance * LfResponseScale(a, *w)));
  }
  for (int k = 0; k < accuracy->lags; k++) {
    const double lag = accuracy->longest_lag * k / (accuracy->lags - 1), correlation = LfPolesCorrelation(a, lag);
    largest = fmax(largest, fabs(correlation));
    difference = fmax(difference, fabs(correlation - LfPolesCorrelation(b, lag)));
  }
  return fmax(excess, Excess(difference, OF_CORRELATION * accuracy->tolerance * largest));
}
