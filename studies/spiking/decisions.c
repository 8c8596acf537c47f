#include "studies/spiking/decisions.h"

void LfDecisionsAdd(LfDecisions *decisions, int trial, int choice, double time)
{
  LfTallyAdd(&decisions->timed, isnan(time) ? LF_UNDECIDED : choice, time);
  if (choice != LF_UNDECIDED) LfSumAdd(&decisions->chosen[choice], 1);
  LfCoursesAddDecision(&decisions->courses, choice, decisions->origin + time);
  if (trial < LF_PICTURED_DECISIONS && !isnan(time)) {
    decisions->first[trial].choice = choice + 1;
    decisions->first[trial].time = time;
  }
}

static void AddPicture(const LfDecisions *decisions, double trials, LfValue *picture)
{
  LfValue *lists = LfValueAdd(picture, "decision_times", LF_VALUE_LIST);

  LfValueAddNumber(picture, "trials", fmin(trials, LF_PICTURED_DECISIONS));
  for (int choice = 0; choice < decisions->choices; choice++) {
    LfValue *times = LfValueAdd(LfValueAdd(lists, NULL, LF_VALUE_RECORD), "t", LF_VALUE_LIST);
    for (int trial = 0; trial < LF_PICTURED_DECISIONS; trial++)
      if (decisions->first[trial].choice == choice + 1) LfValueAddNumber(times, NULL, decisions->first[trial].time);
  }
}

PetscErrorCode LfDecisionsReport(LfDecisions *decisions, LfResult result, LfValue *picture, LfWarnings *warnings)
{
  PetscCall(LfSumReduce(result->comm, sizeof decisions->timed, &decisions->timed));
  PetscCall(LfSumReduce(result->comm, sizeof decisions->chosen, decisions->chosen));
  PetscCall(LfReduce(result->comm, MPI_SUM, 2 * LF_PICTURED_DECISIONS, (double *)decisions->first));
  const double trials = LfTallyTrials(&decisions->timed);
  const double untimed = (double)LfSumValue(&decisions->timed.undecided);
  LfValue *list = LfTallyReport(&decisions->timed, decisions->choices, decisions->name, result->document,
                                decisions->forced ? &(LfWarnings){0} : warnings);
  if (decisions->forced && untimed > 0)
    LfWarn(warnings, "%.0f of %.0f trials never reached decision_rate; they count in the choices, but not in the times",
           untimed, trials);
  int choice = 0;
  for (LfValue *target = list ? list->first : NULL; target; target = target->next, choice++) {
    /* The tally knows only the choices that have a time. */
    const LfEstimate share = LfShare((double)LfSumValue(&decisions->chosen[choice]), trials);
    LfValueSetNumber(target, "probability", share.value);
    LfValueSetNumber(target, "probability_error", share.error);
    LfValueAsDetail(LfValueAddEstimate(target, "sd_time", LfSampleDeviation(&decisions->timed.time_to[choice])));
  }
  AddPicture(decisions, trials, picture);
  return LfCoursesReport(&decisions->courses, (int)trials, list, result);
}
