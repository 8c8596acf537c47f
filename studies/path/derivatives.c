#include "studies/path/derivatives.h"

/* Of one way. Each is NULL where there is no such number. */
typedef struct {
  LfEstimate *cost, *ln_time;
} WaySlopes;

static PetscErrorCode AddUpLegs(LfLegSlopes *slopes, const LfRoute *route, double *cost, LfEstimate **by)
{
  LfWeakNudges *nudges = &slopes->nudges;

  *cost = 0;
  PetscCall(LfAllocate(&nudges->arena, nudges->count, by));
  for (const LfLeg *leg = route->leg; leg < route->leg + route->legs; leg++) {
    PetscCall(LfDeriveLeg(slopes, leg));
    *cost += leg->path->cost.value;
    for (int k = 0; k < nudges->count; k++) (*by)[k] = LfEstimateSum((*by)[k], leg->path->cost_by[k]);
  }
  return PETSC_SUCCESS;
}

/* Adds the derivatives of the least cost between two stops. */
static PetscErrorCode AddStage(LfLegSlopes *slopes, const LfRoute *route, LfEstimate *sum)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfEstimate *by, *rival_by;
  double cost, rival_cost;
  LfRoute *tie;
  int ties;

  PetscCall(LfFindTies(slopes->graph, route, &arena, &ties, &tie));
  PetscCall(AddUpLegs(slopes, route, &cost, &by));
  for (int t = 0; t < ties; t++) {
    PetscCall(AddUpLegs(slopes, &tie[t], &rival_cost, &rival_by));
    LfMergeTie(&slopes->nudges, cost, rival_cost, rival_by, by);
  }
  for (int k = 0; k < slopes->nudges.count; k++) sum[k] = LfEstimateSum(sum[k], by[k]);
  return PETSC_SUCCESS;
}

static PetscErrorCode DeriveWay(LfLegSlopes *slopes, LfChainSlopes *chain, const LfWaypointRoute *way, WaySlopes *by)
{
  PetscCall(LfAllocate(&slopes->nudges.arena, slopes->nudges.count, &by->cost));
  for (int s = 0; s + 1 < way->stops; s++) PetscCall(AddStage(slopes, &way->stage[s], by->cost));
  if (chain && isfinite(way->time.ln_time.value))
    PetscCall(LfChainAnswersBy(chain, way->time.from, way->time.to, &by->ln_time));
  return PETSC_SUCCESS;
}

/* NULL if the first is. */
static LfEstimate *Difference(LfWeakNudges *nudges, const LfEstimate *a, const LfEstimate *b)
{
  LfEstimate *difference = a ? LfArenaTake(&nudges->arena, (size_t)nudges->count, sizeof *a) : NULL;

  for (int k = 0; difference && k < nudges->count; k++)
    difference[k] = (LfEstimate){a[k].value - b[k].value, a[k].error + b[k].error};
  return difference;
}

static void Write(const LfWeakNudges *nudges, const LfValue *record, const char *key, const LfEstimate *by)
{
  LfSetWeakDerivatives(nudges, record, key, by, LF_ONE);
}

static void WriteFromLogarithm(const LfWeakNudges *nudges, const LfValue *record, const char *key, const LfEstimate *by)
{
  LfSetWeakDerivatives(nudges, record, key, by, LfValueEstimate(record, key));
}

static void WriteWay(LfWeakNudges *nudges, const WaySlopes *by, const LfValue *record)
{
  Write(nudges, record, "action", by->cost);
  Write(nudges, record, "ln_mean_time", by->ln_time);
  WriteFromLogarithm(nudges, record, "mean_time", by->ln_time);
  WriteFromLogarithm(nudges, record, "prefactor", Difference(nudges, by->ln_time, by->cost));
}

/* A leg of a route that has no derivative is one of several, and so has none either. */
static void WriteLegs(LfWeakNudges *nudges, const LfWaypointRoute *way, const WaySlopes *by, const LfValue **record)
{
  LfEstimate *own = LfArenaTake(&nudges->arena, (size_t)nudges->count, sizeof *own);

  for (int s = 0; own && s + 1 < way->stops; s++)
    for (int l = 0; l < way->stage[s].legs; l++, *record = (*record)->next) {
      for (int k = 0; k < nudges->count; k++)
        own[k] = isnan(by->cost[k].value) ? LF_UNKNOWN : way->stage[s].leg[l].path->cost_by[k];
      Write(nudges, *record, "action", own);
    }
}

static void WriteAll(LfWeakNudges *nudges, const LfWaypointRoute *ways, const WaySlopes *by, const LfValue *document)
{
  const LfEstimate *ln_ratio = Difference(nudges, by[LF_RIVAL].cost, by[LF_WAY_OUT].cost);
  const LfValue *leg = LfValueFind(document, "legs/0");

  WriteWay(nudges, &by[LF_WAY_OUT], document);
  WriteWay(nudges, &by[LF_WAY_BACK], LfValueFind(document, "back"));
  WriteWay(nudges, &by[LF_RIVAL], LfValueFind(document, "versus"));
  Write(nudges, document, "back_action", by[LF_WAY_BACK].cost);
  WriteFromLogarithm(nudges, document, "back_mean_time", by[LF_WAY_BACK].ln_time);
  Write(nudges, document, "versus_action", by[LF_RIVAL].cost);
  Write(nudges, document, "ln_weight_ratio", ln_ratio);
  WriteFromLogarithm(nudges, document, "weight_ratio", ln_ratio);
  for (LfWaypointRouteRole role = LF_WAY_OUT; role < LF_ROUTE_ROLES; role++)
    WriteLegs(nudges, &ways[role], &by[role], &leg);
}

static void WarnOfTies(const LfWeakNudges *nudges, const WaySlopes *by)
{
  LfMessage names = {0};

  for (int k = 0; k < nudges->count; k++) {
    bool parts = false;
    for (LfWaypointRouteRole role = LF_WAY_OUT; role < LF_ROUTE_ROLES; role++)
      parts |= by[role].cost && isnan(by[role].cost[k].value);
    if (parts && !nudges->nudge[k].declined) LfAppendItem(&names, "%s", nudges->knobs->knob[k].name);
  }
  if (names.text[0])
    LfWarn(&nudges->knobs->warnings,
           "two paths are equally cheap, and a change to either side favours one of them, so the least action has no "
           "derivative by %.600s, and that is given as null",
           names.text);
}

/* At a given energy the duration is at no minimum, so separate runs serve. */
PetscErrorCode LfPathAddDerivatives(LfKnobs *knobs, const LfWellNetwork *network, LfRouteGraph *graph,
                                    const LfWaypointRoute ways[LF_ROUTE_ROLES], const LfValue *document)
{
  LfScoped(LfLegSlopesRelease) LfLegSlopes slopes = {.graph = graph};
  LfChainSlopes chain = {&slopes.nudges, .network = network};
  WaySlopes by[LF_ROUTE_ROLES] = {};

  if (!knobs || (graph->action.jet->divergence && !graph->action.duration)) return PETSC_SUCCESS;
  PetscCall(LfKnobsSurveyResult(knobs, document));
  PetscCall(LfWeakNudgesCreate(knobs, network, &slopes.nudges));
  for (LfWaypointRouteRole role = LF_WAY_OUT; role < LF_ROUTE_ROLES; role++)
    if (ways[role].stops) PetscCall(DeriveWay(&slopes, role == LF_RIVAL ? NULL : &chain, &ways[role], &by[role]));
  WriteAll(&slopes.nudges, ways, by, document);
  WarnOfTies(&slopes.nudges, by);
  return LfArenaCheck(&slopes.nudges.arena);
}
