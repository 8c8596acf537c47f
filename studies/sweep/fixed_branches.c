#include "studies/sweep/fixed_branches.h"

#include "models/state_names.h"
#include "studies/sweep/harvest.h"
#include "support/catch_error.h"

static PetscErrorCode SearchRun(LfSweep sweep, int run, LfValue *record)
{
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFixedPoints found;

  PetscCall(LfSweepApply(sweep, run));
  PetscCall(LfDynamicsCompileAtRest(sweep->study->model, &dynamics));
  PetscCall(LfFindFixedPoints(&dynamics, &arena, &found));
  if (found.incomplete) return PETSC_SUCCESS;
  LfValueAddNumbers(record, "lo", dynamics.dim, found.lo);
  LfValueAddNumbers(record, "hi", dynamics.dim, found.hi);
  LfValue *points = LfValueAdd(record, "points", LF_VALUE_LIST);
  for (const LfFixedPoint *point = found.point; point < found.point + found.count; point++) {
    LfValue *item = LfValueAdd(points, NULL, LF_VALUE_RECORD);
    LfValueAddNumbers(item, "x", dynamics.dim, point->x);
    LfValueAddNumber(item, "stability", point->stability);
    LfValueAddFlag(item, "marginal", point->marginal);
  }
  return PETSC_SUCCESS;
}

/* A model that has no fixed points to find, as one that depends on time, is the runs' to accept or to refuse. */
static PetscErrorCode SearchIfPossible(LfSweep sweep, int run, LfHarvest *harvest)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfValue *record = LfValueCreateRoot(&arena);

  PetscCall(LfErrorCatcherBegin(sweep->group, &catcher));
  const PetscErrorCode code = SearchRun(sweep, run, record);
  LfErrorCatcherEnd(&catcher);
  PetscCall(LfArenaCheck(&arena));
  return code || !record->count ? PETSC_SUCCESS : LfHarvestAdd(harvest, sweep->group, run, record);
}

/* Every run gets a whole search, since a branch need not be connected to any other. Searches cost alike and gain
   nothing from ranks, so each rank takes its turns alone. */
static PetscErrorCode SearchAll(LfSweep sweep, LfArena *arena, LfValue **found)
{
  LfScoped(LfHarvestRelease) LfHarvest harvest = {.comm = sweep->comm, arena, found};
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  const double start = MPI_Wtime();
  PetscErrorCode code = PETSC_SUCCESS;

  PetscCall(LfSweepDivide(sweep, (LfDivision){sweep->ranks, 0, 1}));
  PetscCall(LfErrorCatcherBegin(sweep->group, &catcher));
  for (int run = sweep->rank; run < sweep->runs && !code; run += sweep->ranks) {
    const LfMessage line = LfFormat("finding the fixed points of run %d of %d", run + 1, sweep->runs);
    LfStudyReportProgress(sweep->study, line.text, LfSecondsLeft(start, (double)run / sweep->runs));
    code = SearchIfPossible(sweep, run, &harvest);
  }
  LfErrorCatcherEnd(&catcher);
  LfStudyShowProgress(sweep->study, "");
  PetscCall(LfFailTogether(sweep->comm, PETSC_ERR_FILE_WRITE, catcher.error.text));
  return LfHarvestGather(&harvest);
}

static PetscErrorCode AddBranchPoints(LfBranchNames *naming, int run, const LfValue *found)
{
  double x[LF_MAX_VARIABLES], lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];

  LfValueReadNumbers(found, "lo", naming->dim, lo);
  LfValueReadNumbers(found, "hi", naming->dim, hi);
  LfBranchNamesInclude(naming, lo, hi);
  LfForEachChild (point, LfValueFind(found, "points")) {
    LfValueReadNumbers(point, "x", naming->dim, x);
    PetscCall(LfBranchNamesAdd(naming, run, (LfBranchPointKind)LfValueNumber(point, "stability"), x));
    naming->point[naming->points - 1].marginal = LfValueNumber(point, "marginal");
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AdoptPoints(LfSweepBranches *branches, LfValue *const *found)
{
  LfSweep sweep = branches->sweep;

  PetscCall(LfAllocate(&sweep->arena, sweep->runs, &branches->searched));
  PetscCall(LfBranchNamesCreate(sweep, sweep->study->model->dim, &branches->naming));
  for (int run = 0; run < sweep->runs; run++) {
    branches->searched[run] = found[run];
    if (found[run]) PetscCall(AddBranchPoints(&branches->naming, run, found[run]));
    if (!found[run] && !branches->trouble.text[0])
      LfAppend(&branches->trouble, "the fixed points at %s could not be listed", LfSweepDescribeRun(sweep, run).text);
  }
  return PETSC_SUCCESS;
}

/* The runs that differ from one only along an axis, and have been searched, by rising value. */
typedef struct {
  LfArena *arena;
  int stations, *run;
  double *value;
  LfDiagram diagram;
} Line;

static PetscErrorCode CreateLine(const LfSweepBranches *branches, const LfAxis *axis, int through, Line *line)
{
  PetscCall(LfAllocate(line->arena, axis->count, &line->run));
  PetscCall(LfAllocate(line->arena, axis->count, &line->value));
  for (int k = 0; k < axis->count; k++) {
    const int run = LfAxisRun(axis, through, k);
    if (!branches->searched[run]) continue;
    line->run[line->stations] = run;
    line->value[line->stations++] = LfAxisValue(axis, run);
  }
  return PETSC_SUCCESS;
}

/* The diagram begins with the points that are being named, in their order, and adds those that the search has missed.
 */
static PetscErrorCode AdoptDiagram(LfBranchNames *naming, Line *line, int known)
{
  const LfDiagram *diagram = &line->diagram;
  int *point, count = 0;

  PetscCall(LfAllocate(line->arena, diagram->sightings, &point));
  for (int k = 0; k < line->stations; k++)
    LfForEachBranchPoint (s, naming, line->run[k]) point[count++] = s;
  for (int i = 0; i < diagram->sightings; i++) {
    const LfSighting *sighting = &diagram->sighting[i];
    if (i >= known) {
      point[i] = naming->points;
      PetscCall(
          LfBranchNamesAdd(naming, line->run[sighting->station], (LfBranchPointKind)sighting->stability, sighting->x));
    }
    naming->point[point[i]].marginal |= sighting->marginal;
    naming->point[point[i]].settled = sighting->reached;
  }
  for (int i = 0; i < diagram->links; i++)
    LfBranchNamesJoin(naming, point[diagram->link[i].a], point[diagram->link[i].b]);
  return PETSC_SUCCESS;
}

static PetscErrorCode TraceLine(LfBranchNames *naming, const LfFamily *family, Line *line)
{
  PetscCall(LfDiagramCreate(family, line->stations, line->value, naming->lo, naming->hi, line->arena, &line->diagram));
  for (int k = 0; k < line->stations; k++)
    LfForEachBranchPoint (s, naming, line->run[k]) {
      const LfBranchPoint *point = &naming->point[s];
      PetscCall(LfDiagramAddSighting(&line->diagram, k, point->x, (LfStability)point->kind, point->marginal));
    }
  const int known = line->diagram.sightings;
  PetscCall(LfDiagramTrace(&line->diagram));
  return AdoptDiagram(naming, line, known);
}

/* Leaves the family constant if the parameter cannot be followed. */
static PetscErrorCode CompileFamily(LfSweepBranches *branches, const LfAxis *axis, LfArena *arena, LfFamily *family)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfModel model = branches->sweep->study->model;
  const int parameter = LfModelParameterIndex(model, axis->name);

  family->constant = true;
  if (parameter < 0 || axis->count < 2) return PETSC_SUCCESS;
  PetscCall(LfErrorCatcherBegin(model->comm, &catcher));
  const PetscErrorCode code = LfFamilyCompile(model, parameter, arena, family);
  if (code) family->constant = true;
  if (code && !branches->trouble.text[0]) branches->trouble = catcher.error;
  return catcher.escaped ? code : PETSC_SUCCESS;
}

static PetscErrorCode NoteLine(LfSweepBranches *branches, const Line *line, int run)
{
  LfCycleDiagram cycles = {0};

  if (!line->diagram.space.family->delayed && LfSweepWantsCycles(branches->sweep))
    PetscCall(LfSweepTraceCycles(branches, &line->diagram, line->run, line->value, &cycles));
  LfSweepBranchesNote(branches, &line->diagram, &cycles, run);
  return PETSC_SUCCESS;
}

static PetscErrorCode FollowAxis(LfSweepBranches *branches, const LfAxis *axis, const LfFamily *family)
{
  LfSweep sweep = branches->sweep;
  LfBranchNames *naming = &branches->naming;
  const bool is_main = axis - sweep->axis == branches->main_axis;

  for (int run = 0; run < sweep->runs; run++) {
    LfScoped(LfArenaRelease) LfArena arena = {0};
    Line line = {.arena = &arena};
    if (LfAxisIndex(axis, run)) continue;
    PetscCall(CreateLine(branches, axis, run, &line));
    if (line.stations > 1 && !family->constant) {
      PetscCall(LfSweepApply(sweep, run));
      PetscCall(TraceLine(naming, family, &line));
      if (is_main) PetscCall(NoteLine(branches, &line, run));
    }
    for (int k = 1; k < line.stations; k++) {
      LfBranchNamesJoinPartners(naming, line.run[k - 1], line.run[k]);
      if (!is_main && branches->cycle_naming.runs)
        LfBranchNamesJoinPartners(&branches->cycle_naming, line.run[k - 1], line.run[k]);
    }
  }
  for (int s = 0; s < naming->points; s++) naming->point[s].settled = false;
  return PETSC_SUCCESS;
}

typedef struct {
  double distance;
  int point, state;
} Claim;

static int CompareClaims(const void *a, const void *b)
{
  const int order = LfCompareLeading(a, b);
  return order ? order : ((const Claim *)a)->point - ((const Claim *)b)->point;
}

static PetscErrorCode ListClaims(const LfBranchNames *naming, LfModel model, int run, Claim *claims, int *count)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const ptrdiff_t dim = model->dim;
  int stable = 0, *point, *state;
  double *x;

  LfForEachBranchPoint (s, naming, run) stable++;
  PetscCall(LfAllocate(&arena, stable, &point));
  PetscCall(LfAllocate(&arena, stable, &state));
  PetscCall(LfAllocate(&arena, stable * dim, &x));
  stable = 0;
  LfForEachBranchPoint (s, naming, run) {
    if (naming->point[s].kind != LF_BRANCH_STATE) continue;
    memcpy(x + stable * dim, naming->point[s].x, sizeof(double) * dim);
    point[stable++] = s;
  }
  LfModelMatchStates(model, naming->lo, naming->hi, stable, x, state);
  for (int i = 0; i < stable; i++)
    if (state[i] >= 0)
      claims[(*count)++] =
          (Claim){LfBranchNamesDistance(naming, x + i * dim, model->ode.state[state[i]].x), point[i], state[i]};
  return PETSC_SUCCESS;
}

/* A branch takes the name of the model's state that it comes nearest to. */
static PetscErrorCode ClaimStates(LfBranchNames *naming, LfModel model)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Claim *claims;
  int count = 0;

  PetscCall(LfAllocate(&arena, naming->points, &claims));
  for (int run = 0; run < naming->runs; run++) PetscCall(ListClaims(naming, model, run, claims, &count));
  qsort(claims, (size_t)count, sizeof *claims, CompareClaims);
  for (int i = 0; i < count; i++)
    PetscCall(LfBranchNamesClaim(naming, claims[i].point, model->ode.state[claims[i].state].name));
  return PETSC_SUCCESS;
}

/* Round a cusp one branch leads from one state to another, so in a product the names must change somewhere. They are
   given after the main axis has been followed, and the other axes join only what agrees with them. */
static PetscErrorCode JoinBranches(LfSweepBranches *branches)
{
  LfSweep sweep = branches->sweep;

  branches->main_axis = -1;
  for (int pass = 0; pass < 2; pass++) {
    for (int a = 0; a < sweep->axes && (pass || branches->main_axis < 0); a++) {
      LfScoped(LfArenaRelease) LfArena arena = {0};
      LfFamily family = {0};
      if (a == branches->main_axis) continue;
      PetscCall(CompileFamily(branches, &sweep->axis[a], &arena, &family));
      if (!pass && !family.constant) branches->main_axis = a;
      if (pass || !family.constant) PetscCall(FollowAxis(branches, &sweep->axis[a], &family));
    }
    if (!pass) PetscCall(ClaimStates(&branches->naming, sweep->study->model));
  }
  PetscCall(LfSweepNameCycles(branches));
  return LfBranchNamesNumber(&branches->naming);
}

typedef struct {
  LfSweepBranches *branches;
  LfValue **found; /* for each run */
} Findings;

static PetscErrorCode NameBranches(void *context)
{
  const Findings *findings = context;

  PetscCall(AdoptPoints(findings->branches, findings->found));
  PetscCall(JoinBranches(findings->branches));
  return LfArenaCheck(&findings->branches->sweep->arena);
}

PetscErrorCode LfSweepBranchesCreate(LfSweep sweep, LfSweepBranches *branches)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Findings findings = {.branches = branches};

  *branches = (LfSweepBranches){.sweep = sweep};
  LfValue *notes = LfValueCreateRoot(&sweep->arena);
  branches->bifurcations = LfValueAdd(notes, "bifurcations", LF_VALUE_LIST);
  branches->branches = LfValueAsDetail(LfValueAdd(notes, "branches", LF_VALUE_LIST));
  branches->cycle_bifurcations = LfValueAdd(notes, "cycle_bifurcations", LF_VALUE_LIST);
  branches->cycle_branches = LfValueAsDetail(LfValueAdd(notes, "cycle_branches", LF_VALUE_LIST));
  if (!sweep->study || sweep->job.set || !strcmp(sweep->command, "fit")) return PETSC_SUCCESS;
  PetscCall(LfAllocateAll(sweep->comm, &arena, sweep->rank == 0 ? sweep->runs : 0, &findings.found));
  PetscCall(SearchAll(sweep, &arena, findings.found));
  return LfOnFirstRank(sweep->comm, NameBranches, &findings);
}
