/* The fields of `passage`. Those of stretched axes are interpolated onto the model's own. */
#include "studies/passage/solve.h"
#include "studies/problem/frame.h"

/* The fields in the order in which they are saved: these two, and then two for each target. */
enum { MEAN_TIME, SD_TIME, PROBABILITY, TIME_GIVEN, FIELDS_OF_TARGET = 2 };

static PetscErrorCode AddField(LfResult result, const char *stem, const char *name, bool time, double **data)
{
  const char *unit = LfResultUnit(result, "t");

  return LfResultAddField(result, LfFormat("%s%s", stem, name).text, !time ? "1" : *unit ? unit : "[t]", false, data);
}

/* Writes entry `to` of the fields, from the cell `from` of the mesh or, if that is in a target, from the target. */
static void FillCell(const LfBackward *backward, int targets, int inside, int from, int to, double **field)
{
  const bool outside = inside == LF_NO_TARGET;

  field[MEAN_TIME][to] = outside ? backward->time[from] : 0;
  if (!field[SD_TIME]) return;
  field[SD_TIME][to] = outside ? sqrt(fmax(backward->variance[from], 0)) * sqrt(backward->longest_time) : 0;
  for (int t = 0; t < targets; t++, field += FIELDS_OF_TARGET) {
    const double chance = outside ? backward->probability[t][from] : 0;
    const bool known = outside && chance > backward->least_probability;
    field[PROBABILITY][to] = inside == t ? 1 : known ? fmin(chance, 1) : 0;
    field[TIME_GIVEN][to] = inside == t ? 0 : known ? backward->weighted_time[t][from] / chance : NAN;
  }
}

static void FillFields(const LfTargets *targets, const LfPassageSolution *solution, const LfBlock *owned,
                       double **field)
{
  const LfBlock *solved = &solution->generator.mesh.owned;
  const int *first = solution->crop.kept.lo;

  LfForEachInBlock (to, at, owned) {
    const int on_mesh[] = {at[0] - first[0], at[1] - first[1], at[2] - first[2]};
    const int from = LfBlockContains(solved, on_mesh) ? LfBlockOrdinal(solved, on_mesh) : -1;
    const int inside = from < 0 ? LfTargetOfCell(targets, &solution->crop.whole, at) : solution->surfaces.inside[from];
    FillCell(&solution->backward, targets->count, inside, from, to, field);
  }
}

PetscErrorCode LfFirstPassageAddFields(const LfFirstPassage *passage, const LfPassageSolution *solution,
                                       LfResult result)
{
  const LfTargets *targets = &passage->targets;
  const bool alone = !passage->paired;
  double *field[PROBABILITY + FIELDS_OF_TARGET * LF_MAX_TARGETS] = {0}, **of_target = field;

  result->grid = solution->crop.whole;
  result->owned = LfUncroppedBlock(&solution->crop, &solution->generator.mesh);
  PetscCall(
      AddField(result, alone ? "mean_time" : "mean_time_", alone ? "" : targets->name[0], true, &field[MEAN_TIME]));
  if (alone) PetscCall(AddField(result, "sd_time", "", true, &field[SD_TIME]));
  for (int t = 0; t < targets->count && alone; t++, of_target += FIELDS_OF_TARGET) {
    PetscCall(AddField(result, "probability_", targets->name[t], false, &of_target[PROBABILITY]));
    PetscCall(AddField(result, "mean_time_", targets->name[t], true, &of_target[TIME_GIVEN]));
  }
  FillFields(targets, solution, &result->owned, field);
  return PETSC_SUCCESS;
}

/* One field, all of it. Its logarithm is the smoother, but not beside a target, where it is unknown. */
typedef struct {
  double *value, *ln;
} Whole;

static void TakeLogarithms(const LfGrid *grid, const double *mean_time, const Whole *whole)
{
  const LfBlock all = LfGridBlock(grid);

  LfForEachInBlock (i, at, &all) {
    whole->ln[i] = log(whole->value[i]);
    for (int link = 0; link < 2 * grid->dim; link++) {
      int next[] = {at[0], at[1], at[2]};
      next[link / 2] += LfOutwards(link);
      if (LfBlockContains(&all, next) && mean_time[LfBlockOrdinal(&all, next)] == 0) whole->ln[i] = NAN;
    }
  }
}

static double Interpolate(const LfGrid *grid, const Whole *whole, LfPoint point)
{
  const double ln = LfInterpolateWhole(grid, 1, whole->ln, point);
  const double value = isfinite(ln) ? exp(ln) : LfInterpolateWhole(grid, 1, whole->value, point);

  return PetscMax(value, 0);
}

static PetscErrorCode GatherFields(LfResult result, LfArena *arena, Whole *whole)
{
  for (int f = 0; f < result->fields; f++) {
    PetscCall(
        LfGatherWhole(result->comm, &result->grid, &result->owned, 1, result->field[f].data, arena, &whole[f].value));
    PetscCall(LfAllocateAll(result->comm, arena, (int)LfGridSize(&result->grid), &whole[f].ln));
    TakeLogarithms(&result->grid, whole[MEAN_TIME].value, &whole[f]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFirstPassageUnstretchFields(const LfProblem *framed, const LfTargets *targets, LfResult result)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid mesh = result->grid, saved = LfProblemSavedGrid(framed, &mesh);
  Whole whole[LF_MAX_FIELDS] = {};
  double *field[LF_MAX_FIELDS] = {};

  PetscCall(GatherFields(result, &arena, whole));
  LfResultOwnSlab(result, &saved);
  for (int f = 0; f < result->fields; f++) {
    PetscCall(LfAllocateAll(result->comm, &result->arena, LfBlockSize(&result->owned), &field[f]));
    result->field[f].data = field[f];
  }
  LfForEachInBlock (to, at, &result->owned) {
    const int inside = LfTargetOfCell(targets, &saved, at);
    const LfPoint point = LfFrameToMesh(framed->frame, LfGridCentre(&saved, at));
    if (inside != LF_NO_TARGET) FillCell(NULL, targets->count, inside, 0, to, field);
    for (int f = 0; f < result->fields && inside == LF_NO_TARGET; f++) {
      const bool is_chance = f >= PROBABILITY && (f - PROBABILITY) % FIELDS_OF_TARGET == 0;
      field[f][to] = Interpolate(&mesh, &whole[f], point);
      if (is_chance) field[f][to] = fmin(field[f][to], 1);
    }
  }
  return PETSC_SUCCESS;
}
