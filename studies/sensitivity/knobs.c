#include "studies/sensitivity/knobs.h"

#include "models/periodic.h"

static PetscErrorCode AddKnob(LfKnobs *knobs, LfKnob knob)
{
  for (int k = 0; k < knobs->count; k++)
    if (!strcmp(knobs->knob[k].name, knob.name)) return PETSC_SUCCESS;
  knob.name = LfArenaText(&knobs->arena, knob.name);
  PetscCall(LfGrow(&knobs->arena, knobs->count, &knobs->knob));
  knobs->knob[knobs->count++] = knob;
  return LfArenaCheck(&knobs->arena);
}

static PetscErrorCode AddParameter(LfKnobs *knobs, int parameter)
{
  LfModel model = knobs->study->model;
  return AddKnob(knobs,
                 (LfKnob){LfModelParameter(model, parameter)->name, parameter, .value = model->values[parameter]});
}

/* The D of a variable. It is `noise` if all that have noise share it, and else `noise_x`. */
static LfKnob NoiseKnob(LfModel model, int variable, LfMessage *name)
{
  LfKnob knob = {name->text, -1, .value = model->noise[variable]};
  bool shared = true;

  for (int d = 0; d < model->dim; d++) shared &= model->noise[d] == 0 || model->noise[d] == knob.value;
  for (int d = 0; d < model->dim; d++) knob.noise[d] = shared ? model->noise[d] > 0 : d == variable;
  *name = shared ? LfFormat("noise") : LfFormat("noise_%s", LfModelVariable(model, variable)->name);
  while (LfModelParameterIndex(model, name->text) >= 0) LfAppend(name, "_");
  return knob;
}

/* All of them for a NULL name. */
static PetscErrorCode AddNoises(LfKnobs *knobs, const char *wanted, bool *found)
{
  LfModel model = knobs->study->model;

  for (int d = 0; d < model->dim && model->has_noise; d++) {
    LfMessage name;
    const LfKnob knob = NoiseKnob(model, d, &name);
    const bool all = !wanted || (!strcasecmp(wanted, "noise") && LfModelParameterIndex(model, wanted) < 0);
    if (knob.value == 0 || (!all && strcasecmp(wanted, knob.name) != 0)) continue;
    PetscCall(AddKnob(knobs, knob));
    *found = true;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AddNamed(LfKnobs *knobs, const char *name)
{
  LfModel model = knobs->study->model;
  bool found = false;
  int parameter;

  PetscCall(AddNoises(knobs, name, &found));
  if (found) return PETSC_SUCCESS;
  LfRequire(!model->has_noise || strcasecmp(name, "D") || LfModelParameterIndex(model, name) >= 0, model->comm,
            "-sensitivity: %s has no parameter D; the D that -noise gives is called 'noise'", model->ode.source.name);
  PetscCall(LfModelFindParameter(model, "", name, &parameter));
  return AddParameter(knobs, parameter);
}

PetscErrorCode LfKnobsCreate(LfStudy study, LfKnobs *knobs)
{
  LfModel model = study->model;
  const char *list = study->sensitivity;

  knobs->study = study;
  knobs->small_change = PetscClipInterval(1e-3 * study->tolerance, 1e-7, 3e-6);
  for (LfMessage name; *study->sensitivity && LfTakeItem(&list, &name);) PetscCall(AddNamed(knobs, name.text));
  for (int p = 0; p < model->parameters && !*study->sensitivity; p++) PetscCall(AddParameter(knobs, p));
  if (!*study->sensitivity) PetscCall(AddNoises(knobs, NULL, &(bool){false}));
  LfRequire(knobs->count, model->comm, "-sensitivity: %s has no parameters; name its constants in a line 'par a=1'",
            model->ode.source.name);
  return LfAllocate(&knobs->arena, knobs->count, &knobs->zeros);
}

void LfKnobsRelease(LfKnobs *knobs)
{
  LfArenaRelease(&knobs->arena);
}

static void SetKnob(LfModel model, const LfKnob *knob, double value)
{
  if (knob->parameter >= 0) model->values[knob->parameter] = value;
  for (int d = 0; d < model->dim; d++)
    if (knob->noise[d]) model->noise[d] = value;
}

double LfTurnBegin(LfModel model, const LfKnob *knob, double step, LfTurn *turn)
{
  const double value = knob->value + step;

  *turn = (LfTurn){model, knob, .outer = model->known_points};
  SetKnob(model, knob, value);
  return value - knob->value;
}

void LfTurnEnd(LfTurn *turn)
{
  if (!turn->model) return;
  SetKnob(turn->model, turn->knob, turn->knob->value);
  turn->model->known_points = turn->outer;
  LfArenaRelease(&turn->arena);
  turn->model = NULL;
}

static PetscErrorCode KnowPoints(const LfFixedPoints *fixed, LfTurn *turn)
{
  const int dim = turn->model->dim;
  double *x;

  PetscCall(LfAllocate(&turn->arena, fixed->count * dim, &x));
  for (int i = 0; i < fixed->count * dim; i++) x[i] = fixed->point[i / dim].x[i % dim];
  turn->known = (LfKnownPoints){.values = turn->model->values, .count = fixed->count, .x = x};
  turn->model->known_points = &turn->known;
  return PETSC_SUCCESS;
}

/* Of those with the same stability; or -1. */
static int Nearest(LfModel model, const LfFixedPoints *among, const LfFixedPoint *point)
{
  double least = INFINITY;
  int nearest = -1;

  for (int i = 0; i < among->count; i++) {
    double distance = 0;
    for (int d = 0; d < model->dim; d++)
      distance += PetscSqr(LfModelOffset(model, d, point->x[d], among->point[i].x[d]) / (among->hi[d] - among->lo[d]));
    if (among->point[i].stability != point->stability || !(distance < least)) continue;
    least = distance;
    nearest = i;
  }
  return nearest;
}

PetscErrorCode LfTurnFollowPoints(const LfNamedPoints *before, LfTurn *turn)
{
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  LfModel model = turn->model;
  const char **names;

  PetscCall(LfDynamicsCompile(model, &dynamics));
  PetscCall(KnowPoints(before->fixed, turn));
  turn->known.complete = !before->fixed->incomplete;
  PetscCall(LfFindFixedPoints(&dynamics, &turn->arena, &turn->fixed));
  PetscCall(KnowPoints(&turn->fixed, turn));
  PetscCall(LfAllocate(&turn->arena, turn->fixed.count, &names));
  for (int i = 0; i < turn->fixed.count; i++) {
    const int old = Nearest(model, before->fixed, &turn->fixed.point[i]);
    if (old >= 0 && Nearest(model, &turn->fixed, &before->fixed->point[old]) == i) names[i] = before->name[old].text;
  }
  turn->known.name = names;
  return PETSC_SUCCESS;
}

void LfWarnOfCorner(LfKnobs *knobs, const LfKnob *knob, const char *names)
{
  LfWarn(&knobs->warnings,
         "at %s = %g there is a corner or a jump in %.600s; there is no derivative, and it is given as null",
         knob->name, knob->value, names);
}
