#include "studies/estimate/faults.h"

bool LfWarnOfWraps(const LfSeries *series, LfWarnings *warnings)
{
  bool any = false;

  for (int d = 0; d < series->dim; d++) {
    const LfWrapping wrapping = series->period[d] > 0 ? (LfWrapping){0} : LfFindWrapping(series, d);
    if (!wrapping.like_angle) continue;
    LfWarn(warnings,
           "%s wraps round between %.3g and %.3g, %lld times, and each wrap is taken for motion; give -periodic %s if "
           "it is an angle. If it is reset, it jumps, and is no diffusion",
           series->name[d], wrapping.lo, wrapping.hi, (long long)wrapping.crossings, series->name[d]);
    any = true;
  }
  return any;
}

static void WarnOfVariable(const char *name, const LfMotion *motion, double lag, LfWarnings *warnings)
{
  switch (motion->kind) {
  case LF_SEEN_WITH_ERROR:
    LfWarn(warnings,
           "%s seems to have measurement noise or rounding errors of about %.2g: successive increments undo each other "
           "(correlation %.2f). That widens the wells, and makes up %.0f%% of D at the lag %g",
           name, motion->error, motion->correlation, 100 * motion->share, lag);
    break;
  case LF_JUMPS:
    LfWarn(warnings,
           "%s jumps, so it is no diffusion: a few large increments make up %.0f%% of D at the lag %g. The landscape "
           "holds, but a fitted model does not",
           name, 100 * motion->share, lag);
    break;
  case LF_SMOOTH:
    LfWarn(warnings,
           "%s has memory: successive increments go the same way (correlation %.2f), as with a filter, coloured noise "
           "or a hidden variable, so D at the lag %g is too small",
           name, motion->correlation, lag);
    break;
  case LF_DIFFUSES: break;
  }
}

/* Asks for more evidence than the choice of a lag does, since here a false alarm has a price. */
static bool HasClearMemory(const LfLagCheck *check)
{
  LfLagCheck doubted = *check;

  doubted.memory.error *= 2;
  return LfLagHasMemory(&doubted) && !LfLagIsLong(check);
}

void LfWarnOfMotion(const LfSeries *series, const LfFit *fit, LfWarnings *warnings)
{
  const LfLagCheck *check = &fit->check[fit->judged];
  const double lag = (double)check->lag * series->interval;
  bool explained = false;

  for (int d = 0; d < series->dim; d++) {
    WarnOfVariable(series->name[d], &fit->motion[d], lag, warnings);
    explained |= fit->motion[d].kind != LF_DIFFUSES;
  }
  if (!explained && HasClearMemory(check))
    LfWarn(warnings,
           "the increments have a memory of %.2f over several lags of %g, as with a hidden variable or an input",
           check->memory.value, lag);
}
