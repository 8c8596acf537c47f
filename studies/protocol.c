#include "studies/protocol.h"

#include "models/symbolic/region.h"

enum { INTERVALS = 96 };

typedef struct {
  LfStudy study;
  LfArena arena;
  LfEquations equations;
  int times;
  double *time;
  LfValue *thresholds;
} Notes;

static void ReleaseNotes(Notes *notes)
{
  LfEquationsRelease(&notes->equations);
  LfArenaRelease(&notes->arena);
}

static PetscErrorCode AddTime(Notes *notes, double time)
{
  PetscCall(LfGrow(&notes->arena, notes->times, &notes->time));
  notes->time[notes->times++] = time;
  return PETSC_SUCCESS;
}

/* Evenly spaced, and on both sides of each step. */
static PetscErrorCode ChooseTimes(Notes *notes, double begin, double end)
{
  LfStudy study = notes->study;

  for (int k = 0; k <= INTERVALS; k++) PetscCall(AddTime(notes, begin + (end - begin) * k / INTERVALS));
  for (const LfSchedule *s = study->schedule; s < study->schedule + study->schedules; s++)
    for (const double *knot = s->time; knot < s->time + s->knots; knot++) {
      if (*knot <= begin || *knot >= end) continue;
      PetscCall(AddTime(notes, nextafter(*knot, begin)));
      PetscCall(AddTime(notes, *knot));
    }
  qsort(notes->time, (size_t)notes->times, sizeof(double), LfCompareLeading);
  return PETSC_SUCCESS;
}

static PetscErrorCode Evaluate(Notes *notes, LfNode level, LfValue *values)
{
  LfStudy study = notes->study;
  LfEquations *equations = &notes->equations;
  LfProgram *program;
  double *inputs, value;

  PetscCall(LfAllocate(&notes->arena, LfEquationsInputs(equations), &inputs));
  PetscCall(LfProgramCompile(&equations->graph, LfEquationsInputs(equations), 1, &level, &notes->arena, &program));
  double *parameters = inputs + equations->first_parameter_input;
  PetscCall(PetscArraycpy(parameters, study->model->values, study->model->parameters));
  for (int k = 0; k < notes->times; k++) {
    inputs[equations->time_input] = notes->time[k];
    for (const LfSchedule *s = study->schedule; s < study->schedule + study->schedules; s++)
      parameters[s->parameter] = LfScheduleValue(s, study->model, notes->time[k]);
    LfProgramRun(program, 1, inputs, &value);
    LfValueAddNumber(values, NULL, isfinite(value) ? value : NAN);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AddThreshold(Notes *notes, const char *target, const LfSyntax *subject, LfSyntax *bound)
{
  LfModel model = notes->study->model;
  LfEquations *equations = &notes->equations;
  LfNode level;

  if (subject->kind != LF_SYNTAX_NAME) return PETSC_SUCCESS;
  if (!equations->graph.nodes) PetscCall(LfEquationsBuildWithDelays(model, LF_PARAMETERS_AS_INPUTS, equations));
  PetscCall(LfOdeBind(&model->ode, &equations->bindings, &equations->graph, 1, &bound, &level));
  if (LfGraphMarkDependent(&equations->graph, 0, model->dim)[level]) return PETSC_SUCCESS;
  LfValue *record = LfValueAddRow(notes->thresholds, "name", subject->name);
  LfValueAddText(record, "target", target);
  return Evaluate(notes, level, LfValueAdd(record, "values", LF_VALUE_LIST));
}

static PetscErrorCode AddThresholds(Notes *notes, const char *target, const LfSyntax *condition)
{
  const LfOp op = condition->op;

  if (condition->kind != LF_SYNTAX_OPERATION || condition->count != 2) return PETSC_SUCCESS;
  LfSyntax *left = condition->first, *right = left->next;
  if (op == LF_OP_AND || op == LF_OP_OR) {
    PetscCall(AddThresholds(notes, target, left));
    return AddThresholds(notes, target, right);
  }
  if (op != LF_OP_LT && op != LF_OP_LE && op != LF_OP_GT && op != LF_OP_GE) return PETSC_SUCCESS;
  PetscCall(AddThreshold(notes, target, left, right));
  return AddThreshold(notes, target, right, left);
}

static void AddStimuli(const Notes *notes, LfValue *stimuli)
{
  LfStudy study = notes->study;

  for (const LfSchedule *s = study->schedule; s < study->schedule + study->schedules; s++) {
    LfValue *record = LfValueAddRow(stimuli, "name", LfModelParameter(study->model, s->parameter)->name);
    LfValue *values = LfValueAdd(record, "values", LF_VALUE_LIST);
    for (int k = 0; k < notes->times; k++)
      LfValueAddNumber(values, NULL, LfScheduleValue(s, study->model, notes->time[k]));
  }
}

PetscErrorCode LfDocumentAddProtocol(LfStudy study, double begin, double end, LfResult result)
{
  LfScoped(ReleaseNotes) Notes notes = {.study = study};
  LfValue *protocol = LfValueAdd(result->inputs, "protocol", LF_VALUE_RECORD);

  PetscCall(ChooseTimes(&notes, begin, end));
  LfValueAddNumbers(protocol, "t", notes.times, notes.time);
  AddStimuli(&notes, LfValueAdd(protocol, "stimuli", LF_VALUE_LIST));
  notes.thresholds = LfValueAdd(protocol, "thresholds", LF_VALUE_LIST);
  for (int t = 0; t < study->targets; t++) {
    LfSyntax *condition;
    if (!strpbrk(study->target[t].text, "<>")) continue;
    PetscCall(LfParseFormula(result->comm, "a target", study->target[t].text, &notes.arena, &condition));
    PetscCall(AddThresholds(&notes, study->target[t].name, condition));
  }
  return LfArenaCheckAll(result->comm, &result->arena);
}
