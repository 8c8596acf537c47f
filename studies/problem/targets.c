#include "studies/problem/targets.h"

#include "studies/problem/tube.h"

/* Of the box's shortest side. An attractor nearer than this to a ball's centre is the ball's own. */
static const double OWN_ATTRACTOR = 0.02;

/* Yan and Wang's rule; where there is no other attractor, the shortest side of the box or of the cycle stands in for
   twice the distance. */
static double DefaultRadius(LfModel model, const LfFixedPoints *fixed, const LfPlace *place, const double *unit)
{
  const LfCycle *own = place->cycle;
  double nearest = INFINITY, side = INFINITY, widest_swing = 0;
  int stable = 0;

  for (int d = 0; d < model->dim; d++) {
    side = fmin(side, (fixed->hi[d] - fixed->lo[d]) / unit[d]);
    if (own) widest_swing = fmax(widest_swing, (own->highest[d].value - own->lowest[d].value) / unit[d]);
  }
  while (stable < fixed->count && fixed->point[stable].stability == LF_STABLE) stable++;
  for (int i = 0; i < stable + (fixed->cycles ? fixed->cycles->count : 0); i++) {
    const LfCycle *other = i < stable ? NULL : &fixed->cycles->cycle[i - stable];
    if (other && (!other->stable || other == own)) continue;
    const double distance = LfDistanceBetween(model, unit, place->x, own, other ? place->x : fixed->point[i].x, other);
    if (own || distance > OWN_ATTRACTOR * side) nearest = fmin(nearest, distance);
  }
  if (own) return fmin(nearest, widest_swing / 2) / 10;
  return (nearest < INFINITY ? nearest : side / 2) / 10;
}

static PetscErrorCode DescribeBall(LfStudy study, const LfFixedPoints *fixed, const char *name, const LfPlace *place,
                                   LfArena *arena, LfTargets *targets)
{
  LfModel model = study->model;
  const int t = targets->count;
  double unit[LF_MAX_VARIABLES] = {0};

  LfUnitsOfDistance(model, study->radius > 0 ? NULL : fixed->cycles, unit);
  const double radius = study->radius > 0 ? study->radius : DefaultRadius(model, fixed, place, unit);
  LfRequire(t < LF_MAX_TARGETS, model->comm, "there can be at most %d targets", LF_MAX_TARGETS);
  for (int other = 0; other < t; other++)
    LfRequire(
        targets->radius[other] == 0 || LfDistanceBetween(model, unit, place->x, place->cycle, targets->centre[other].x,
                                                         targets->cycle[other]) > radius + targets->radius[other],
        model->comm, "the targets '%s' and '%s' overlap: the balls have radius %g", targets->name[other], name, radius);
  targets->name[t] = LfArenaText(arena, name);
  targets->radius[t] = radius;
  targets->cycle[t] = place->cycle;
  memcpy(targets->centre[t].x, place->x, sizeof(double) * model->dim);
  for (int d = 0; d < model->dim; d++) targets->semi_axes[t].x[d] = radius * unit[d];
  targets->count++;
  return place->cycle ? LfSpineOfCycle(model, place->cycle, targets->semi_axes[t].x, t, arena, targets->spine)
                      : PETSC_SUCCESS;
}

static PetscErrorCode CompileRegion(LfModel model, int t, LfArena *arena, LfTargets *targets)
{
  if (targets->inequality[t])
    return LfRegionFromInequality(model, targets->option[t], targets->inequality[t], arena, &targets->region[t]);
  return LfRegionFromBall(model, targets->centre[t].x, targets->semi_axes[t].x, targets->spine[t], arena,
                          &targets->region[t]);
}

PetscErrorCode LfTargetsAddPlace(LfStudy study, const LfFixedPoints *fixed, const LfPlace *place, LfArena *arena,
                                 LfTargets *targets)
{
  PetscCall(DescribeBall(study, fixed, place->name.text, place, arena, targets));
  return CompileRegion(study->model, targets->count - 1, arena, targets);
}

LfTargets LfTargetsPick(const LfTargets *targets, int t)
{
  return (LfTargets){1,
                     {targets->name[t]},
                     {targets->region[t]},
                     .radius = {targets->radius[t]},
                     .centre = {targets->centre[t]},
                     .semi_axes = {targets->semi_axes[t]},
                     .inequality = {targets->inequality[t]},
                     .option = {targets->option[t]},
                     .spine = {targets->spine[t]},
                     .cycle = {targets->cycle[t]}};
}

static PetscErrorCode AddTarget(LfStudy study, const LfFixedPoints *fixed, const char *option, const char *name,
                                const char *text, LfArena *arena, LfTargets *targets)
{
  LfPlace place;

  if (strpbrk(text, "<>=&|")) {
    targets->name[targets->count] = name ? name : "target";
    targets->option[targets->count] = LfArenaText(arena, option);
    targets->inequality[targets->count++] = text;
    return PETSC_SUCCESS;
  }
  PetscCall(LfResolvePlace(study->model, fixed, option, text, &place));
  return DescribeBall(study, fixed,
                      name                         ? name
                      : place.fixed || place.cycle ? place.name.text
                                                   : "target",
                      &place, arena, targets);
}

PetscErrorCode LfTargetsDescribe(LfStudy study, const LfFixedPoints *fixed, LfArena *arena, LfTargets *targets)
{
  *targets = (LfTargets){0};
  for (int t = 0; t < study->targets; t++) {
    const LfMessage option = LfFormat("-target_%s", study->target[t].name);
    PetscCall(AddTarget(study, fixed, option.text, study->target[t].name, study->target[t].text, arena, targets));
  }
  if (study->to) PetscCall(AddTarget(study, fixed, "-to", NULL, study->to, arena, targets));
  for (int t = 0; t < targets->count - 1; t++)
    LfRequire(strcmp(targets->name[t], targets->name[targets->count - 1]), study->model->comm,
              "-to and -target_%s give two targets one name", targets->name[t]);
  return LfArenaCheck(arena);
}

PetscErrorCode LfTargetsCreate(LfStudy study, const LfFixedPoints *fixed, LfArena *arena, LfTargets *targets)
{
  PetscCall(LfRequireMeshable(study->model));
  PetscCall(LfTargetsDescribe(study, fixed, arena, targets));
  for (int t = 0; t < targets->count; t++) PetscCall(CompileRegion(study->model, t, arena, targets));
  return PETSC_SUCCESS;
}

PetscErrorCode LfTargetsLocate(LfModel model, const LfTargets *targets, const double *x, int *target)
{
  *target = LF_NO_TARGET;
  for (int t = 0; t < targets->count; t++) {
    if (!(LfRegionLevel(targets->region[t], x) <= 0)) continue;
    LfRequire(*target == LF_NO_TARGET, model->comm, "the targets '%s' and '%s' overlap at the start %s",
              targets->name[*target], targets->name[t], LfFormatPoint(model->dim, x).text);
    *target = t;
  }
  return PETSC_SUCCESS;
}

void LfWarnOfStartInTarget(LfModel model, const double *x, const char *target, LfWarnings *warnings)
{
  LfWarn(warnings, "the start %s is inside the target '%s', which is thus reached at once; -from gives another",
         LfFormatPoint(model->dim, x).text, target);
}

PetscErrorCode LfTargetsJudge(LfModel model, const LfTargets *targets, const LfSurfaces *surfaces, int *unresolved)
{
  *unresolved = LF_NO_TARGET;
  for (int t = 0; t < targets->count; t++) {
    const LfTargetCounts *counts = &surfaces->counts[t];
    const char *name = targets->name[t];
    if (counts->hidden > 0) {
      *unresolved = t;
      continue;
    }
    if (targets->glides[t]) continue;
    LfRequire(counts->cells + counts->crossings > 0, model->comm,
              "the target '%s' is empty: no point of the box is in it", name);
    LfRequire(counts->crossings > 0 || counts->shared_cells == 0, model->comm,
              "the target '%s' overlaps another, which shields it, so it cannot be reached", name);
    /* Where two surfaces only cross, few links meet both at once. */
    LfRequire(counts->shared_crossings <= counts->crossings / 4 || counts->crossings < (model->dim - 1) * 16,
              model->comm, "the target '%s' overlaps another and shares its surface, so neither is reached first",
              name);
  }
  return PETSC_SUCCESS;
}

void LfAddSemiAxes(const LfTargets *targets, int t, int dim, LfValue *record)
{
  bool round = true;

  for (int d = 0; d < dim; d++) round &= targets->semi_axes[t].x[d] == targets->radius[t];
  if (!round) LfValueAsDetail(LfValueAddNumbers(record, "semi_axes", dim, targets->semi_axes[t].x));
}
