#include "studies/problem/targets.h"

#include "models/periodic.h"
#include "models/state_names.h"
#include "studies/document.h"
#include "support/options.h"

static const char *const STEMS[] = {[LF_STABLE] = "state", [LF_SADDLE] = "saddle", [LF_UNSTABLE] = "source"};

/* For each point, the index of the named state that it is, or -1. Only attractors get those names. */
static PetscErrorCode MatchStates(LfModel model, const LfFixedPoints *found, LfArena *arena, int **state)
{
  int stable = 0;
  double *x;

  PetscCall(LfAllocate(arena, found->count, state));
  PetscCall(LfAllocate(arena, found->count * model->dim, &x));
  for (int i = 0; i < found->count; i++) (*state)[i] = -1;
  for (; stable < found->count && found->point[stable].stability == LF_STABLE; stable++)
    memcpy(x + (ptrdiff_t)stable * model->dim, found->point[stable].x, sizeof(double) * model->dim);
  LfModelMatchStates(model, found->lo, found->hi, stable, x, *state);
  return PETSC_SUCCESS;
}

/* The name of the branch that a point lies on, or NULL. */
static const char *BranchName(LfModel model, const LfKnownPoints *known_points, const LfFixedPoints *found,
                              const double *x)
{
  const char *name = NULL;
  double least = 1e-4;

  for (int i = 0; i < known_points->count; i++) {
    double distance = 0;
    for (int d = 0; d < model->dim; d++)
      distance = fmax(distance, fabs(LfModelOffset(model, d, x[d], known_points->x[i * model->dim + d])) /
                                    (found->hi[d] - found->lo[d]));
    if (distance < least) {
      least = distance;
      name = known_points->name[i];
    }
  }
  return name;
}

static bool IsBranch(const LfKnownPoints *known_points, const char *name)
{
  for (int i = 0; known_points && i < known_points->count; i++)
    if (known_points->name[i] && !strcmp(known_points->name[i], name)) return true;
  return false;
}

/* In a sweep the names follow the branches, wherever those go, and the states follow the names. */
static void GiveNames(LfModel model, const LfFixedPoints *found, LfMessage *names, int *state)
{
  const LfKnownPoints *known_points = LfModelKnownPoints(model);
  int counters[LfLength(STEMS)] = {0};

  for (int i = 0; i < found->count; i++) {
    const LfStability stability = found->point[i].stability;
    const char *given = state[i] < 0 ? NULL : model->ode.state[state[i]].name;
    if (known_points) given = BranchName(model, known_points, found, found->point[i].x);
    if (given) LfAppend(&names[i], "%s", given);
    while (!given && (!names[i].text[0] || IsBranch(known_points, names[i].text)))
      names[i] = LfNextName(model, STEMS[stability], &counters[stability]);
    state[i] = -1;
    for (int s = 0; s < model->ode.states && stability == LF_STABLE; s++)
      if (!strcmp(names[i].text, model->ode.state[s].name)) state[i] = s;
  }
}

PetscErrorCode LfNameFixedPoints(LfModel model, const LfFixedPoints *found, LfArena *arena, LfMessage **names,
                                 int **order)
{
  int *state = NULL, placed = 0;

  PetscCall(LfAllocate(arena, found->count, names));
  PetscCall(LfAllocate(arena, found->count, order));
  PetscCall(MatchStates(model, found, arena, &state));
  GiveNames(model, found, *names, state);
  for (int s = 0; s <= model->ode.states; s++)
    for (int i = 0; i < found->count; i++)
      if (state[i] == (s < model->ode.states ? s : -1)) (*order)[placed++] = i;
  return PETSC_SUCCESS;
}

/* `steady` calls the basin of a stable cycle a valley if its floor is level, and numbers those in the same order. */
static bool FindCycle(const LfCycles *cycles, const char *text, LfMessage *existing, LfPlace *place)
{
  for (int c = 0; cycles && c < cycles->count; c++) {
    const LfCycle *cycle = &cycles->cycle[c];
    const LfMessage valley = LfFormat("valley%d", c + 1);
    const bool as_valley = cycle->stable && !strcasecmp(valley.text, text);
    LfAppendItem(existing, "%s", cycle->name);
    if (!as_valley && strcasecmp(cycle->name, text) != 0) continue;
    place->name = as_valley ? valley : LfFormat("%s", cycle->name);
    place->cycle = cycle;
    for (int d = 0; d < cycle->loop.dim; d++) place->x[d] = cycle->x[d].value;
    return true;
  }
  return false;
}

/* For a name that asks for a cycle, when there is none. */
static LfMessage ExplainAbsence(const LfCycles *cycles, const char *text)
{
  const bool valley = !strncasecmp(text, "valley", strlen("valley"));

  if (!cycles || (cycles->count && !valley) || (!valley && strncasecmp(text, "cycle", strlen("cycle")) != 0))
    return (LfMessage){0};
  if (cycles->doubt.text[0]) return LfFormat("no such cycle was found, and %s; ", cycles->doubt.text);
  return LfFormat("%sno such cycle was found; ",
                  valley ? "a valley is a state only if it is a stable cycle's, and " : "");
}

static PetscErrorCode FindByName(LfModel model, const LfFixedPoints *found, const char *option, const char *text,
                                 LfPlace *place)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfMessage existing = {0}, *names = NULL;
  int *order = NULL;

  PetscCall(LfNameFixedPoints(model, found, &arena, &names, &order));
  for (int k = 0; k < found->count; k++) {
    const int i = order[k];
    LfAppendItem(&existing, "%s", names[i].text);
    if (strcasecmp(names[i].text, text) != 0) continue;
    place->name = names[i];
    place->fixed = &found->point[i];
    memcpy(place->x, place->fixed->x, sizeof place->x);
    return PETSC_SUCCESS;
  }
  if (FindCycle(found->cycles, text, &existing, place)) return PETSC_SUCCESS;
  const LfSymbol *symbol = LfOdeFind(&model->ode, text);
  LfRequire(
      !symbol || (symbol->kind != LF_SYMBOL_VARIABLE && symbol->kind != LF_SYMBOL_QUANTITY), model->comm,
      "%s: '%s' is a variable and not a state; if you wrote an inequality, put it in quotes, as in \"%s>1\", or the "
      "shell takes the rest for a file",
      option, text, text);
  const LfMessage absence = ExplainAbsence(found->cycles, text);
  LfRefuse(model->comm, "%s: the state '%s' does not exist at these parameters; %s%s%s", option, text, absence.text,
           existing.text[0] ? absence.text[0] ? "the states are " : "those that do are "
                            : "the model has no fixed point, so give coordinates",
           existing.text);
}

PetscErrorCode LfResolvePlace(LfModel model, const LfFixedPoints *found, const char *option, const char *text,
                              LfPlace *place)
{
  int count;

  *place = (LfPlace){0};
  if (isalpha((unsigned char)*text) || *text == '_') return FindByName(model, found, option, text, place);
  PetscCall(LfParseNumbers(model->comm, option, text, LF_MAX_VARIABLES, place->x, &count));
  LfRequire(count == model->dim, model->comm, "%s needs %d coordinate%s or a state's name; it has '%s'", option,
            model->dim, model->dim == 1 ? "" : "s", text);
  place->name = LfFormatPoint(count, place->x);
  for (int d = 0; d < count; d++) {
    place->x[d] = LfModelWrap(model, d, place->x[d]);
    LfRequire(model->periodic[d] || !LfModelHasRange(model, d) ||
                  (place->x[d] >= model->lo[d] && place->x[d] <= model->hi[d]),
              model->comm, "%s: %s is outside the box, in which %s runs from %g to %g", option, place->name.text,
              LfModelVariable(model, d)->name, model->lo[d], model->hi[d]);
  }
  return PETSC_SUCCESS;
}

static bool IsName(const char *text)
{
  return text && isalpha((unsigned char)*text) && !text[strspn(text, LF_NAME_LETTERS)] && strcasecmp(text, "uniform");
}

static const char *PlaceText(LfStudy study, int k)
{
  return k < study->targets ? study->target[k].text : k == study->targets ? study->from : study->to;
}

bool LfStudyNamesCycle(LfStudy study)
{
  const char *lists[] = {study->path.via, study->path.versus};
  bool names = false;

  for (int k = 0; k < study->targets + 2 + LfLength(lists); k++) {
    LfMessage text = {0};
    const char *given = k < LfLength(lists) ? lists[k] : PlaceText(study, k - LfLength(lists));
    if (given && (k < LfLength(lists) || IsName(given))) LfAppend(&text, "%s", given);
    (void)PetscStrtolower(text.text);
    names |= strstr(text.text, "cycle") || strstr(text.text, "valley");
  }
  return names;
}

PetscErrorCode LfFindNamedCycles(const LfDynamics *dynamics, LfCycleScope scope, LfArena *arena, LfFixedPoints *fixed)
{
  LfCycles *cycles;

  if (fixed->cycles) return PETSC_SUCCESS;
  const LfKnownPoints *known = LfModelKnownPoints(dynamics->model);
  int counter = known && known->cycles ? known->cycles->names_taken : 0;
  PetscCall(LfAllocate(arena, 1, &cycles));
  PetscCall(LfFindCycles(dynamics, fixed, scope, arena, cycles));
  for (LfCycle *cycle = cycles->cycle; cycle < cycles->cycle + cycles->count; cycle++)
    if (!cycle->name) cycle->name = LfArenaText(arena, LfNextName(dynamics->model, "cycle", &counter).text);
  fixed->cycles = cycles;
  return LfArenaCheck(arena);
}

/* A name that is no fixed point's is worth the search too, so that its refusal can list all the states. */
PetscErrorCode LfFindStates(LfStudy study, const LfDynamics *dynamics, LfArena *arena, LfFixedPoints *fixed)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  bool wanted = LfStudyNamesCycle(study);
  LfMessage *names = NULL;
  int *order = NULL;

  PetscCall(LfFindFixedPoints(dynamics, arena, fixed));
  for (int k = 0; k < study->targets + 2 && !wanted; k++) {
    if (!IsName(PlaceText(study, k))) continue;
    if (!names) PetscCall(LfNameFixedPoints(dynamics->model, fixed, &scratch, &names, &order));
    wanted = true;
    for (int i = 0; i < fixed->count; i++) wanted &= strcasecmp(names[i].text, PlaceText(study, k)) != 0;
  }
  return wanted ? LfFindNamedCycles(dynamics, LF_ALL_CYCLES, arena, fixed) : PETSC_SUCCESS;
}
