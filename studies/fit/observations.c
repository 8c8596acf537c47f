/* From the rows of a table to trials. Each row that is left out is counted under the first reason that applies. */
#include "studies/fit/table.h"

/* No median of reaction times lies above this many seconds, or below this many milliseconds. */
static const double SLOWEST_SECONDS = 50, FASTEST_MILLISECONDS = 20;

enum { NO_RESPONSE = -1, NO_TARGET = -2 };

typedef struct {
  LfStudy study;
  const LfFitSettings *settings;
  const LfTrialTable *table;
  const LfFitParameters *parameters;
  LfArena arena;
  int *outcome; /* of each response */
  LfFormulas where;
  const LfProgram *condition; /* of -where, or NULL */
  LfLevels splits[LF_MAX_FREE];
  LfObservations *observations;
} Selection;

static void ReleaseSelection(Selection *selection)
{
  LfFormulasRelease(&selection->where);
  LfArenaRelease(&selection->arena);
}

static LfMessage TargetNames(LfStudy study)
{
  LfMessage names = {0};

  for (int t = 0; t < study->targets; t++) LfAppendItem(&names, "%s", study->target[t].name);
  return names;
}

static int TargetNamed(LfStudy study, const LfColumnLevel *name)
{
  for (int t = 0; t < study->targets; t++)
    if (LfLevelIs(name, study->target[t].name)) return t;
  return strcasecmp(name->label, "none") ? NO_TARGET : study->targets;
}

static PetscErrorCode ApplyPair(Selection *selection, char *pair, bool *assigned)
{
  LfStudy study = selection->study;
  const LfLevels *responses = &selection->table->responses;
  char *equals = strrchr(pair, '=');

  LfRequire(equals && equals > pair, study->model->comm,
            "-responses takes RESPONSE=TARGET, as in 1=up,0=down; not '%s'", pair);
  const char *name = equals + 1 + strspn(equals + 1, " ");
  const int outcome = TargetNamed(study, &(LfColumnLevel){NAN, name});
  LfRequire(outcome != NO_TARGET, study->model->comm, "-responses: there is no target '%s'; the targets are %s", name,
            TargetNames(study).text);
  while (equals > pair && equals[-1] == ' ') equals--;
  *equals = '\0';
  for (int k = 0; k < responses->count; k++) {
    if (!LfLevelIs(&responses->level[k], pair)) continue;
    LfRequire(!assigned[k] || selection->outcome[k] == outcome, study->model->comm, "-responses gives '%s' two targets",
              pair);
    assigned[k] = true;
    selection->outcome[k] = outcome;
  }
  return PETSC_SUCCESS;
}

/* A single target needs no responses. Otherwise times of one sign are no sign of them. */
static void InterpretSigns(Selection *selection)
{
  enum { NEGATIVE, POSITIVE };
  const LfTrialTable *table = selection->table;
  bool negative = false;

  for (int64_t row = 0; row < table->table.rows; row++) negative |= table->responses.of_row[row] == NEGATIVE;
  if (selection->study->targets == 1) {
    selection->outcome[NEGATIVE] = NO_RESPONSE;
    selection->outcome[POSITIVE] = 0;
  } else if (!negative || selection->outcome[NEGATIVE] == NO_TARGET) {
    selection->outcome[POSITIVE] = NO_TARGET;
  }
}

static PetscErrorCode AssignTargets(Selection *selection)
{
  const LfLevels *responses = &selection->table->responses;
  const char *pairs = selection->settings->responses;
  bool *assigned;

  PetscCall(LfAllocate(&selection->arena, responses->count + 1, &selection->outcome));
  PetscCall(LfAllocate(&selection->arena, responses->count + 1, &assigned));
  for (int k = 0; k < responses->count; k++) {
    const LfColumnLevel *level = &responses->level[k];
    const bool missing = fabs(level->number) == 999 || LfIsListedAsMissing(selection->settings, level);
    selection->outcome[k] = missing ? NO_RESPONSE : TargetNamed(selection->study, level);
  }
  for (LfMessage pair; LfTakeWord(&pairs, &pair);) PetscCall(ApplyPair(selection, pair.text, assigned));
  if (selection->table->response == LF_NO_COLUMN) InterpretSigns(selection);
  return PETSC_SUCCESS;
}

static PetscErrorCode RefuseResponse(const Selection *selection, int64_t row)
{
  const LfTrialTable *trials = selection->table;
  const LfTable *table = &trials->table;
  const char *response = trials->responses.level[trials->responses.of_row[row]].label;

  LfRequire(trials->response != LF_NO_COLUMN, table->comm,
            "say with -response which column of '%s' holds the responses; its columns are %s. If the times' signs are "
            "the responses, give -responses 1=TARGET,-1=TARGET",
            table->path, LfTableHeadings(table).text);
  LfRefuse(table->comm,
           "%s:%lld: the response '%.60s' has no target; give -responses %.60s=TARGET, or list it in -missing. The "
           "column '%s' has %s, and the targets are %s",
           table->path, (long long)table->line[row], response, response, table->column[trials->response].name,
           LfLevelsList(&trials->responses).text, TargetNames(selection->study).text);
}

static double DeadlineOf(const LfTrialTable *table, int64_t row)
{
  if (table->deadline == LF_NO_COLUMN) return table->fixed_deadline;
  const double deadline = table->to_model * LfTableAt(&table->table, row, table->deadline);
  return deadline > 0 ? deadline : INFINITY;
}

/* A trial without a time has lasted until its deadline, so "rt>0.1" keeps it. */
static PetscErrorCode CompileWhere(Selection *selection)
{
  const LfTrialTable *table = selection->table;
  LfFormulas *where = &selection->where;
  LfProgram *program;
  LfNode node;

  *where = (LfFormulas){.table = &table->table, .arena = &selection->arena};
  PetscCall(LfFormulasBegin(where));
  PetscCall(LfFormulasAdd(where, "-where", selection->settings->where, &node));
  PetscCall(LfProgramCompile(&where->graph, where->predictors, 1, &node, &selection->arena, &program));
  selection->condition = program;
  for (const LfPredictor *p = where->predictor; p < where->predictor + where->predictors; p++)
    for (int64_t row = 0; row < table->table.rows && p->column == table->time && !p->word; row++) {
      const bool late = isnan(table->rt[row]) && isfinite(DeadlineOf(table, row));
      p->value[row] = late ? DeadlineOf(table, row) / table->to_model : table->rt[row];
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode TestWhere(const Selection *selection, int64_t row, bool *holds)
{
  double values[LF_MAX_PREDICTORS], verdict = 1;

  for (int k = 0; k < selection->where.predictors; k++) values[k] = selection->where.predictor[k].value[row];
  if (selection->condition) LfProgramRun(selection->condition, 1, values, &verdict);
  *holds = verdict != 0 && !isnan(verdict);
  LfRequire(!*holds || verdict == 1, selection->study->model->comm,
            "-where takes a condition, and '%s' is a number; put the whole of it in quotes, as in \"rt>0.1\"",
            selection->settings->where);
  return LfFormulasRequireNumbers(&selection->where, selection->table->time, row);
}

static int LackingColumn(const Selection *selection, int64_t row)
{
  const LfFitParameters *parameters = selection->parameters;

  for (int k = 0; k < parameters->formulas.predictors; k++)
    if (isnan(parameters->formulas.predictor[k].value[row])) return parameters->formulas.predictor[k].column;
  for (int f = 0; f < parameters->frees; f++)
    if (selection->splits[f].of_row && selection->splits[f].of_row[row] == LF_NO_LEVEL)
      return parameters->free[f]->split;
  const LfTrialTable *table = selection->table;
  return table->by != LF_NO_COLUMN && table->by_levels.of_row[row] == LF_NO_LEVEL ? table->by : LF_NO_COLUMN;
}

static PetscErrorCode LeaveOut(Selection *selection, const char *why)
{
  LfValue *list = selection->observations->left_out;

  for (LfValue *entry = list->first; entry; entry = entry->next)
    if (!strcmp(entry->last->text, why)) {
      entry->first->number++;
      return PETSC_SUCCESS;
    }
  LfValue *entry = LfValueAdd(list, NULL, LF_VALUE_RECORD);
  LfValueAddNumber(entry, "rows", 1);
  LfValueAddText(entry, "why", why);
  return LfArenaCheck(list->arena);
}

static const char NOT_WHERE[] = "they do not meet -where";

static PetscErrorCode Consider(Selection *selection, int64_t row)
{
  const LfTrialTable *table = selection->table;
  LfObservations *observations = selection->observations;
  const int response = table->responses.of_row[row], undecided = selection->study->targets;
  const double deadline = DeadlineOf(table, row), time = table->to_model * table->rt[row];
  LfObservation trial = {time, response == LF_NO_LEVEL ? NO_RESPONSE : selection->outcome[response], .row = row};
  bool wanted;

  PetscCall(TestWhere(selection, row, &wanted));
  if (!wanted) return LeaveOut(selection, NOT_WHERE);
  const bool late = isnan(time) || time >= deadline * (1 - 1e-12) || trial.outcome == undecided;
  if (isfinite(deadline) && late) trial = (LfObservation){deadline, undecided, .row = row};
  if (isnan(trial.time)) return LeaveOut(selection, "they have no time; -deadline would count them as undecided");
  if (trial.time <= 0) return LeaveOut(selection, "their time is not positive");
  if (trial.outcome == NO_RESPONSE) return LeaveOut(selection, "they have no response");
  if (trial.outcome == NO_TARGET) return RefuseResponse(selection, row);
  PetscCall(LfFormulasRequireNumbers(&selection->parameters->formulas, LF_NO_COLUMN, row));
  const int lacking = LackingColumn(selection, row);
  if (lacking != LF_NO_COLUMN)
    return LeaveOut(selection, LfFormat("they have no value in '%s'", table->table.column[lacking].name).text);
  observations->trial[observations->count++] = trial;
  observations->used[row] = true;
  observations->undecided += trial.outcome == undecided;
  observations->longest = fmax(observations->longest, isfinite(deadline) ? deadline : trial.time);
  if (trial.outcome != undecided) observations->fastest = fmin(observations->fastest, trial.time);
  return PETSC_SUCCESS;
}

PetscErrorCode LfObservationsQuantile(const LfObservations *observations, double share, double *time)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  enum { ENOUGH = 2000 };
  const int stride = 1 + observations->count / ENOUGH;
  double *times;
  int count = 0;

  PetscCall(LfAllocate(&arena, ENOUGH + 1, &times));
  for (int i = 0; i < observations->count; i += stride) times[count++] = observations->trial[i].time;
  qsort(times, (size_t)count, sizeof *times, LfCompareLeading);
  *time = times[(int)(share * (count - 1))];
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckUnit(const Selection *selection)
{
  LfModel model = selection->study->model;
  const char *unit = model->ode.time_unit ? model->ode.time_unit : "s";
  const LfTimeUnit *of_model = LfTimeUnitNamed(unit, strlen(unit));
  double median;

  if (selection->table->unit || !of_model) return PETSC_SUCCESS;
  PetscCall(LfObservationsQuantile(selection->observations, 0.5, &median));
  LfRequire(strcmp(of_model->symbol, "s") || median < SLOWEST_SECONDS, model->comm,
            "the times in '%s' look like milliseconds: their median is %g. Give -rt_unit ms for a model in seconds, or "
            "-rt_unit s to take them as they are",
            selection->settings->data, median);
  LfRequire(strcmp(of_model->symbol, "ms") || median > FASTEST_MILLISECONDS, model->comm,
            "the times in '%s' look like seconds: their median is %g, and the model counts in ms. Give -rt_unit s, or "
            "-rt_unit ms to take them as they are",
            selection->settings->data, median);
  return PETSC_SUCCESS;
}

/* Every trial would be a guess, and the likelihood flat. */
static PetscErrorCode CheckNondecision(const Selection *selection)
{
  double slowest;

  PetscCall(LfObservationsQuantile(selection->observations, 1, &slowest));
  LfRequire(!(selection->settings->nondecision >= slowest), selection->study->model->comm,
            "-nondecision %g is longer than every reaction time, %g at most; give it in the model's unit of time",
            selection->settings->nondecision, slowest);
  return PETSC_SUCCESS;
}

static PetscErrorCode Review(const Selection *selection, LfWarnings *warnings)
{
  const LfObservations *observations = selection->observations;
  LfMessage reasons = {0};

  LfForEachChild (entry, observations->left_out) {
    const LfMessage reason = LfFormat("%.0f because %s", LfValueNumber(entry, "rows"), LfValueText(entry, "why"));
    LfAppendItem(&reasons, "%s", reason.text);
    if (strcmp(LfValueText(entry, "why"), NOT_WHERE) != 0)
      LfWarn(warnings, "rows of '%s' were left out: %s", selection->settings->data, reason.text);
  }
  LfRequire(observations->count, selection->study->model->comm, "no trial of '%s' is left. Rows were left out: %s",
            selection->settings->data, reasons.text);
  LfRequire(observations->count > observations->undecided, selection->study->model->comm,
            "no trial of '%s' has a response before its deadline", selection->settings->data);
  PetscCall(CheckUnit(selection));
  return CheckNondecision(selection);
}

static bool IsAtLevel(const LfTrialTable *table, int64_t row, double level)
{
  if (table->by == LF_NO_COLUMN || isnan(level)) return true;
  return table->by_levels.of_row[row] == LF_NO_LEVEL ||
         LfTrialTableLevelValue(table, table->by_levels.of_row[row]) == level;
}

PetscErrorCode LfObservationsSelect(LfStudy study, const LfFitSettings *settings, const LfTrialTable *table,
                                    const LfFitParameters *parameters, double level, LfArena *arena,
                                    LfWarnings *warnings, LfObservations *observations)
{
  LfScoped(ReleaseSelection) Selection selection = {study, settings, table, parameters, .observations = observations};

  *observations = (LfObservations){.fastest = INFINITY};
  observations->left_out = LfValueAdd(LfValueCreateRoot(arena), "left_out", LF_VALUE_LIST);
  PetscCall(LfAllocate(arena, table->table.rows + 1, &observations->trial));
  PetscCall(LfAllocate(arena, table->table.rows + 1, &observations->used));
  PetscCall(LfArenaCheck(arena));
  PetscCall(AssignTargets(&selection));
  if (settings->where) PetscCall(CompileWhere(&selection));
  for (int f = 0; f < parameters->frees; f++)
    if (parameters->free[f]->split != LF_NO_COLUMN)
      PetscCall(LfTableLevels(&table->table, parameters->free[f]->split, NULL, &selection.arena, &selection.splits[f]));
  for (int64_t row = 0; row < table->table.rows; row++)
    if (IsAtLevel(table, row, level)) PetscCall(Consider(&selection, row));
  return Review(&selection, warnings);
}
