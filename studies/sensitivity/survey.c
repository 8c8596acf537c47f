/* A parameter's value says little of its scale: it may be zero, or a large offset. So each knob's steps are sized by
   what they do to the equations, at a sample of states. */
#include "models/compiled/resets.h"
#include "models/symbolic/region.h"
#include "studies/sensitivity/knobs.h"

enum { POINTS = LF_BLOCK, MOST_TRIES = 4 };

/* The relative change of the equations that a wide step aims at. */
static const double WIDE_CHANGE = 0.01;

/* A step will do if its change is no more than the first of these times its aim, and no less than the second. One try
   alters it by no more than the third. */
static const double TOO_LONG = 3, TOO_SHORT = 0.1, LARGEST_FACTOR = 1e3;

/* The changes from steps both ways cancel to this share, if the equations are smooth. */
static const double MOST_BENT = 1e-2;

/* The share in MeasureSizes. */
static const double THINNEST = 0.05;

/* Starts as {0}. */
typedef struct {
  LfStudy study;
  LfArena arena;
  LfEquations equations;
  int outputs, of_model; /* F, the lower triangle of D, and after those the resets and the targets' levels */
  LfNode *root;
  LfProgram *program;
  double *x, *base, *side[2], *size;
} Survey;

static void ReleaseSurvey(Survey *survey)
{
  LfEquationsRelease(&survey->equations);
  LfArenaRelease(&survey->arena);
}

static int OutputOfNoise(int dim, int i, int j)
{
  return dim + i * (i + 1) / 2 + j;
}

static PetscErrorCode AddLevel(Survey *survey, const char *text)
{
  LfModel model = survey->study->model;
  LfSyntax *condition;

  if (!text || !strpbrk(text, "<>=&|")) return PETSC_SUCCESS;
  PetscCall(LfParseFormula(model->comm, "a target", text, &survey->arena, &condition));
  return LfBindLevel(model, &survey->equations, condition, &survey->root[survey->outputs++]);
}

/* Each line's image of the variables, and then its level. */
static PetscErrorCode AddResets(Survey *survey)
{
  LfModel model = survey->study->model;

  for (int line = 0; line < model->ode.resets; line++, survey->outputs += model->dim + 1) {
    PetscCall(LfBindImage(model, line, &survey->equations, survey->root + survey->outputs));
    PetscCall(LfBindThreshold(model, line, &survey->equations, survey->root + survey->outputs + model->dim));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ListOutputs(Survey *survey)
{
  LfStudy study = survey->study;
  const int dim = study->model->dim;

  PetscCall(LfEquationsBuild(study->model, LF_PARAMETERS_AS_INPUTS, &survey->equations));
  survey->outputs = survey->of_model = OutputOfNoise(dim, dim, 0);
  PetscCall(LfAllocate(&survey->arena, survey->outputs + study->model->ode.resets * (dim + 1) + study->targets + 1,
                       &survey->root));
  for (int i = 0; i < dim; i++) {
    survey->root[i] = survey->equations.drift[i];
    for (int j = 0; j <= i; j++) survey->root[OutputOfNoise(dim, i, j)] = survey->equations.diffusion[i][j];
  }
  PetscCall(AddResets(survey));
  for (int t = 0; t < study->targets; t++) PetscCall(AddLevel(survey, study->target[t].text));
  return AddLevel(survey, study->to);
}

static void Evaluate(const Survey *survey, const LfKnob *knob, double step, double *values)
{
  LfScoped(LfTurnEnd) LfTurn turn = {0};
  LfModel model = survey->study->model;

  (void)LfTurnBegin(model, knob, step, &turn);
  LfProgramHold(survey->program, survey->equations.first_parameter_input, model->parameters, model->values);
  LfProgramRun(survey->program, POINTS, survey->x, values);
}

/* What each output's change is relative to. A drift or a correlation may be zero, so the noise counts in theirs. A path
   may have no extent along a variable, so each gets at least a share of the longest, as the noise measures lengths. */
static void MeasureSizes(const Survey *survey, const double *lo, const double *hi)
{
  const int dim = survey->study->model->dim;
  double *size = survey->size, longest = 0;

  for (int i = 0; i < survey->outputs * POINTS; i++)
    if (isfinite(survey->base[i])) size[i / POINTS] += fabs(survey->base[i]);
  for (int i = 0; i < dim; i++)
    if (size[OutputOfNoise(dim, i, i)] > 0)
      longest = fmax(longest, (hi[i] - lo[i]) / sqrt(size[OutputOfNoise(dim, i, i)]));
  for (int i = 0; i < dim; i++) {
    const double noise = size[OutputOfNoise(dim, i, i)], extent = fmax(hi[i] - lo[i], THINNEST * longest * sqrt(noise));
    if (extent > 0) size[i] += noise / extent;
    for (int line = 0; line < survey->study->model->ode.resets; line++)
      size[survey->of_model + line * (dim + 1) + i] = POINTS * (hi[i] - lo[i]);
    for (int j = 0; j < i; j++)
      size[OutputOfNoise(dim, i, j)] = sqrt(size[OutputOfNoise(dim, i, i)] * size[OutputOfNoise(dim, j, j)]);
  }
}

static PetscErrorCode Prepare(Survey *survey, const LfKnob *any, const double *lo, const double *hi, double until)
{
  LfModel model = survey->study->model;
  const int dim = model->dim;

  PetscCall(ListOutputs(survey));
  PetscCall(LfProgramCompile(&survey->equations.graph, survey->equations.first_parameter_input + model->parameters,
                             survey->outputs, survey->root, &survey->arena, &survey->program));
  PetscCall(LfAllocate(&survey->arena, (dim + 1) * POINTS, &survey->x));
  PetscCall(LfAllocate(&survey->arena, survey->outputs, &survey->size));
  PetscCall(LfAllocate(&survey->arena, survey->outputs * POINTS, &survey->base));
  for (int s = 0; s < 2; s++) PetscCall(LfAllocate(&survey->arena, survey->outputs * POINTS, &survey->side[s]));
  for (int n = 0; n < POINTS; n++) {
    double u[LF_MAX_VARIABLES];
    LfSpreadPoint(dim, n + 1, u);
    for (int d = 0; d < dim; d++) survey->x[d * POINTS + n] = lo[d] + u[d] * (hi[d] - lo[d]);
    survey->x[dim * POINTS + n] = until * n / POINTS;
  }
  Evaluate(survey, any, 0, survey->base);
  MeasureSizes(survey, lo, hi);
  return PETSC_SUCCESS;
}

/* What steps both ways do to the equations, relatively and at the most. */
typedef struct {
  double change[2];
  double bend; /* of the sum of both */
  bool breaks; /* some value is lost, or a noise appears where there was none */
} Effect;

static Effect MeasureEffect(const Survey *survey, const LfKnob *knob, double step)
{
  Effect effect = {};

  for (int s = 0; s < 2; s++) Evaluate(survey, knob, s ? step : -step, survey->side[s]);
  for (int k = 0; k < survey->outputs; k++) {
    double sum[] = {0, 0, 0};
    for (int i = k * POINTS; i < (k + 1) * POINTS; i++) {
      const double down = survey->side[0][i] - survey->base[i], up = survey->side[1][i] - survey->base[i];
      effect.breaks |= isfinite(survey->base[i]) && !isfinite(down + up);
      if (!isfinite(down + up)) continue;
      sum[0] += fabs(down);
      sum[1] += fabs(up);
      sum[2] += fabs(down + up);
    }
    effect.breaks |= survey->size[k] == 0 && sum[0] + sum[1] > 0;
    if (survey->size[k] == 0) continue;
    for (int s = 0; s < 2; s++) effect.change[s] = fmax(effect.change[s], sum[s] / survey->size[k]);
    effect.bend = fmax(effect.bend, sum[2] / survey->size[k]);
  }
  return effect;
}

static double Change(const Effect *effect)
{
  return fmax(effect->change[0], effect->change[1]);
}

/* A knob of little effect gets a longer step, but only as long as that does alike both ways. */
static double FindStep(const Survey *survey, const LfKnob *knob, double aim, Effect *effect)
{
  double step = aim * (knob->value == 0 ? 1 : fabs(knob->value));

  *effect = MeasureEffect(survey, knob, step);
  for (int tries = 0; tries < MOST_TRIES && Change(effect) > 0; tries++) {
    const double factor = PetscClipInterval(aim / Change(effect), 1 / LARGEST_FACTOR, LARGEST_FACTOR);
    if (factor * TOO_LONG > 1 && factor * TOO_SHORT < 1) break;
    const Effect next = MeasureEffect(survey, knob, factor * step);
    const bool uneven = fabs(next.change[0] - next.change[1]) > sqrt(aim) * Change(&next);
    if (factor > 1 && (uneven || next.breaks > effect->breaks || Change(&next) == 0)) break;
    step *= factor;
    *effect = next;
  }
  return step;
}

static bool IsCornerOrJump(LfOp op)
{
  return op == LF_OP_LT || op == LF_OP_LE || op == LF_OP_GT || op == LF_OP_GE || op == LF_OP_MIN || op == LF_OP_MAX ||
         op == LF_OP_MOD || op == LF_OP_ABS || op == LF_OP_SIGN || op == LF_OP_HEAVISIDE || op == LF_OP_FLOOR;
}

/* A mesh sees a threshold move only when that passes one of its points. */
static PetscErrorCode FindMovingThresholds(Survey *survey, LfKnobs *knobs)
{
  const LfGraph *graph = &survey->equations.graph;
  bool *threshold = LfGraphMarkNeeded(graph, &survey->arena, survey->of_model, survey->root);

  PetscCall(LfArenaCheck(&survey->arena));
  const bool *of_state = LfGraphMarkDependent(graph, 0, survey->study->model->dim);
  for (LfNode n = 0; n < graph->count; n++) threshold[n] &= of_state[n] && IsCornerOrJump(graph->nodes[n].op);
  for (LfKnob *knob = knobs->knob; knob < knobs->knob + knobs->count; knob++) {
    if (knob->parameter < 0) continue;
    const int input = survey->equations.first_parameter_input + knob->parameter;
    const bool *moves = LfGraphMarkDependent(graph, input, input + 1);
    for (LfNode n = 0; n < graph->count; n++) knob->rough |= threshold[n] && moves[n];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfKnobsSurvey(LfKnobs *knobs, const double *lo, const double *hi, double until)
{
  LfScoped(ReleaseSurvey) Survey survey = {.study = knobs->study};

  if (knobs->surveyed) return PETSC_SUCCESS;
  knobs->surveyed = true;
  PetscCall(Prepare(&survey, knobs->knob, lo, hi, until));
  for (LfKnob *knob = knobs->knob; knob < knobs->knob + knobs->count; knob++) {
    Effect effect;
    knob->idle = knob->parameter >= 0 && !LfModelParameter(knobs->study->model, knob->parameter)->used;
    knob->wide_step = FindStep(&survey, knob, WIDE_CHANGE, &effect);
    knob->small_step = FindStep(&survey, knob, knobs->small_change, &effect);
    knob->rough = effect.breaks || effect.bend > MOST_BENT * Change(&effect) + 100 * DBL_EPSILON;
  }
  return FindMovingThresholds(&survey, knobs);
}
