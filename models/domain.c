/* A model's box, and its periodic variables. */
#include "models/callbacks.h"
#include "models/symbolic/equations.h"
#include "models/expr/program.h"

void LfModelNoticeBox(LfModel model)
{
  bool whole = true;

  for (int i = 0; i < model->dim; i++) whole &= model->lo[i] < model->hi[i];
  if (whole && !model->box_origin) model->box_origin = LF_BOX_FROM_MODEL;
  LfCallbacksRescale(model);
}

static void MakePeriodic(LfModel model, int variable)
{
  model->periodic[variable] = true;
  if (!(model->lo[variable] < model->hi[variable]))
    model->lo[variable] = 0, model->hi[variable] = model->ode.period > 0 ? model->ode.period : 2 * M_PI;
  LfModelNoticeBox(model);
}

void LfModelAdoptDomain(LfModel model)
{
  for (int i = 0; i < model->dim; i++) model->lo[i] = model->ode.lo[i], model->hi[i] = model->ode.hi[i];
  for (int i = 0; i < model->dim; i++)
    if (model->ode.folded[i]) MakePeriodic(model, i);
  LfModelNoticeBox(model);
}

PetscErrorCode LfModelSetBox(LfModel model, PetscInt count, const PetscReal bounds[])
{
  LfRequire(count == 2 * model->dim, model->comm, "-box needs %d numbers, lo,hi for each variable; it has %d",
            2 * model->dim, (int)count);
  for (int i = 0; i < count; i += 2) {
    const double lo = bounds[i], hi = bounds[i + 1];
    const char *name = LfModelVariable(model, i / 2)->name;
    LfRequire(lo < hi, model->comm, "the box is empty: %s runs from %g to %g", name, lo, hi);
    LfRequire(isfinite(hi - lo), model->comm, "the box must be finite: %s runs from %g to %g", name, lo, hi);
  }
  for (int i = 0; i < count; i += 2) model->lo[i / 2] = bounds[i], model->hi[i / 2] = bounds[i + 1];
  model->box_origin = LF_BOX_FROM_USER;
  LfModelNoticeBox(model);
  return PETSC_SUCCESS;
}

PetscErrorCode LfModelSetPeriodic(LfModel model, const char *variable)
{
  int index;

  PetscCall(LfModelFindVariable(model, "-periodic", variable, &index));
  MakePeriodic(model, index);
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
  for (int i = 0; i < model->dim; i++)
    outputs[i] = equations.drift[i], outputs[model->dim + i] = equations.diffusion[i][i];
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
