#include "solvers/passage/plateaus.h"

#include "solvers/discretisation/passes.h"
#include "solvers/linear/pinning/pins.h"

/* The logarithms of the parts at each pin. */
typedef struct {
  int pins;
  double ln[LF_MAX_PLATEAUS][LF_FIRST_PIN_PART + LF_MAX_PLATEAUS];
} AtPins;

static PetscErrorCode Gather(const LfPlateaus *plateaus, const LfMesh *mesh, const double *ln_parts, AtPins *at_pins)
{
  const ptrdiff_t cells = LfBlockSize(&mesh->owned);

  *at_pins = (AtPins){.pins = plateaus->count};
  for (int pin = 0; pin < plateaus->count; pin++)
    for (int part = 0; part < LfCountParts(plateaus) && LfBlockContains(&mesh->owned, plateaus->at[pin]); part++)
      at_pins->ln[pin][part] = ln_parts[part * cells + LfBlockOrdinal(&mesh->owned, plateaus->at[pin])];
  return LfReduce(mesh->comm, MPI_SUM, plateaus->count * LfLength(*at_pins->ln), *at_pins->ln);
}

/* The logarithms of what one part adds up to from each pin, until a target or the pin `end`, which may be -1. */
static void AddUp(const AtPins *at_pins, int part, int end, double *ln_sum)
{
  double ln_rate[LF_MAX_PLATEAUS * (LF_MAX_PLATEAUS + 1)];
  const LfSmallChain small = {at_pins->pins, ln_rate};

  for (int from = 0; from < small.states; from++) {
    const double *ln = at_pins->ln[from];
    for (int to = 0; to < small.states; to++)
      *LfSmallRate(&small, from, to) = to == end ? -INFINITY : ln[LF_FIRST_PIN_PART + to];
    *LfSmallRate(&small, from, small.states) =
        LfLnSum(ln[LF_PART_ESCAPE], end < 0 ? -INFINITY : ln[LF_FIRST_PIN_PART + end]);
    ln_sum[from] = ln[part];
  }
  LfSmallChainFactor(&small);
  LfSmallChainSolve(&small, LF_BACKWARD, ln_sum);
}

static void MeasureGaps(const AtPins *at_pins, LfTerraced *u)
{
  double ln_level[LF_MAX_PLATEAUS], ln_reward[LF_MAX_PLATEAUS], ln_escape[LF_MAX_PLATEAUS];

  AddUp(at_pins, LF_PART_REWARD, -1, ln_level);
  for (int j = 0; j < at_pins->pins; j++) {
    u->level[j] = exp(ln_level[j]);
    AddUp(at_pins, LF_PART_REWARD, j, ln_reward);
    AddUp(at_pins, LF_PART_ESCAPE, j, ln_escape);
    for (int k = 0; k < at_pins->pins; k++)
      u->gap[j][k] = k == j ? 0 : exp(ln_reward[k]) - exp(ln_escape[k] + ln_level[j]);
  }
}

/* A cell belongs to the plateau of the pin at which it most likely ends. */
static void PlaceCell(const double *ln_parts, ptrdiff_t stride, int cell, LfTerraced *u)
{
  const double *ln_chance = ln_parts + LF_FIRST_PIN_PART * stride;
  int plateau = 0;

  for (int k = 1; k < u->plateaus; k++)
    if (ln_chance[k * stride] > ln_chance[plateau * stride]) plateau = k;
  u->plateau[cell] = plateau;
  u->offset[cell] = u->value[cell] - exp(ln_parts[LF_PART_ESCAPE * stride]) * u->level[plateau];
  for (int k = 0; k < u->plateaus; k++) {
    const double chance = exp(ln_chance[k * stride]);
    u->value[cell] += chance * u->level[k];
    u->offset[cell] += chance * u->gap[plateau][k];
  }
  if (fabs(u->offset[cell]) < u->value[cell]) u->value[cell] = u->level[plateau] + u->offset[cell];
}

/* The logarithm of an offset would be singular at the pin. So each level is raised by about what u falls over the width
   of its basin, for which the reward of one return to the pin is a measure. */
static void RaiseLevels(const AtPins *at_pins, const LfMesh *mesh, LfTerraced *u)
{
  double rise[LF_MAX_PLATEAUS];

  for (int k = 0; k < u->plateaus; k++) rise[k] = exp(at_pins->ln[k][LF_PART_REWARD]) * 0.5;
  for (int k = 0; k < u->plateaus; k++) {
    u->level[k] += rise[k];
    for (int j = 0; j < u->plateaus; j++) u->gap[j][k] += rise[k] - rise[j];
  }
  LfForEachCell (cell, mesh, &mesh->owned) u->offset[cell.index] -= rise[u->plateau[cell.index]];
}

PetscErrorCode LfTerracedCreate(const LfMesh *mesh, const LfPlateaus *plateaus, LfArena *arena, LfTerraced *u)
{
  u->value = LfTakeUnknownField(mesh, arena);
  u->offset = plateaus->count ? LfTakeUnknownField(mesh, arena) : u->value;
  return LfAllocateAll(mesh->comm, arena, mesh->field_size, &u->plateau);
}

PetscErrorCode LfTerrace(const LfPlateaus *plateaus, const LfSurfaces *surfaces, const double *ln_parts, LfTerraced *u)
{
  const LfMesh *mesh = &surfaces->generator->mesh;
  const ptrdiff_t cells = LfBlockSize(&mesh->owned);
  AtPins at_pins;

  u->plateaus = plateaus->count;
  PetscCall(Gather(plateaus, mesh, ln_parts, &at_pins));
  MeasureGaps(&at_pins, u);
  LfForEachCell (cell, mesh, &mesh->owned) {
    if (surfaces->inside[cell.ordinal] != LF_NO_TARGET) continue;
    u->value[cell.index] = exp(ln_parts[cell.ordinal]);
    if (u->plateaus) PlaceCell(ln_parts + cell.ordinal, cells, cell.index, u);
  }
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, u->value));
  if (!u->plateaus) return PETSC_SUCCESS;
  RaiseLevels(&at_pins, mesh, u);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_INT, u->plateau));
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, u->offset);
}

PetscErrorCode LfMeasureRewardOfLevel(const LfPlateaus *plateaus, const LfMesh *mesh, const double *ln_parts, int pin,
                                      double *reward)
{
  double ln_level[LF_MAX_PLATEAUS], ln_visits[LF_MAX_PLATEAUS];
  AtPins at_pins;

  PetscCall(Gather(plateaus, mesh, ln_parts, &at_pins));
  AddUp(&at_pins, LF_PART_REWARD, -1, ln_level);
  for (int k = 0; k < at_pins.pins; k++) at_pins.ln[k][LF_PART_REWARD] = k == pin ? 0 : -INFINITY;
  AddUp(&at_pins, LF_PART_REWARD, -1, ln_visits);
  *reward = exp(ln_level[pin] - ln_visits[pin]);
  return PETSC_SUCCESS;
}
