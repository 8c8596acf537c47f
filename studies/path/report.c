/* The result of `path`. */
#include "models/periodic.h"
#include "studies/path/routes.h"

static const char *const KEYS[] = {[LF_WAY_OUT] = "out", [LF_WAY_BACK] = "back", [LF_RIVAL] = "versus"};

/* The legs of all stages, counted through; NULL after the last. */
static const LfLeg *Leg(const LfWaypointRoute *way, int index)
{
  for (int s = 0; s + 1 < way->stops; index -= way->stage[s++].legs)
    if (index < way->stage[s].legs) return &way->stage[s].leg[index];
  return NULL;
}

typedef struct {
  const LfRouteGraph *graph;
  const LfWaypointRoute *way;
  LfValue *record;
  LfWarnings *warnings;
} Reporter;

static const LfPlace *Place(const Reporter *reporter, int node)
{
  return &reporter->graph->node[node].place;
}

static void AddPoint(const Reporter *reporter, LfValue *path, const double *x)
{
  LfModel model = reporter->graph->model;

  LfValueAddNumbers(path, NULL, model->dim, x);
  for (int d = 0; d < model->dim; d++)
    if (LfModelHasRange(model, d) && !model->periodic[d] &&
        fmax(model->lo[d] - x[d], x[d] - model->hi[d]) > 1e-6 * (model->hi[d] - model->lo[d]))
      LfWarn(reporter->warnings, "a path crosses the wall at %s = %g; its action is that of the model without walls",
             LfModelVariable(model, d)->name, x[d] < model->lo[d] ? model->lo[d] : model->hi[d]);
}

/* A path stays continuous along periodic variables: `turns` holds the whole periods that it has gained so far. */
static void AddPoints(const Reporter *reporter, const LfLeg *leg, double *turns, LfValue *path)
{
  const LfCurve *curve = &leg->path->curve;
  const double *end = Place(reporter, leg->to)->x;
  LfModel model = reporter->graph->model;
  double x[LF_MAX_VARIABLES] = {0};

  for (int i = 1; i <= curve->steps; i++) {
    LfJetToModel(reporter->graph->action.jet, LfCurvePoint(curve, i), x);
    for (int d = 0; d < model->dim; d++) x[d] += turns[d];
    if (i < curve->steps) AddPoint(reporter, path, x);
  }
  for (int d = 0; d < model->dim; d++) {
    const double period = model->hi[d] - model->lo[d];
    if (model->periodic[d]) turns[d] = period * round((x[d] - end[d]) / period);
    x[d] = end[d] + turns[d];
  }
  AddPoint(reporter, path, x);
}

static PetscErrorCode AddTimes(const Reporter *reporter, const LfLeg *leg, LfValue *times)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfAction *action = &reporter->graph->action;
  const LfCurve *curve = &leg->path->curve;
  LfActionSum sum;

  if (!times || !times->last) return PETSC_SUCCESS;
  PetscCall(LfActionSumCreate(action, curve->steps, &arena, &sum));
  (void)LfActionEvaluate(&sum, curve);
  for (int i = 0; i < curve->steps; i++) LfValueAddNumber(times, NULL, times->last->number + sum.times[i]);
  return PETSC_SUCCESS;
}

static PetscErrorCode AddPath(const Reporter *reporter)
{
  const int dim = reporter->graph->model->dim;
  LfValue *path = LfValueAsDetail(LfValueAdd(reporter->record, "path", LF_VALUE_LIST)), *times = NULL;
  double shift[LF_MAX_VARIABLES] = {0}, turns[LF_MAX_VARIABLES] = {0};

  if (reporter->graph->action.jet->divergence)
    times = LfValueAsDetail(LfValueAddNumbers(reporter->record, "times", 1, &(double){0}));
  AddPoint(reporter, path, Place(reporter, reporter->way->stop[0])->x);
  for (int k = 0; Leg(reporter->way, k); k++) {
    const LfLeg *leg = Leg(reporter->way, k);
    AddPoints(reporter, leg, turns, path);
    PetscCall(AddTimes(reporter, leg, times));
    for (int d = 0; d < dim; d++) shift[d] = fmax(shift[d], leg->path->shift[d]);
  }
  LfValueAsDetail(LfValueAddNumbers(reporter->record, "path_shift", dim, shift));
  return PETSC_SUCCESS;
}

static void AddTiming(const Reporter *reporter)
{
  const LfAction *action = &reporter->graph->action;
  LfEstimate duration = {0}, cost = {0};

  if (!action->jet->divergence) return;
  if (action->duration) {
    LfValueAddNumber(reporter->record, "duration", action->duration * (reporter->way->stops - 1));
    return;
  }
  cost.error = reporter->way->action.error;
  for (int k = 0; Leg(reporter->way, k); k++) {
    const LfLeg *leg = Leg(reporter->way, k);
    duration = LfEstimateSum(duration, leg->path->duration);
    cost = LfEstimateSum(cost, leg->path->cost);
  }
  LfValueAddNumber(reporter->record, "energy", action->energy);
  LfValueAddEstimate(reporter->record, "duration", duration);
  LfValueAddEstimate(reporter->record, "abbreviated_action", cost);
}

static PetscErrorCode AddRoute(const Reporter *reporter, bool has_time)
{
  const LfWaypointRoute *way = reporter->way;

  LfValueAddText(reporter->record, "from", Place(reporter, way->stop[0])->name.text);
  LfValueAddText(reporter->record, "to", Place(reporter, way->stop[way->stops - 1])->name.text);
  LfValueAddEstimate(reporter->record, "action", way->action);
  AddTiming(reporter);
  if (has_time) LfReportSwitch(&way->time, way->stage, reporter->record);
  return AddPath(reporter);
}

static void AddLegs(const Reporter *reporter, const char *role_key, LfValue *legs)
{
  for (int k = 0; Leg(reporter->way, k); k++) {
    const LfLeg *leg = Leg(reporter->way, k);
    LfValue *record = LfValueAddRow(legs, "way", role_key);
    LfValueAddText(record, "from", Place(reporter, leg->from)->name.text);
    LfValueAddText(record, "to", Place(reporter, leg->to)->name.text);
    LfValueAddEstimate(record, "action", leg->path->action);
    LfValueAsDetail(LfValueAddNumber(record, "steps", leg->path->curve.steps));
    if (leg->path->mirrored) LfValueAsDetail(LfValueAddFlag(record, "mirrored", true));
  }
}

/* The stops, and the fixed points that any path passes. */
static void AddPlaces(const LfRouteGraph *graph, const LfWaypointRoute *ways, LfValue *document)
{
  LfValue *list = LfValueAsDetail(LfValueAdd(document, "places", LF_VALUE_LIST));
  bool visited[LF_MAX_NODES] = {[0] = true};

  for (const LfWaypointRoute *way = ways; way < ways + LF_ROUTE_ROLES; way++)
    for (int k = 0; Leg(way, k); k++) visited[Leg(way, k)->to] = true;
  for (int n = 0; n < graph->nodes; n++) {
    const LfPlace *place = &graph->node[n].place;
    LfValue *record = visited[n] ? LfValueAddRow(list, "name", place->name.text) : NULL;
    LfValueAddText(record, "kind",
                   place->fixed   ? LF_STABILITY_NAMES[place->fixed->stability]
                   : place->cycle ? "cycle"
                                  : "point");
    LfValueAddNumbers(record, "x", graph->model->dim, place->x);
  }
}

static void AddRatio(const LfWaypointRoute *ways, LfValue *document, LfWarnings *warnings)
{
  const LfEstimate out = ways[LF_WAY_OUT].action, rival = ways[LF_RIVAL].action;
  const LfEstimate ln_ratio = {rival.value - out.value, rival.error + out.error};
  const LfEstimate ratio = LfEstimateExp(ln_ratio);

  LfValueAddEstimate(document, "versus_action", rival);
  LfValueAddEstimate(document, "weight_ratio", ratio);
  LfValueAddEstimate(document, "ln_weight_ratio", ln_ratio);
  if (isnan(ratio.value))
    LfWarn(warnings, "the ratio of the weights is beyond the range of a double; ln_weight_ratio has its logarithm");
}

/* The way out has the variables' own names. */
static void AddSeries(LfResult result, const LfValue *record, const char *role_key)
{
  const LfValue *times = LfValueFind(record, "times"), *path = LfValueFind(record, "path");

  for (int d = times ? -1 : 0; path && path->first && d < path->first->count; d++) {
    const LfMessage name =
        LfFormat("%s%s%s", role_key ? role_key : "", role_key ? "." : "", d < 0 ? "t" : LfResultVariable(result, d));
    LfValue *column = LfValueAdd(result->series, name.text, LF_VALUE_LIST);
    LfForEachChild (item, d < 0 ? times : path)
      LfValueAddNumber(column, NULL, LfValueNumber(d < 0 ? item : LfValueItem(item, d), ""));
  }
}

PetscErrorCode LfReportRoutes(const LfRouteGraph *graph, const LfWaypointRoute ways[LF_ROUTE_ROLES], LfResult result,
                              LfWarnings *warnings)
{
  const char *method = graph->action.jet->divergence ? "Onsager-Machlup" : "Freidlin-Wentzell";
  LfValue *document = result->document;

  LfValueAddText(result->inputs, "method", LfFormat("least %s action", method).text);
  LfValueAsDetail(LfValueAddText(document, "action_kind", graph->action.jet->divergence ? "om" : "fw"));
  for (LfWaypointRouteRole role = LF_WAY_OUT; role < LF_ROUTE_ROLES; role++) {
    if (!ways[role].stops) continue;
    LfValue *record = role ? LfValueAsDetail(LfValueAdd(document, KEYS[role], LF_VALUE_RECORD)) : document;
    PetscCall(AddRoute(&(Reporter){graph, &ways[role], record, warnings}, role != LF_RIVAL));
    AddSeries(result, record, role ? KEYS[role] : NULL);
  }
  LfValueAddEstimate(document, "back_action", ways[LF_WAY_BACK].stops ? ways[LF_WAY_BACK].action : LF_UNKNOWN);
  const LfEstimate back_time = LfEstimateExp(ways[LF_WAY_BACK].time.ln_time);
  LfValue *shown = LfValueAddEstimate(document, "back_mean_time", back_time);
  if (isnan(back_time.value)) LfValueAsDetail(shown);
  if (ways[LF_RIVAL].stops) AddRatio(ways, document, warnings);
  LfValue *legs = LfValueAdd(document, "legs", LF_VALUE_LIST);
  for (LfWaypointRouteRole role = LF_WAY_OUT; role < LF_ROUTE_ROLES; role++)
    AddLegs(&(Reporter){graph, &ways[role], NULL, warnings}, KEYS[role], legs);
  AddPlaces(graph, ways, document);
  return PETSC_SUCCESS;
}
