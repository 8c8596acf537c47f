/* The action of n steps by the midpoint rule is S + C / n^2 + ..., so n is doubled and S found by Richardson's
   extrapolation. */
#include "studies/path/local_minimum.h"

enum { MAX_FAILURES = 3 };

/* The midpoint rule is of second order, but corners and the cores of spirals add terms that change erratically from one
   curve to the next. So the bar stays as wide as the error before extrapolation, as either change implies it. Before
   there are three curves, the bar only has to tell which local paths are worth refining. */
static LfEstimate Extrapolate(const double *values, int levels, double slack)
{
  const double last = values[LF_LEVELS - 1], change = fabs(last - values[1]);

  if (levels == 1) return (LfEstimate){last, 0.7 * fabs(last) + slack};
  if (levels == 2) return (LfEstimate){last, 4 * change + 0.1 * fabs(last) + slack};
  LfEstimate estimate = LfRichardson((double[]){4, 2, 1}, values, 2);
  estimate.error = fmax(estimate.error, fmax(change / 2, fabs(values[1] - values[0]) / 8)) + slack;
  return estimate;
}

static void Estimate(const LfAction *action, LfLocalPath *path)
{
  const LfDescent *latest = LfLocalPathLatest(path);
  const double coarseness = path->levels < LF_LEVELS ? 2 / pow(path->curve.steps, 2) : 0;
  const double slack = latest->slack + (1e-13 + coarseness) * latest->scale + 1e-90;
  /* An error in the points enters the cost squared, but the duration as it is. */
  const double time_slack = action->duration ? 0 : 1e-6 * latest->duration;
  double costs[LF_LEVELS], actions[LF_LEVELS], durations[LF_LEVELS];

  for (int level = 0; level < LF_LEVELS; level++) {
    costs[level] = path->descent[level].value;
    durations[level] = path->descent[level].duration;
    actions[level] = costs[level] - action->energy * durations[level];
  }
  path->cost = Extrapolate(costs, path->levels, slack);
  path->action = Extrapolate(actions, path->levels, slack + fabs(action->energy) * time_slack);
  path->duration = Extrapolate(durations, path->levels, time_slack);
  if (!action->jet->divergence) path->cost.value = path->action.value = fmax(path->cost.value, 0);
}

static PetscErrorCode Descend(const LfAction *action, LfLocalPath *path)
{
  LfDescent outcome;

  PetscCall(LfDescend(action, &path->curve, &outcome));
  if (!isfinite(outcome.value) && path->levels) {
    /* The coarser curve stepped over points that no path can cross. What it cost stays as a bound. */
    path->failures++;
    path->hopeless = true;
    path->descent[LF_LEVELS - 1].forbidden |= outcome.forbidden;
    return PETSC_SUCCESS;
  }
  memmove(path->descent, path->descent + 1, sizeof(LfDescent) * (LF_LEVELS - 1));
  path->descent[LF_LEVELS - 1] = outcome;
  path->levels++;
  path->failures = outcome.settled ? 0 : path->failures + 1;
  /* A Freidlin-Wentzell curve of a smooth model has a minimum, and settles once its steps resolve its windings. */
  path->hopeless = path->failures >= MAX_FAILURES && (action->jet->divergence || outcome.rough);
  Estimate(action, path);
  return PETSC_SUCCESS;
}

PetscErrorCode LfLocalPathBegin(const LfAction *action, const LfCurve *guess, LfLocalPath *path)
{
  *path = (LfLocalPath){.curve = *guess};
  return Descend(action, path);
}

bool LfLocalPathCanRefine(const LfLocalPath *path, int max_steps)
{
  return !path->hopeless && (path->timed || 2 * path->curve.steps <= max_steps);
}

static void MeasureShift(const LfJet *jet, const LfCurve *coarse, LfLocalPath *path)
{
  memset(path->shift, 0, sizeof path->shift);
  for (int i = 0; i <= path->curve.steps; i++) {
    const double *before = LfCurvePoint(coarse, i / 2), *after = LfCurvePoint(coarse, (i + 1) / 2);
    double z[LF_MAX_VARIABLES], x[LF_MAX_VARIABLES];
    for (int d = 0; d < jet->dim; d++) z[d] = LfCurvePoint(&path->curve, i)[d] - (before[d] + after[d]) / 2;
    LfJetToModel(jet, z, x);
    for (int d = 0; d < jet->dim; d++) path->shift[d] = fmax(path->shift[d], fabs(x[d]));
  }
}

PetscErrorCode LfLocalPathRefine(const LfAction *action, LfArena *arena, LfLocalPath *path)
{
  const LfCurve coarse = path->curve;

  memmove(path->coarser, path->coarser + 1, sizeof coarse * (LF_FINEST - 1));
  path->coarser[LF_FINEST - 1] = coarse;
  PetscCall(LfCurveCreate(arena, coarse.dim, 2 * coarse.steps, &path->curve));
  PetscCall(action->duration ? LfCurveTime(&coarse, NULL, &path->curve) : LfCurveSpread(&coarse, &path->curve));
  PetscCall(Descend(action, path));
  MeasureShift(action->jet, &coarse, path);
  return PETSC_SUCCESS;
}
