#include "studies/passage/values.h"

/* A sample is changed by this share of itself for a gradient. */
static const double PROBE = 1e-6;

/* A pair of solutions at the cells round a start: the time and its variance; or a target's chance, its weighted time,
   and the chance to miss it. That is summed from the others, and so keeps its digits too. */
typedef struct {
  double of[2][LF_START_STENCIL_CELLS], miss[LF_START_STENCIL_CELLS];
} Samples;

/* On all ranks. */
static PetscErrorCode Gather(const LfStartReader *reader, const double *vector, double *values)
{
  const LfMesh *mesh = &reader->solution->generator.mesh;

  for (int c = 0; c < reader->stencil->cells; c++) {
    const int *at = reader->stencil->cell[c];
    values[c] = LfBlockContains(&mesh->owned, at) ? vector[LfBlockOrdinal(&mesh->owned, at)] : 0;
  }
  return LfReduce(mesh->comm, MPI_SUM, reader->stencil->cells, values);
}

static PetscErrorCode GatherPair(const LfStartReader *reader, int target, Samples *samples)
{
  const LfBackward *backward = &reader->solution->backward;
  const bool times = target == LF_NO_TARGET;
  double other[LF_START_STENCIL_CELLS];

  PetscCall(Gather(reader, times ? backward->time : backward->probability[target], samples->of[0]));
  PetscCall(Gather(reader, times ? backward->variance : backward->weighted_time[target], samples->of[1]));
  memset(samples->miss, 0, sizeof samples->miss);
  for (int t = 0; t < reader->solution->surfaces.targets && !times; t++) {
    if (t == target) continue;
    PetscCall(Gather(reader, backward->probability[t], other));
    for (int c = 0; c < reader->stencil->cells; c++) samples->miss[c] += other[c];
  }
  return PETSC_SUCCESS;
}

bool LfIsInUnresolvedLayer(const LfStartStencil *start_stencil)
{
  static const double thinnest = 0.5, near = 3; /* in cells */
  bool inside = false;

  for (const LfLineEnd *end = start_stencil->line->end; end < start_stencil->line->end + 2; end++)
    inside |= end->targets && end->peclet * thinnest > 1 && end->distance < near;
  return inside;
}

/* Each pair has three things to read. */
static LfInterpolator Interpolator(const LfStartReader *reader, int target, int which)
{
  return (LfInterpolator){reader->stencil, reader->choices, 3 * (1 + target) + which};
}

static double ReadFirst(const LfStartReader *reader, int target, const Samples *samples)
{
  if (target == LF_NO_TARGET)
    return LfReadLnVanishing(Interpolator(reader, target, 0), (LfBackwardSource){1, 1}, samples->of[0]);
  return LfReadLnChance(Interpolator(reader, target, 0), target, samples->of[0], samples->miss);
}

/* From within a thin layer, some walkers are absorbed at once and the others go far. The cells do not see the variance
   that this adds, but the mean square has the same profile as the mean. */
static double ReadSpread(const LfStartReader *reader, const Samples *samples, double ln_time)
{
  const double unit = reader->solution->backward.longest_time, ln_unit = log(unit), *time = samples->of[0];
  double square[LF_START_STENCIL_CELLS];

  if (LfIsInThinLayer(reader->stencil)) {
    for (int c = 0; c < reader->stencil->cells; c++) square[c] = samples->of[1][c] + time[c] * (time[c] / unit);
    const double ln_square = LfReadLnVanishing(Interpolator(reader, LF_NO_TARGET, 1),
                                               (LfBackwardSource){0, 2 * exp(ln_time - ln_unit)}, square);
    const double excess = expm1(ln_square + ln_unit - 2 * ln_time);
    if (excess > 0) return ln_time + log(excess) / 2;
  }
  return (LfReadLnVanishing(Interpolator(reader, LF_NO_TARGET, 2), (LfBackwardSource){0}, samples->of[1]) + ln_unit) /
         2;
}

static double ReadSecond(const LfStartReader *reader, int target, const Samples *samples, double ln_first)
{
  if (target == LF_NO_TARGET) return ReadSpread(reader, samples, ln_first);
  const LfBackwardSource source = {LfChanceOnSurface(reader->stencil, target), exp(ln_first)};
  return LfReadLnVanishing(Interpolator(reader, target, 2), source, samples->of[1]);
}

static PetscErrorCode ReadTarget(const LfStartReader *reader, const LfTargets *targets, const LfPlace *start, int t,
                                 LfPassageValues *values)
{
  const LfPassageSolution *solution = reader->solution;
  double *ln_chance = &values->ln_probability[t], *ln_time = &values->ln_time_given[t];
  Samples samples;
  bool reaches;

  PetscCall(GatherPair(reader, t, &samples));
  *ln_chance = ReadFirst(reader, t, &samples);
  *ln_time = ReadSecond(reader, t, &samples, *ln_chance) - *ln_chance;
  if (*ln_chance > log(solution->backward.least_probability)) return PETSC_SUCCESS;
  *ln_chance = *ln_time = NAN;
  PetscCall(LfBackwardCanReach(&solution->generator.chain, &solution->surfaces, reader->stencil->cell[0], t, &reaches));
  LfRequire(reaches, solution->generator.mesh.comm, "the target '%s' cannot be reached from %s: %s", targets->name[t],
            start->name.text,
            solution->generator.scheme.one_way ? "the noise vanishes on the way there, or other targets are in the way"
                                               : "other targets are in the way");
  return PETSC_SUCCESS;
}

PetscErrorCode LfReadPassageValues(const LfStartReader *reader, const LfTargets *targets, const LfPlace *start,
                                   LfPassageValues *values)
{
  Samples samples;

  PetscCheck(reader->stencil->cells, reader->solution->generator.mesh.comm, PETSC_ERR_PLIB,
             "the mesh misses the start");
  memcpy(values->seam_error, reader->solution->backward.seam_error, sizeof values->seam_error);
  PetscCall(GatherPair(reader, LF_NO_TARGET, &samples));
  values->ln_time = ReadFirst(reader, LF_NO_TARGET, &samples);
  values->ln_spread = ReadSecond(reader, LF_NO_TARGET, &samples, values->ln_time);
  for (int t = 0; t < targets->count; t++) PetscCall(ReadTarget(reader, targets, start, t, values));
  return PETSC_SUCCESS;
}

/* By one cell's first solution, or its second. What is more chance to hit is less to miss. */
static void Probe(const LfStartReader *reader, int target, const double *usual, int which, int c, Samples *samples,
                  double *slope)
{
  const double kept = samples->of[which][c], miss = samples->miss[c];
  const double probe = PROBE * (which || target == LF_NO_TARGET ? kept : fmin(kept, miss));
  const bool moves_second = which || (target == LF_NO_TARGET && LfIsInThinLayer(reader->stencil));
  double ln[] = {usual[0], usual[1]};

  samples->of[which][c] += probe;
  samples->miss[c] -= which ? 0 : probe;
  if (!which) ln[0] = ReadFirst(reader, target, samples);
  if (moves_second) ln[1] = ReadSecond(reader, target, samples, ln[0]);
  for (int n = 0; n < 2; n++) slope[n] = probe > 0 && isfinite(usual[n]) ? (ln[n] - usual[n]) / probe : 0;
  samples->of[which][c] = kept;
  samples->miss[c] = miss;
}

PetscErrorCode LfFindReadGradients(const LfStartReader *reader, int target, const LfPairGradients *gradients)
{
  const LfMesh *mesh = &reader->solution->generator.mesh;
  double usual[2], slope[2];
  Samples samples;

  PetscCall(GatherPair(reader, target, &samples));
  usual[0] = ReadFirst(reader, target, &samples);
  usual[1] = ReadSecond(reader, target, &samples, usual[0]);
  for (int c = 0; c < reader->stencil->cells; c++) {
    if (!LfBlockContains(&mesh->owned, reader->stencil->cell[c])) continue;
    const int i = LfMeshIndex(mesh, reader->stencil->cell[c]);
    Probe(reader, target, usual, 0, c, &samples, slope);
    if (gradients->first_by_first) gradients->first_by_first[i] += slope[0];
    gradients->second_by_first[i] += slope[1];
    Probe(reader, target, usual, 1, c, &samples, slope);
    gradients->second_by_second[i] += slope[1];
  }
  return PETSC_SUCCESS;
}
