#include "studies/study.h"
#include "support/options.h"

#include <ctype.h>
#include <strings.h>

enum { MAX_TRIALS = 2000000000, LONGEST_NAME = 64 };

static PetscErrorCode RequireWhole(LfStudy study, const char *option, double number, double least, double most)
{
  LfRequire(number == floor(number) && number >= least && number <= most, study->model->comm,
            "%s takes a whole number from %.0f to %.0f; not %g", option, least, most, number);
  return PETSC_SUCCESS;
}

static PetscErrorCode SetPositive(LfStudy study, const char *option, double number, double *setting)
{
  LfRequire(number > 0 && isfinite(number), study->model->comm, "%s must be positive, not %g", option, number);
  *setting = number;
  return PETSC_SUCCESS;
}

static PetscErrorCode SetCount(LfStudy study, double trials)
{
  PetscCall(RequireWhole(study, "-trials", trials, 1, MAX_TRIALS));
  study->trials.count = (int)trials;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetTrials(LfStudy study, PetscInt trials)
{
  return SetCount(study, (double)trials);
}

/* Larger seeds would not survive as numbers in a document. */
static PetscErrorCode SetSeed(LfStudy study, double seed)
{
  PetscCall(RequireWhole(study, "-seed", seed, 0, 0x1p53 - 1));
  study->trials.seed = (int64_t)seed, study->trials.seeded = true;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetSeed(LfStudy study, PetscInt64 seed)
{
  return SetSeed(study, (double)seed);
}

PetscErrorCode LfStudySetTimeStep(LfStudy study, PetscReal step)
{
  return SetPositive(study, "-dt", step, &study->trials.step);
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
  int length = 0, r = 0;

  while (isalnum((unsigned char)name[length]) || name[length] == '_') length++;
  LfRequire(length && length <= LONGEST_NAME && !name[length], comm,
            "the name of an observable or a measure has up to %d letters, digits and _; not '%s'", LONGEST_NAME, name);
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

static PetscErrorCode ReadPositive(LfStudy study, const char *option, double *setting)
{
  double number = NAN;

  PetscCall(LfOptionNumber(study->model->comm, option, &number));
  return isnan(number) ? PETSC_SUCCESS : SetPositive(study, option, number, setting);
}

static PetscErrorCode SetReadoutsFromOptions(LfStudy study)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  MPI_Comm comm = study->model->comm;
  LfFamilyMember *members;
  const char *drive;
  int count;

  for (int measure = 0; measure < 2; measure++) {
    PetscCall(LfOptionFamily(comm, measure ? "-measure_" : "-observe_", &arena, &count, &members));
    for (int i = 0; i < count; i++) PetscCall(SetReadout(study, members[i].name, members[i].text, measure));
  }
  PetscCall(LfOptionText(comm, "-bold", &drive));
  if (drive) PetscCall(LfStudySetBold(study, drive));
  return PetscOptionsGetBool(NULL, NULL, "-changes_of_mind", &study->trials.changes_of_mind, NULL);
}

static PetscErrorCode SetSavingFromOptions(LfStudy study)
{
  LfTrialSettings *settings = &study->trials;
  const char *path;
  double trials = NAN;

  PetscCall(LfOptionNumber(study->model->comm, "-save_trials", &trials));
  if (!isnan(trials)) {
    PetscCall(RequireWhole(study, "-save_trials", trials, 0, MAX_TRIALS));
    settings->save_trials = trials > 0 ? (int)trials : -1;
  }
  PetscCall(LfOptionText(study->model->comm, "-save_csv", &path));
  if (path) PetscCall(LfStudyKeepText(study, path, &settings->save_csv));
  return ReadPositive(study, "-save_every", &settings->save_every);
}

PetscErrorCode LfTrialsSetFromOptions(LfStudy study)
{
  double trials = NAN, seed = NAN;

  PetscCall(LfOptionNumber(study->model->comm, "-trials", &trials));
  if (!isnan(trials)) PetscCall(SetCount(study, trials));
  PetscCall(LfOptionNumber(study->model->comm, "-seed", &seed));
  if (!isnan(seed)) PetscCall(SetSeed(study, seed));
  PetscCall(ReadPositive(study, "-dt", &study->trials.step));
  PetscCall(ReadPositive(study, "-limit", &study->trials.limit));
  PetscCall(SetReadoutsFromOptions(study));
  return SetSavingFromOptions(study);
}
