#include "studies/path/local_minimum.h"

enum { MOST_FAILURES = 3 };

/* The midpoint rule is of second order, but corners and the cores of spirals add terms that change erratically from one
   curve to the next. So the bar stays as wide as the error before extrapolation, as either change implies it. Before
   there are three curves, the bar only has to tell which strands are worth refining. */
static LfEstimate Extrapolate(const double *values, int levels, double slack)
{
  const double last = values[LF_LEVELS - 1], change = fabs(last - values[1]);

  if (levels == 1) return (LfEstimate){last, 0.7 * fabs(last) + slack};
  if (levels == 2) return (LfEstimate){last, 4 * change + 0.1 * fabs(last) + slack};
  LfEstimate estimate = LfRichardson((double[]){4, 2, 1}, values, 2);
  estimate.error = fmax(estimate.error, fmax(change / 2, fabs(values[1] - values[0]) / 8)) + slack;
  return estimate;
}

static void Estimate(const LfAction *action, LfStrand *strand)
{
  const LfDescent *latest = LfStrandLatest(strand);
  const double coarseness = strand->levels < LF_LEVELS ? 2 / pow(strand->curve.steps, 2) : 0;
  const double slack = latest->slack + (1e-13 + coarseness) * latest->scale + 1e-90;
  /* An error in the points enters the cost squared, but the duration as it is. */
  const double time_slack = action->duration ? 0 : 1e-6 * latest->duration;
  double costs[LF_LEVELS], actions[LF_LEVELS], durations[LF_LEVELS];

  for (int level = 0; level < LF_LEVELS; level++) {
    costs[level] = strand->descent[level].value, durations[level] = strand->descent[level].duration;
    actions[level] = costs[level] - action->energy * durations[level];
  }
  strand->cost = Extrapolate(costs, strand->levels, slack);
  strand->action = Extrapolate(actions, strand->levels, slack + fabs(action->energy) * time_slack);
  strand->duration = Extrapolate(durations, strand->levels, time_slack);
  if (!action->jet->divergence) strand->cost.value = strand->action.value = fmax(strand->cost.value, 0);
}

static PetscErrorCode Descend(const LfAction *action, LfStrand *strand)
{
  LfDescent outcome;

  PetscCall(LfDescend(action, &strand->curve, &outcome));
  if (!isfinite(outcome.value) && strand->levels) {
    /* The coarser curve stepped over points that no path can cross. What it cost stays as a bound. */
    strand->failures++, strand->hopeless = true, strand->descent[LF_LEVELS - 1].forbidden |= outcome.forbidden;
    return PETSC_SUCCESS;
  }
  memmove(strand->descent, strand->descent + 1, sizeof(LfDescent) * (LF_LEVELS - 1));
  strand->descent[LF_LEVELS - 1] = outcome;
  strand->levels++;
  strand->failures = outcome.settled ? 0 : strand->failures + 1;
  /* A Freidlin-Wentzell curve of a smooth model has a minimum, and settles once its steps resolve its windings. */
  strand->hopeless = strand->failures >= MOST_FAILURES && (action->jet->divergence || outcome.rough);
  Estimate(action, strand);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStrandBegin(const LfAction *action, const LfCurve *guess, LfStrand *strand)
{
  *strand = (LfStrand){.curve = *guess};
  return Descend(action, strand);
}

bool LfStrandCanRefine(const LfStrand *strand, int most_steps)
{
  return 2 * strand->curve.steps <= most_steps && !strand->hopeless;
}

static void MeasureShift(const LfJet *jet, const LfCurve *coarse, LfStrand *strand)
{
  memset(strand->shift, 0, sizeof strand->shift);
  for (int i = 0; i <= strand->curve.steps; i++) {
    const double *before = LfCurvePoint(coarse, i / 2), *after = LfCurvePoint(coarse, (i + 1) / 2);
    double z[LF_MAX_VARIABLES], x[LF_MAX_VARIABLES];
    for (int d = 0; d < jet->dim; d++) z[d] = LfCurvePoint(&strand->curve, i)[d] - (before[d] + after[d]) / 2;
    LfJetToModel(jet, z, x);
    for (int d = 0; d < jet->dim; d++) strand->shift[d] = fmax(strand->shift[d], fabs(x[d]));
  }
}

PetscErrorCode LfStrandRefine(const LfAction *action, LfArena *arena, LfStrand *strand)
{
  const LfCurve coarse = strand->curve;

  PetscCall(LfCurveCreate(arena, coarse.dim, 2 * coarse.steps, &strand->curve));
  PetscCall(action->duration ? LfCurveTime(&coarse, NULL, &strand->curve) : LfCurveSpread(&coarse, &strand->curve));
  PetscCall(Descend(action, strand));
  MeasureShift(action->jet, &coarse, strand);
  return PETSC_SUCCESS;
}
