#include "studies/study.h"
#include "support/options.h"

PetscErrorCode LfStudySetUntil(LfStudy study, PetscReal until)
{
  PetscCall(LfOptionCheck(study->model->comm, "-until", until));
  study->evolve.until = until;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetTimes(LfStudy study, PetscInt times)
{
  PetscCall(LfOptionCheck(study->model->comm, "-times", (double)times));
  study->evolve.times = (int)times;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetSchedule(LfStudy study, const char *parameter, LfScheduleKind kind, PetscInt count,
                                  const PetscReal times[], const PetscReal values[])
{
  LfEvolveSettings *settings = &study->evolve;
  LfSchedule schedule;
  int s = 0;

  PetscCall(LfScheduleCreate(study->model, parameter, kind == LF_SCHEDULE_RAMP, (int)count, times, values,
                             &study->arena, &schedule));
  if (!settings->schedule) PetscCall(LfAllocate(&study->arena, study->model->parameters, &settings->schedule));
  while (s < settings->schedules && settings->schedule[s].parameter != schedule.parameter) s++;
  settings->schedule[s] = schedule;
  settings->schedules = PetscMax(settings->schedules, s + 1);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetSnapshotFile(LfStudy study, const char *path)
{
  return LfStudyKeepText(study, path, &study->evolve.snapshot_file);
}
