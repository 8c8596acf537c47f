#include "studies/fit/design.h"

/* Interpolation takes about so many solves along each of its arguments, and is worth that beyond so many values. */
enum { USUAL_NODES = 12, FEW_VALUES = 16 };

/* An estimate of the non-decision time starts at this share of the time that 2% of the trials beat. */
static const double FIRST_NONDECISION = 0.7, FAST_SHARE = 0.02;

typedef struct {
  const double *tuple;
  int width, index;
} Entry;

static int CompareEntries(const void *first, const void *second)
{
  const Entry *a = first, *b = second;

  for (int k = 0; k < a->width; k++)
    if (a->tuple[k] != b->tuple[k]) return a->tuple[k] > b->tuple[k] ? 1 : -1;
  return 0;
}

PetscErrorCode LfNumberTuples(int count, int width, const double *tuples, int *numbers, int *distinct)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Entry *entries;

  PetscCall(LfAllocate(&arena, count, &entries));
  for (int i = 0; i < count; i++) entries[i] = (Entry){tuples + (ptrdiff_t)i * width, width, i};
  qsort(entries, (size_t)count, sizeof *entries, CompareEntries);
  *distinct = 0;
  for (int i = 0; i < count; i++) {
    *distinct += !i || CompareEntries(&entries[i - 1], &entries[i]);
    numbers[entries[i].index] = *distinct - 1;
  }
  return PETSC_SUCCESS;
}

static bool Uses(const LfDesign *design, int first, int end, int input)
{
  for (const LfVaried *varied = design->vary + first; varied < design->vary + end; varied++)
    if (LfGraphUsesInput(&design->parameters->formulas.graph, 1, &varied->node, input)) return true;
  return false;
}

static void AddArgument(LfDesign *design, int argument, LfNode node)
{
  const LfGraph *graph = &design->parameters->formulas.graph;

  if (LfGraphIsConstant(graph, node))
    design->constant[argument] = graph->nodes[node].value;
  else
    design->vary[design->varied++] = (LfVaried){argument, node};
}

static PetscErrorCode ListArguments(LfArena *arena, LfDesign *design)
{
  const LfFitParameters *parameters = design->parameters;
  LfModel model = parameters->model;

  design->arguments = model->parameters + 2 * model->dim;
  PetscCall(LfAllocate(arena, design->arguments, &design->constant));
  PetscCall(LfAllocate(arena, design->arguments, &design->vary));
  for (const LfFitParameter *p = parameters->item; p < parameters->item + parameters->count; p++) {
    if (p->of_model != LF_NONE) design->constant[p->of_model] = model->values[p->of_model];
    if (p->of_model != LF_NONE && LfModelParameter(model, p->of_model)->used) AddArgument(design, p->of_model, p->node);
    if (p->variable == LF_NONE) continue;
    if (parameters->sets_start) AddArgument(design, model->parameters + p->variable, p->node);
    if (!p->spread) continue;
    AddArgument(design, model->parameters + model->dim + p->variable, p->spread->node);
    design->start_variable[design->spread_starts] = p->variable;
    design->start_shape[design->spread_starts++] = p->shape;
  }
  return PETSC_SUCCESS;
}

/* Without lapses, nothing but a spread explains a response within the non-decision time. */
static double NaturalLimit(const LfDesign *design, const LfFitParameter *p)
{
  const LfFitParameters *parameters = design->parameters;
  const bool plain = p == parameters->nondecision && !p->formula && !p->spread && p->split == LF_NO_COLUMN;

  return plain && parameters->lapse->node == parameters->zero ? design->observations.fastest : INFINITY;
}

static PetscErrorCode AddUnknowns(int f, LfArena *arena, LfDesign *design)
{
  const LfFitParameter *p = design->parameters->free[f];
  const LfTable *table = design->parameters->formulas.table;
  const double hi = fmax(fmin(p->hi, NaturalLimit(design, p)), p->lo);
  double start = p->value < hi || hi == p->hi ? p->value : NAN;

  if (isnan(start)) {
    PetscCall(LfObservationsQuantile(&design->observations, FAST_SHARE, &start));
    start = FIRST_NONDECISION * fmin(start, hi);
  }
  if (p->split != LF_NO_COLUMN)
    PetscCall(LfTableLevels(table, p->split, design->observations.used, arena, &design->split[f]));
  design->first_unknown[f] = design->unknowns;
  for (int k = 0; k < PetscMax(design->split[f].count, 1); k++) {
    const char *level = design->split[f].count ? design->split[f].level[k].label : NULL;
    LfRequire(design->unknowns < LF_MAX_ESTIMATES, table->comm,
              "with %s there would be more than %d estimates; -by fits each level on its own", p->name,
              LF_MAX_ESTIMATES);
    design->unknown[design->unknowns++] =
        (LfUnknown){level ? LfArenaText(arena, LfFormat("%s[%s]", p->name, level).text) : p->name,
                    level,
                    p,
                    PetscClipInterval(start, p->lo, hi),
                    p->lo,
                    hi,
                    Uses(design, 0, design->varied, LF_FIRST_FREE_INPUT + f)};
  }
  return LfArenaCheck(arena);
}

/* Numbers rows by what they give to the varied arguments from `first` up to `end`; for a negative `first`, to any
   parameter. Splits count only if asked. */
static PetscErrorCode NumberRows(const LfDesign *design, int first, int end, bool splits, int count,
                                 const int64_t *rows, int *numbers, int *distinct)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfFormulas *formulas = &design->parameters->formulas;
  const int width = formulas->predictors + design->parameters->frees;
  double *tuples;

  PetscCall(LfAllocate(&arena, (size_t)count * width + 1, &tuples));
  for (int k = 0; k < formulas->predictors; k++)
    if (first < 0 || Uses(design, first, end, k))
      for (ptrdiff_t i = 0; i < count; i++) tuples[i * width + k] = formulas->predictor[k].value[rows[i]];
  for (int f = 0; f < design->parameters->frees && splits; f++)
    if (design->split[f].count && (first < 0 || Uses(design, first, end, LF_FIRST_FREE_INPUT + f)))
      for (ptrdiff_t i = 0; i < count; i++)
        tuples[i * width + formulas->predictors + f] = design->split[f].of_row[rows[i]];
  return LfNumberTuples(count, width, tuples, numbers, distinct);
}

static int CompareObservations(const void *first, const void *second)
{
  const LfObservation *a = first, *b = second;

  if (a->condition != b->condition) return a->condition - b->condition;
  return a->outcome != b->outcome ? a->outcome - b->outcome : LfCompareLeading(a, b);
}

/* Leaves a row of each condition in `rows`. */
static PetscErrorCode SortIntoConditions(int64_t *rows, int *numbers, LfArena *arena, LfDesign *design)
{
  LfObservation *trial = design->observations.trial;
  const int count = design->observations.count;

  for (int i = 0; i < count; i++) rows[i] = trial[i].row;
  PetscCall(NumberRows(design, -1, 0, true, count, rows, numbers, &design->conditions));
  for (int i = 0; i < count; i++) trial[i].condition = numbers[i];
  qsort(trial, (size_t)count, sizeof *trial, CompareObservations);
  PetscCall(LfAllocate(arena, design->conditions, &design->condition));
  for (int i = 0; i < count; i++) {
    LfCondition *condition = &design->condition[trial[i].condition];
    if (!condition->end) condition->first = i;
    condition->end = i + 1;
    rows[trial[i].condition] = trial[i].row;
  }
  return PETSC_SUCCESS;
}

/* Brings the argument with the most values to place `next`, and says how many it has. */
static PetscErrorCode BringForward(const int64_t *rows, int *numbers, int next, LfDesign *design, int *most)
{
  *most = 0;
  for (int v = next; v < design->varied; v++) {
    const LfVaried varied = design->vary[v];
    int values;
    PetscCall(NumberRows(design, v, v + 1, false, design->conditions, rows, numbers, &values));
    if (values <= *most) continue;
    *most = values;
    design->vary[v] = design->vary[next];
    design->vary[next] = varied;
  }
  return PETSC_SUCCESS;
}

/* A covariate with a new value in each trial would take a solve for each. The choice is the one with fewest solves. */
static PetscErrorCode ChooseInterpolated(const int64_t *rows, int *numbers, LfDesign *design)
{
  double fewest = INFINITY;

  for (int count = 0, values = INT_MAX; count <= LF_MAX_INTERPOLATED && values > FEW_VALUES; count++) {
    PetscCall(NumberRows(design, count, design->varied, true, design->conditions, rows, numbers, &design->cells));
    if (design->cells * pow(USUAL_NODES, count) < fewest) design->interpolated = count;
    fewest = fmin(fewest, design->cells * pow(USUAL_NODES, count));
    PetscCall(BringForward(rows, numbers, count, design, &values));
  }
  PetscCall(NumberRows(design, design->interpolated, design->varied, true, design->conditions, rows, numbers,
                       &design->cells));
  for (int c = 0; c < design->conditions; c++) design->condition[c].cell = numbers[c];
  for (int s = 0; s < design->parameters->spreads; s++)
    design->in_solves[s] = Uses(design, design->interpolated, design->varied, LF_FIRST_DEVIATE_INPUT + s);
  return PETSC_SUCCESS;
}

static PetscErrorCode Compile(LfArena *arena, LfDesign *design)
{
  const LfFitParameters *parameters = design->parameters;
  const LfFitParameter *spread = parameters->nondecision->spread;
  LfNode *roots;

  PetscCall(LfAllocate(arena, LfDesignWidth(design), &roots));
  roots[LF_NONDECISION] = parameters->nondecision->node;
  roots[LF_NONDECISION_SPREAD] = spread ? spread->node : parameters->zero;
  roots[LF_LAPSE] = parameters->lapse->node;
  for (int v = 0; v < design->varied; v++) roots[LF_FIRST_VARIED + v] = design->vary[v].node;
  return LfProgramCompile(&parameters->formulas.graph, LF_FIT_INPUTS, LfDesignWidth(design), roots, arena,
                          &design->program);
}

PetscErrorCode LfDesignCreate(const LfFitParameters *parameters, const LfObservations *observations, int targets,
                              double lapse_until, LfArena *arena, LfDesign *design)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  int64_t *rows;
  int *numbers;

  *design = (LfDesign){parameters, *observations, targets,
                       .lapse_until = isnan(lapse_until) ? observations->longest : lapse_until};
  PetscCall(LfAllocate(&scratch, observations->count, &rows));
  PetscCall(LfAllocate(&scratch, observations->count, &numbers));
  PetscCall(LfAllocate(arena, LF_MAX_ESTIMATES, &design->unknown));
  PetscCall(ListArguments(arena, design));
  for (int f = 0; f < parameters->frees; f++) PetscCall(AddUnknowns(f, arena, design));
  PetscCall(SortIntoConditions(rows, numbers, arena, design));
  PetscCall(ChooseInterpolated(rows, numbers, design));
  return Compile(arena, design);
}

static void FillInputs(const LfDesign *design, const double *x, int condition, const double *deviates, int lane)
{
  const LfFitParameters *parameters = design->parameters;
  const int64_t row = design->observations.trial[design->condition[condition].first].row;

  for (int k = 0; k < parameters->formulas.predictors; k++)
    LfProgramInput(design->program, k)[lane] = parameters->formulas.predictor[k].value[row];
  for (int f = 0; f < parameters->frees; f++)
    LfProgramInput(design->program, LF_FIRST_FREE_INPUT + f)[lane] =
        x[design->first_unknown[f] + (design->split[f].count ? design->split[f].of_row[row] : 0)];
  for (int s = 0; s < parameters->spreads; s++)
    LfProgramInput(design->program, LF_FIRST_DEVIATE_INPUT + s)[lane] = deviates[s];
}

void LfDesignEvaluate(const LfDesign *design, const double *x, int draws, const double *deviates, double *rows)
{
  const ptrdiff_t total = (ptrdiff_t)design->conditions * draws, width = LfDesignWidth(design);

  for (ptrdiff_t first = 0; first < total; first += LF_BLOCK) {
    const int count = (int)PetscMin(LF_BLOCK, total - first);
    for (int lane = 0; lane < count; lane++)
      FillInputs(design, x, (int)((first + lane) / draws),
                 deviates + (first + lane) % draws * design->parameters->spreads, lane);
    LfProgramExecute(design->program, count);
    for (int k = 0; k < width; k++) {
      const double *output = LfProgramOutput(design->program, k);
      for (int lane = 0; lane < count; lane++) rows[(first + lane) * width + k] = output[lane];
    }
  }
}
