/* Fills a study from PETSc's options database. It knows the settings of every command, so it lies above them. */
#include "solvers/linear/ksp.h"
#include "solvers/path/descent.h"
#include "studies/study.h"
#include "support/option_range.h"
#include "support/options.h"

static PetscErrorCode ReadText(LfStudy study, const char *option, const char **setting)
{
  const char *text;

  PetscCall(LfOptionText(study->model->comm, option, &text));
  return text ? LfStudyKeepText(study, text, setting) : PETSC_SUCCESS;
}

static PetscErrorCode ReadFamily(LfStudy study, const char *prefix,
                                 PetscErrorCode (*set)(LfStudy, const char *name, const char *text))
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFamilyMember *members;
  int count;

  PetscCall(LfOptionFamily(study->model->comm, prefix, &arena, &count, &members));
  for (int i = 0; i < count; i++) PetscCall(set(study, members[i].name, members[i].text));
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadMesh(LfStudy study)
{
  MPI_Comm comm = study->model->comm;
  double numbers[LF_MAX_PROBES * LF_MAX_DIM];
  PetscInt cells[LF_MAX_DIM];
  int count;

  PetscCall(LfOptionFlag("-approximate", &study->approximate));
  PetscCall(ReadText(study, "-project", &study->project));
  PetscCall(LfOptionNumber(comm, "-tol", &study->tolerance));
  study->tolerance_is_given |= LfOptionIsGiven("-tol");
  PetscCall(LfOptionNumbers(comm, "-grid", LF_MAX_DIM, numbers, &count));
  for (int d = 0; d < count; d++) cells[d] = (PetscInt)numbers[d];
  if (count) PetscCall(LfStudySetGrid(study, count, cells));
  PetscCall(LfOptionWhole(comm, "-max_grid", &study->max_grid));
  PetscCall(LfOptionNumbers(comm, "-probe", LfLength(numbers), numbers, &count));
  return count ? LfStudySetProbes(study, count, numbers) : PETSC_SUCCESS;
}

/* x=1,y=0 becomes 1,0. A variable that is not named starts where the model has it start. */
static PetscErrorCode OrderStart(LfStudy study)
{
  LfModel model = study->model;
  const char *list = study->from;
  double x[LF_MAX_VARIABLES];
  LfMessage ordered = {0};

  for (int d = 0; d < model->dim; d++)
    x[d] = LfModelVariable(model, d)->start_is_formula ? NAN : LfModelVariable(model, d)->value;
  for (LfMessage item; LfTakeItem(&list, &item);) {
    const char *name = item.text + strspn(item.text, " "), *equals = strchr(name, '=');
    int d;
    PetscCall(LfModelFindVariable(model, "-from", LfFormat("%.*s", (int)strcspn(name, "= "), name).text, &d));
    LfRequire(equals && LfParseNumber(equals + 1, strlen(equals + 1), &x[d]), model->comm,
              "-from takes NAME=value for variables, as in x=1,y=0; not '%s'", item.text);
  }
  for (int d = 0; d < model->dim; d++) {
    LfRequire(!isnan(x[d]), model->comm, "-from needs a value for %s too", LfModelVariable(model, d)->name);
    LfAppend(&ordered, "%s%s", d ? "," : "", LfFormatExactly(x[d]).text);
  }
  return LfStudyKeepText(study, ordered.text, &study->from);
}

static PetscErrorCode ReadPassage(LfStudy study)
{
  PetscCall(LfOptionFlag("-plain_rates", &study->plain_rates));
  PetscCall(LfOptionFlag("-energy_cost", &study->energy_cost));
  PetscCall(LfOptionFlag("-reactive", &study->reactive));
  PetscCall(ReadText(study, "-from", &study->from));
  if (study->from && strchr(study->from, '=') && !LfEndsWith(study->from, ".h5") && !LfEndsWith(study->from, ".hdf5"))
    PetscCall(OrderStart(study));
  PetscCall(ReadText(study, "-to", &study->to));
  PetscCall(LfOptionNumber(study->model->comm, "-radius", &study->radius));
  return ReadFamily(study, "-target_", LfStudySetTarget);
}

/* Without a value it stands for all parameters, as it does with an options file's "true". */
static PetscErrorCode ReadSensitivity(LfStudy study)
{
  const char *text;
  PetscBool given;

  PetscCall(PetscOptionsFindPair(NULL, NULL, "-sensitivity", &text, &given));
  if (!given) return PETSC_SUCCESS;
  if (text && !strcasecmp(text, "false")) return LfStudySetSensitivity(study, NULL);
  return LfStudySetSensitivity(study,
                               !text || !strcasecmp(text, "true") ||
                                       (!strcasecmp(text, "all") && LfModelParameterIndex(study->model, text) < 0)
                                   ? ""
                                   : text);
}

static PetscErrorCode ReadSchedules(LfStudy study, const char *prefix, LfScheduleKind kind)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  MPI_Comm comm = study->model->comm;
  LfFamilyMember *members;
  int count;

  PetscCall(LfOptionFamily(comm, prefix, &arena, &count, &members));
  for (const LfFamilyMember *member = members; member < members + count; member++) {
    const LfMessage rival = LfFormat("-schedule_%s", member->name);
    double *times, *values;
    int knots;
    LfRequire(kind != LF_SCHEDULE_RAMP || !LfOptionIsGiven(rival.text), comm,
              "%s and %s both set one parameter; give one of them", rival.text, member->option);
    PetscCall(LfScheduleParse(comm, member->option, member->text, &arena, &knots, &times, &values));
    PetscCall(LfStudySetSchedule(study, member->name, kind, knots, times, values));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadTime(LfStudy study)
{
  PetscCall(LfOptionNumber(study->model->comm, "-until", &study->until));
  PetscCall(LfOptionWhole(study->model->comm, "-times", &study->times));
  PetscCall(ReadSchedules(study, "-schedule_", LF_SCHEDULE_STEPS));
  return ReadSchedules(study, "-ramp_", LF_SCHEDULE_RAMP);
}

static PetscErrorCode ReadAction(LfStudy study)
{
  MPI_Comm comm = study->model->comm;
  double duration = NAN, energy = NAN, until = NAN;
  const char *text;

  PetscCall(LfOptionText(comm, "-action", &text));
  LfRequire(!text || !strcasecmp(text, "fw") || !strcasecmp(text, "om"), comm,
            "-action takes fw (Freidlin-Wentzell) or om (Onsager-Machlup), not '%s'", text);
  if (text) study->path.kind = strcasecmp(text, "om") ? LF_ACTION_FREIDLIN_WENTZELL : LF_ACTION_ONSAGER_MACHLUP;
  PetscCall(LfOptionUnchecked(comm, "-duration", &duration));
  PetscCall(LfOptionNumber(comm, "-energy", &energy));
  /* Other commands have their own use for -until. */
  if (study->path.kind == LF_ACTION_ONSAGER_MACHLUP) PetscCall(LfOptionNumber(comm, "-until", &until));
  LfRequire(!isnan(duration) + !isnan(energy) + !isnan(until) <= 1, comm,
            "give only one of -duration, -until and -energy: each settles the others");
  if (!isnan(duration) || !isnan(until)) PetscCall(LfStudySetPathDuration(study, fmax(duration, until)));
  return isnan(energy) ? PETSC_SUCCESS : LfStudySetPathEnergy(study, energy);
}

static PetscErrorCode ReadPath(LfStudy study)
{
  PetscCall(ReadAction(study));
  if (study->to) PetscCall(LfDescentCheckOptions());
  PetscCall(ReadText(study, "-via", &study->path.via));
  PetscCall(ReadText(study, "-versus", &study->path.versus));
  return LfOptionWhole(study->model->comm, "-max_points", &study->path.max_points);
}

static PetscErrorCode ReadTrials(LfStudy study)
{
  LfTrialSettings *settings = &study->trials;
  MPI_Comm comm = study->model->comm;
  double seed = NAN;

  PetscCall(LfOptionWhole(comm, "-trials", &settings->count));
  PetscCall(LfOptionNumber(comm, "-seed", &seed));
  if (!isnan(seed)) PetscCall(LfStudySetSeed(study, (PetscInt64)seed));
  PetscCall(LfOptionNumber(comm, "-dt", &settings->step));
  PetscCall(LfOptionNumber(comm, "-limit", &settings->limit));
  PetscCall(ReadFamily(study, "-observe_", LfStudySetObservable));
  PetscCall(ReadFamily(study, "-measure_", LfStudySetMeasure));
  PetscCall(ReadText(study, "-bold", &settings->bold));
  PetscCall(LfOptionFlag("-changes_of_mind", &settings->changes_of_mind));
  PetscCall(LfOptionWhole(comm, "-save_trials", &settings->save_trials));
  if (!settings->save_trials && LfOptionIsGiven("-save_trials")) settings->save_trials = -1;
  PetscCall(ReadText(study, "-save_csv", &settings->save_csv));
  PetscCall(ReadText(study, "-save_choices", &settings->save_choices));
  if (settings->save_choices) PetscCall(LfOptionNumber(comm, "-nondecision", &settings->nondecision));
  settings->has_nondecision = LfOptionIsGiven("-nondecision");
  return LfOptionNumber(comm, "-save_every", &settings->save_every);
}

static PetscErrorCode ReadSpectrum(LfStudy study)
{
  enum { MOST_FREQUENCIES = 4096 };
  LfSpectrumSettings *settings = &study->spectrum;
  double frequency[MOST_FREQUENCIES];
  int count;

  PetscCall(LfOptionWhole(study->model->comm, "-count", &settings->count));
  PetscCall(ReadText(study, "-modulate", &settings->modulated));
  PetscCall(LfOptionRangeOrList(study->model->comm, "-frequencies", LfLength(frequency), frequency, &count));
  if (!count) return PETSC_SUCCESS;
  settings->frequencies = count;
  return LfAllocateCopy(&study->arena, count, frequency, &settings->frequency);
}

PetscErrorCode LfStudySetFromOptions(LfStudy study)
{
  LfScoped(LfPrefixEnd) LfPrefix scope = {0};
  bool subtraction_free;

  PetscCall(LfPrefixBegin(study->prefix, &scope));
  PetscCall(ReadMesh(study));
  PetscCall(ReadPassage(study));
  PetscCall(ReadSensitivity(study));
  PetscCall(ReadTime(study));
  PetscCall(ReadPath(study));
  PetscCall(ReadTrials(study));
  PetscCall(ReadSpectrum(study));
  return LfLinearReadOptions(study->model->comm, &subtraction_free);
}
