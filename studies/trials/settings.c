#include "studies/study.h"
#include "support/options.h"

PetscErrorCode LfStudySetTrials(LfStudy study, PetscInt trials)
{
  PetscCall(LfOptionCheck(study->model->comm, "-trials", (double)trials));
  study->trials.count = (int)trials;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetSeed(LfStudy study, PetscInt64 seed)
{
  PetscCall(LfOptionCheck(study->model->comm, "-seed", (double)seed));
  study->trials.seed = seed;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetTimeStep(LfStudy study, PetscReal step)
{
  PetscCall(LfOptionCheck(study->model->comm, "-dt", step));
  study->trials.step = step;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetChangesOfMind(LfStudy study, PetscBool wanted)
{
  study->trials.changes_of_mind = wanted;
  return PETSC_SUCCESS;
}

static PetscErrorCode SetReadout(LfStudy study, const char *name, const char *text, bool measure)
{
  LfTrialSettings *settings = &study->trials;
  MPI_Comm comm = study->model->comm;
  const size_t length = strspn(name, LF_NAME_LETTERS);
  int r = 0;

  LfRequire(length && length <= LF_LONGEST_NAME && !name[length], comm,
            "the name of an observable or a measure has up to %d letters, digits and _; not '%s'", LF_LONGEST_NAME,
            name);
  while (r < settings->readouts &&
         (settings->readout[r].measure != measure || strcasecmp(name, settings->readout[r].name) != 0))
    r++;
  LfRequire(r < LF_MAX_READOUTS, comm, "there can be at most %d observables and measures", LF_MAX_READOUTS);
  settings->readout[r].measure = measure;
  PetscCall(LfStudyKeepText(study, name, &settings->readout[r].name));
  PetscCall(LfStudyKeepText(study, text, &settings->readout[r].text));
  settings->readouts = PetscMax(settings->readouts, r + 1);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetObservable(LfStudy study, const char *name, const char *formula)
{
  return SetReadout(study, name, formula, false);
}

PetscErrorCode LfStudySetMeasure(LfStudy study, const char *name, const char *measure)
{
  return SetReadout(study, name, measure, true);
}

PetscErrorCode LfStudySetBold(LfStudy study, const char *drive)
{
  return LfStudyKeepText(study, drive, &study->trials.bold);
}
