#include "studies/passage/values.h"

typedef struct {
  LfStartStencil start_stencil;
  const LfPassageSolution *solution;
} Reader;

/* A solution at the cells round the start, on all ranks. */
static PetscErrorCode Gather(const Reader *reader, const double *vector, double *values)
{
  const LfMesh *mesh = &reader->solution->generator.mesh;

  for (int c = 0; c < reader->start_stencil.cells; c++) {
    const int *at = reader->start_stencil.cell[c];
    values[c] = LfBlockContains(&mesh->owned, at) ? vector[LfBlockOrdinal(&mesh->owned, at)] : 0;
  }
  return LfReduce(mesh->comm, MPI_SUM, reader->start_stencil.cells, values);
}

bool LfMeshResolvesStart(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start)
{
  LfStartStencil start_stencil;

  LfStartStencilFind(&solution->generator, targets->count, targets->region, start->x, &start_stencil);
  return start_stencil.line->nodes >= 2;
}

void LfFindStartCell(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start, int *cell)
{
  LfStartStencil start_stencil;

  LfStartStencilFind(&solution->generator, targets->count, targets->region, start->x, &start_stencil);
  memcpy(cell, start_stencil.cell[0], sizeof start_stencil.cell[0]);
}

bool LfIsInUnresolvedLayer(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start)
{
  static const double thinnest = 0.5, near = 3; /* in cells */
  LfStartStencil start_stencil;
  bool inside = false;

  LfStartStencilFind(&solution->generator, targets->count, targets->region, start->x, &start_stencil);
  for (const LfLineEnd *end = start_stencil.line->end; end < start_stencil.line->end + 2; end++)
    inside |= end->targets && end->peclet * thinnest > 1 && end->distance < near;
  return inside;
}

/* From within a thin layer, some walkers are absorbed at once and the others go far. The cells do not see the variance
   that this adds, but the mean square has the same profile as the mean. */
static PetscErrorCode ReadTimes(const Reader *reader, LfPassageValues *values)
{
  const LfBackward *backward = &reader->solution->backward;
  const LfStartStencil *start_stencil = &reader->start_stencil;
  const double ln_unit = log(backward->longest_time);
  double time[LF_START_STENCIL_CELLS], variance[LF_START_STENCIL_CELLS];

  PetscCall(Gather(reader, backward->time, time));
  PetscCall(Gather(reader, backward->variance, variance));
  values->ln_time = LfReadLnVanishing(start_stencil, (LfBackwardSource){1, 1}, time);
  values->ln_spread = (LfReadLnVanishing(start_stencil, (LfBackwardSource){0}, variance) + ln_unit) / 2;
  if (!LfIsInThinLayer(start_stencil)) return PETSC_SUCCESS;
  for (int c = 0; c < start_stencil->cells; c++) variance[c] += time[c] * (time[c] / backward->longest_time);
  const double ln_square =
      LfReadLnVanishing(start_stencil, (LfBackwardSource){0, 2 * exp(values->ln_time - ln_unit)}, variance);
  const double excess = expm1(ln_square + ln_unit - 2 * values->ln_time);
  if (excess > 0) values->ln_spread = values->ln_time + log(excess) / 2;
  return PETSC_SUCCESS;
}

/* The chance to miss a target is summed from the others, and so keeps its digits too. */
static PetscErrorCode ReadChance(const Reader *reader, int targets, int target, double *ln_chance)
{
  double hit[LF_START_STENCIL_CELLS], miss[LF_START_STENCIL_CELLS] = {0}, other[LF_START_STENCIL_CELLS];

  for (int t = 0; t < targets; t++) {
    PetscCall(Gather(reader, reader->solution->backward.probability[t], t == target ? hit : other));
    for (int c = 0; c < reader->start_stencil.cells && t != target; c++) miss[c] += other[c];
  }
  *ln_chance = LfReadLnChance(&reader->start_stencil, target, hit, miss);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadTarget(const Reader *reader, const LfTargets *targets, const LfPlace *start, int t,
                                 LfPassageValues *values)
{
  const LfPassageSolution *solution = reader->solution;
  double *ln_chance = &values->ln_probability[t], *ln_time = &values->ln_time_given[t],
         weighted[LF_START_STENCIL_CELLS];
  bool reaches;

  PetscCall(ReadChance(reader, targets->count, t, ln_chance));
  PetscCall(Gather(reader, solution->backward.weighted_time[t], weighted));
  const LfBackwardSource source = {LfChanceOnSurface(&reader->start_stencil, t), exp(*ln_chance)};
  *ln_time = LfReadLnVanishing(&reader->start_stencil, source, weighted) - *ln_chance;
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

  LfStartStencilFind(&solution->generator, targets->count, targets->region, start->x, &reader.start_stencil);
  PetscCheck(reader.start_stencil.cells, solution->generator.mesh.comm, PETSC_ERR_PLIB, "the mesh misses the start");
  memcpy(values->cell, reader.start_stencil.cell[0], sizeof values->cell);
  memcpy(values->seam_error, solution->backward.seam_error, sizeof values->seam_error);
  PetscCall(ReadTimes(&reader, values));
  for (int t = 0; t < targets->count; t++) PetscCall(ReadTarget(&reader, targets, start, t, values));
  return PETSC_SUCCESS;
}
