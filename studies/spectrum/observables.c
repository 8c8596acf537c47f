/* The formulas whose spectra are asked for, and the parameter that oscillates. */
#include "studies/spectrum/plan.h"

/* A nudge changes the drift or the noise by about this share: far more than the error of a solve, and far less than
   would bend a rare rate's logarithm. The second number is the share of the parameter that is tried first. */
static const double NUDGED_SHARE = 1e-4, FIRST_TRY = 1e-6;

enum { SAMPLES = 32, TRIES = 6 };

static PetscErrorCode CompileFormula(LfProblem *problem, LfObservable *observable, LfProgram **program)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfModel model = problem->model;
  const LfMessage option = LfFormat("-observe_%s", observable->name);
  LfSyntax *formula;
  LfNode node;

  PetscCall(LfParseFormula(model->comm, option.text, observable->text, &scratch, &formula));
  PetscCall(LfEquationsBuild(model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  PetscCall(LfOdeBind(&model->ode, &equations.bindings, &equations.graph, 1, &formula, &node));
  PetscCall(LfEquationsCheckSize(model, &equations));
  for (int input = model->dim; input < LfEquationsInputs(&equations); input++)
    LfRequire(!LfGraphUsesInput(&equations.graph, 1, &node, input), model->comm,
              "%s depends on the time, on white noise or on a delay; a spectrum is of a formula of the state",
              option.text);
  PetscCall(LfGraphFindKink(&equations.graph, 1, &node, &observable->kinked));
  return LfProgramCompile(&equations.graph, model->dim, 1, &node, &problem->arena, program);
}

static PetscErrorCode CompileFormulas(LfSpectrumPlan *plan, LfVariant *variant)
{
  for (int k = 0; k < plan->observables; k++)
    if (plan->observable[k].text) PetscCall(CompileFormula(plan->problem, &plan->observable[k], &variant->formula[k]));
  return PETSC_SUCCESS;
}

static PetscErrorCode CompileVariant(void *context, int side)
{
  LfSpectrumPlan *plan = context;
  const LfMeshFrame *frame = LfFrameOf(plan->problem);
  LfDynamics *dynamics = &plan->nudged_dynamics[side];

  LfDynamicsRelease(dynamics);
  *dynamics = (LfDynamics){0};
  plan->nudged[side].dynamics = dynamics;
  PetscCall(LfDynamicsCompileMapped(plan->problem->model, frame->to_mesh.entry, frame->to_model.entry, frame->stretch,
                                    dynamics));
  return CompileFormulas(plan, &plan->nudged[side]);
}

PetscErrorCode LfNudgeEachWay(double *value, double nudge, PetscErrorCode (*act)(void *, int side), void *context)
{
  const double usual = *value;
  PetscErrorCode code = PETSC_SUCCESS;

  for (int side = 0; side < 2 && !code; side++) {
    *value = usual + LfOutwards(side) * nudge;
    code = act(context, side);
  }
  *value = usual;
  return code;
}

/* The largest share by which the nudge changes a component of the drift, or the noise on a variable. */
static double MeasureNudge(const LfSpectrumPlan *plan)
{
  const LfGrid *box = &plan->problem->box;
  const int dim = box->dim;
  double size[LF_MAX_DIM * (LF_MAX_DIM + 1)] = {0}, change[LfLength(size)] = {}, share = 0;

  for (int n = 0; n < SAMPLES; n++) {
    double x[LF_MAX_DIM], values[2][LfLength(size)] = {};
    LfSpreadPoint(dim, n + 1, x);
    for (int d = 0; d < dim; d++) x[d] = box->lo[d] + x[d] * (box->hi[d] - box->lo[d]);
    for (int side = 0; side < 2; side++) {
      (void)LfDynamicsDrift(plan->nudged[side].dynamics, 1, x, values[side]);
      (void)LfDynamicsDiffusion(plan->nudged[side].dynamics, 1, x, values[side] + dim);
    }
    for (int i = 0; i < dim * (dim + 1); i++) {
      const int a = i / dim - 1, b = i % dim;
      const double *noise = values[0] + dim;
      size[i] = fmax(size[i], a < 0 ? fabs(values[0][i]) : sqrt(noise[a * dim + a] * noise[b * dim + b]));
      change[i] = fmax(change[i], fabs(values[1][i] - values[0][i]) / 2);
    }
  }
  for (int i = 0; i < dim * (dim + 1); i++)
    if (size[i] > 0) share = fmax(share, change[i] / size[i]);
  return share;
}

/* A parameter that is zero has no size of its own, so it is its effect that sets the nudge. */
static PetscErrorCode ChooseNudge(LfSpectrumPlan *plan)
{
  LfModel model = plan->problem->model;
  int parameter;

  PetscCall(LfModelFindParameter(model, "", plan->problem->study->spectrum.modulated, &parameter));
  const double size = fabs(model->values[parameter]);
  plan->nudge = FIRST_TRY * (size > 0 ? size : 1);
  for (int tries = 1;; tries++) {
    PetscCall(LfNudgeEachWay(&model->values[parameter], plan->nudge, CompileVariant, plan));
    const double share = MeasureNudge(plan);
    plan->effect = share / plan->nudge;
    if (tries == TRIES || (share == 0 && tries > 1) || fabs(log(share / NUDGED_SHARE)) < 1) return PETSC_SUCCESS;
    plan->nudge *= share > 0 ? PetscClipInterval(NUDGED_SHARE / share, 1e-6, 1e4) : 1e2;
  }
}

/* Events come last, so that the places of the formulas are the same for any model. */
static void ListObservables(LfSpectrumPlan *plan, bool with_events)
{
  LfStudy study = plan->problem->study;

  for (const LfReadout *readout = study->trials.readout; readout < study->trials.readout + study->trials.readouts;
       readout++)
    if (!readout->measure) plan->observable[plan->observables++] = (LfObservable){readout->name, readout->text, false};
  if (!plan->observables && !study->spectrum.frequencies && !study->spectrum.modulated) return;
  if (with_events) plan->observable[plan->observables++] = (LfObservable){"event_rate", NULL, false};
  if (plan->observables) return;
  for (; plan->observables < study->model->dim; plan->observables++) {
    const char *name = LfModelVariable(study->model, plan->observables)->name;
    plan->observable[plan->observables] = (LfObservable){name, name, false};
  }
}

PetscErrorCode LfPlanObservables(LfSpectrumPlan *plan, bool with_events)
{
  ListObservables(plan, with_events);
  LfRequire(!plan->observables || !plan->targets.count, plan->problem->model->comm,
            "with a target there is no steady state, and so no power spectrum or gain; leave out the targets, or "
            "-observe_NAME, -frequencies and -modulate");
  plan->usual.dynamics = &plan->problem->dynamics;
  PetscCall(CompileFormulas(plan, &plan->usual));
  return plan->problem->study->spectrum.modulated ? ChooseNudge(plan) : PETSC_SUCCESS;
}

double LfObservableAt(const LfSpectrumPlan *plan, const LfVariant *variant, int observable, LfPoint point,
                      LfMessage *fault)
{
  double value;

  LfProgramRun(variant->formula[observable], 1, point.x, &value);
  if (!isfinite(value) && !fault->text[0])
    LfAppend(fault, "-observe_%s is not finite at %s; give a -box in which it is", plan->observable[observable].name,
             LfFormatPoint(plan->problem->model->dim, point.x).text);
  return value;
}

PetscErrorCode LfEvaluateObservable(const LfSpectrumPlan *plan, const LfVariant *variant, int observable,
                                    const LfMesh *mesh, double *values)
{
  LfMessage fault = {0};

  LfForEachCell (cell, mesh, &mesh->owned) {
    const LfPoint point = LfFrameToModel(LfFrameOf(plan->problem), LfGridCentre(&mesh->grid, cell.at));
    values[cell.ordinal] = LfObservableAt(plan, variant, observable, point, &fault);
  }
  return LfFailTogether(mesh->comm, PETSC_ERR_USER_INPUT, fault.text);
}
