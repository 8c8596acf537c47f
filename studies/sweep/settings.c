#include "studies/sweep/sweep.h"

#include "studies/fit/by.h"
#include "support/option_range.h"
#include "support/options.h"

PetscErrorCode LfSweepCreate(MPI_Comm comm, LfSweep *created)
{
  LfScoped(LfSweepDestroy) LfSweep sweep = NULL;

  PetscCall(PetscNew(&sweep));
  PetscCall(PetscCommDuplicate(comm, &sweep->comm, NULL));
  sweep->rank = LfRank(comm);
  sweep->ranks = LfRanks(comm);
  sweep->runs = 1;
  sweep->group = MPI_COMM_NULL;
  LfMove(created, sweep);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepDestroy(LfSweep *sweep)
{
  if (!*sweep) return PETSC_SUCCESS;
  LfSweepDisband(*sweep);
  PetscCall(LfResultDestroy(&(*sweep)->result));
  LfArenaRelease(&(*sweep)->arena);
  PetscCall(PetscCommDestroy(&(*sweep)->comm));
  return PetscFree(*sweep);
}

LfMessage LfSweepDescribeRun(LfSweep sweep, int run)
{
  LfMessage text = {0};

  for (const LfAxis *axis = sweep->axis; axis < sweep->axis + sweep->axes; axis++)
    if (axis->label)
      LfAppendItem(&text, "%s = %s", axis->name, axis->label[LfAxisIndex(axis, run)]);
    else
      LfAppendItem(&text, "%s = %.10g", axis->name, LfAxisValue(axis, run));
  return text;
}

typedef struct {
  double value;
  int index;
} Entry;

static PetscErrorCode OrderValues(LfSweep sweep, LfAxis *axis)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  Entry *entries;

  PetscCall(LfAllocate(&scratch, axis->count, &entries));
  PetscCall(LfAllocate(&sweep->arena, axis->count, &axis->rising));
  for (int i = 0; i < axis->count; i++) {
    LfRequire(isfinite(axis->value[i]), sweep->comm, "-sweep_%s has a value that is not finite", axis->name);
    entries[i] = (Entry){axis->value[i], i};
  }
  qsort(entries, (size_t)axis->count, sizeof *entries, LfCompareLeading);
  for (int i = 0; i < axis->count; i++) {
    LfRequire(!i || entries[i].value != entries[i - 1].value, sweep->comm, "-sweep_%s has the value %.15g twice",
              axis->name, entries[i].value);
    axis->rising[i] = entries[i].index;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireRoom(LfSweep sweep, const char *name, double count)
{
  LfRequire(count >= 1, sweep->comm, "-sweep_%s needs a positive count of values, not %g", name, count);
  LfRequire(count * sweep->runs <= LF_MAX_RUNS, sweep->comm,
            "with -sweep_%s there would be %.6g runs, and the limit is %d", name, count * sweep->runs, LF_MAX_RUNS);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddAxis(LfSweep sweep, const char *name, PetscInt count, const PetscReal values[])
{
  LfRequire(sweep->axes < LF_MAX_AXES, sweep->comm, "at most %d parameters can be swept", LF_MAX_AXES);
  for (int a = 0; a < sweep->axes; a++)
    LfRequire(strcasecmp(name, sweep->axis[a].name), sweep->comm, "the parameter %s is swept twice", name);
  PetscCall(RequireRoom(sweep, name, (double)count));

  char *lower = LfArenaText(&sweep->arena, name);
  LfAxis axis = {.name = lower, .count = (int)count, .stride = 1};
  PetscCall(LfArenaCheck(&sweep->arena));
  for (char *c = lower; *c; c++) *c = (char)tolower((unsigned char)*c);
  PetscCall(LfAllocateCopy(&sweep->arena, count, values, &axis.value));
  PetscCall(OrderValues(sweep, &axis));
  for (int a = 0; a < sweep->axes; a++) sweep->axis[a].stride *= axis.count;
  sweep->axis[sweep->axes++] = axis;
  sweep->runs *= axis.count;
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepAddParameter(LfSweep sweep, const char *name, PetscInt count, const PetscReal values[])
{
  PetscCheck(!sweep->command, sweep->comm, PETSC_ERR_ORDER, "the sweep is set up already");
  return AddAxis(sweep, name, count, values);
}

PetscErrorCode LfSweepAddLevels(LfSweep sweep)
{
  LfFitLevels levels;

  LfRequire(sweep->study && !strcmp(sweep->command, "fit"), sweep->comm, "-by is for 'fit'");
  PetscCall(LfFitListLevels(sweep->study, &sweep->arena, &levels));
  PetscCall(AddAxis(sweep, levels.name, levels.count, levels.value));
  sweep->axis[sweep->axes - 1].label = levels.label;
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepSetFile(LfSweep sweep, const char *path, PetscBool resume)
{
  PetscCheck(!sweep->command, sweep->comm, PETSC_ERR_ORDER, "the sweep is set up already");
  LfRequire(path || !resume, sweep->comm, "-resume needs the sweep's -o FILE.h5");
  sweep->file = LfArenaText(&sweep->arena, path);
  sweep->resume = resume;
  return LfArenaCheck(&sweep->arena);
}

/* Whether the middle number is a step that leads to the last, and the values as we read them are no round numbers, or
 * only the two ends. */
static bool ReadsAsFromStepTo(const double *range)
{
  const double steps = (range[2] - range[0]) / range[1], spacing = fabs(range[1] - range[0]) / (range[2] - 1);
  const double digits = spacing / pow(10, floor(log10(spacing)) - 2);

  if (!(steps >= 2 && fabs(remainder(steps, 1)) < 1e-9)) return false;
  return steps <= range[2] ? fabs(remainder(digits, 1)) > 1e-6 : range[2] == 2;
}

static PetscErrorCode AddRange(LfSweep sweep, const char *name, const char *text)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  double range[3], *values;

  PetscCall(LfParseRange(sweep->comm, LfFormat("-sweep_%s", name).text, text, range));
  PetscCall(RequireRoom(sweep, name, range[2]));
  const int count = (int)range[2];
  if (count == 1 && range[0] != range[1])
    LfWarn(&sweep->warnings, "-sweep_%s %s has one value, since its last number is a count and not a step", name, text);
  else if (ReadsAsFromStepTo(range))
    LfWarn(
        &sweep->warnings,
        "-sweep_%s %s is from:to:count, so it takes %d values from %g to %g; for steps of %g up to %g, as in MATLAB, "
        "write %g:%g:%g",
        name, text, count, range[0], range[1], range[1], range[2], range[0], range[2],
        round((range[2] - range[0]) / range[1]) + 1);
  PetscCall(LfAllocate(&scratch, count, &values));
  for (int i = 0; i < count; i++) values[i] = LfEvenlySpaced(range[0], range[1], count, i);
  return LfSweepAddParameter(sweep, name, count, values);
}

static PetscErrorCode AddList(LfSweep sweep, const LfFamilyMember *member)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const int capacity = (int)strlen(member->text) + 2;
  double *values;
  int count;

  PetscCall(LfAllocate(&scratch, capacity, &values));
  PetscCall(LfParseNumbers(sweep->comm, member->option, member->text, capacity, values, &count));
  return LfSweepAddParameter(sweep, member->name, count, values);
}

static PetscErrorCode RefuseRivals(LfSweep sweep, const char *name)
{
  static const char *const prefixes[] = {"-model_", "-schedule_", "-ramp_", "-"};

  for (int i = 0; i < LfLength(prefixes) - !LfListHas("noise,refractory", name); i++) {
    const LfMessage rival = LfFormat("%s%s", prefixes[i], name);

    LfRequire(!LfOptionIsGiven(rival.text), sweep->comm, "-sweep_%s and %s both set one parameter; give one of them",
              name, rival.text);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadFileOptions(LfSweep sweep)
{
  bool resume = sweep->resume, save_runs = false;
  const char *path;

  PetscCall(LfOptionText(sweep->comm, "-o", &path));
  PetscCall(LfOptionFlag("-resume", &resume));
  PetscCall(LfOptionFlag("-save_runs", &save_runs));
  PetscCall(LfSweepSetFile(sweep, path ? path : sweep->file, resume ? PETSC_TRUE : PETSC_FALSE));
  LfRequire(sweep->file || !save_runs, sweep->comm, "-save_runs needs the sweep's -o FILE.h5");
  sweep->save_runs = save_runs;
  return PETSC_SUCCESS;
}

/* The line of a file of options, plain or YAML, that sweeps a parameter; or 0. */
static int LineOf(const char *path, const char *name)
{
  struct stat status;
  FILE *file = path && !stat(path, &status) && S_ISREG(status.st_mode) ? fopen(path, "r") : NULL;
  LfMessage line, key = LfFormat("sweep_%s", name);
  int found = 0;

  for (int number = 1; file && !found && fgets(line.text, sizeof line.text, file); number++) {
    const char *word = line.text + strspn(line.text, " \t-");
    if (strcspn(word, " \t:") == strlen(key.text) && !strncasecmp(word, key.text, strlen(key.text))) found = number;
  }
  if (file) (void)fclose(file);
  return found;
}

/* PETSc forgets the order of a file's options, which decides that of the runs. */
static PetscErrorCode OrderAsInFile(LfSweep sweep, int count, LfFamilyMember *members)
{
  int lines[LF_MAX_AXES] = {0};
  const char *path = NULL;
  char **words;
  int typed;

  if (count > LF_MAX_AXES) return PETSC_SUCCESS;
  PetscCall(PetscGetArgs(&typed, &words));
  for (int w = 0; w + 1 < typed; w++)
    if (!strcasecmp(words[w], "-options_file") || !strcasecmp(words[w], "-options_file_yaml")) path = words[w + 1];
  for (int i = 0; i < count && sweep->rank == 0; i++) lines[i] = LineOf(path, members[i].name);
  PetscCallMPI(MPI_Bcast(lines, LF_MAX_AXES, MPI_INT, 0, sweep->comm));
  for (int i = 1; i < count; i++) {
    const LfFamilyMember member = members[i];
    const int line = lines[i];
    int k = i;
    for (; k && lines[k - 1] > line; k--) {
      members[k] = members[k - 1];
      lines[k] = lines[k - 1];
    }
    members[k] = member;
    lines[k] = line;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepSetFromOptions(LfSweep sweep)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFamilyMember *members;
  double groups = NAN;
  int count;

  PetscCall(LfOptionFamily(sweep->comm, "-sweep_", &arena, &count, &members));
  PetscCall(OrderAsInFile(sweep, count, members));
  for (const LfFamilyMember *member = members; member < members + count; member++) {
    PetscCall(RefuseRivals(sweep, member->name));
    PetscCall(strchr(member->text, ':') ? AddRange(sweep, member->name, member->text) : AddList(sweep, member));
  }
  PetscCall(LfOptionText(sweep->comm, "-by", &sweep->by));
  PetscCall(LfOptionUnchecked(sweep->comm, "-groups", &groups));
  if (!isnan(groups)) {
    LfRequire(groups >= 1 && groups <= sweep->ranks && groups == floor(groups), sweep->comm,
              "-groups takes a whole number from 1 to the number of ranks, which is %d; not %g", sweep->ranks, groups);
    sweep->groups = (int)groups;
  }
  return ReadFileOptions(sweep);
}
