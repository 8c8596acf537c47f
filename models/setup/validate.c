#include "models/setup/validate.h"

#include "models/expr/program.h"
#include "models/symbolic/equations.h"

static void FindWhetherNoiseVaries(LfModel model, const LfEquations *equations)
{
  const bool *varies = LfGraphMarkDependent(&equations->graph, 0, model->dim);

  model->noise_varies = false;
  for (int k = 0; k < model->dim * equations->noises; k++) model->noise_varies |= varies[equations->amplitude[k]];
}

static PetscErrorCode CheckHistories(LfModel model, const LfEquations *equations)
{
  const int first_wiener = equations->first_parameter_input + model->parameters;
  const LfGraph *graph = &equations->graph;

  for (int i = 0; i < model->dim; i++) {
    const LfSymbol *variable = LfModelVariable(model, i);
    if (!variable->history) continue;
    LfSourceRequire(equations->delays->count || LfSyntaxIsNumber(variable->history, &(double){0}), &model->ode.source,
                    variable->history->at,
                    "a start must be a plain number; a formula is for the past of a model with delays");
    const bool on_state = LfGraphMarkDependent(graph, 0, model->dim)[equations->history[i]];
    const bool on_rest = LfGraphMarkDependent(graph, first_wiener, LfEquationsInputs(equations))[equations->history[i]];
    LfSourceRequire(!on_state && !on_rest, &model->ode.source, variable->history->at,
                    "the past of %s can depend on t and the parameters only", variable->name);
  }
  return PETSC_SUCCESS;
}

/* XPPAUT starts from the number with which the formula begins. We start where the past ends. */
static PetscErrorCode EvaluateStarts(LfModel model)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  PetscCall(LfEquationsBuildWithDelays(model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  for (int i = 0; i < model->dim; i++) {
    LfSymbol *variable = model->ode.of_kind[LF_SYMBOL_VARIABLE][i];
    if (!variable->start_is_formula) continue;
    const double leading = variable->value;
    variable->value = equations.graph.nodes[equations.start[i]].value;
    LfSourceRequire(isfinite(variable->value), &model->ode.source, variable->history->at,
                    "the start of %s is not finite", variable->name);
    if (fabs(variable->value - leading) > 1e-9 * fabs(leading))
      LfSourceWarn(&model->ode.source, variable->history->at,
                   "the start is this formula at t = 0, where XPPAUT would take only its leading number; "
                   "an 'init' line after it settles the matter");
  }
  return PETSC_SUCCESS;
}

static void WarnOfDelays(LfModel model, const LfDelays *delays)
{
  if (!model->ode.declares_delay)
    LfSourceWarn(&model->ode.source, delays->item[0].use->at,
                 "the delay is applied, though XPPAUT ignores it in a file without '@ delay=LONGEST'");
  for (const LfDelay *delay = delays->item; delay < delays->item + delays->count; delay++) {
    const LfSymbol *variable = LfModelVariable(model, delay->variable);
    if (!variable->history && variable->value != 0)
      LfSourceWarn(&model->ode.source, variable->at,
                   "as in XPPAUT, this variable is 0 before t = 0: 'init' sets only the start, and x(0)= the past too");
  }
}

/* So that an unknown name shows when the file is read. */
static PetscErrorCode BindResets(LfModel model, LfEquations *equations)
{
  for (const LfResetLine *line = model->ode.reset; line < model->ode.reset + model->ode.resets; line++) {
    PetscCall(LfOdeBind(&model->ode, &equations->bindings, &equations->graph, 1, &line->condition, &(LfNode){0}));
    for (const LfAssignment *set = line->first; set; set = set->next)
      PetscCall(LfOdeBind(&model->ode, &equations->bindings, &equations->graph, 1, &set->formula, &(LfNode){0}));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelValidate(LfModel model)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  PetscCall(LfEquationsBuildWithDelays(model, LF_PARAMETERS_AS_INPUTS, &equations));
  PetscCall(CheckHistories(model, &equations));
  if (equations.delays->count) {
    PetscCall(EvaluateStarts(model));
    WarnOfDelays(model, equations.delays);
  }
  FindWhetherNoiseVaries(model, &equations);
  return BindResets(model, &equations);
}

PetscErrorCode LfModelInspectNoise(LfModel model)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  PetscCall(LfEquationsBuildWithDelays(model, LF_PARAMETERS_AS_INPUTS, &equations));
  FindWhetherNoiseVaries(model, &equations);
  return PETSC_SUCCESS;
}

/* Whether the outputs repeat over a variable's period, to the digits with which one types 2 pi. */
static bool Repeats(LfModel model, const LfProgram *program, int variable, double *inputs)
{
  enum { SAMPLES = 16 };
  double gap[2 * LF_MAX_VARIABLES] = {0}, size[2 * LF_MAX_VARIABLES] = {0};

  for (int sample = 1; sample <= SAMPLES; sample++) {
    double inside[2 * LF_MAX_VARIABLES], beyond[2 * LF_MAX_VARIABLES];
    for (int i = 0; i < model->dim; i++) {
      const double share = fmod(sample * sqrt(i + M_PI), 1), width = model->hi[i] - model->lo[i];
      inputs[i] = width > 0 ? model->lo[i] + share * width : LfModelVariable(model, i)->value + share;
    }
    LfProgramRun(program, 1, inputs, inside);
    inputs[variable] = model->lo[variable];
    LfProgramRun(program, 1, inputs, beyond);
    for (int k = 0; k < 2 * model->dim; k++) size[k] = fmax(size[k], fabs(inside[k] - beyond[k]));
    inputs[variable] = model->hi[variable];
    LfProgramRun(program, 1, inputs, inside);
    for (int k = 0; k < 2 * model->dim; k++) gap[k] = fmax(gap[k], fabs(inside[k] - beyond[k]));
  }
  for (int k = 0; k < 2 * model->dim; k++)
    if (gap[k] > 0.01 * size[k]) return false;
  return true;
}

PetscErrorCode LfModelCheckPeriods(LfModel model)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfNode outputs[2 * LF_MAX_VARIABLES];
  LfProgram *program;
  double *inputs;

  if (!memchr(model->periodic, true, (size_t)model->dim)) return PETSC_SUCCESS;
  PetscCall(LfEquationsBuildAtRest(model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  memcpy(outputs, equations.drift, sizeof equations.drift);
  for (int i = 0; i < model->dim; i++) outputs[model->dim + i] = equations.diffusion[i][i];
  PetscCall(
      LfProgramCompile(&equations.graph, model->dim + 1, 2 * model->dim, outputs, &equations.graph.arena, &program));
  PetscCall(LfAllocate(&equations.graph.arena, model->dim + 1, &inputs));
  for (int i = 0; i < model->dim; i++)
    if (model->periodic[i] && !Repeats(model, program, i, inputs))
      LfWarn(&model->warnings,
             "the equations jump where %s wraps round from %g to %g; if that is not its period, set it with -box",
             LfModelVariable(model, i)->name, model->hi[i], model->lo[i]);
  return LfModelAgree(model, PETSC_SUCCESS);
}
