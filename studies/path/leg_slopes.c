/* The derivatives of the cost of one local path. Its curves stay as they are, but for the moves of their ends: the cost
   is at a minimum, so that is right to first order. */
#include "studies/path/derivatives.h"

/* The factors in DoubtCurve. */
static const double OF_SLACK = 0.3, OF_ERROR = 4;

typedef struct {
  LfAction action;
  double move[2][LF_MAX_VARIABLES]; /* of the ends, in the model's variables */
} Nudged;

void LfLegSlopesRelease(LfLegSlopes *slopes)
{
  for (int k = 0; slopes->jet && k < slopes->nudges.count; k++) LfJetRelease(&slopes->jet[k]);
  LfWeakNudgesRelease(&slopes->nudges);
}

static PetscErrorCode CompileJets(LfLegSlopes *slopes)
{
  const LfRouteGraph *graph = slopes->graph;
  LfWeakNudges *nudges = &slopes->nudges;

  PetscCall(LfAllocate(&nudges->arena, nudges->count, &slopes->jet));
  for (int k = 0; k < nudges->count; k++) {
    LfScoped(LfTurnEnd) LfTurn turn = {0};
    LfWeakNudge *nudge = &nudges->nudge[k];
    const bool divergence = graph->action.jet->divergence;
    nudge->declined |= divergence && nudge->dynamics.noise.varies;
    if (nudge->declined) continue;
    (void)LfTurnBegin(graph->model, &nudges->knobs->knob[k], nudges->knobs->knob[k].small_step, &turn);
    PetscCall(LfJetCompile(&nudge->dynamics, divergence, graph->centre, &slopes->jet[k]));
    nudge->declined = slopes->jet[k].singular;
  }
  return PETSC_SUCCESS;
}

static void MoveNode(LfWeakNudge *nudge, const LfRouteGraphNode *node, double *move)
{
  if (!node->place.fixed || node->by_coordinates) return;
  const LfFixedPoint moved = LfNudgeFixedPoint(nudge, node->place.fixed);
  for (int d = 0; d < nudge->dynamics.dim; d++) move[d] = moved.x[d] - node->place.fixed->x[d];
}

/* The ends draw the curve along with them. `jet` is the one whose coordinates the curve has. */
static PetscErrorCode Evaluate(const Nudged *nudged, const LfJet *jet, const LfCurve *curve, double *cost)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfActionSum sum;
  LfCurve moved;

  PetscCall(LfCurveCreate(&arena, curve->dim, curve->steps, &moved));
  PetscCall(LfActionSumCreate(&nudged->action, curve->steps, &arena, &sum));
  for (int i = 0; i <= curve->steps; i++) {
    const double share = (1 - cos(M_PI * i / curve->steps)) / 2;
    double x[LF_MAX_VARIABLES];
    LfJetToModel(jet, LfCurvePoint(curve, i), x);
    for (int d = 0; d < curve->dim; d++) x[d] += (1 - share) * nudged->move[0][d] + share * nudged->move[1][d];
    LfJetFromModel(nudged->action.jet, x, LfCurvePoint(&moved, i));
  }
  *cost = LfActionEvaluate(&sum, &moved);
  return PETSC_SUCCESS;
}

static PetscErrorCode EvaluateLevels(const Nudged *nudged, const LfJet *jet, const LfLocalPath *path, double *costs)
{
  for (int l = 0; l < LF_LEVELS; l++)
    PetscCall(Evaluate(nudged, jet, l == LF_FINEST ? &path->curve : &path->coarser[l], &costs[l]));
  return PETSC_SUCCESS;
}

/* The curve's error enters the cost squared, but its derivative as it is. A Freidlin-Wentzell action is a square
   itself, so its derivative goes as its root: that counts where a curve nearly follows the flow. */
static double DoubtCurve(const LfRouteGraph *graph, const LfLocalPath *path)
{
  const LfDescent *latest = LfLocalPathLatest(path);
  const double square = graph->action.jet->divergence ? latest->scale : path->cost.value + path->cost.error;

  return OF_SLACK * sqrt(latest->slack / latest->scale) + OF_ERROR * path->cost.error / sqrt(square * latest->scale);
}

static PetscErrorCode DeriveCurve(LfLegSlopes *slopes, const LfLeg *leg, LfEstimate *by)
{
  const LfRouteGraph *graph = slopes->graph;
  const LfDescent *latest = LfLocalPathLatest(leg->path);
  const double doubt = DoubtCurve(graph, leg->path);
  const bool follows_flow = !graph->action.jet->divergence && leg->path->cost.value <= leg->path->cost.error;
  double before[LF_LEVELS], slope[LF_LEVELS];

  if (!slopes->jet) PetscCall(CompileJets(slopes));
  PetscCall(EvaluateLevels(&(Nudged){.action = graph->action}, graph->action.jet, leg->path, before));
  for (int k = 0; k < slopes->nudges.count; k++) {
    LfWeakNudge *nudge = &slopes->nudges.nudge[k];
    Nudged nudged = {.action = graph->action};
    if (nudge->declined) continue;
    nudged.action.jet = &slopes->jet[k];
    MoveNode(nudge, &graph->node[leg->from], nudged.move[0]);
    MoveNode(nudge, &graph->node[leg->to], nudged.move[1]);
    PetscCall(EvaluateLevels(&nudged, graph->action.jet, leg->path, slope));
    for (int l = 0; l < LF_LEVELS; l++) slope[l] = (slope[l] - before[l]) / nudge->step;
    by[k] = LfDoubtSlope(nudge, LfExtrapolateSlope(slope), latest->scale, doubt);
    if (follows_flow) by[k].value = 0;
    nudge->declined |= !isfinite(by[k].value + by[k].error);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfDeriveLeg(LfLegSlopes *slopes, const LfLeg *leg)
{
  LfLocalPath *path = leg->path;
  LfWeakNudges *nudges = &slopes->nudges;

  if (path->cost_by) return PETSC_SUCCESS;
  if (path->instanton) return LfInstantonActionBy(nudges, path->instanton, &path->cost_by);
  PetscCall(LfAllocate(&nudges->arena, nudges->count, &path->cost_by));
  if (!LfLocalPathIsSound(path)) LfWeakNudgesDeclineAll(nudges);
  /* To follow the flow costs nothing, whatever the knobs are. */
  return path->timed || !LfLocalPathIsSound(path) ? PETSC_SUCCESS : DeriveCurve(slopes, leg, path->cost_by);
}
