#include "studies/passage/values.h"

/* Cells from which a start's values are interpolated. */
typedef struct {
  LfBlock cells;
  bool centred;
} Patch;

static bool IsClear(const LfMesh *mesh, const LfTargets *targets, const LfBlock *cells)
{
  for (int ordinal = 0; ordinal < LfBlockSize(cells); ordinal++) {
    double x[LF_MAX_DIM];
    int at[LF_MAX_DIM];
    LfBlockCell(cells, ordinal, at);
    for (int d = 0; d < mesh->grid.dim; d++) x[d] = LfMeshCentre(mesh, d, at[d]);
    for (int t = 0; t < targets->count; t++)
      if (LfRegionLevel(targets->region[t], x) <= 0) return false;
  }
  return true;
}

/* The solution has a kink at a target's surface, so the patch must keep off the targets: it moves aside by as little
   as it can, at most until the point lies a cell beyond it, and shrinks if it has to. */
static bool FindPatch(const LfMesh *mesh, const LfTargets *targets, const double *x, Patch *patch)
{
  for (int nodes = LF_PATCH_NODES; nodes >= 2; nodes -= 2) {
    const int most = nodes / 2 + 1, choices = 2 * most + 1;
    for (int distance = 0; distance <= most * mesh->grid.dim; distance++)
      for (int code = 0; code < (int)pow(choices, mesh->grid.dim); code++) {
        int shift[LF_MAX_DIM] = {0}, length = 0;
        for (int d = 0, digits = code; d < mesh->grid.dim; d++, digits /= choices)
          shift[d] = digits % choices - most, length += PetscAbs(shift[d]);
        if (length != distance) continue;
        *patch = (Patch){LfMeshPatch(mesh, x, nodes, shift), distance == 0};
        if (IsClear(mesh, targets, &patch->cells)) return true;
      }
  }
  return false;
}

/* Away from the targets the logarithm is the smooth thing; next to one, the value itself, which falls to zero there. */
static PetscErrorCode ReadLogarithm(const LfMesh *mesh, const Patch *patch, const double *x, const double *values,
                                    double *ln)
{
  const LfBlock mine = LfBlockOverlap(patch->cells, &mesh->owned);

  *ln = 0;
  LfForEachCell (cell, mesh, &mine) {
    const double value = values[LfBlockOrdinal(&mesh->owned, cell.at)];
    *ln += LfMeshPatchWeight(mesh, &patch->cells, x, cell.at) * (patch->centred ? log(value) : value);
  }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 1, ln));
  if (!patch->centred) *ln = log(*ln);
  return PETSC_SUCCESS;
}

bool LfMeshResolvesStart(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start)
{
  Patch patch;
  return FindPatch(&solution->generator.mesh, targets, start->x, &patch);
}

static PetscErrorCode ReadTarget(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start,
                                 const Patch *patch, int t, LfPassageValues *values)
{
  const LfMesh *mesh = &solution->generator.mesh;
  double *ln_chance = &values->ln_probability[t], *ln_time = &values->ln_time_given[t];
  bool reaches;

  PetscCall(ReadLogarithm(mesh, patch, start->x, solution->passage.probability[t], ln_chance));
  PetscCall(ReadLogarithm(mesh, patch, start->x, solution->passage.weighted_time[t], ln_time));
  *ln_time -= *ln_chance;
  if (*ln_chance > log(solution->passage.least_probability)) return PETSC_SUCCESS;
  *ln_chance = *ln_time = NAN;
  PetscCall(LfPassageCanReach(&solution->generator.chain, &solution->surfaces, patch->cells.lo, t, &reaches));
  LfRequire(reaches, mesh->comm, "the target '%s' cannot be reached from %s: %s", targets->name[t], start->name.text,
            solution->generator.scheme.gaps ? "the noise vanishes on the way there, or other targets are in the way"
                                            : "other targets are in the way");
  return PETSC_SUCCESS;
}

PetscErrorCode LfReadPassageValues(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start,
                                   LfPassageValues *values)
{
  const LfMesh *mesh = &solution->generator.mesh;
  double ln_square;
  Patch patch;

  PetscCheck(FindPatch(mesh, targets, start->x, &patch), mesh->comm, PETSC_ERR_PLIB, "the mesh misses the start");
  PetscCall(ReadLogarithm(mesh, &patch, start->x, solution->passage.time, &values->ln_time));
  PetscCall(ReadLogarithm(mesh, &patch, start->x, solution->passage.square_time, &ln_square));
  const double excess = expm1(ln_square + log(solution->passage.longest_time) - 2 * values->ln_time);
  values->ln_spread = values->ln_time + log(excess) / 2;
  for (int t = 0; t < targets->count; t++) PetscCall(ReadTarget(solution, targets, start, &patch, t, values));
  for (int d = 0; d < LF_MAX_DIM; d++) values->cell[d] = (patch.cells.lo[d] + patch.cells.hi[d]) / 2;
  return PETSC_SUCCESS;
}
