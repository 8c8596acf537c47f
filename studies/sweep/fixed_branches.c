#include "studies/sweep/fixed_branches.h"

#include "models/state_names.h"
#include "support/catch_error.h"

#include <stdlib.h>

static PetscErrorCode SearchRun(LfSweep sweep, int run, LfValue *parcel)
{
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfFixedPoints found;

  PetscCall(LfSweepApply(sweep, run));
  PetscCall(LfDynamicsCompileAtRest(sweep->study->model, &dynamics));
  PetscCall(LfFindFixedPoints(&dynamics, &arena, &found));
  if (found.incomplete) return PETSC_SUCCESS;
  LfValue *record = LfValueAdd(parcel, LfParcelKey(run).text, LF_VALUE_RECORD);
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
static PetscErrorCode SearchOwnRuns(LfSweep sweep, LfValue *parcel)
{
  for (int run = 0; run < sweep->runs; run++) {
    LfScoped(LfAttemptEnd) LfAttempt attempt = {0};
    LfMessage line = {0};
    if (!LfSweepHasTurn(sweep, run)) continue;
    LfAppend(&line, "finding the fixed points of run %d of %d", run + 1, sweep->runs);
    LfStudyShowProgress(sweep->study, line.text);
    PetscCall(LfAttemptBegin(sweep->group, &attempt));
    const PetscErrorCode code = SearchRun(sweep, run, parcel);
    if (attempt.escaped) return code;
  }
  LfStudyShowProgress(sweep->study, "");
  return PETSC_SUCCESS;
}

static PetscErrorCode AddSpots(LfLineage *lineage, int run, const LfValue *found)
{
  double x[LF_MAX_VARIABLES], lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];

  LfValueReadNumbers(found, "lo", lineage->dim, lo);
  LfValueReadNumbers(found, "hi", lineage->dim, hi);
  LfLineageInclude(lineage, lo, hi);
  LfForEachChild (point, LfValueFind(found, "points")) {
    LfValueReadNumbers(point, "x", lineage->dim, x);
    PetscCall(LfLineageAdd(lineage, run, (LfSpotKind)LfValueNumber(point, "stability"), x));
    lineage->spot[lineage->spots - 1].marginal = LfValueNumber(point, "marginal");
  }
  return PETSC_SUCCESS;
}

/* Every run gets a whole search, since a branch need not be connected to any other. */
static PetscErrorCode Search(LfAtlas *atlas)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfSweep sweep = atlas->sweep;
  LfValue *parcel = LfValueCreateRoot(&arena), **found;
  int rank;

  PetscCallMPI(MPI_Comm_rank(sweep->group, &rank));
  PetscCall(LfAllocate(&arena, sweep->runs, &found));
  PetscCall(LfAllocate(&atlas->arena, sweep->runs, &atlas->searched));
  PetscCall(SearchOwnRuns(sweep, parcel));
  PetscCall(LfArenaCheckAll(sweep->comm, &arena));
  PetscCall(LfSweepShare(sweep, rank == 0 ? parcel : NULL, &arena, found));
  PetscCall(LfLineageCreate(sweep, sweep->study->model->dim, &atlas->lineage));
  for (int run = 0; run < sweep->runs; run++) {
    atlas->searched[run] = found[run];
    if (found[run]) PetscCall(AddSpots(&atlas->lineage, run, found[run]));
    if (!found[run] && !atlas->trouble.text[0])
      LfAppend(&atlas->trouble, "the fixed points at %s could not be listed", LfSweepDescribeRun(sweep, run).text);
  }
  return PETSC_SUCCESS;
}

/* The runs that differ from one only along an axis, and have been searched, by rising value. */
typedef struct {
  LfArena arena;
  int stations, *run;
  double *value;
  LfDiagram diagram;
} Line;

static void ReleaseLine(Line *line)
{
  LfDiagramRelease(&line->diagram);
  LfArenaRelease(&line->arena);
}

static PetscErrorCode CreateLine(const LfAtlas *atlas, const LfAxis *axis, int through, Line *line)
{
  PetscCall(LfAllocate(&line->arena, axis->count, &line->run));
  PetscCall(LfAllocate(&line->arena, axis->count, &line->value));
  for (int k = 0; k < axis->count; k++) {
    const int run = LfAxisRun(axis, through, k);
    if (!atlas->searched[run]) continue;
    line->run[line->stations] = run;
    line->value[line->stations++] = LfAxisValue(axis, run);
  }
  return PETSC_SUCCESS;
}

/* The diagram begins with the lineage's spots, in their order, and adds those that the search has missed. */
static PetscErrorCode AdoptDiagram(LfLineage *lineage, Line *line, int known)
{
  const LfDiagram *diagram = &line->diagram;
  int *spot, count = 0;

  PetscCall(LfAllocate(&line->arena, diagram->sightings, &spot));
  for (int k = 0; k < line->stations; k++)
    LfForEachSpot (s, lineage, line->run[k]) spot[count++] = s;
  for (int i = 0; i < diagram->sightings; i++) {
    const LfSighting *sighting = &diagram->sighting[i];
    if (i >= known) {
      spot[i] = lineage->spots;
      PetscCall(LfLineageAdd(lineage, line->run[sighting->station], (LfSpotKind)sighting->stability, sighting->x));
    }
    lineage->spot[spot[i]].marginal |= sighting->marginal;
    lineage->spot[spot[i]].settled = sighting->reached;
  }
  for (int i = 0; i < diagram->links; i++) LfLineageJoin(lineage, spot[diagram->link[i].a], spot[diagram->link[i].b]);
  return PETSC_SUCCESS;
}

static PetscErrorCode TraceLine(LfLineage *lineage, const LfFamily *family, Line *line)
{
  PetscCall(LfDiagramCreate(family, line->stations, line->value, lineage->lo, lineage->hi, &line->diagram));
  for (int k = 0; k < line->stations; k++)
    LfForEachSpot (s, lineage, line->run[k]) {
      const LfSpot *spot = &lineage->spot[s];
      PetscCall(LfDiagramAddSighting(&line->diagram, k, spot->x, (LfStability)spot->kind, spot->marginal));
    }
  const int known = line->diagram.sightings;
  PetscCall(LfDiagramTrace(&line->diagram));
  return AdoptDiagram(lineage, line, known);
}

/* Leaves the family constant if the parameter cannot be followed. */
static PetscErrorCode CompileFamily(LfAtlas *atlas, const LfAxis *axis, LfFamily *family)
{
  LfScoped(LfAttemptEnd) LfAttempt attempt = {0};
  LfModel model = atlas->sweep->study->model;
  int parameter = 0;

  family->constant = true;
  while (parameter < model->parameters && strcmp(LfModelParameter(model, parameter)->name, axis->name) != 0)
    parameter++;
  if (parameter == model->parameters || axis->count < 2) return PETSC_SUCCESS;
  PetscCall(LfAttemptBegin(model->comm, &attempt));
  const PetscErrorCode code = LfFamilyCompile(model, parameter, family);
  if (code) family->constant = true;
  if (code && !atlas->trouble.text[0]) atlas->trouble = attempt.error;
  return attempt.escaped ? code : PETSC_SUCCESS;
}

static PetscErrorCode FollowAxis(LfAtlas *atlas, const LfAxis *axis, const LfFamily *family)
{
  LfSweep sweep = atlas->sweep;
  LfLineage *lineage = &atlas->lineage;

  for (int run = 0; run < sweep->runs; run++) {
    LfScoped(ReleaseLine) Line line = {0};
    if (LfAxisIndex(axis, run)) continue;
    PetscCall(CreateLine(atlas, axis, run, &line));
    if (line.stations > 1 && !family->constant) {
      PetscCall(LfSweepApply(sweep, run));
      PetscCall(TraceLine(lineage, family, &line));
      if (axis == &sweep->axis[atlas->main_axis]) LfAtlasNote(atlas, &line.diagram, run);
    }
    for (int k = 1; k < line.stations; k++) LfLineageJoinPartners(lineage, line.run[k - 1], line.run[k]);
  }
  for (int s = 0; s < lineage->spots; s++) lineage->spot[s].settled = false;
  return PETSC_SUCCESS;
}

typedef struct {
  double distance;
  int spot, state;
} Claim;

static int CompareClaims(const void *a, const void *b)
{
  const Claim *first = a, *second = b;
  return first->distance != second->distance ? (first->distance < second->distance ? -1 : 1)
                                             : first->spot - second->spot;
}

static PetscErrorCode ListClaims(const LfLineage *lineage, LfModel model, int run, Claim *claims, int *count)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const ptrdiff_t dim = model->dim;
  int stable = 0, *spot, *state;
  double *x;

  LfForEachSpot (s, lineage, run) stable++;
  PetscCall(LfAllocate(&arena, stable, &spot));
  PetscCall(LfAllocate(&arena, stable, &state));
  PetscCall(LfAllocate(&arena, stable * dim, &x));
  stable = 0;
  LfForEachSpot (s, lineage, run) {
    if (lineage->spot[s].kind != LF_SPOT_STATE) continue;
    memcpy(x + stable * dim, lineage->spot[s].x, sizeof(double) * dim);
    spot[stable++] = s;
  }
  LfModelMatchStates(model, lineage->lo, lineage->hi, stable, x, state);
  for (int i = 0; i < stable; i++)
    if (state[i] >= 0)
      claims[(*count)++] =
          (Claim){LfLineageDistance(lineage, x + i * dim, model->ode.state[state[i]].x), spot[i], state[i]};
  return PETSC_SUCCESS;
}

/* A branch takes the name of the model's state that it comes nearest to. */
static PetscErrorCode ClaimStates(LfLineage *lineage, LfModel model)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Claim *claims;
  int count = 0;

  PetscCall(LfAllocate(&arena, lineage->spots, &claims));
  for (int run = 0; run < lineage->runs; run++) PetscCall(ListClaims(lineage, model, run, claims, &count));
  qsort(claims, (size_t)count, sizeof *claims, CompareClaims);
  for (int i = 0; i < count; i++)
    PetscCall(LfLineageClaim(lineage, claims[i].spot, model->ode.state[claims[i].state].name));
  return PETSC_SUCCESS;
}

/* Round a cusp one branch leads from one state to another, so in a product the names must change somewhere. They are
   given after the main axis has been followed, and the other axes join only what agrees with them. */
static PetscErrorCode JoinBranches(LfAtlas *atlas)
{
  LfSweep sweep = atlas->sweep;

  atlas->main_axis = -1;
  for (int pass = 0; pass < 2; pass++) {
    for (int a = 0; a < sweep->axes && (pass || atlas->main_axis < 0); a++) {
      LfScoped(LfFamilyRelease) LfFamily family = {0};
      if (a == atlas->main_axis) continue;
      PetscCall(CompileFamily(atlas, &sweep->axis[a], &family));
      if (!pass && !family.constant) atlas->main_axis = a;
      if (pass || !family.constant) PetscCall(FollowAxis(atlas, &sweep->axis[a], &family));
    }
    if (!pass) PetscCall(ClaimStates(&atlas->lineage, sweep->study->model));
  }
  return LfLineageNumber(&atlas->lineage);
}

PetscErrorCode LfAtlasCreate(LfSweep sweep, LfAtlas *atlas)
{
  *atlas = (LfAtlas){.sweep = sweep};
  LfValue *notes = LfValueCreateRoot(&atlas->arena);
  atlas->bifurcations = LfValueAdd(notes, "bifurcations", LF_VALUE_LIST);
  atlas->branches = LfValueAsDetail(LfValueAdd(notes, "branches", LF_VALUE_LIST));
  if (!sweep->study || sweep->job.set) return PETSC_SUCCESS;
  PetscCall(Search(atlas));
  PetscCall(JoinBranches(atlas));
  return LfArenaCheckAll(sweep->comm, &atlas->arena);
}

void LfAtlasRelease(LfAtlas *atlas)
{
  LfLineageRelease(&atlas->lineage);
  LfArenaRelease(&atlas->arena);
}

PetscErrorCode LfAtlasGuide(const LfAtlas *atlas, int run, LfGuide *guide)
{
  const LfLineage *lineage = &atlas->lineage;
  const ptrdiff_t dim = lineage->dim;
  double *values, *x;
  const char **names;
  int count = 0;

  if (!lineage->runs || !atlas->searched[run]) return PETSC_SUCCESS;
  LfModel model = guide->model = atlas->sweep->study->model;
  LfForEachSpot (s, lineage, run) count++;
  PetscCall(LfAllocate(&guide->arena, model->parameters, &values));
  PetscCall(LfAllocate(&guide->arena, count * dim, &x));
  PetscCall(LfAllocate(&guide->arena, count, &names));
  memcpy(values, model->values, sizeof(double) * model->parameters);
  guide->landmarks = (LfLandmarks){.values = values, .complete = true, .count = count, .x = x, .name = names};
  LfForEachSpot (s, lineage, run) {
    memcpy(x, lineage->spot[s].x, sizeof(double) * dim);
    x += dim, *names++ = LfLineageName(lineage, s);
  }
  model->landmarks = &guide->landmarks;
  return PETSC_SUCCESS;
}

void LfGuideRelease(LfGuide *guide)
{
  if (guide->model) guide->model->landmarks = NULL;
  LfArenaRelease(&guide->arena);
}
