#include "solvers/passage/linearised.h"

#include "solvers/discretisation/passes.h"
#include "solvers/passage/backward.h"
#include "support/dense.h"

/* A cell's probe, as a share of the changes to its neighbours: about the root of the rounding. Where the solution is
   steep, those count as no more than the second number times its own distance from a level. */
static const double PROBE = 1e-8, STEEPEST = 100;

/* The share by which a pin's probe raises its level. That must show in the values themselves. */
static const double PROBE_OF_LEVEL = 3e-5;

static double ChangeToSurface(const LfTerraced *u, const LfCutLink *crossing)
{
  return crossing->rate > 0 ? LfTerracedOnSurface(u, crossing) - u->value[crossing->cell.index] : 0;
}

static void MeasureFlows(const LfSurfaces *surfaces, const LfProbed *probed)
{
  const LfChain *chain = &surfaces->generator->chain;
  const LfTerraced *u = &probed->u;

  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    probed->flow[crossing->cell.index] += crossing->rate * fabs(ChangeToSurface(u, crossing));
  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) {
    const int i = cell.index;
    const double *rate = LfChainRates(chain, i);
    for (int link = 0; link < chain->stencil.links; link++)
      if (rate[link] > 0) probed->flow[i] += rate[link] * fabs(LfTerracedChange(u, i, i + chain->offset[link]));
    if (!(probed->flow[i] > 0)) continue;
    const double distance = PetscMin(fabs(u->offset[i]), u->value[i]),
                 change = probed->flow[i] / LfChainExitRate(chain, i);
    probed->probes[i] = PROBE * PetscMin(change, STEEPEST * distance);
  }
}

static PetscErrorCode Terrace(const LfSurfaces *surfaces, const LfPlateaus *plateaus, const double *ln_parts,
                              int target, LfArena *arena, LfTerraced *u)
{
  PetscCall(LfTerracedCreate(&surfaces->generator->mesh, plateaus, arena, u));
  u->target = target;
  return LfTerrace(plateaus, surfaces, ln_parts, u);
}

static PetscErrorCode ProbePin(const LfSurfaces *surfaces, const LfPlateaus *plateaus, double *ln_parts, int pin,
                               LfArena *arena, LfProbed *probed)
{
  const LfMesh *mesh = probed->mesh;
  const bool owned = LfBlockContains(&mesh->owned, plateaus->at[pin]);
  double *ln_reward = owned ? &ln_parts[LfBlockOrdinal(&mesh->owned, plateaus->at[pin])] : &(double){0};
  const double kept = *ln_reward;
  double reward;

  PetscCall(LfMeasureRewardOfLevel(plateaus, mesh, ln_parts, pin, &reward));
  probed->pin[pin].index = owned ? LfMeshIndex(mesh, plateaus->at[pin]) : -1;
  probed->pin[pin].probe = PROBE_OF_LEVEL * reward;
  if (owned) probed->probes[probed->pin[pin].index] = 0;
  *ln_reward = LfLnSum(kept, log(probed->pin[pin].probe));
  const PetscErrorCode code = Terrace(surfaces, plateaus, ln_parts, probed->u.target, arena, &probed->pin[pin].u);
  *ln_reward = kept;
  return code;
}

PetscErrorCode LfProbedCreate(const LfSurfaces *surfaces, const LfPlateaus *plateaus, double *ln_parts, int target,
                              LfArena *arena, LfProbed *probed)
{
  const LfMesh *mesh = probed->mesh = &surfaces->generator->mesh;

  PetscCall(LfAllocateAll(mesh->comm, arena, 2 * (size_t)mesh->field_size, &probed->flow));
  probed->probes = probed->flow + mesh->field_size;
  PetscCall(Terrace(surfaces, plateaus, ln_parts, target, arena, &probed->u));
  MeasureFlows(surfaces, probed);
  for (int pin = 0; pin < plateaus->count; pin++) PetscCall(ProbePin(surfaces, plateaus, ln_parts, pin, arena, probed));
  return PETSC_SUCCESS;
}

static PetscErrorCode AddAtPins(const LfProbed *probed, double *sums, double *image)
{
  if (probed->u.plateaus) PetscCall(LfReduce(probed->mesh->comm, MPI_SUM, probed->u.plateaus, sums));
  for (int pin = 0; pin < probed->u.plateaus; pin++)
    if (probed->pin[pin].index >= 0) image[probed->pin[pin].index] += sums[pin];
  return PETSC_SUCCESS;
}

PetscErrorCode LfProbedAddValues(const LfProbed *probed, const double *weight, double *image)
{
  double sums[LF_MAX_PLATEAUS] = {0};

  LfForEachCell (cell, probed->mesh, &probed->mesh->owned) {
    const int i = cell.index;
    if (weight[i] == 0 || isnan(probed->u.value[i])) continue;
    image[i] += weight[i] * probed->probes[i];
    for (int pin = 0; pin < probed->u.plateaus; pin++)
      sums[pin] += weight[i] * (probed->pin[pin].u.value[i] - probed->u.value[i]);
  }
  return AddAtPins(probed, sums, image);
}

typedef struct {
  const LfFrozenTerm *term;
  const LfBackwardOperator *high;
} Evaluator;

static void AddPlainFlows(const Evaluator *evaluator, int direction, const double *probe, double *sum)
{
  const LfSurfaces *surfaces = evaluator->high->surfaces;
  const LfChain *chain = &surfaces->generator->chain;
  const LfTerraced *u = evaluator->term->frozen.u;
  const double *weight = evaluator->term->plain_weight;
  const LfPass pass = LfPassAlong(chain->mesh, 0);

  for (ptrdiff_t i = pass.first; i < pass.end; i++)
    for (int link = 2 * direction; weight[i] != 0 && link < 2 * direction + 2; link++) {
      const double rate = LfChainRates(chain, (int)i)[link];
      const ptrdiff_t next = i + chain->offset[link];
      if (rate > 0) sum[i] += weight[i] * rate * (LfTerracedChange(u, i, next) + (probe ? probe[next] - probe[i] : 0));
    }
  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings;
       crossing++) {
    const int i = crossing->cell.index;
    if (crossing->link / 2 == direction && weight[i] != 0)
      sum[i] += weight[i] * crossing->rate * (ChangeToSurface(u, crossing) - (probe ? probe[i] : 0));
  }
}

static PetscErrorCode AddAlong(const void *context, int direction, const double *probe, double *sum)
{
  const Evaluator *evaluator = context;
  const LfFrozenTerm *term = evaluator->term;

  PetscCall(LfFrozenOperatorAdd(&term->frozen, evaluator->high, direction, probe, sum));
  if (term->frozen.unit > 0)
    LfAddVarianceSourceAlong(evaluator->high->surfaces, direction,
                             &(LfProbedTime){term->frozen.u, probe, term->frozen.unit, term->plain_weight}, sum);
  else
    AddPlainFlows(evaluator, direction, probe, sum);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFrozenTermAdd(const LfFrozenTerm *term, const LfBackwardOperator *high, double *sum)
{
  for (int direction = 0; direction < high->surfaces->generator->chain.stencil.directions; direction++)
    PetscCall(AddAlong(&(Evaluator){term, high}, direction, NULL, sum));
  return PETSC_SUCCESS;
}

static PetscErrorCode FindPinColumn(const LfFrozenTerm *term, const LfBackwardOperator *high, const LfTerraced *u,
                                    const double *usual, double *column)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = &high->surfaces->generator->mesh;
  LfFrozenTerm moved = *term;

  PetscCall(LfFrozenOperatorMove(&term->frozen, mesh, u, &arena, &moved.frozen));
  PetscCall(LfFrozenTermAdd(&moved, high, column));
  for (int i = 0; i < mesh->field_size; i++) column[i] -= usual[i];
  return PETSC_SUCCESS;
}

PetscErrorCode LfTermJacobianCreate(const LfFrozenTerm *term, const LfBackwardOperator *high, const LfProbed *probed,
                                    LfArena *arena, LfTermJacobian *jacobian)
{
  const LfMesh *mesh = probed->mesh;
  double *usual;

  jacobian->probed = probed;
  PetscCall(LfLineJacobianCreate(&high->surfaces->generator->chain, AddAlong, &(Evaluator){term, high}, probed->probes,
                                 arena, &jacobian->lines));
  if (!probed->u.plateaus) return PETSC_SUCCESS;
  PetscCall(LfAllocateAll(mesh->comm, arena, (size_t)(1 + probed->u.plateaus) * mesh->field_size, &usual));
  PetscCall(LfFrozenTermAdd(term, high, usual));
  for (ptrdiff_t pin = 0; pin < probed->u.plateaus; pin++) {
    jacobian->of_pin[pin] = usual + (1 + pin) * mesh->field_size;
    PetscCall(FindPinColumn(term, high, &probed->pin[pin].u, usual, jacobian->of_pin[pin]));
  }
  return PETSC_SUCCESS;
}

/* The columns are zero but in the owned cells. */
PetscErrorCode LfTermJacobianAddTransposed(const LfTermJacobian *jacobian, const double *weight, double *image)
{
  const LfProbed *probed = jacobian->probed;
  double sums[LF_MAX_PLATEAUS];

  for (int pin = 0; pin < probed->u.plateaus; pin++)
    sums[pin] = LfDot(probed->mesh->field_size, jacobian->of_pin[pin], weight);
  PetscCall(AddAtPins(probed, sums, image));
  return LfLineJacobianAddTransposed(&jacobian->lines, weight, image);
}
