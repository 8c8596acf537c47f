#include "studies/fit/parameters.h"

#define ForEachParameter(p, parameters)                                                                                \
  for (LfFitParameter * (p) = (parameters)->item; (p) < (parameters)->item + (parameters)->count; (p)++)

/* Beyond it the model would have next to no say. */
static const double LARGEST_LAPSE = 0.99;

void LfFitParametersRelease(LfFitParameters *parameters)
{
  LfFormulasRelease(&parameters->formulas);
}

static LfFitParameter *Find(const LfFitParameters *parameters, const char *name)
{
  ForEachParameter (p, parameters)
    if (!strcasecmp(p->name, name)) return p;
  return NULL;
}

/* Leaves one that exists as it is. The name must last. */
static LfFitParameter *Declare(LfFitParameters *parameters, const char *name, double value)
{
  if (Find(parameters, name)) return Find(parameters, name);
  parameters->item[parameters->count] = (LfFitParameter){.name = name,
                                                         .of_model = LF_NONE,
                                                         .variable = LF_NONE,
                                                         .value = value,
                                                         .lo = -INFINITY,
                                                         .hi = INFINITY,
                                                         .column = LF_NO_COLUMN,
                                                         .split = LF_NO_COLUMN,
                                                         .free = LF_NONE};
  return &parameters->item[parameters->count++];
}

static PetscErrorCode RefuseUnknown(const LfFitParameters *parameters, const char *option, const char *name)
{
  LfModel model = parameters->model;
  const LfSymbol *symbol = NULL;
  LfSuggestion suggestion = {.typed = name};

  for (int i = 0; i < model->ode.total; i++)
    if (!strcasecmp(name, model->ode.by_name[i]->name)) symbol = model->ode.by_name[i];
  LfRequire(!symbol || !symbol->formula, model->comm, "%s: '%s' is not a parameter of %s: it is defined by %.200s",
            option, name, model->ode.source.name, symbol->statement);
  LfRequire(!LfStartsWith(name, "sd_") && !LfStartsWith(name, "width_"), model->comm,
            "%s: give %s a value to start from, as in -%s 0.1", option, name, name);
  LfRequire(!LfListHas("t0,ter,ndt,tnd,t_nd,non_decision,nondecision_time", name), model->comm,
            "%s: '%s' is not a parameter of %s; the non-decision time is called nondecision", option, name,
            model->ode.source.name);
  ForEachParameter (p, parameters)
    if (p->variable == LF_NONE) LfSuggestionConsider(&suggestion, p->name);
  LfRefuse(model->comm, "%s: '%s' is not a parameter of %s%s (-set_%s 1 would make it one, for other formulas to use)",
           option, name, model->ode.source.name, LfSuggestionText(&suggestion, "").text, name);
}

static PetscErrorCode Require(const LfFitParameters *parameters, const char *option, const char *name,
                              LfFitParameter **found)
{
  *found = Find(parameters, name);
  return *found ? PETSC_SUCCESS : RefuseUnknown(parameters, option, name);
}

/* A model may have a parameter of its own for the non-decision time or the lapses. */
static void DeclareUsual(const LfFitSettings *settings, LfFitParameters *parameters)
{
  LfModel model = parameters->model;

  for (int i = 0; i < model->parameters; i++)
    Declare(parameters, LfModelParameter(model, i)->name, model->values[i])->of_model = i;
  parameters->nondecision = Declare(parameters, "nondecision", NAN);
  parameters->lapse = Declare(parameters, "lapse", LfOptionNamed("-lapse")->fallback);
  for (int d = 0; d < model->dim; d++)
    Declare(parameters, LfModelVariable(model, d)->name, settings->start.x[d])->variable = d;
  if (!isnan(settings->nondecision)) parameters->nondecision->value = settings->nondecision;
  if (!isnan(settings->lapse)) parameters->lapse->value = settings->lapse;
  parameters->nondecision->lo = fmin(parameters->nondecision->value, 0);
  parameters->lapse->lo = 0;
  parameters->lapse->hi = LARGEST_LAPSE;
}

static PetscErrorCode ReadFormulas(const LfFitSettings *settings, LfFitParameters *parameters)
{
  double number;

  LfForEachMember (member, &settings->set) {
    LfFitParameter *p = Declare(parameters, member->name, NAN);
    parameters->sets_start |= p->variable != LF_NONE;
    if (LfParseNumber(member->text, strlen(member->text), &number))
      p->value = number;
    else
      p->formula = member;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadSpreads(const LfFitFamily *family, LfSpreadShape shape, LfFitParameters *parameters)
{
  MPI_Comm comm = parameters->model->comm;

  LfForEachMember (member, family) {
    LfFitParameter *p = Find(parameters, member->name);
    if (!p) return RefuseUnknown(parameters, member->option, member->name);
    LfRequire(!p->spread, comm, "give one of -sd_%s and -width_%s", member->name, member->name);
    LfRequire(p != parameters->lapse, comm, "%s would change nothing: only the mean share of lapses counts",
              member->option);
    p->shape = shape;
    p->spread = Declare(parameters, member->option + 1, NAN);
    p->spread->lo = 0;
    p->spread->used = true;
    PetscCall(LfOptionNumber(comm, member->option, &p->spread->value));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SetFree(LfFitParameters *parameters, const char *option, const char *name, LfFitParameter **freed)
{
  PetscCall(Require(parameters, option, name, freed));
  if ((*freed)->free != LF_NONE) return PETSC_SUCCESS;
  LfRequire(parameters->frees < LF_MAX_FREE, parameters->model->comm, "at most %d parameters can be free", LF_MAX_FREE);
  (*freed)->name = LfArenaText(parameters->formulas.arena, name); /* as the user spells it */
  (*freed)->free = parameters->frees;
  parameters->sets_start |= (*freed)->variable != LF_NONE;
  parameters->free[parameters->frees++] = *freed;
  return LfArenaCheck(parameters->formulas.arena);
}

static PetscErrorCode ReadRange(LfFitParameters *parameters, const LfFamilyMember *member)
{
  MPI_Comm comm = parameters->model->comm;
  LfFitParameter *p;
  double range[2];
  int count;

  PetscCall(Require(parameters, member->option, member->name, &p));
  PetscCall(LfOptionNumbers(comm, member->option, LfLength(range), range, &count));
  LfRequire(count == 2 && range[0] < range[1], comm, "%s takes two numbers, the lower first; not '%s'", member->option,
            member->text);
  LfRequire(p->free != LF_NONE, comm, "%s limits an estimate, but %s is not in -free", member->option, member->name);
  LfRequire(p == parameters->nondecision || range[0] >= p->lo, comm, "%s: %s cannot be negative", member->option,
            member->name);
  p->ranged = true;
  p->lo = range[0];
  p->hi = fmin(p->hi, range[1]);
  LfRequire(p->lo < p->hi, comm, "%s: %s cannot be above %g", member->option, member->name, p->hi);
  if (p->value < p->lo || p->value > p->hi) p->value = (p->lo + p->hi) / 2;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadFree(const LfFitSettings *settings, LfFitParameters *parameters)
{
  const char *list = settings->free;
  LfFitParameter *p;

  for (LfMessage name; LfTakeWord(&list, &name);) PetscCall(SetFree(parameters, "-free", name.text, &p));
  LfForEachMember (member, &settings->split) {
    PetscCall(SetFree(parameters, member->option, member->name, &p));
    PetscCall(LfTableFindColumn(parameters->formulas.table, member->option, member->text, &p->split));
  }
  LfForEachMember (member, &settings->range) PetscCall(ReadRange(parameters, member));
  return PETSC_SUCCESS;
}

static PetscErrorCode MatchColumns(const int observed[2], LfWarnings *warnings, LfFitParameters *parameters)
{
  const LfTable *table = parameters->formulas.table;

  ForEachParameter (p, parameters) {
    int column;
    if ((p->of_model == LF_NONE && p != parameters->nondecision) || LfOptionIsGiven(LfFormat("-set_%s", p->name).text))
      continue;
    PetscCall(LfTableLookUp(table, p->name, &column));
    if (column == LF_NO_COLUMN || column == observed[0] || column == observed[1]) continue;
    if (p->free != LF_NONE)
      LfWarn(warnings, "%s is estimated, so the column of that name does not set it", p->name);
    else
      p->column = column;
    if (p->free == LF_NONE && LfOptionIsGiven(LfFormat(p->of_model == LF_NONE ? "-%s" : "-model_%s", p->name).text))
      LfWarn(warnings, "the column '%s' sets that parameter in place of its option; -set_%s would overrule the column",
             table->column[column].name, p->name);
  }
  return PETSC_SUCCESS;
}

static LfNode OwnValue(LfFitParameters *parameters, const LfFitParameter *p)
{
  LfGraph *graph = &parameters->formulas.graph;
  return p->free == LF_NONE ? LfGraphConstant(graph, p->value) : LfGraphInput(graph, LF_FIRST_FREE_INPUT + p->free);
}

static PetscErrorCode Bind(LfFitParameters *parameters, LfFitParameter *p);

static PetscErrorCode AddSpread(LfFitParameters *parameters, LfFitParameter *p)
{
  LfGraph *graph = &parameters->formulas.graph;

  PetscCall(Bind(parameters, p->spread));
  if (p == parameters->nondecision || p->variable != LF_NONE || LfGraphEquals(graph, p->spread->node, 0))
    return PETSC_SUCCESS;
  LfRequire(parameters->spreads < LF_MAX_SPREADS, parameters->model->comm,
            "at most %d parameters can vary between trials", LF_MAX_SPREADS);
  const LfNode deviate = LfGraphInput(graph, LF_FIRST_DEVIATE_INPUT + parameters->spreads);
  parameters->shape[parameters->spreads++] = p->shape;
  p->node = LfGraphBinary(graph, LF_OP_ADD, p->node, LfGraphBinary(graph, LF_OP_MUL, p->spread->node, deviate));
  return PETSC_SUCCESS;
}

/* `reading` is the parameter whose formula is being read. */
typedef struct {
  LfFitParameters *parameters;
  LfFitParameter *reading;
} Scope;

static PetscErrorCode Bind(LfFitParameters *parameters, LfFitParameter *p)
{
  Scope *scope = parameters->formulas.context;
  LfFitParameter *outer = scope->reading;

  if (p->bound) return PETSC_SUCCESS;
  LfRequire(!p->binding, parameters->model->comm, "%s is defined in terms of itself, by way of other parameters",
            p->name);
  p->binding = true;
  scope->reading = p;
  p->node = OwnValue(parameters, p);
  if (p->column != LF_NO_COLUMN) PetscCall(LfFormulasAddColumn(&parameters->formulas, p->column, &p->node));
  if (p->formula) PetscCall(LfFormulasAdd(&parameters->formulas, p->formula->option, p->formula->text, &p->node));
  if (p->spread) PetscCall(AddSpread(parameters, p));
  scope->reading = outer;
  p->bound = true;
  return PETSC_SUCCESS;
}

/* In its own formula a parameter stands for the value that it would have without. */
static PetscErrorCode Resolve(void *context, const char *name, int column, LfNode *node)
{
  const Scope *scope = context;
  LfFitParameter *p = Find(scope->parameters, name);

  if (!p || (column != LF_NO_COLUMN && p->free == LF_NONE)) return PETSC_SUCCESS;
  if (p == scope->reading) {
    if (!isnan(p->value) || p == scope->parameters->nondecision) *node = OwnValue(scope->parameters, p);
    return PETSC_SUCCESS;
  }
  p->used = true;
  PetscCall(Bind(scope->parameters, p));
  *node = p->node;
  return PETSC_SUCCESS;
}

static bool UsesDeviate(const LfFitParameters *parameters, const LfFitParameter *p)
{
  return p && LfGraphMarkDependent(&parameters->formulas.graph, LF_FIRST_DEVIATE_INPUT, LF_FIT_INPUTS)[p->node];
}

static PetscErrorCode Check(const LfFitParameters *parameters)
{
  const LfFitParameter *nondecision = parameters->nondecision;
  MPI_Comm comm = parameters->model->comm;

  ForEachParameter (p, parameters) {
    LfRequire(p->variable == LF_NONE || !isnan(p->value) || !(parameters->sets_start || p->used), comm,
              "to set or estimate the start, give -from as coordinates, and not as a state");
    if (p->of_model == LF_NONE && p->variable == LF_NONE && p != nondecision && p != parameters->lapse)
      LfRequire(p->used, comm, "-set_%s: %s has no such parameter, and no formula uses it%s", p->name,
                parameters->model->ode.source.name,
                LfOdeSuggest(&parameters->model->ode, LF_SYMBOL_PARAMETER, p->name, "-set_").text);
    LfRequire(p->free == LF_NONE ||
                  LfGraphUsesInput(&parameters->formulas.graph, 1, &p->node, LF_FIRST_FREE_INPUT + p->free),
              comm, "%s cannot be estimated, since -set_%s gives it a formula; free what that formula uses", p->name,
              p->name);
  }
  LfRequire(!UsesDeviate(parameters, nondecision) && !UsesDeviate(parameters, nondecision->spread) &&
                !UsesDeviate(parameters, parameters->lapse),
            comm, "nondecision and lapse cannot follow a parameter that has -sd_NAME or -width_NAME");
  return PETSC_SUCCESS;
}

PetscErrorCode LfFitParametersCreate(LfModel model, const LfFitSettings *settings, const LfTable *table,
                                     const int observed[2], LfArena *arena, LfWarnings *warnings,
                                     LfFitParameters *parameters)
{
  const int most =
      model->parameters + model->dim + 2 + settings->set.count + settings->sd.count + settings->width.count;
  Scope *scope;

  PetscCall(LfAllocate(arena, 1, &scope));
  scope->parameters = parameters;
  *parameters = (LfFitParameters){.model = model, .formulas = {table, arena, Resolve, .context = scope}};
  PetscCall(LfFormulasBegin(&parameters->formulas));
  PetscCall(LfAllocate(arena, most, &parameters->item));
  parameters->zero = LfGraphConstant(&parameters->formulas.graph, 0);
  DeclareUsual(settings, parameters);
  PetscCall(ReadFormulas(settings, parameters));
  PetscCall(ReadSpreads(&settings->sd, LF_SPREAD_NORMAL, parameters));
  PetscCall(ReadSpreads(&settings->width, LF_SPREAD_UNIFORM, parameters));
  PetscCall(ReadFree(settings, parameters));
  if (parameters->nondecision->free == LF_NONE && isnan(parameters->nondecision->value))
    parameters->nondecision->value = 0;
  PetscCall(MatchColumns(observed, warnings, parameters));
  ForEachParameter (p, parameters) PetscCall(Bind(parameters, p));
  PetscCall(LfArenaCheck(&parameters->formulas.graph.arena));
  return Check(parameters);
}
