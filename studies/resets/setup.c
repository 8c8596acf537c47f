#include "studies/resets/setup.h"

#include "models/periodic.h"
#include "studies/problem/box.h"

/* Of the side that the scouts have covered: the room that the first box has beyond the usual. */
static const double MARGIN = 0.12;

/* Normals that differ by less are parallel. */
static const double SAME_NORMAL = 1e-12;

void LfResetSetupRelease(LfResetSetup *setup)
{
  LfProblemRelease(&setup->problem);
  LfProblemRelease(&setup->straight);
}

/* A file's range that is no wall is only a guess, and the scouts make a better one. */
static void KeepOnlyWalls(LfModel model)
{
  for (int d = 0; d < model->dim && model->box_origin != LF_BOX_FROM_USER; d++) {
    if (model->periodic[d] || LfModelVariable(model, d)->walled) continue;
    model->lo[d] = model->hi[d] = 0;
    model->box_origin = LF_BOX_NONE;
  }
}

/* The variable that gives way to the height of a slanting threshold; or -1. It has no wall or threshold of its own, and
   is one that the reset moves to a fixed value if there is such. */
static int AxisToSlant(const LfResetSetup *setup, const LfReset *reset)
{
  int best = -1;

  for (int d = setup->model.dim - 1; d >= 0; d--) {
    bool free = reset->plane.normal[d] != 0 && !LfModelHasRange((LfModel)&setup->model, d);
    for (int k = 0; k < setup->resets.count; k++) free &= LfResetsWall(&setup->resets, k, &(double){0}) >> 1 != d;
    if (free && (best < 0 || !isnan(reset->fixed[d]) || isnan(reset->fixed[best]))) best = d;
  }
  return best;
}

static void ChooseFrame(LfResetSetup *setup)
{
  setup->frame = LF_NO_FRAME;
  for (int k = 0; k < setup->resets.count && !setup->domain.frame; k++) {
    const LfReset *reset = &setup->resets.line[k];
    const int axis = reset->flat && LfResetsWall(&setup->resets, k, &(double){0}) < 0 ? AxisToSlant(setup, reset) : -1;
    for (int d = 0; d < setup->model.dim && axis >= 0; d++) {
      setup->frame.to_mesh.entry[axis][d] = reset->plane.normal[d] / reset->plane.normal[axis];
      setup->frame.to_model.entry[axis][d] = d == axis ? 1 : -setup->frame.to_mesh.entry[axis][d];
      setup->domain.frame = &setup->frame;
    }
  }
}

/* In the frame. Returns -1 if the threshold lies across none of its axes. */
static int WallOfLine(const LfResetSetup *setup, const LfReset *reset, double *place)
{
  int wall = -1;

  for (int d = 0; d < setup->model.dim && reset->flat; d++) {
    double normal = 0;
    for (int a = 0; a < setup->model.dim; a++) normal += reset->plane.normal[a] * setup->frame.to_model.entry[a][d];
    if (fabs(normal) < SAME_NORMAL) continue;
    if (wall >= 0) return -1;
    wall = 2 * d + (normal > 0);
    *place = reset->plane.offset / normal + 0.0;
  }
  return wall;
}

/* Of two thresholds on one side, the further is met only by a reset. */
static void FindThresholds(LfResetSetup *setup)
{
  LfResetDomain *domain = &setup->domain;

  for (int wall = 0; wall < 2 * LF_MAX_DIM; wall++) domain->line[wall] = LF_NO_LINE;
  for (int k = 0; k < setup->resets.count; k++) {
    double place = NAN;
    const int wall = WallOfLine(setup, &setup->resets.line[k], &place);
    if (wall < 0) {
      setup->obstacle = setup->resets.line[k].flat ? "a threshold slants across walls or other thresholds"
                                                   : "a threshold is not a plane";
    } else if (domain->line[wall] == LF_NO_LINE || LfOutwards(wall) * (place - setup->threshold[wall]) < 0) {
      domain->line[wall] = k;
      setup->threshold[wall] = place;
    }
  }
}

/* Two thresholds across one axis make a range. */
static void EndRangesAtThresholds(LfResetSetup *setup)
{
  LfModel flow = &setup->flow;

  for (int wall = 0; wall < 2 * flow->dim; wall++)
    if (setup->domain.line[wall] != LF_NO_LINE &&
        (LfModelHasRange(&setup->model, wall / 2) || setup->domain.line[wall ^ 1] != LF_NO_LINE))
      (wall % 2 ? flow->hi : flow->lo)[wall / 2] = setup->threshold[wall];
}

/* The driver asks the dynamics only where the model is defined, and what its noise is like. */
static PetscErrorCode CompileFlow(LfResetSetup *setup, double begin, double end)
{
  LfProblem *problem = &setup->problem;
  const LfMeshFrame *frame = &setup->frame;
  const bool steady = begin == end;

  setup->timed.timeline = (LfTimeline){
      &setup->flow,     steady ? 0 : setup->study.schedules, setup->study.schedule, begin, steady ? begin + 1 : end,
      .constant = false};
  if (steady) PetscCall(LfDynamicsCompile(&setup->flow, &setup->straight.dynamics));
  if (steady) PetscCall(LfDynamicsCheckNoise(&setup->straight.dynamics));
  PetscCall(LfTimedModelPlan(&setup->timed, 0, NULL, &problem->arena));
  problem->timed = !setup->timed.timeline.constant;
  const double first = LfTimelineFirstMoment(&setup->timed.timeline);
  LfModel then = problem->timed ? LfTimelineModel(&setup->timed.timeline, first) : &setup->flow;
  if (!steady) PetscCall(LfDynamicsCompileAt(then, first, &setup->straight.dynamics));
  if (!setup->domain.frame || problem->timed) return LfDynamicsCompileAt(then, first, &problem->dynamics);
  return LfDynamicsCompileMapped(then, frame->to_mesh.entry, frame->to_model.entry, frame->stretch, &problem->dynamics);
}

PetscErrorCode LfResetSetupCreate(LfStudy study, double begin, double end, LfResetSetup *setup)
{
  LfProblem *problem = &setup->problem;

  PetscCall(LfRequireMeshable(study->model));
  LfRequire(!study->plain_rates, study->model->comm, "-plain_rates is not for a model with a reset ('global')");
  setup->model = *study->model;
  KeepOnlyWalls(&setup->model);
  setup->study = setup->settings = *study;
  setup->study.model = &setup->model;
  setup->settings.model = &setup->flow;
  PetscCall(LfProblemBegin(&setup->study, &setup->straight));
  PetscCall(LfResetsCompile(&setup->model, begin == end ? 0 : study->schedules, study->schedule, &setup->straight.arena,
                            &setup->resets));
  LfRequire(!setup->resets.timed, study->model->comm,
            "a threshold or a reset that changes in time is for 'trials' only");
  setup->domain = (LfResetDomain){.model = &setup->timed, .resets = &setup->resets};
  ChooseFrame(setup);
  FindThresholds(setup);
  setup->flow = LfModelBetweenResets(&setup->model);
  EndRangesAtThresholds(setup);
  for (int i = 0; i < study->probes; i++) setup->settings.probe[i] = LfPlaceInMesh(&setup->domain, study->probe[i]);
  PetscCall(LfProblemBegin(&setup->settings, problem));
  problem->frame = setup->domain.frame;
  problem->original = &setup->straight;
  problem->high_order = true;
  return CompileFlow(setup, begin, end);
}

PetscErrorCode LfResetSetupVary(const LfResetSetup *setup, LfArena *arena, LfResetVariant *variant)
{
  *variant = (LfResetVariant){.timed.timeline = {setup->timed.timeline.model, .end = 1}, .alike = true};
  PetscCall(LfTimedModelPlan(&variant->timed, 0, NULL, arena));
  PetscCall(LfResetsCompile(setup->resets.model, 0, NULL, arena, &variant->resets));
  for (int wall = 0; wall < 2 * setup->model.dim; wall++) {
    const int line = setup->domain.line[wall];
    if (line != LF_NO_LINE)
      variant->alike &= WallOfLine(setup, &variant->resets.line[line], &variant->threshold[wall]) == wall;
  }
  return PETSC_SUCCESS;
}

/* The flow does not cross a face that holds it, but a reset may. */
static void FindLimits(LfResetSetup *setup)
{
  LfProblem *problem = &setup->problem;
  const LfGrid *range = &setup->scouts.range;
  double *inside = problem->region.interior;
  LfLimits ends = {0};

  for (int d = 0; d < range->dim; d++) inside[d] = (setup->scouts.median.x[d] + (range->lo[d] + range->hi[d]) / 2) / 2;
  LfFindLimits(&problem->dynamics, inside, &ends);
  if (!problem->timed) LfAddNoiselessLimits(&problem->dynamics, inside, &ends);
  for (int wall = 0; wall < 2 * range->dim; wall++)
    if (ends.kind[wall] == LF_LIMIT_HELD && LfOutwards(wall) * (LfWallPlace(range, wall) - ends.at[wall]) >
                                                MARGIN * (range->hi[wall / 2] - range->lo[wall / 2]))
      ends.kind[wall] = LF_NO_LIMIT;
  LfSetLimits(problem, &ends);
  for (int wall = 0; wall < 2 * range->dim; wall++)
    if (setup->domain.line[wall] != LF_NO_LINE)
      LfPlaceLimit(&problem->limits, wall, LF_LIMIT_GIVEN, setup->threshold[wall]);
}

/* The box always holds the thresholds, and the fixed values of the resets. */
static void Hold(LfResetSetup *setup)
{
  LfProblem *problem = &setup->problem;
  LfGrid *held = &problem->held;

  LfGridEnclose(held, setup->scouts.median.x);
  for (int wall = 0; wall < 2 * held->dim; wall++) {
    if (setup->domain.line[wall] == LF_NO_LINE) continue;
    const double *fixed = setup->resets.line[setup->domain.line[wall]].fixed;
    LfPoint landing = {0};
    memcpy(landing.x, fixed, sizeof(double) * held->dim);
    LfWiden(setup->threshold[wall], &held->lo[wall / 2], &held->hi[wall / 2]);
    LfGridEnclose(held, LfPlaceInMesh(&setup->domain, landing).x);
  }
}

PetscErrorCode LfResetSetupChooseBox(LfResetSetup *setup)
{
  LfProblem *problem = &setup->problem;
  const LfScouts *scouts = &setup->scouts;
  LfGrid *box = &problem->box;

  setup->domain.typical = scouts->median;
  FindLimits(setup);
  Hold(setup);
  for (int d = 0; d < box->dim && !setup->flow.box_origin; d++) {
    const double room = MARGIN * (scouts->range.hi[d] - scouts->range.lo[d]);
    box->lo[d] = LfLimitsClip(&problem->limits, d, fmin(scouts->range.lo[d] - room, problem->held.lo[d] - room));
    box->hi[d] = LfLimitsClip(&problem->limits, d, fmax(scouts->range.hi[d] + room, problem->held.hi[d] + room));
  }
  PetscCall(LfGuessFinish(problem));
  for (int d = 0; d < box->dim; d++) {
    const double width = fmax(2 * scouts->spread.x[d], 1e-4 * (box->hi[d] - box->lo[d]));
    const double quiet = scouts->fire ? 0 : (scouts->range.hi[d] - scouts->range.lo[d]) / 4;
    PetscCall(LfSpacingAround(box->lo[d], box->hi[d], scouts->median.x[d], fmax(width, quiet), &problem->arena,
                              &setup->spacing[d]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfJudgeLandings(LfResetSetup *setup, const double *odd, int trapped_line)
{
  const double bearable = fmin(LF_STRAY_RESETS, setup->study.tolerance / 10);

  if (odd[LF_TRAPPED] > bearable) return LfRefuseTrappedReset(&setup->model, trapped_line);
  return odd[LF_STRAYS] > bearable ? LfRefuseStrayReset(&setup->model, fmin(odd[LF_STRAYS], 1)) : PETSC_SUCCESS;
}
