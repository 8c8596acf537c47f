#include "studies/trials/observables.h"

/* In seconds. Over it, the curvature of the signal is far below the scatter of noisy trials. */
static const double BOLD_INTERVAL = 0.04;

PetscErrorCode LfColumnsCreate(const LfTrialPlan *plan, int width, LfColumns *columns)
{
  const double second = LfBoldSecond(plan->model->ode.time_unit);
  const double steps = BOLD_INTERVAL * second / plan->protocol.table.interval[LF_BEAT_STEP];

  columns->plan = plan;
  columns->bold_steps = plan->repeats ? 1 : (int64_t)PetscClipInterval(round(steps), 1, 1e9);
  if (plan->bold) PetscCall(LfBoldCreate(width, second, &columns->bold));
  for (int q = 0; q < plan->observables; q++)
    columns->row[plan->model->dim + q] = LfColumnsFormula(columns, plan->observable[q].formula);
  return PETSC_SUCCESS;
}

const double *LfColumnsFormula(const LfColumns *columns, int formula)
{
  return formula == LF_BOLD_SIGNAL ? LfBoldSignal(columns->bold) : columns->plan->system.value[formula];
}

void LfColumnsLook(LfColumns *columns, const LfTile *tile)
{
  const LfClock *clock = &tile->clock;

  for (int d = 0; d < tile->system->dim; d++) columns->row[d] = tile->x[d];
  if (!columns->bold) return;
  if (!clock->steps) LfBoldStart(columns->bold, tile->count, clock->time);
  LfBoldDrive(columns->bold, clock->time, tile->system->value[columns->plan->drive]);
  columns->bold_is_fresh = clock->steps % columns->bold_steps < clock->ticks || clock->on_jump ||
                           clock->on_beat[LF_BEAT_OUTPUT] || clock->on_beat[LF_BEAT_SAVE];
  LfForEachLane (lane, columns->bold_is_fresh ? tile->alive | tile->ending : tile->ending)
    LfBoldCatchUp(columns->bold, lane);
}
