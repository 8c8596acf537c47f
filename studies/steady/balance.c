#include "studies/steady/balance.h"

#include "solvers/discretisation/passes.h"
#include "support/dense.h"
#include "support/phase.h"

/* By which the multigrid lessens the residual: of the basins' levels, and in a step of an iteration. */
static const double FOR_LEVELS = 1e-4, FOR_A_STEP = 0.1;

static const LfMesh *MeshOf(const LfBalance *balance)
{
  return balance->tangent->chain->mesh;
}

/* Negative on all ranks but the pin's owner. */
static ptrdiff_t OrdinalOfPin(const LfBalance *balance, int pin)
{
  const LfBlock *owned = &MeshOf(balance)->owned;
  return LfBlockContains(owned, balance->pins->at[pin]) ? LfBlockOrdinal(owned, balance->pins->at[pin]) : -1;
}

static PetscErrorCode StopAtPins(LfBalance *balance, int pins, const LfPoint *pin)
{
  const LfMesh *mesh = MeshOf(balance);
  const double *P = balance->tangent->P;

  balance->cells = LfBlockSize(&mesh->owned);
  balance->ln_P = LfArenaTake(&balance->arena, (size_t)balance->cells, sizeof(double));
  balance->per_P = LfArenaTake(&balance->arena, (size_t)balance->cells, sizeof(double));
  PetscCall(LfAllocateAll(mesh->comm, &balance->arena, 1, &balance->pins));
  LfForEachCell (cell, mesh, &mesh->owned) {
    balance->ln_P[cell.ordinal] = log(P[cell.index]);
    balance->per_P[cell.ordinal] = P[cell.index] > 0 ? 1 / P[cell.index] : 0;
  }
  balance->pins->chain = balance->tangent->chain;
  for (int p = 0; p < pins; p++) {
    int at[LF_MAX_DIM];
    LfMeshLocate(mesh, pin[p].x, at);
    (void)LfPinsAdd(balance->pins, at);
  }
  return LfCorrectorCreate(balance->tangent->chain,
                           &(LfPartition){.pins = balance->pins->count, .pin = balance->pins->at}, &balance->corrector);
}

typedef double Fluxes[LF_MAX_BALANCED][LF_MAX_BALANCED];

/* The chance to end at each pin. From a pin's own cell that is after one excursion, which gives the flux between them.
 */
static PetscErrorCode FindChances(LfBalance *balance, double *chance, Fluxes flux)
{
  const LfPins *pins = balance->pins;
  const ptrdiff_t cells = balance->cells;

  for (const LfCut *cut = pins->cut; cut < pins->cut + pins->cuts; cut++)
    if (cut->ordinal >= 0) chance[cut->pin * cells + cut->ordinal] += cut->rate;
  PetscCall(LfCorrectorFindChances(&balance->corrector, pins->count, chance));
  for (int from = 0; from < pins->count; from++) {
    const ptrdiff_t ordinal = OrdinalOfPin(balance, from);
    for (int to = 0; to < pins->count && ordinal >= 0; to++) {
      const int index = LfMeshIndex(MeshOf(balance), pins->at[from]);
      flux[from][to] = balance->tangent->P[index] * LfChainExitRate(pins->chain, index) * chance[to * cells + ordinal];
      chance[to * cells + ordinal] = from == to;
    }
  }
  return LfReduce(MeshOf(balance)->comm, MPI_SUM, LF_MAX_BALANCED * LF_MAX_BALANCED, *flux);
}

/* Joins the two groups with the largest flux between them, again and again. Of each two, the later is listed, as a bit
   for each of its pins. So the first pin is in none. */
static void FormGroups(int pins, Fluxes flux, uint64_t *listed)
{
  uint64_t member[LF_MAX_BALANCED] = {};

  for (int p = 0; p < pins; p++) member[p] = UINT64_C(1) << p;
  for (int g = 0; g < pins - 1; g++) {
    int keeper = 0, joiner = 0;
    for (int a = 0; a < pins; a++)
      for (int b = a + 1; b < pins && member[a]; b++)
        if (member[b] && (!joiner || flux[a][b] + flux[b][a] > flux[keeper][joiner] + flux[joiner][keeper])) {
          keeper = a;
          joiner = b;
        }
    listed[g] = member[joiner];
    member[keeper] |= member[joiner];
    member[joiner] = 0;
    for (int p = 0; p < pins; p++) {
      flux[keeper][p] += flux[joiner][p];
      flux[p][keeper] += flux[p][joiner];
    }
  }
}

static PetscErrorCode SumCommittor(const LfBalance *balance, const double *chance, uint64_t group, double *committor)
{
  const LfMesh *mesh = MeshOf(balance);

  LfForEachCell (cell, mesh, &mesh->owned) {
    double sum[] = {0, 0};
    for (ptrdiff_t p = 0; p < balance->pins->count; p++)
      sum[group >> p & 1] += chance[p * balance->cells + cell.ordinal];
    committor[cell.index] = (sum[1] < sum[0] ? sum[1] : -sum[0]) / fmax(sum[0] + sum[1], DBL_MIN);
  }
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, committor);
}

/* Each pin of a group sends out its own density once more. */
static PetscErrorCode FindLevels(LfBalance *balance, const uint64_t *group)
{
  const ptrdiff_t cells = balance->cells;

  for (ptrdiff_t g = 0; g < balance->groups; g++)
    for (int p = 0; p < balance->pins->count; p++) {
      if (!(group[g] >> p & 1) || OrdinalOfPin(balance, p) < 0) continue;
      LfPinsSource(balance->pins, p, balance->level + g * cells);
      balance->level[g * cells + OrdinalOfPin(balance, p)] *= exp(balance->ln_P[OrdinalOfPin(balance, p)]);
    }
  PetscCall(LfCorrectorSolve(&balance->corrector, LF_FORWARD, balance->ln_P, false, FOR_LEVELS, balance->groups,
                             balance->level));
  for (ptrdiff_t i = 0; i < balance->groups * cells; i++) balance->level[i] *= balance->per_P[i % cells];
  return PETSC_SUCCESS;
}

LF_VECTORISED static double WeighRow(int length, const double *restrict flow, const double *restrict here,
                                     const double *restrict there)
{
  double sum = 0;

#pragma omp simd reduction(+ : sum)
  for (int i = 0; i < length; i++)
    sum += flow[i] * (there[i] - here[i] + (copysign(0.5, here[i]) - copysign(0.5, there[i])));
  return sum;
}

static PetscErrorCode MeasureGroups(const LfBalance *balance, double *inflow)
{
  const LfChain *chain = balance->tangent->chain;
  const LfMesh *mesh = chain->mesh;

  for (ptrdiff_t g = 0; g < balance->groups; g++) {
    const double *committor = balance->committor + g * mesh->field_size;
    inflow[g] = 0;
    for (ptrdiff_t k = 0; k < chain->stencil.directions; k++)
      LfForEachRow (row, mesh, &mesh->owned)
        inflow[g] += WeighRow(LfBlockExtent(&mesh->owned, 0), balance->tangent->flow[k] + row.index,
                              committor + row.index, committor + row.index + chain->offset[2 * k]);
  }
  return balance->groups ? LfReduce(mesh->comm, MPI_SUM, balance->groups, inflow) : PETSC_SUCCESS;
}

/* The groups' equations are scaled alike, however rare their exchanges are. */
static PetscErrorCode Couple(LfBalance *balance)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int n = balance->groups;
  double response[LF_MAX_BALANCED][LF_MAX_BALANCED] = {}, matrix[LF_MAX_BALANCED * LF_MAX_BALANCED], *field;

  PetscCall(LfAllocateAll(MeshOf(balance)->comm, &arena, MeshOf(balance)->field_size, &field));
  for (ptrdiff_t g = 0; g < n; g++) {
    PetscCall(LfBalanceMakeField(balance, balance->level + g * balance->cells, field));
    PetscCall(LfFluxTangentOfChain(balance->tangent, field));
    PetscCall(MeasureGroups(balance, response[g]));
  }
  for (int i = 0; i < n * n; i++) matrix[i] = response[i % n][i / n] / response[i / n][i / n];
  const bool known = LfAllFinite(n * n, matrix) && LfDenseInvert(n, matrix, balance->inverse);
  PetscCheck(known, MeshOf(balance)->comm, PETSC_ERR_NOT_CONVERGED, "the flux between two basins is out of range");
  for (int i = 0; i < n * n; i++) balance->inverse[i] /= -response[i % n][i % n];
  return PETSC_SUCCESS;
}

PetscErrorCode LfBalanceCreate(const LfFluxTangent *tangent, int pins, const LfPoint *pin, LfBalance *balance)
{
  LfDuring(LF_PHASE_DENSITY);
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfMesh *mesh = tangent->chain->mesh;
  uint64_t group[LF_MAX_BALANCED];
  Fluxes flux = {};
  double *chance;

  balance->tangent = tangent;
  PetscCall(StopAtPins(balance, pins, pin));
  const ptrdiff_t groups = balance->groups = balance->pins->count - 1;
  if (!groups) return PETSC_SUCCESS;
  balance->level = LfArenaTake(&balance->arena, (size_t)(groups * balance->cells), sizeof(double));
  PetscCall(LfAllocateAll(mesh->comm, &balance->arena, groups * mesh->field_size, &balance->committor));
  PetscCall(LfAllocateAll(mesh->comm, &scratch, (groups + 1) * balance->cells, &chance));
  PetscCall(FindChances(balance, chance, flux));
  FormGroups(balance->pins->count, flux, group);
  for (ptrdiff_t g = 0; g < groups; g++)
    PetscCall(SumCommittor(balance, chance, group[g], balance->committor + g * mesh->field_size));
  PetscCall(FindLevels(balance, group));
  return Couple(balance);
}

void LfBalanceRelease(LfBalance *balance)
{
  LfCorrectorRelease(&balance->corrector);
  if (balance->pins) LfPinsRemove(balance->pins);
  LfArenaRelease(&balance->arena);
}

PetscErrorCode LfBalanceMakeField(const LfBalance *balance, const double *vector, double *field)
{
  const LfMesh *mesh = MeshOf(balance);

  LfMeshPad(mesh, vector, field);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, field));
  for (int i = 0; i < mesh->field_size; i++) field[i] = balance->tangent->P[i] > 0 ? field[i] : NAN;
  return PETSC_SUCCESS;
}

LF_VECTORISED static void AddRow(int length, const double *restrict in, const double *restrict out,
                                 double *restrict sum)
{
#pragma omp simd
  for (int i = 0; i < length; i++) sum[i] += in[i] - out[i];
}

PetscErrorCode LfBalanceAddInflow(const LfBalance *balance, LfInflow *inflow)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const LfChain *chain = balance->tangent->chain;
  double group[LF_MAX_BALANCED];

  for (ptrdiff_t k = 0; k < chain->stencil.directions; k++)
    LfForEachRow (row, chain->mesh, &chain->mesh->owned) {
      const double *flow = balance->tangent->flow[k] + row.index;
      AddRow(LfBlockExtent(&chain->mesh->owned, 0), flow - chain->offset[2 * k], flow, inflow->cell + row.ordinal);
    }
  PetscCall(MeasureGroups(balance, group));
  for (int g = 0; g < balance->groups; g++) inflow->group[g] += group[g];
  return PETSC_SUCCESS;
}

PetscErrorCode LfBalanceSolve(LfBalance *balance, int count, const LfInflow *inflow)
{
  LfDuring(LF_PHASE_DENSITY);
  const ptrdiff_t cells = balance->cells, groups = balance->groups;

  for (int v = 0; v < count; v++)
    for (int p = 0; p < balance->pins->count; p++)
      if (OrdinalOfPin(balance, p) >= 0) inflow[v].cell[OrdinalOfPin(balance, p)] = 0;
  PetscCall(LfCorrectorSolve(&balance->corrector, LF_FORWARD, balance->ln_P, false, FOR_A_STEP, count, inflow->cell));
  for (int v = 0; v < count; v++) {
    double *V = inflow[v].cell;
    for (int i = 0; i < cells; i++) V[i] *= -balance->per_P[i];
    for (ptrdiff_t g = 0; g < groups; g++) {
      const double rise = LfDot((int)groups, balance->inverse + g * groups, inflow[v].group);
      for (int i = 0; i < cells; i++) V[i] += rise * balance->level[g * cells + i];
    }
  }
  return PETSC_SUCCESS;
}
