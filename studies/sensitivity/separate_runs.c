/* Derivatives from whole runs to both sides of a knob. Each run finds its own box and meshes, and gives its own bars.
 */
#include "studies/problem/targets.h"
#include "studies/sensitivity/differences.h"
#include "studies/sensitivity/sensitivity.h"
#include "support/catch_error.h"

/* The steps that are tried. Where the equations are rough, a corner that lasts for three is taken as one. */
enum { MOST_STEPS = 8, STEPS_IF_ROUGH = 3 };

/* If no derivative is so many times its error, the steps were too short to rise above the runs' own errors. They are
   then lengthened by the second number, up to twice. */
static const double CLEAR = 20, LENGTHENING = 8;
enum { MOST_LENGTHENINGS = 2 };

/* Of the box: how far a minimum or a saddle can move in a step, and still be the same. */
static const double FURTHEST_MOVE = 0.15;

/* A run in one variable costs so little that it can be this much more accurate. */
static const double TOLERANCE_ON_A_LINE = 0.1;

/* A number whose derivative is open. */
typedef struct {
  const LfValue *record, *member; /* that hold it */
  LfValue *slope, *error;
  LfSides sides;
  LfDifferences differences;
  LfEstimate best; /* of all series of steps */
} Entry;

typedef struct {
  LfKnobs *knobs;
  LfCompute compute;
  const LfValue *document;
  const LfNamedPoints *points; /* NULL if the run names none */
  int knob;
  LfArena arena;
  int entries, next;
  Entry *entry;
  int side;          /* -1 or 1 while a run is read, and 0 while the entries are listed */
  LfMessage failure; /* of the latest step */
} Runs;

static void ReleaseRuns(Runs *runs)
{
  LfArenaRelease(&runs->arena);
}

static double Distance(const LfValue *box, const LfValue *a, const LfValue *b)
{
  double distance = 0;

  LfForEachChild (x, LfValueFind(a, "x")) {
    const double side =
        LfValueNumber(LfValueItem(box, 2 * x->index + 1), "") - LfValueNumber(LfValueItem(box, 2 * x->index), "");
    distance = fmax(distance, fabs(x->number - LfValueNumber(LfValueItem(LfValueFind(b, "x"), x->index), "")) / side);
  }
  return distance;
}

/* The name that a run's minimum or saddle has in the document, or "". */
static const char *NameBefore(const LfValue *document, const LfValue *run, const char *name)
{
  const LfValue *point = LfValueFind(LfValueFind(run, "points"), name);
  const char *before = "";
  double least = FURTHEST_MOVE;

  if (!point || !LfValueFind(point, "x")) return name;
  LfForEachChild (other, LfValueFind(document, "points")) {
    /* A saddle beside a valley is one of many. */
    const bool loose = isnan(LfValueNumber(other, "x_error/0")) && !strcmp(name, LfValueText(other, "name"));
    const double distance =
        fmin(Distance(LfValueFind(document, "box"), other, point), loose ? FURTHEST_MOVE / 2 : INFINITY);
    if (strcmp(LfValueText(other, "kind"), LfValueText(point, "kind")) != 0 || !(distance < least)) continue;
    least = distance;
    before = LfValueText(other, "name");
  }
  return before;
}

/* The names of minima follow their order in space, which a step may change. */
static bool AreTheSame(const LfValue *document, const LfValue *record, const LfValue *run, const LfValue *other)
{
  LfForEachChild (member, record) {
    if (member->kind != LF_VALUE_TEXT || !LfListHas("name,from,over,to,way", member->key)) continue;
    const char *name = LfValueText(other, member->key);
    if (strcmp(member->text, run == document || !*name ? name : NameBefore(document, run, name)) != 0) return false;
  }
  return true;
}

/* Of several records with the same names, or with none, the first goes with the first. */
static const LfValue *Counterpart(const LfValue *document, const LfValue *list, const LfValue *record,
                                  const LfValue *run, const LfValue *others)
{
  int twins = 0;

  for (const LfValue *earlier = list->first; earlier != record; earlier = earlier->next)
    twins += AreTheSame(document, record, document, earlier);
  LfForEachChild (other, others)
    if (AreTheSame(document, record, run, other) && !twins--) return other;
  return NULL;
}

/* A number, a vector or a matrix: in a run, and among the document's derivatives. */
typedef struct {
  const LfValue *value, *error, *slope, *slope_error;
} Parts;

static PetscErrorCode VisitNumbers(Runs *runs, const LfValue *record, const LfValue *member, Parts parts)
{
  LfForEachChild (item, parts.slope)
    PetscCall(VisitNumbers(runs, record, member,
                           (Parts){LfValueItem(parts.value, item->index), LfValueItem(parts.error, item->index), item,
                                   LfValueItem(parts.slope_error, item->index)}));
  if (!LfIsOpen(parts.slope->number)) return PETSC_SUCCESS;
  const LfEstimate number = {LfValueNumber(parts.value, ""), LfValueNumber(parts.error, "")};
  if (runs->side) {
    LfSides *sides = &runs->entry[runs->next++].sides;
    *(runs->side < 0 ? &sides->down : &sides->up) = number;
    return PETSC_SUCCESS;
  }
  PetscCall(LfGrow(&runs->arena, runs->entries, &runs->entry));
  runs->entry[runs->entries++] =
      (Entry){record, member, (LfValue *)parts.slope, (LfValue *)parts.slope_error, .differences.centre = number};
  return PETSC_SUCCESS;
}

/* Goes through a part of the document, beside the same part of a run. That may be NULL. */
static PetscErrorCode Visit(Runs *runs, const LfValue *parent, const LfValue *run, const LfValue *same)
{
  LfForEachChild (member, parent) {
    const LfValue *by = LfValueDerivativesOf(member);
    if (!by && member->kind != LF_VALUE_RECORD && !(member->first && member->first->kind == LF_VALUE_RECORD)) continue;
    const LfValue *other =
        member->key ? LfValueFind(same, member->key) : Counterpart(runs->document, parent, member, run, same);
    if (by)
      PetscCall(VisitNumbers(runs, parent, member,
                             (Parts){other, other ? LfValueErrorOf(other) : NULL, LfValueItem(by, runs->knob),
                                     LfValueItem(LfValueErrorOf(by), runs->knob)}));
    else
      PetscCall(Visit(runs, member, run, other));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Run(const Runs *runs, double step, LfResult *result)
{
  LfScoped(LfTurnEnd) LfTurn turn = {0};
  struct _n_LfStudy settings = *runs->knobs->study;

  settings.sensitivity = NULL;
  settings.knobs = NULL;
  settings.path.landscape = false;
  if (settings.model->dim == 1 && !settings.grid[0])
    settings.tolerance = fmin(settings.tolerance, fmax(TOLERANCE_ON_A_LINE * settings.tolerance, 1e-5));
  (void)LfTurnBegin(settings.model, &runs->knobs->knob[runs->knob], step, &turn);
  if (runs->points) PetscCall(LfTurnFollowPoints(runs->points, &turn));
  return LfStudyGuard(&settings, runs->compute, result);
}

/* A run that fails has no numbers. */
static PetscErrorCode ReadRun(Runs *runs, int side, double step)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfScoped(LfResultDestroy) LfResult result = NULL;

  PetscCall(LfErrorCatcherBegin(runs->knobs->study->model->comm, &catcher));
  const PetscErrorCode code = Run(runs, side * step, &result);
  if (catcher.escaped) return code;
  LfErrorCatcherEnd(&catcher);
  if (code) runs->failure = catcher.error;
  runs->side = side;
  runs->next = 0;
  const LfValue *run = result ? result->document : NULL;
  return Visit(runs, runs->document, run, run);
}

/* Says whether a shorter step could add anything. */
static PetscErrorCode TakeStep(Runs *runs, double first, int number, bool *more)
{
  const LfKnob *knob = &runs->knobs->knob[runs->knob];
  const double step = ldexp(first, -number);

  runs->failure = (LfMessage){0};
  PetscCall(ReadRun(runs, -1, step));
  PetscCall(ReadRun(runs, 1, step));
  *more = false;
  for (Entry *entry = runs->entry; entry < runs->entry + runs->entries; entry++) {
    LfDifferences *differences = &entry->differences;
    if (differences->done) continue;
    entry->sides.step = step;
    LfDifferencesAdd(differences, entry->sides, runs->knobs->study->tolerance);
    differences->done |= knob->rough && number + 1 >= STEPS_IF_ROUGH && differences->cornered;
    *more |= !differences->done;
  }
  return PETSC_SUCCESS;
}

/* A longer series counts only where it does better than the first, which alone shows a corner. */
static PetscErrorCode TakeSeries(Runs *runs, int lengthenings, bool *drowned)
{
  const LfKnob *knob = &runs->knobs->knob[runs->knob];
  const double first = 2 * knob->wide_step * pow(LENGTHENING, lengthenings);
  bool more = true;

  for (int number = 0; number < (lengthenings ? STEPS_IF_ROUGH : MOST_STEPS) && more; number++) {
    LfStudyReportProgress(runs->knobs->study, LfFormat("separate runs for the derivatives by %s", knob->name).text,
                          NAN);
    PetscCall(TakeStep(runs, first, number, &more));
  }
  LfStudyShowProgress(runs->knobs->study, "");
  *drowned = !runs->failure.text[0];
  bool doubtful = false;
  for (Entry *entry = runs->entry; entry < runs->entry + runs->entries; entry++) {
    const LfEstimate slope = entry->differences.cornered ? LF_UNKNOWN : entry->differences.slope;
    if (!lengthenings || slope.error < entry->best.error) entry->best = slope;
    entry->differences = (LfDifferences){.centre = entry->differences.centre};
    *drowned &= fabs(entry->best.value) <= CLEAR * entry->best.error;
    doubtful |= entry->differences.centre.error > 0;
  }
  *drowned &= doubtful;
  return PETSC_SUCCESS;
}

static void Conclude(const Runs *runs)
{
  const LfKnob *knob = &runs->knobs->knob[runs->knob];
  LfMessage lacking = {0};

  for (const Entry *entry = runs->entry; entry < runs->entry + runs->entries; entry++) {
    const LfDifferences *differences = &entry->differences;
    const LfEstimate slope = knob->idle ? (LfEstimate){0, 0} : entry->best;
    const LfMessage name = LfNameOfMember(entry->record, entry->member);
    entry->slope->number = isfinite(slope.value) ? slope.value + 0.0 : NAN;
    entry->error->number = isfinite(slope.value + slope.error + differences->centre.error) ? slope.error : NAN;
    if (!isfinite(slope.value) && !strstr(lacking.text, name.text)) LfAppendItem(&lacking, "%s", name.text);
  }
  if (lacking.text[0] && runs->failure.text[0])
    LfWarn(&runs->knobs->warnings, "there is no derivative by %s, and it is given as null: just beside %s = %g, %s",
           knob->name, knob->name, knob->value, runs->failure.text);
  else if (lacking.text[0])
    LfWarnOfCorner(runs->knobs, knob, lacking.text);
}

/* Starts as {0}. */
typedef struct {
  bool sought;
  LfArena arena;
  LfFixedPoints fixed;
  LfNamedPoints named; /* without points if the model has none to name, as one that depends on time */
} States;

static void ReleaseStates(States *states)
{
  LfArenaRelease(&states->arena);
}

static PetscErrorCode SeekStates(LfModel model, States *states)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  int *order;

  states->sought = true;
  PetscCall(LfErrorCatcherBegin(model->comm, &catcher));
  const PetscErrorCode code = LfDynamicsCompile(model, &dynamics);
  if (code) return catcher.escaped ? code : PETSC_SUCCESS;
  LfErrorCatcherEnd(&catcher);
  PetscCall(LfFindFixedPoints(&dynamics, &states->arena, &states->fixed));
  states->named.fixed = states->fixed.incomplete ? NULL : &states->fixed;
  return LfNameFixedPoints(model, &states->fixed, &states->arena, &states->named.name, &order);
}

static PetscErrorCode DifferByKnob(Runs *runs, States *states)
{
  LfStudy study = runs->knobs->study;
  const LfKnob *knob = &runs->knobs->knob[runs->knob];

  PetscCall(Visit(runs, runs->document, runs->document, runs->document));
  bool more = runs->entries && !knob->idle;
  if (more) PetscCall(PetscInfo(NULL, "the derivatives by %s take separate runs\n", knob->name));
  if (more && !states->sought && strcmp(LfValueText(runs->document, "command"), "steady") != 0)
    PetscCall(SeekStates(study->model, states));
  runs->points = states->named.fixed ? &states->named : NULL;
  for (int lengthenings = 0; lengthenings <= MOST_LENGTHENINGS && more; lengthenings++)
    PetscCall(TakeSeries(runs, lengthenings, &more));
  Conclude(runs);
  return PETSC_SUCCESS;
}

PetscErrorCode LfDifferByRuns(LfKnobs *knobs, LfCompute compute, const LfValue *document)
{
  LfScoped(ReleaseStates) States states = {0};

  for (int k = 0; k < knobs->count; k++) {
    LfScoped(ReleaseRuns) Runs runs = {knobs, compute, document, .knob = k};
    PetscCall(DifferByKnob(&runs, &states));
  }
  return PETSC_SUCCESS;
}
