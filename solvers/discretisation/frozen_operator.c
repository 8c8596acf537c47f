#include "solvers/discretisation/frozen_operator.h"

#include "solvers/discretisation/backward_forms.h"

/* A logarithm whose share is below the first of these is left out. So is one whose distance is below the second times
   that of every neighbour: it is about to pass through zero, and no change is small beside it. */
static const double LEAST_SHARE = 1e-4, NOTCH = 0.1;

static int CountForms(const LfTerraced *u)
{
  return u->plateaus ? LF_FORMS : LF_FORM_FROM_PLATEAU;
}

static const double *Distance(const LfTerraced *u, LfFormKind kind)
{
  return kind == LF_FORM_ITSELF ? NULL : kind == LF_FORM_FROM_ZERO ? u->value : u->offset;
}

PetscErrorCode LfFrozenOperatorMove(const LfFrozenOperator *frozen, const LfMesh *mesh, const LfTerraced *u,
                                    LfArena *arena, LfFrozenOperator *moved)
{
  *moved = *frozen;
  moved->u = u;
  for (int kind = LF_FORM_FROM_ZERO; kind < CountForms(u); kind++) {
    PetscCall(LfAllocateAll(mesh->comm, arena, mesh->field_size, &moved->ln[kind]));
    LfTakeLogarithms(mesh->field_size, Distance(u, kind), moved->ln[kind]);
  }
  return PETSC_SUCCESS;
}

static double ShareOfLogarithm(const LfBackwardOperator *high, const LfTerraced *u, LfFormKind kind, int cell)
{
  const LfChain *chain = &high->surfaces->generator->chain;
  const double *distance = Distance(u, kind) + cell, share = high->share[kind - 1][cell];

  for (int link = 0; link < chain->stencil.links && share > LEAST_SHARE; link++)
    if (fabs(*distance) > NOTCH * fabs(distance[chain->offset[link]])) return share;
  return 0;
}

PetscErrorCode LfFreezeOperator(const LfBackwardOperator *high, const LfTerraced *u, double unit, const double *factor,
                                LfArena *arena, LfFrozenOperator *frozen)
{
  const LfMesh *mesh = &high->surfaces->generator->mesh;
  LfFrozenOperator weights = {.unit = unit};

  for (int kind = 0; kind < CountForms(u); kind++)
    PetscCall(LfAllocateAll(mesh->comm, arena, mesh->field_size, &weights.weight[kind]));
  LfForEachCell (cell, mesh, &mesh->owned) {
    double left = factor[cell.index];
    for (int kind = CountForms(u) - 1; kind >= 0 && left != 0; kind--) {
      weights.weight[kind][cell.index] = left * (kind ? ShareOfLogarithm(high, u, kind, cell.index) : 1);
      left -= weights.weight[kind][cell.index];
    }
  }
  return LfFrozenOperatorMove(&weights, mesh, u, arena, frozen);
}

LF_VECTORISED static void Divide(int size, const double *restrict probe, const double *restrict distance,
                                 double *restrict quotient)
{
#pragma omp simd
  for (int i = 0; i < size; i++) quotient[i] = fabs(distance[i]) > 0 ? probe[i] / distance[i] : 0;
}

/* One form along one direction. The arrays are fields. */
typedef struct {
  LfPass pass;
  const double *drift, *noise, *weight;
  const double *distance, *probe; /* the second is relative to the first */
} Part;

/* A term that is not known has no weight. */
LF_VECTORISED static void AddOfItself(LfBackwardOperator high, Part part, double *sum)
{
#pragma omp simd
  for (ptrdiff_t i = part.pass.first; i < part.pass.end; i++) {
    const double drift = part.drift[i], noise = part.noise[i];
    const double term = LfBackwardTerm(LfDerivativesAt(&high, i, part.pass.offset), drift, noise, 0);
    sum[i] += part.weight[i] != 0 ? part.weight[i] * term : 0;
  }
}

LF_VECTORISED static void AddOfLogarithm(LfBackwardOperator high, Part part, double *sum)
{
#pragma omp simd
  for (ptrdiff_t i = part.pass.first; i < part.pass.end; i++) {
    const double drift = part.drift[i], noise = part.noise[i];
    const LfLineDerivatives d =
        LfFadeAtCrease(LfDerivativesAt(&high, i, part.pass.offset), high.first[i], high.second[i], drift, noise, 1);
    const double term = part.distance[i] * (1 + part.probe[i]) * LfBackwardTerm(d, drift, noise, 1);
    sum[i] += part.weight[i] != 0 ? part.weight[i] * term : 0;
  }
}

static void AddSquares(const LfBackwardOperator *high, const Part *part, double unit, double *sum)
{
  for (ptrdiff_t i = part->pass.first; i < part->pass.end; i++) {
    if (part->weight[i] == 0) continue;
    const double slope = LfDerivativesAt(high, i, part->pass.offset).slope *
                         (part->distance ? part->distance[i] * (1 + part->probe[i]) : 1);
    sum[i] += part->weight[i] * part->noise[i] * slope * (slope / unit);
  }
}

PetscErrorCode LfFrozenOperatorAdd(const LfFrozenOperator *frozen, const LfBackwardOperator *high, int direction,
                                   const double *probe, double *sum)
{
  const LfChain *chain = &high->surfaces->generator->chain;
  const LfPass pass = LfPassAlong(chain->mesh, chain->offset[(ptrdiff_t)2 * direction]);
  double *relative = high->ln;

  if (!probe) memset(relative, 0, sizeof(double) * chain->mesh->field_size);
  for (int kind = 0; kind < CountForms(frozen->u); kind++) {
    const double *distance = Distance(frozen->u, kind);
    const LfBackwardForm form = {frozen->u,        kind,         distance,
                                 frozen->ln[kind], frozen->unit, probe && distance ? relative : probe};
    const Part part = {pass, high->drift[direction], high->noise[direction], frozen->weight[kind], distance, relative};
    if (probe && distance) Divide(chain->mesh->field_size, probe, distance, relative);
    PetscCall(LfDifferForm(high, &form, direction, pass));
    if (frozen->unit > 0)
      AddSquares(high, &part, frozen->unit, sum);
    else
      (distance ? AddOfLogarithm : AddOfItself)(*high, part, sum);
  }
  return PETSC_SUCCESS;
}
