#include "studies/study.h"
#include "support/options.h"

enum { MAX_TIMES = 100001 };

PetscErrorCode LfStudySetUntil(LfStudy study, PetscReal until)
{
  LfRequire(until > 0, study->model->comm, "-until must be positive, not %g", until);
  LfRequire(until >= 1e-100 && until <= 1e100, study->model->comm, "-until %g is too extreme to compute with", until);
  study->evolve.until = until;
  return PETSC_SUCCESS;
}

static PetscErrorCode SetTimes(LfStudy study, double times)
{
  LfRequire(times == floor(times) && times >= 2 && times <= MAX_TIMES, study->model->comm,
            "-times counts the start and the end, so it takes a whole number from 2 to %d; not %g", MAX_TIMES, times);
  study->evolve.times = (int)times;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetTimes(LfStudy study, PetscInt times)
{
  return SetTimes(study, (double)times);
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

static PetscErrorCode SetSchedulesFromOptions(LfStudy study, const char *prefix, LfScheduleKind kind)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  MPI_Comm comm = study->model->comm;
  LfFamilyMember *members;
  int count;

  PetscCall(LfOptionFamily(comm, prefix, &arena, &count, &members));
  for (const LfFamilyMember *member = members; member < members + count; member++) {
    LfMessage option = {0}, rival = {0};
    const char *steps = NULL;
    double *times, *values;
    int knots;
    LfAppend(&option, "%s%s", prefix, member->name);
    LfAppend(&rival, "-schedule_%s", member->name);
    if (kind == LF_SCHEDULE_RAMP) PetscCall(LfOptionText(comm, rival.text, &steps));
    LfRequire(!steps, comm, "%s and %s both set one parameter; give one of them", rival.text, option.text);
    PetscCall(LfScheduleParse(comm, option.text, member->text, &arena, &knots, &times, &values));
    PetscCall(LfStudySetSchedule(study, member->name, kind, knots, times, values));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfEvolveSetFromOptions(LfStudy study)
{
  double number;
  int count;

  PetscCall(LfOptionNumbers(study->model->comm, "-until", 1, &number, &count));
  if (count) PetscCall(LfStudySetUntil(study, number));
  PetscCall(LfOptionNumbers(study->model->comm, "-times", 1, &number, &count));
  if (count) PetscCall(SetTimes(study, number));
  PetscCall(SetSchedulesFromOptions(study, "-schedule_", LF_SCHEDULE_STEPS));
  return SetSchedulesFromOptions(study, "-ramp_", LF_SCHEDULE_RAMP);
}
