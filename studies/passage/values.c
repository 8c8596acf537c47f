#include "studies/passage/values.h"

#include "studies/passage/interpolation.h"

typedef struct {
  LfVicinity vicinity;
  const LfPassageSolution *solution;
} Reader;

/* A solution at the cells round the start, on all ranks. */
static PetscErrorCode Gather(const Reader *reader, const double *vector, double *values)
{
  const LfMesh *mesh = &reader->solution->generator.mesh;

  for (int c = 0; c < reader->vicinity.cells; c++) {
    const int *at = reader->vicinity.cell[c];
    values[c] = LfBlockContains(&mesh->owned, at) ? vector[LfBlockOrdinal(&mesh->owned, at)] : 0;
  }
  return LfReduce(mesh->comm, MPI_SUM, reader->vicinity.cells, values);
}

bool LfMeshResolvesStart(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start)
{
  LfVicinity vicinity;

  LfVicinityFind(&solution->generator, targets->count, targets->region, start->x, &vicinity);
  return vicinity.line->nodes >= 2;
}

/* From within a thin layer, some walkers are absorbed at once and the others go far. The cells do not see the variance
   that this adds, but the mean square has the same profile as the mean. */
static PetscErrorCode ReadTimes(const Reader *reader, LfPassageValues *values)
{
  const LfBackward *backward = &reader->solution->backward;
  const LfVicinity *vicinity = &reader->vicinity;
  const double ln_unit = log(backward->longest_time);
  double time[LF_VICINITY_CELLS], variance[LF_VICINITY_CELLS];

  PetscCall(Gather(reader, backward->time, time));
  PetscCall(Gather(reader, backward->variance, variance));
  values->ln_time = LfReadLnVanishing(vicinity, (LfBackwardSource){1, 1}, time);
  values->ln_spread = (LfReadLnVanishing(vicinity, (LfBackwardSource){0}, variance) + ln_unit) / 2;
  if (!LfIsInThinLayer(vicinity)) return PETSC_SUCCESS;
  for (int c = 0; c < vicinity->cells; c++) variance[c] += time[c] * (time[c] / backward->longest_time);
  const double ln_square =
      LfReadLnVanishing(vicinity, (LfBackwardSource){0, 2 * exp(values->ln_time - ln_unit)}, variance);
  const double excess = expm1(ln_square + ln_unit - 2 * values->ln_time);
  if (excess > 0) values->ln_spread = values->ln_time + log(excess) / 2;
  return PETSC_SUCCESS;
}

/* The chance to miss a target is summed from the others, and so keeps its digits too. */
static PetscErrorCode ReadChance(const Reader *reader, int targets, int target, double *ln_chance)
{
  double hit[LF_VICINITY_CELLS], miss[LF_VICINITY_CELLS] = {0}, other[LF_VICINITY_CELLS];

  for (int t = 0; t < targets; t++) {
    PetscCall(Gather(reader, reader->solution->backward.probability[t], t == target ? hit : other));
    for (int c = 0; c < reader->vicinity.cells && t != target; c++) miss[c] += other[c];
  }
  *ln_chance = LfReadLnChance(&reader->vicinity, target, hit, miss);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadTarget(const Reader *reader, const LfTargets *targets, const LfPlace *start, int t,
                                 LfPassageValues *values)
{
  const LfPassageSolution *solution = reader->solution;
  double *ln_chance = &values->ln_probability[t], *ln_time = &values->ln_time_given[t], weighted[LF_VICINITY_CELLS];
  bool reaches;

  PetscCall(ReadChance(reader, targets->count, t, ln_chance));
  PetscCall(Gather(reader, solution->backward.weighted_time[t], weighted));
  const LfBackwardSource source = {LfChanceOnSurface(&reader->vicinity, t), exp(*ln_chance)};
  *ln_time = LfReadLnVanishing(&reader->vicinity, source, weighted) - *ln_chance;
  if (*ln_chance > log(solution->backward.least_probability)) return PETSC_SUCCESS;
  *ln_chance = *ln_time = NAN;
  PetscCall(LfBackwardCanReach(&solution->generator.chain, &solution->surfaces, values->cell, t, &reaches));
  LfRequire(reaches, solution->generator.mesh.comm, "the target '%s' cannot be reached from %s: %s", targets->name[t],
            start->name.text,
            solution->generator.scheme.one_way ? "the noise vanishes on the way there, or other targets are in the way"
                                               : "other targets are in the way");
  return PETSC_SUCCESS;
}

PetscErrorCode LfReadPassageValues(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start,
                                   LfPassageValues *values)
{
  Reader reader = {.solution = solution};

  LfVicinityFind(&solution->generator, targets->count, targets->region, start->x, &reader.vicinity);
  PetscCheck(reader.vicinity.cells, solution->generator.mesh.comm, PETSC_ERR_PLIB, "the mesh misses the start");
  memcpy(values->cell, reader.vicinity.cell[0], sizeof values->cell);
  PetscCall(ReadTimes(&reader, values));
  for (int t = 0; t < targets->count; t++) PetscCall(ReadTarget(&reader, targets, start, t, values));
  return PETSC_SUCCESS;
}
