#include "solvers/passage/tangent.h"

#include "solvers/linear/corrector.h"
#include "support/anderson.h"
#include "support/phase.h"
#include "support/simd.h"

/* An iteration that has not gained a factor of two in PATIENCE steps has stalled. */
enum { MAX_STEPS = 50, PATIENCE = 8 };

/* A smaller part has no digits left for its change. */
static const double LN_LEAST = -640;

/* By which the multigrid lessens the residual in a step. */
static const double FOR_A_STEP = 0.1;

/* A cell that swings where it does not count is held to this change of its logarithm in a step. */
static const double LARGEST_STEP = 0.01;

/* Vectors are over all parts. */
typedef struct LfLinearisedEquation {
  LfChain chain;
  LfCorrector corrector;
  double *x, *left, *weight; /* `left` is the residual over x */
} Linearised;

static const LfMesh *MeshOf(const LfSettler *settler)
{
  return settler->folded.chain.mesh;
}

static ptrdiff_t Cells(const LfSettler *settler)
{
  return LfBlockSize(&MeshOf(settler)->owned);
}

static ptrdiff_t Unknowns(const LfSettler *settler)
{
  return LfCountParts(&settler->plateaus) * Cells(settler);
}

PetscErrorCode LfRememberBackward(const LfSettler *settler, LfBackwardMemory *memory)
{
  double **guide = &memory->guide[memory->equations++];

  memory->plateaus = settler->plateaus;
  if (!memory->rise) memory->rise = LfArenaTake(memory->arena, (size_t)Cells(settler), sizeof(double));
  PetscCall(LfAllocateAll(MeshOf(settler)->comm, memory->arena, Unknowns(settler), guide));
  PetscCall(PetscArraycpy(memory->rise, settler->goal.rise, Cells(settler)));
  return PetscArraycpy(*guide, settler->guide, Unknowns(settler));
}

void LfBackwardTangentRelease(LfBackwardTangent *tangent)
{
  for (int e = 0; e < LF_MAX_BACKWARD_EQUATIONS && tangent->equation[e]; e++)
    LfCorrectorRelease(&tangent->equation[e]->corrector);
  LfArenaRelease(&tangent->arena);
}

LF_VECTORISED static void Exponentiate(ptrdiff_t count, const double *restrict ln, double *restrict x)
{
#pragma omp simd
  for (ptrdiff_t i = 0; i < count; i++) x[i] = exp(ln[i] > LN_LEAST ? ln[i] : 0) * (ln[i] > LN_LEAST);
}

/* Overwrites one part's right-hand side with its residual over x. `field` is for work. */
static PetscErrorCode FindResidual(const LfChain *chain, const double *x, double *field, double *side)
{
  LfMeshPad(chain->mesh, x, field);
  PetscCall(LfMeshUpdateGhosts(chain->mesh, MPI_DOUBLE, field));
  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) {
    const double *rate = LfChainRates(chain, cell.index), *here = field + cell.index;
    double sum = side[cell.ordinal] - rate[chain->stencil.links] * *here;
    for (int link = 0; link < chain->stencil.links; link++) sum += rate[link] * (here[chain->offset[link]] - *here);
    side[cell.ordinal] = *here > 0 ? sum / *here : 0;
  }
  return PETSC_SUCCESS;
}

/* For the settler's guide, whose terraces must have been made. Leaves the parts in its result. */
static PetscErrorCode FindResiduals(LfSettler *settler, const LfBackwardEquation *equation, double *field,
                                    double *residual)
{
  PetscCall(LfSettlerFold(settler, equation));
  LfSettlerStopAtPins(settler, residual);
  Exponentiate(Unknowns(settler), settler->guide, settler->result);
  for (ptrdiff_t first = 0, part = 0; part < LfCountParts(&settler->plateaus); part++, first += Cells(settler))
    PetscCall(FindResidual(&settler->folded.chain, settler->result + first, field, residual + first));
  return PETSC_SUCCESS;
}

static PetscErrorCode Linearise(LfBackwardTangent *tangent, LfSettler *settler, const LfBackwardEquation *equation,
                                double *field)
{
  const LfMesh *mesh = MeshOf(settler);
  const LfChain *folded = &settler->folded.chain;
  const LfPlateaus *plateaus = &tangent->memory->plateaus;
  const ptrdiff_t unknowns = Unknowns(settler);
  Linearised *own;

  double *vectors = LfArenaTake(&tangent->arena, (size_t)(3 * unknowns), sizeof(double));
  PetscCall(LfAllocateAll(mesh->comm, &tangent->arena, 1, &own));
  *own = (Linearised){.x = vectors, .left = vectors + unknowns, .weight = vectors + 2 * unknowns};
  tangent->equation[tangent->next] = own;
  PetscCall(PetscArraycpy(settler->result, settler->guide, unknowns));
  PetscCall(LfSettlerWeigh(settler));
  PetscCall(PetscArraycpy(own->weight, settler->weight, unknowns));
  PetscCall(FindResiduals(settler, equation, field, own->left));
  PetscCall(PetscArraycpy(own->x, settler->result, unknowns));
  PetscCall(LfChainCreate(mesh, &folded->stencil, &tangent->arena, &own->chain));
  PetscCall(PetscArraycpy(own->chain.rates, folded->rates, LfChainWidth(folded) * mesh->field_size));
  return LfCorrectorCreate(&own->chain, &(LfPartition){.pins = plateaus->count, .pin = plateaus->at}, &own->corrector);
}

/* Leaves in the settler's residual what the chain adds to the logarithms, and gives its weighted size. */
static PetscErrorCode Correct(Linearised *own, const double *settled, LfSettler *settler, double *size)
{
  LfDuring(LF_PHASE_BACKWARD);
  const ptrdiff_t unknowns = Unknowns(settler);
  double *step = settler->residual;

  for (ptrdiff_t i = 0; i < unknowns; i++) step[i] = (step[i] - own->left[i]) * own->x[i];
  PetscCall(LfCorrectorSolve(&own->corrector, LF_BACKWARD, settled, true, FOR_A_STEP, LfCountParts(&settler->plateaus),
                             step));
  *size = 0;
  for (ptrdiff_t i = 0; i < unknowns; i++) {
    step[i] = own->x[i] > 0 ? PetscClipInterval(step[i] / own->x[i], -LARGEST_STEP, LARGEST_STEP) : 0;
    *size += PetscSqr(own->weight[i] * step[i]);
  }
  PetscCall(LfReduce(MeshOf(settler)->comm, MPI_SUM, 1, size));
  *size = sqrt(*size);
  return PETSC_SUCCESS;
}

/* The settler's `change` holds that of the logarithms so far. A single small step may be chance. */
static PetscErrorCode Iterate(LfBackwardTangent *tangent, LfSettler *settler, const LfBackwardEquation *equation,
                              double *field)
{
  LfScoped(LfAndersonRelease) LfAnderson anderson = {0};
  Linearised *own = tangent->equation[tangent->next];
  const double *settled = tangent->memory->guide[tangent->next];
  const ptrdiff_t unknowns = Unknowns(settler);
  double moved = 0, best = INFINITY, unsettled = INFINITY, at_start;

  PetscCall(LfAndersonCreate(MeshOf(settler)->comm, (int)unknowns, &anderson));
  memset(settler->change, 0, sizeof(double) * unknowns);
  for (int best_step = 0;
       anderson.steps < PetscMin(MAX_STEPS, best_step + PATIENCE) && unsettled > tangent->goal * tangent->size;) {
    const double before = moved;
    PetscCall(FindResiduals(settler, equation, field, settler->residual));
    PetscCall(Correct(own, settled, settler, &moved));
    for (ptrdiff_t i = 0; i < unknowns; i++) settler->change[i] += settler->residual[i];
    PetscCall(LfAndersonMix(&anderson, settler->change, settler->residual, own->weight, settler->shift));
    for (ptrdiff_t i = 0; i < unknowns; i++) settler->guide[i] = settled[i] + (settler->change[i] += settler->shift[i]);
    PetscCall(LfSettlerTerrace(settler, &at_start));
    moved = isnan(moved) ? INFINITY : fmax(moved, at_start);
    if (anderson.steps == 1) tangent->size = fmax(tangent->size, moved);
    unsettled = fmax(moved, before / 4);
    if (moved < best / 2) {
      best = moved;
      best_step = anderson.steps;
    }
  }
  tangent->unsettled = fmax(tangent->unsettled, unsettled);
  return PetscInfo(NULL, "a change has settled to %.2g in %d steps\n", unsettled / tangent->size, anderson.steps);
}

PetscErrorCode LfNudgeBackward(LfBackwardTangent *tangent, LfSettler *settler, const LfBackwardEquation *equation,
                               double *solution)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const LfMesh *mesh = MeshOf(settler);
  double *field;

  PetscCheck(tangent->next < tangent->memory->equations, mesh->comm, PETSC_ERR_NOT_CONVERGED,
             "the nudged passage takes other equations");
  PetscCall(LfAllocateAll(mesh->comm, &arena, mesh->field_size, &field));
  PetscCall(PetscArraycpy(settler->guide, tangent->memory->guide[tangent->next], Unknowns(settler)));
  settler->u.target = equation->target;
  PetscCall(LfSettlerTerrace(settler, &(double){0}));
  PetscCall((tangent->equation[tangent->next] ? Iterate : Linearise)(tangent, settler, equation, field));
  tangent->next++;
  LfForEachCell (cell, mesh, &mesh->owned) solution[cell.ordinal] = fmax(settler->u.value[cell.index], 0);
  return PETSC_SUCCESS;
}
