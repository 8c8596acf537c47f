#include "studies/reactive/reactive.h"

#include "studies/problem/stretch.h"

static void ReleaseRun(LfReactiveRun *run)
{
  LfArenaRelease(&run->fields.arena);
  LfGuideRelease(&run->guide);
  LfProblemRelease(&run->problem);
}

void LfReactiveRelease(LfReactive *reactive)
{
  ReleaseRun(&reactive->framed);
  ReleaseRun(&reactive->straight);
}

static LfPoint PointOf(int dim, const double *x)
{
  LfPoint point = {0};

  memcpy(point.x, x, sizeof(double) * dim);
  return point;
}

static LfPoint InitialState(LfModel model)
{
  LfPoint point = {0};

  for (int d = 0; d < model->dim; d++) point.x[d] = LfModelVariable(model, d)->value;
  return point;
}

static PetscErrorCode AddSetA(LfProblem *problem, LfTargets *sets)
{
  LfStudy study = problem->study;
  const LfPoint initial = InitialState(study->model);
  LfPlace place;

  if (study->from && strpbrk(study->from, "<>=&|")) {
    sets->count++;
    sets->name[LF_SET_A] = sets->inequality[LF_SET_A] = study->from;
    sets->option[LF_SET_A] = "-from";
    return LfRegionFromInequality(study->model, "-from", study->from, &problem->arena, &sets->region[LF_SET_A]);
  }
  PetscCall(LfResolvePlace(study->model, &problem->fixed, study->from ? "-from" : "without -from, the initial state",
                           study->from ? study->from : LfReactiveFormatPoint(study->model->dim, &initial).text,
                           &place));
  if (LfLimitsPassed(&problem->region.limits, place.x) >= 0) PetscCall(LfProblemSettle(problem, place.x));
  return LfTargetsAddPlace(study, &problem->fixed, &place, &problem->arena, sets);
}

/* A ball's centre; or the stable point in the set that is nearest to another point. */
static bool FindState(const LfProblem *problem, const LfTargets *sets, int set, const LfPoint *other, LfPoint *state)
{
  double least = INFINITY;

  *state = PointOf(problem->box.dim, sets->centre[set].x);
  for (const LfPoint *point = problem->attractor; point < problem->attractor + problem->attractors; point++) {
    double distance = 0;
    for (int d = 0; d < problem->box.dim; d++) distance = hypot(distance, point->x[d] - other->x[d]);
    if (!sets->inequality[set] || !(LfRegionLevel(sets->region[set], point->x) <= 0) || distance >= least) continue;
    least = distance;
    *state = *point;
  }
  return !sets->inequality[set] || least < INFINITY;
}

static PetscErrorCode FindPoints(LfReactive *reactive)
{
  const LfProblem *problem = &reactive->straight.problem;
  const LfTargets *sets = &reactive->straight.sets;
  LfPoint other = InitialState(problem->model);

  for (int set = LF_SET_A; set >= LF_SET_B; other = reactive->point[set--]) {
    LfPoint *point = &reactive->point[set];
    reactive->ends_at_state = FindState(problem, sets, set, &other, point);
    LfRequire(reactive->ends_at_state || LfFindNearestPoint(problem, sets->region[set], other.x, point),
              problem->model->comm, "-reactive: the set '%s' is empty", sets->name[set]);
    LfRequire(!(LfRegionLevel(sets->region[!set], point->x) <= 0), problem->model->comm,
              "-reactive: the sets '%s' and '%s' overlap at %s; they need a gap between them", sets->name[LF_SET_A],
              sets->name[LF_SET_B], LfFormatPoint(problem->box.dim, point->x).text);
  }
  return PETSC_SUCCESS;
}

/* The attractors come first, since their spread says what is near. The sets' points are the steady state's probes, so
   its density is settled there, and the walls stand above them. */
static PetscErrorCode GuessBox(LfReactive *reactive)
{
  LfProblem *problem = &reactive->straight.problem;
  LfStudy study = problem->study;
  const bool given = study->model->box_origin;

  if (!given) {
    PetscCall(LfRequireFewAttractors(problem));
    LfGuessAddAttractors(problem, &problem->dynamics, &problem->fixed, &problem->region);
    for (int i = 0; i < problem->attractors; i++) LfGridEnclose(&problem->held, problem->attractor[i].x);
  }
  PetscCall(FindPoints(reactive));
  for (int set = 0; set < LF_SETS; set++)
    if (!given || LfGridContains(&problem->box, reactive->point[set].x))
      study->probe[study->probes++] = reactive->point[set];
  if (!given) (void)LfGuessAddTargets(problem, &reactive->straight.sets, reactive->point[LF_SET_A].x);
  return LfGuessFinish(problem);
}

PetscErrorCode LfReactivePlan(LfStudy study, LfReactive *reactive)
{
  LfProblem *problem = &reactive->straight.problem;
  LfTargets *sets = &reactive->straight.sets;

  LfRequire(study->targets + (study->to != NULL) == 1, study->model->comm,
            "-reactive needs one target, as -to STATE or -target_NAME \"x>1\"%s",
            study->targets ? "; inequalities can be joined by |" : "");
  reactive->settings = *study;
  reactive->settings.probes = 0;
  PetscCall(LfProblemCreate(&reactive->settings, problem));
  problem->keeps_factors = true;
  PetscCall(LfTargetsCreate(problem->study, &problem->fixed, &problem->arena, sets));
  if (study->to && sets->inequality[LF_SET_B]) sets->name[LF_SET_B] = study->to;
  PetscCall(AddSetA(problem, sets));
  return GuessBox(reactive);
}

/* On the axes that `steady` would stretch, or else on those of `passage`. */
static PetscErrorCode ConvergeStretched(LfReactive *reactive, LfFrameOutcome *outcome)
{
  const LfProblem *original = &reactive->straight.problem;
  LfReactiveRun *run = &reactive->framed;
  LfMeshFrame *frame = &reactive->framing.frame;
  const LfQuestion question = LfReactiveQuestion(run);

  if (!LfMayUseFrame(original->study)) return PETSC_SUCCESS;
  const bool for_gates = LfStretchForGates(original, frame);
  if (!for_gates && !LfStretchForTargets(original, &reactive->straight.sets, reactive->point[LF_SET_A].x, frame))
    return PETSC_SUCCESS;
  PetscCall(LfProblemInFrame(original, &reactive->framing, &run->problem));
  if (for_gates) PetscCall(LfMakeRoomForSpikes(&run->problem));
  if (!for_gates) LfMakeRoomForWideCells(&run->problem);
  run->problem.high_order = true;
  run->sets = reactive->straight.sets;
  PetscCall(LfTargetsStretch(&run->problem, &run->sets));
  return LfConvergeInFrame(&run->problem, &question, &reactive->answer, outcome);
}

PetscErrorCode LfReactiveConverge(LfReactive *reactive)
{
  LfProblem *problem = &reactive->straight.problem;
  const LfQuestion question = LfReactiveQuestion(&reactive->straight);
  const LfSolve *finest = &reactive->answer.solve[LF_FINEST];
  LfFrameOutcome outcome = LF_FRAME_FAILS;

  PetscCall(ConvergeStretched(reactive, &outcome));
  reactive->run = outcome == LF_FRAME_HOLDS ? &reactive->framed : &reactive->straight;
  if (outcome == LF_FRAME_HOLDS) return PETSC_SUCCESS;
  problem->high_order = !problem->study->plain_rates;
  PetscCall(LfConverge(problem, &question, &reactive->answer));
  LfRequire(!finest->trouble.text[0], problem->model->comm, "-reactive: %s on %s cells; %s", finest->trouble.text,
            LfFormatGrid(&finest->grid).text,
            problem->study->grid[0] ? "take a finer -grid" : reactive->answer.obstacle.text);
  return PETSC_SUCCESS;
}
