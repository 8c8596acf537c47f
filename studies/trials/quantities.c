/* The observables and the measures, from their texts. */
#include "studies/trials/plan.h"

static const char *const STATISTICS[] = {
    [LF_FINAL] = "final",       [LF_MINIMUM] = "min",       [LF_MAXIMUM] = "max",      [LF_TIME_MEAN] = "mean",
    [LF_VARIANCE] = "variance", [LF_INTEGRAL] = "integral", [LF_SWITCHES] = "switches"};

static const LfReadout OF_BOLD[] = {{"bold", "bold", false},
                                    {"bold_peak", "max bold", true},
                                    {"bold_trough", "min bold", true},
                                    {"bold_variance", "variance bold", true}};

static PetscErrorCode AddFormula(LfTrialPlan *plan, const char *option, const char *text, int *index)
{
  LfSystem *system = &plan->system;
  const char *kept = LfArenaText(plan->arena, option);

  PetscCall(LfArenaCheck(plan->arena));
  *index = LF_BOLD_SIGNAL;
  if (plan->bold && !strcasecmp(text, "bold")) return PETSC_SUCCESS;
  *index = system->formulas++;
  return LfParseFormula(plan->model->comm, kept, text, plan->arena, &system->formula[*index]);
}

/* Cuts "during 5:7" off the text. */
static PetscErrorCode ReadWindow(MPI_Comm comm, const char *option, char *text, LfMeasure *measure)
{
  static const char keyword[] = " during ";
  char *clause = strstr(text, keyword);

  measure->from = -INFINITY;
  measure->to = INFINITY;
  if (!clause) return PETSC_SUCCESS;
  const char *window = clause + strlen(keyword);
  window += strspn(window, " ");
  const size_t colon = strcspn(window, ":");
  LfRequire(window[colon] && LfParseNumber(window, colon, &measure->from) &&
                LfParseNumber(window + colon + 1, strlen(window + colon + 1), &measure->to) &&
                measure->from < measure->to,
            comm, "%s: 'during' takes two rising times, as in 5:7; not '%s'", option, window);
  *clause = '\0';
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadMeasure(LfTrialPlan *plan, const char *option, LfQuantity *quantity)
{
  MPI_Comm comm = plan->model->comm;
  const char *start = quantity->text + strspn(quantity->text, " \t");
  size_t length = strlen(start);
  int s = 0;

  while (length && strchr(" \t\r", start[length - 1])) length--;
  char *text = LfArenaCopy(plan->arena, start, length);
  PetscCall(LfArenaCheck(plan->arena));
  const size_t word = strcspn(text, " \t");
  while (s < LfLength(STATISTICS) && (strlen(STATISTICS[s]) != word || strncasecmp(text, STATISTICS[s], word) != 0))
    s++;
  LfRequire(s < LfLength(STATISTICS) && text[word], comm,
            "%s takes final, min, max, mean, variance, integral or switches, a space, and a formula, as in \"max x\"; "
            "not '%s'",
            option, text);
  quantity->measure.statistic = (LfMeasureKind)s;
  PetscCall(ReadWindow(comm, option, text + word + 1, &quantity->measure));
  return AddFormula(plan, option, text + word + 1, &quantity->formula);
}

/* One of the same name is replaced. */
static void Enter(const LfReadout *readout, LfQuantity *list, int *count)
{
  int q = 0;

  while (q < *count && strcasecmp(list[q].name, readout->name) != 0) q++;
  list[q] = (LfQuantity){.name = readout->name, .text = readout->text};
  *count = PetscMax(*count, q + 1);
}

static PetscErrorCode EnterAll(LfTrialPlan *plan, int count, const LfReadout *readouts)
{
  for (const LfReadout *readout = readouts; readout < readouts + count; readout++) {
    LfRequire(plan->observables + plan->measures < LF_MAX_FORMULAS - 1, plan->model->comm,
              "there can be at most %d observables and measures, with the model's own", LF_MAX_FORMULAS - 1);
    Enter(readout, readout->measure ? plan->measure : plan->observable,
          readout->measure ? &plan->measures : &plan->observables);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadObservable(LfTrialPlan *plan, const char *option, LfQuantity *quantity)
{
  const LfSymbol *symbol = LfOdeFind(&plan->model->ode, quantity->name);

  LfRequire((!symbol || symbol->kind != LF_SYMBOL_VARIABLE) && strcasecmp(quantity->name, "t") != 0 &&
                strcasecmp(quantity->name, "trial") != 0,
            plan->model->comm, "%s: the trajectories already have a column '%s'", option, quantity->name);
  return AddFormula(plan, option, quantity->text, &quantity->formula);
}

PetscErrorCode LfPlanQuantities(LfTrialPlan *plan)
{
  const LfTrialSettings *settings = &plan->study->trials;

  if (settings->bold) PetscCall(AddFormula(plan, "-bold", settings->bold, &plan->drive));
  plan->bold = settings->bold;
  PetscCall(EnterAll(plan, plan->model->ode.readouts, plan->model->ode.readout));
  PetscCall(EnterAll(plan, plan->bold ? LfLength(OF_BOLD) : 0, OF_BOLD));
  PetscCall(EnterAll(plan, settings->readouts, settings->readout));
  for (int q = 0; q < plan->observables + plan->measures; q++) {
    const bool measure = q >= plan->observables;
    LfQuantity *quantity = measure ? &plan->measure[q - plan->observables] : &plan->observable[q];
    const LfMessage option = LfFormat(measure ? "-measure_%s" : "-observe_%s", quantity->name);
    PetscCall((measure ? ReadMeasure : ReadObservable)(plan, option.text, quantity));
  }
  return PETSC_SUCCESS;
}
