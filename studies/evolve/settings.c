#include "studies/study.h"
#include "support/options.h"

PetscErrorCode LfStudySetUntil(LfStudy study, PetscReal until)
{
  PetscCall(LfOptionCheck(study->model->comm, "-until", until));
  study->until = until;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetTimes(LfStudy study, PetscInt times)
{
  PetscCall(LfOptionCheck(study->model->comm, "-times", (double)times));
  study->times = (int)times;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetSchedule(LfStudy study, const char *parameter, LfScheduleKind kind, PetscInt count,
                                  const PetscReal times[], const PetscReal values[])
{
  LfSchedule schedule;
  int s = 0;

  PetscCall(LfScheduleCreate(study->model, parameter, kind == LF_SCHEDULE_RAMP, (int)count, times, values,
                             &study->arena, &schedule));
  if (!study->schedule) PetscCall(LfAllocate(&study->arena, study->model->parameters, &study->schedule));
  while (s < study->schedules && study->schedule[s].parameter != schedule.parameter) s++;
  study->schedule[s] = schedule;
  study->schedules = PetscMax(study->schedules, s + 1);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetSnapshotFile(LfStudy study, const char *path)
{
  return LfStudyKeepText(study, path, &study->snapshot_file);
}
