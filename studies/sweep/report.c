#include "studies/sweep/fixed_branches.h"

#include "postproc/samples/psychometric.h"
#include "studies/fit/by.h"

enum { MAX_FAILURES_TOLD = 3, MAX_WARNINGS_TOLD = 8, MAX_TABULATED = 6 };

static void AddAxes(LfSweep sweep, LfValue *document)
{
  LfValue *names = LfValueAsDetail(LfValueAdd(document, "sweep", LF_VALUE_LIST));
  LfValue *values = LfValueAsDetail(LfValueAdd(document, "values", LF_VALUE_LIST));
  LfMessage method = {0};

  for (const LfAxis *axis = sweep->axis; axis < sweep->axis + sweep->axes; axis++) {
    LfValueSetNumber(LfValueFind(document, "parameters"), axis->name, NAN);
    LfValueAddText(names, NULL, axis->name);
    LfValueAddNumbers(values, NULL, axis->count, axis->value);
    LfAppend(&method, "%s%d value%s of %s", method.text[0] ? " times " : "a sweep over ", axis->count,
             axis->count == 1 ? "" : "s", axis->name);
    if (axis->count > 1 && !axis->label)
      LfAppend(&method, " from %g to %g", axis->value[axis->rising[0]], axis->value[axis->rising[axis->count - 1]]);
  }
  if (sweep->resumed) LfAppend(&method, "; %d of the runs were resumed", sweep->resumed);
  LfValueAddText(sweep->result->inputs, "method", method.text);
}

/* A job without a model shows what it is about only in its runs. */
static void DescribeSubject(LfSweep sweep, const LfValue *run)
{
  LfValue *variables = (LfValue *)LfValueFind(sweep->result->document, "variables");

  LfForEachChild (name, variables && !variables->count ? LfValueFind(run, "variables") : NULL)
    LfValueAddCopy(variables, NULL, name);
  if (!sweep->study) LfValueSetText(sweep->result->inputs, "title", sweep->command);
}

static void AddRuns(LfSweep sweep, LfValue *document)
{
  LfValue *runs = LfValueAsDetail(LfValueAdd(document, "runs", LF_VALUE_LIST));
  int failed = 0, inaccurate = 0, raw = 0;

  for (int r = 0; r < sweep->runs; r++) {
    const LfValue *run = sweep->run[r];
    LfValueAdopt(runs, sweep->run[r]);
    inaccurate += LfValueNumber(run, "converged") == 0;
    raw += isnan(LfValueNumber(run, "converged")) != 0;
    if (!LfRunHasFailed(run))
      DescribeSubject(sweep, run);
    else if (++failed <= MAX_FAILURES_TOLD)
      LfWarn(&sweep->warnings, "the run at %s failed: %s", LfSweepDescribeRun(sweep, r).text,
             LfValueText(run, "error"));
  }
  if (failed > MAX_FAILURES_TOLD)
    LfWarn(&sweep->warnings, "%d of the %d runs failed; -json and -csv have each one's error", failed, sweep->runs);
  LfValueAsDetail(LfValueAddNumber(document, "failed", failed));
  LfValueAsDetail(LfValueAddNumber(document, "resumed", sweep->resumed));
  LfValueAsDetail(raw && !inaccurate ? LfValueAddNumber(document, "converged", NAN)
                                     : LfValueAddFlag(document, "converged", !inaccurate));
}

static void WarnOfEarlierReleases(LfSweep sweep)
{
  LfMessage releases = {0};
  int count = 0;

  for (int run = 0; run < sweep->runs; run++) {
    const char *release = LfValueText(sweep->run[run], "release");
    count += *release != '\0';
    if (*release && !strstr(releases.text, release)) LfAppendItem(&releases, "%s", release);
  }
  if (count)
    LfWarn(&sweep->warnings, "%d of the %d runs were computed by landflux %s, and say so in 'release'", count,
           sweep->runs, releases.text);
}

static int CountRunsThatWarn(LfSweep sweep, int from, const char *text)
{
  int count = 0;

  for (int run = from; run < sweep->runs; run++)
    LfForEachChild (warning, LfValueFind(sweep->run[run], "warnings")) count += !strcmp(warning->text, text);
  return count;
}

static void PassOnWarnings(LfSweep sweep)
{
  const char *told[MAX_WARNINGS_TOLD];
  int count = 0;

  for (int run = 0; run < sweep->runs; run++)
    LfForEachChild (warning, LfValueFind(sweep->run[run], "warnings")) {
      int k = 0;
      while (k < count && strcmp(told[k], warning->text) != 0) k++;
      if (k < count) continue;
      if (count == MAX_WARNINGS_TOLD) {
        LfWarn(&sweep->warnings, "the runs have more warnings, which -json lists");
        return;
      }
      const int others = CountRunsThatWarn(sweep, run + 1, told[count++] = warning->text);
      LfMessage where = {0};
      if (others < sweep->runs - 1) LfAppend(&where, "at %s", LfSweepDescribeRun(sweep, run).text);
      if (where.text[0] && others) LfAppend(&where, " and in %d more run%s", others, others == 1 ? "" : "s");
      LfWarn(&sweep->warnings, "%s%s%s", where.text, where.text[0] ? ": " : "", warning->text);
    }
}

static void AddStates(LfValue *line, const LfValue *run, bool barriers)
{
  LfEstimate lowest = {NAN, NAN};
  LfMessage names = {0};
  int count = 0;

  for (int valleys = 0; valleys < 2; valleys++)
    LfForEachChild (point, LfValueFind(run, valleys ? "valleys" : "points"))
      if (LfPointAttracts(point) && ++count <= MAX_TABULATED) LfAppendItem(&names, "%s", LfValueText(point, "name"));
  LfForEachChild (cycle, LfValueFind(run, "cycles"))
    if (LfValueNumber(cycle, "stable") == 1 && ++count <= MAX_TABULATED)
      LfAppendItem(&names, "%s", LfValueText(cycle, "name"));
  if (count > MAX_TABULATED) LfAppend(&names, " and %d more", count - MAX_TABULATED);
  LfValueAddText(line, barriers ? "basins" : "stable", count ? names.text : NULL);
  LfForEachChild (barrier, LfValueFind(run, "barriers"))
    if (isnan(lowest.value) || LfValueNumber(barrier, "height") < lowest.value)
      lowest = (LfEstimate){LfValueNumber(barrier, "height"), LfValueNumber(barrier, "height_error")};
  if (barriers) LfValueAddEstimate(line, "lowest barrier", lowest);
}

static void AddHeadlines(LfValue *lines, const LfRows *rows)
{
  int added = 0;
  LfMessage label;

  for (const LfHeadline *headline = LF_HEADLINES; headline->pattern; headline++)
    LfForEachHeadlineColumn (column, &label, headline, rows) {
      if (!headline->tabulated) break;
      if (added++ == MAX_TABULATED) return;
      const LfMessage heading = LfFormat("%s%s%s", headline->title, label.text[0] ? " " : "", label.text);
      int row = 0;
      for (LfValue *line = lines->first; line; line = line->next)
        LfValueAddEstimate(line, heading.text, LfRowsEstimate(rows, column, row++));
    }
}

/* The table for people has a line for each run. */
static PetscErrorCode AddSummary(LfSweep sweep)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfRows rows;
  LfValue *lines = LfValueAdd(sweep->result->summary, "runs", LF_VALUE_LIST);
  const bool troubled = LfMissesTolerance(sweep->result->document);
  bool barriers = false;

  PetscCall(LfRowsCreate(sweep->result, &arena, &rows));
  for (int run = 0; run < sweep->runs; run++) barriers |= LfValueFind(sweep->run[run], "barriers") != NULL;
  for (int run = 0; run < sweep->runs; run++) {
    const LfValue *document = sweep->run[run];
    const bool missed = LfMissesTolerance(document);
    LfValue *line = LfValueAdd(lines, NULL, LF_VALUE_RECORD);
    for (const LfAxis *axis = sweep->axis; axis < sweep->axis + sweep->axes; axis++)
      if (axis->label)
        LfValueAddText(line, axis->name, axis->label[LfAxisIndex(axis, run)]);
      else
        LfValueAddNumber(line, axis->name, LfAxisValue(axis, run));
    if (troubled) LfValueAddText(line, "outcome", LfRunHasFailed(document) ? "failed" : missed ? "inaccurate" : "done");
    if (LfRowsFind(&rows, "verdict")) LfValueAddText(line, "verdict", LfValueText(document, "verdict"));
    if (LfRowsFind(&rows, "basins")) AddStates(line, document, barriers);
  }
  if (lines) AddHeadlines(lines, &rows);
  if (lines) LfFitTabulateRuns(LfValueFind(sweep->result->document, "runs"), lines);
  return PETSC_SUCCESS;
}

PetscErrorCode LfSweepReport(LfSweep sweep, const LfSweepBranches *branches)
{
  LfValue *document = sweep->result->document;

  AddAxes(sweep, document);
  AddRuns(sweep, document);
  if (sweep->by && sweep->axes == 1) LfFitAddTotals(document);
  WarnOfEarlierReleases(sweep);
  PetscCall(LfSweepNameBasins(sweep, branches));
  if (!strcmp(sweep->command, "fixed")) LfSweepBranchesReport(branches, document);
  PetscCall(LfAddPsychometric(document, &sweep->warnings));
  PassOnWarnings(sweep);
  return AddSummary(sweep);
}
