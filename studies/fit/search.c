#include "studies/fit/search.h"

#include "studies/fit/starts.h"

/* What a climb may leave to be gained: while exploring, on the way to the last mesh, and on it. Beyond the last the
   Hessian is taken again, after Newton's step. */
static const double ROUGHLY = 0.05, NEARLY = 0.01, CLOSELY = 1e-4, UNFINISHED = 2e-3;

/* While exploring, no trial is less likely than this over the longest time, so that none can steer a climb alone. */
static const double EXPLORING_FLOOR = 1e-4;

/* The boxes and meshes are chosen again when an estimate has changed by this share of its scale. */
static const double FAR = 0.3;

/* A rival summit is refined too, unless it is lower than the best by more than this and twice the mesh's error. */
static const double RIVALRY = 2;

enum {
  EXPLORING_STEPS = 40,
  FINAL_STEPS = 200,
  MOST_PLANS = 4,
  MOST_HESSIANS = 4,
  MOST_SMOOTHINGS = 2,
  MOST_SETBACKS = 3 /* refinements after which the error is no smaller than it has been */
};

void LfFitSearchRelease(LfFitSearch *search)
{
  LfClimbRelease(&search->climb);
  LfLikelihoodRelease(&search->likelihood);
  LfLikelihoodRelease(&search->finer);
  LfFitSolverRelease(&search->solver);
  LfArenaRelease(&search->arena);
}

static size_t PointSize(const LfFitSearch *search)
{
  return sizeof(double) * search->design->unknowns;
}

/* The check of the last resolution may have solved this one already. */
static PetscErrorCode Resolve(LfFitSearch *search, LfResolution resolution)
{
  LfLikelihood *finer = &search->finer;

  LfFitSlopeForget(&search->slope);
  if (!finer->densities.solver || memcmp(&finer->densities.resolution, &resolution, sizeof resolution) != 0)
    return LfLikelihoodCreate(&search->solver, resolution, &search->likelihood);
  LfLikelihoodRelease(&search->likelihood);
  search->likelihood = *finer;
  *finer = (LfLikelihood){0};
  return PETSC_SUCCESS;
}

/* Takes up a summit with the plan for a point, which may be the present one. After a failure the old plan stands. */
static PetscErrorCode Plan(LfFitSearch *search, const double *x, LfSummit *summit, LfMessage *failure)
{
  *failure = (LfMessage){0};
  if (!search->planned_at || memcmp(x, search->planned_at, PointSize(search)) != 0) {
    PetscCall(LfFitSolverPlan(&search->solver, x, failure));
    if (failure->text[0]) return PETSC_SUCCESS;
    PetscCall(LfAllocateCopy(&search->arena, search->design->unknowns + 1, x, &search->planned_at));
    LfLikelihoodRelease(&search->finer);
  }
  summit->planned_at = search->planned_at;
  int *level = &summit->resolution.level[LF_BY_MESH];
  *level = PetscMin(*level, PetscMax(LfFitSolverFinest(&search->solver, LF_BY_MESH) - 1, 0));
  return Resolve(search, summit->resolution);
}

/* A line between two targets follows them, and refinement sees to its cells. */
static bool HasLeftPlan(const LfFitSearch *search, const LfSummit *summit)
{
  if (search->solver.model.dim == 1 && !LfFitSolverFinest(&search->solver, LF_BY_WALLS)) return false;
  for (int i = 0; i < search->design->unknowns; i++)
    if (search->design->unknown[i].needs_solves &&
        fabs(summit->x[i] - summit->planned_at[i]) > FAR * LfFitSlopeScale(&search->slope, i))
      return true;
  return false;
}

static PetscErrorCode Climb(LfFitSearch *search, double enough, LfSummit *summit)
{
  const bool exploring = enough == ROUGHLY;
  LfMessage failure = {0};

  search->climb.enough = enough;
  search->climb.most_steps = exploring ? EXPLORING_STEPS : FINAL_STEPS;
  search->climb.summit = search->best && search->best != summit ? search->best->x : NULL;
  for (int plans = 1; !failure.text[0]; plans++) {
    if (exploring) search->likelihood.least = EXPLORING_FLOOR / search->design->observations.longest;
    PetscCall(LfClimbRun(&search->climb, summit->x, &summit->end));
    summit->value = search->slope.value;
    /* A plan far from the trials can be dear, and is wasted on a summit that is lower than another. */
    if (exploring && search->climb.summit && summit->value < search->best->value) break;
    if (summit->end == LF_CLIMB_JOINED || plans == MOST_PLANS || !HasLeftPlan(search, summit)) break;
    PetscCall(Plan(search, summit->x, summit, &failure));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AddSummit(LfFitSearch *search, LfSummit **summit)
{
  *summit = &search->summit[search->summits++];
  **summit = (LfSummit){.value = -INFINITY, .climbs = 1};
  return LfAllocate(&search->arena, search->design->unknowns + 1, &(*summit)->x);
}

static PetscErrorCode Begin(LfFitSearch *search, LfSummit **first)
{
  const LfDesign *design = search->design;
  LfMessage failure;
  double value;

  PetscCall(AddSummit(search, first));
  for (int i = 0; i < design->unknowns; i++) (*first)->x[i] = design->unknown[i].start;
  PetscCall(Plan(search, (*first)->x, *first, &failure));
  LfRequire(!failure.text[0], search->solver.comm, "%s", failure.text);
  PetscCall(LfFitSlopeVisit(&search->slope, (*first)->x, &value));
  LfRequire(isfinite(value), search->solver.comm, "%s", search->likelihood.failure.text);
  if (isnan(design->parameters->nondecision->value))
    PetscCall(LfFitScanNondecision(&search->slope, (*first)->x, &value));
  LfFitSlopeForget(&search->slope);
  return PETSC_SUCCESS;
}

static void Rank(LfFitSearch *search, LfSummit *summit)
{
  if (summit->end == LF_CLIMB_JOINED) {
    search->best->climbs += summit->climbs;
    summit->value = -INFINITY;
  }
  if (!search->best || summit->value > search->best->value) search->best = summit;
}

static PetscErrorCode Explore(LfFitSearch *search, LfSummit *summit)
{
  const int starts = search->settings->starts;

  for (int start = 0; start < starts; start++) {
    search->stage = LfFormat("start %d of %d", start + 1, starts);
    if (start) {
      PetscCall(AddSummit(search, &summit));
      PetscCall(LfFitChooseStart(&search->slope, search->study->trials.seed, start, summit->x, &summit->value));
      summit->planned_at = search->planned_at;
    }
    if (start && !isfinite(summit->value)) continue;
    search->climb.remembered = 0;
    PetscCall(Climb(search, ROUGHLY, summit));
    Rank(search, summit);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Check(LfFitSearch *search, LfSummit *summit)
{
  LfStudyReportProgress(search->study, LfFormat("%s, checking the error", search->stage.text).text, NAN);
  search->slope.visited_value = NAN;
  return LfFitAccuracyMeasure(&search->likelihood, summit->x, &search->finer, &summit->accuracy);
}

/* A climb is finished closely only on a resolution that has passed the check, and is then checked once more if it has
   gained anything to speak of. */
static PetscErrorCode Settle(LfFitSearch *search, LfSummit *summit)
{
  const bool climbs = search->design->unknowns > 0;
  double least_error = INFINITY;

  for (int setbacks = 0;;) {
    search->stage = LfFormat("mesh %d", summit->resolution.level[LF_BY_MESH] + 1);
    PetscCall(Check(search, summit));
    const double error = summit->accuracy.log_likelihood.error;
    setbacks += error >= least_error;
    least_error = fmin(least_error, error);
    const bool refines = setbacks < MOST_SETBACKS && LfFitRefine(&search->solver, &summit->accuracy,
                                                                 search->settings->tolerance, &summit->resolution);
    if (refines) PetscCall(Resolve(search, summit->resolution));
    if (!refines && (!climbs || (search->slope.measured && search->climb.enough == CLOSELY))) break;
    if (climbs)
      PetscCall(Climb(search, refines && error > 100 * search->settings->tolerance ? NEARLY : CLOSELY, summit));
    if (summit->end == LF_CLIMB_JOINED) break;
  }
  summit->value = summit->accuracy.log_likelihood.value;
  return PETSC_SUCCESS;
}

static PetscErrorCode Return(LfFitSearch *search, LfSummit *summit)
{
  LfMessage failure;

  search->climb.remembered = 0;
  PetscCall(Plan(search, summit->planned_at, summit, &failure));
  LfRequire(!failure.text[0], search->solver.comm, "%s", failure.text);
  return PETSC_SUCCESS;
}

/* The coarsest mesh cannot rank summits whose heights differ by less than its error. */
static PetscErrorCode SettleRivals(LfFitSearch *search)
{
  LfSummit *first = search->best, *latest = first;
  const double rough = first->value;

  PetscCall(Return(search, first));
  PetscCall(Settle(search, first));
  const double lowest = rough - RIVALRY - 2 * fabs(first->value - rough);
  for (LfSummit *rival = search->summit; rival < search->summit + search->summits; rival++) {
    if (rival == first) continue;
    if (rival->value < lowest) {
      rival->value = fmin(rival->value, first->value - RIVALRY);
      continue;
    }
    PetscCall(Return(search, latest = rival));
    PetscCall(Settle(search, rival));
    Rank(search, rival);
  }
  return latest == search->best ? PETSC_SUCCESS : Return(search, search->best);
}

/* Returns whether it has led higher. */
static PetscErrorCode TryNewtonStep(LfFitSearch *search, bool *moved)
{
  double x[LF_MAX_ESTIMATES], value;

  for (int i = 0; i < search->design->unknowns; i++) {
    const LfUnknown *unknown = &search->design->unknown[i];
    x[i] = PetscClipInterval(search->best->x[i] + search->curvature.step[i], unknown->lo, unknown->hi);
  }
  PetscCall(LfFitSlopeVisit(&search->slope, x, &value));
  *moved = value > search->slope.value;
  if (*moved) memcpy(search->best->x, x, PointSize(search));
  return PETSC_SUCCESS;
}

static PetscErrorCode MeasureCurvature(LfFitSearch *search)
{
  bool moved = true;
  int hessians = 0;

  search->stage = LfFormat("standard errors");
  for (; moved; hessians++) {
    PetscCall(LfFitSlopeMeasure(&search->slope, search->best->x));
    PetscCall(LfCurvatureMeasure(&search->slope, &search->arena, &search->curvature));
    moved = false;
    if (search->curvature.gain > UNFINISHED && hessians + 1 < MOST_HESSIANS) PetscCall(TryNewtonStep(search, &moved));
  }
  return hessians > 1 ? Check(search, search->best) : PETSC_SUCCESS;
}

/* Ripples that the log-likelihood hardly feels can spoil its curvature along a ridge. */
static PetscErrorCode SettleCurvature(LfFitSearch *search)
{
  LfSummit *best = search->best;

  PetscCall(MeasureCurvature(search));
  for (int round = 0; round < MOST_SMOOTHINGS && search->curvature.doubt > LF_ALLOWED_DOUBT; round++) {
    if (best->accuracy.finest[LF_BY_MESH]) break;
    best->resolution.level[LF_BY_MESH]++;
    best->resolution.level[LF_BY_TIMES] += !best->accuracy.finest[LF_BY_TIMES];
    PetscCall(Resolve(search, best->resolution));
    PetscCall(Climb(search, CLOSELY, best));
    PetscCall(Settle(search, best));
    PetscCall(MeasureCurvature(search));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFitSearchRun(LfStudy study, const LfFitSettings *settings, const LfDesign *design, LfFitSearch *search)
{
  LfSummit *first;
  double value;

  *search = (LfFitSearch){study, settings, design, .stage = {"the start"}};
  PetscCall(LfAllocate(&search->arena, settings->starts, &search->summit));
  PetscCall(LfFitSolverCreate(study, design, &search->arena, &search->solver));
  PetscCall(LfFitSlopeCreate(study, design, &search->likelihood, &search->arena, &search->slope));
  search->slope.stage = search->stage.text;
  PetscCall(Begin(search, &first));
  if (design->unknowns) {
    PetscCall(LfClimbCreate(&search->slope, &search->climb));
    PetscCall(Explore(search, first));
    PetscCall(SettleRivals(search));
    PetscCall(SettleCurvature(search));
  } else {
    PetscCall(Settle(search, search->best = first));
  }
  LfStudyShowProgress(study, "");
  return LfLikelihoodEvaluate(&search->likelihood, search->best->x, search->slope.terms, &value);
}
