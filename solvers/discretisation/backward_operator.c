#include "solvers/discretisation/backward_operator.h"

#include "solvers/discretisation/backward_forms.h"
#include "support/phase.h"

/* A cell is half trusted where its doubt is this share of the size of its terms. */
static const double ROUGH = 0.6;

/* On a plateau, the differences of ln u are all rounding. This is well above that. */
static const double LN_ROUNDING = 1e-10;

static const LfMesh *MeshOf(const LfBackwardOperator *high)
{
  return &high->surfaces->generator->mesh;
}

PetscErrorCode LfBackwardOperatorCreate(const LfSurfaces *surfaces, LfBackwardOperator *high)
{
  LfDuring(LF_PHASE_RATES);
  const LfGenerator *generator = surfaces->generator;
  const int directions = generator->chain.stencil.directions;
  double **fields[] = {&high->blend.value, &high->blend.size, &high->blend.doubt, &high->trust,   &high->pace,
                       &high->sum.value,   &high->sum.size,   &high->sum.doubt,   &high->ln,      &high->first,
                       &high->second,      &high->fourth,     &high->share[0],    &high->share[1]};

  high->surfaces = surfaces;
  for (int i = 0; i < LfLength(fields); i++) *fields[i] = LfTakeUnknownField(&generator->mesh, &high->arena);
  for (int k = 0; k < directions; k++) {
    high->drift[k] = LfTakeUnknownField(&generator->mesh, &high->arena);
    high->noise[k] = LfTakeUnknownField(&generator->mesh, &high->arena);
  }
  PetscCall(LfArenaCheckAll(generator->mesh.comm, &high->arena));
  for (int k = 0; k < directions; k++) PetscCall(LfGeneratorMeasureCells(generator, k, high->drift[k], high->noise[k]));
  return PETSC_SUCCESS;
}

void LfBackwardOperatorRelease(LfBackwardOperator *high)
{
  LfArenaRelease(&high->arena);
}

LF_INLINE void AddPart(const LfBackwardOperator *high, ptrdiff_t i, ptrdiff_t offset, double drift, double noise,
                       double ln)
{
  const LfLineDerivatives d =
      LfFadeAtCrease(LfDerivativesAt(high, i, offset), high->first[i], high->second[i], drift, noise, ln);
  const double speed = LfBackwardSpeed(d, drift, noise, ln);

  high->sum.value[i] += LfBackwardTerm(d, drift, noise, ln);
  high->sum.size[i] += (noise + speed / 2) * (fabs(d.slope) + fabs(d.curvature) / 2);
  high->sum.doubt[i] += (noise + speed / 2) * (d.roughness + ln * LN_ROUNDING);
}

LF_VECTORISED static void AddParts(LfBackwardOperator high, LfPass pass, int direction, double ln)
{
  const double *drift = high.drift[direction], *noise = high.noise[direction];

#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) AddPart(&high, i, pass.offset, drift[i], noise[i], ln);
}

static void AddSquares(const LfBackwardOperator *high, const LfBackwardForm *form, LfPass pass, const double *noise)
{
  for (ptrdiff_t i = pass.first; i < pass.end; i++) {
    const LfLineDerivatives d = LfDerivativesAt(high, i, pass.offset);
    high->sum.value[i] += noise[i] * d.slope * (d.slope * (form->distance ? form->distance[i] : 1) / form->unit);
    high->sum.size[i] += noise[i] * (fabs(d.slope) + fabs(d.curvature) / 2);
    high->sum.doubt[i] += noise[i] * (d.roughness + (form->distance ? LN_ROUNDING : 0));
  }
}

static PetscErrorCode SumDirections(const LfBackwardOperator *high, const LfBackwardForm *form)
{
  const LfChain *chain = &high->surfaces->generator->chain;
  double *sums[] = {high->sum.value, high->sum.size, high->sum.doubt};

  for (int i = 0; i < LfLength(sums); i++) memset(sums[i], 0, sizeof(double) * chain->mesh->field_size);
  if (form->distance) LfTakeLogarithms(chain->mesh->field_size, form->distance, high->ln);
  for (int k = 0; k < chain->stencil.directions; k++) {
    const LfPass pass = LfPassAlong(chain->mesh, chain->offset[(ptrdiff_t)2 * k]);
    PetscCall(LfDifferForm(high, form, k, pass));
    if (form->unit > 0)
      AddSquares(high, form, pass, high->noise[k]);
    else
      AddParts(*high, pass, k, form->distance != NULL);
  }
  return PETSC_SUCCESS;
}

/* By the inverse squares of the doubts. A logarithm is rough where the distance is nearly zero, and its doubt is then
   far more than it seems; so its share falls steeply with its relative doubt too. */
LF_VECTORISED static void BlendIn(LfPass pass, LfDirectionSum sum, const double *distance, LfDirectionSum blend,
                                  double *shares)
{
#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) {
    const double doubt = fabs(distance[i]) * sum.doubt[i], odds = doubt / (blend.doubt[i] + 1e-305);
    const double rough = PetscSqr(PetscSqr(4 * sum.doubt[i] / sum.size[i]));
    const double share = 1 / (1 + odds * odds * (1 + rough) + rough * rough);
    const bool counts = share > 1e-12;
    shares[i] = counts ? share : 0;
    blend.value[i] = counts ? share * distance[i] * sum.value[i] + (1 - share) * blend.value[i] : blend.value[i];
    blend.size[i] = counts ? share * fabs(distance[i]) * sum.size[i] + (1 - share) * blend.size[i] : blend.size[i];
    blend.doubt[i] = counts ? share * doubt + (1 - share) * blend.doubt[i] : blend.doubt[i];
  }
}

LF_VECTORISED static void Judge(LfPass pass, LfDirectionSum blend, double *trust)
{
#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) {
    const double roughness = blend.doubt[i] / (ROUGH * blend.size[i]);
    const bool known = fabs(blend.value[i]) < INFINITY && roughness < 100;
    trust[i] = known ? 1 / (1 + PetscSqr(PetscSqr(roughness))) : 0;
    blend.value[i] = known ? blend.value[i] : 0;
  }
}

static PetscErrorCode BlendForms(const LfBackwardOperator *high, const LfTerraced *u, double unit)
{
  LfDuring(LF_PHASE_RATES);
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const LfBackwardForm logarithms[] = {{u, LF_FORM_FROM_ZERO, u->value, high->ln, .unit = unit},
                                       {u, LF_FORM_FROM_PLATEAU, u->offset, high->ln, .unit = unit}};
  const LfPass all = LfPassAlong(MeshOf(high), 0);
  LfBackwardOperator into_blend = *high;

  for (int i = 0; i < MeshOf(high)->field_size; i++) high->pace[i] = 1;
  into_blend.sum = high->blend;
  PetscCall(SumDirections(&into_blend, &(LfBackwardForm){u, LF_FORM_ITSELF, .unit = unit}));
  for (const LfBackwardForm *form = logarithms; form <= logarithms + (u->plateaus > 0); form++) {
    PetscCall(SumDirections(high, form));
    BlendIn(all, high->sum, form->distance, high->blend, high->share[form - logarithms]);
  }
  Judge(all, high->blend, high->trust);
  return PETSC_SUCCESS;
}

PetscErrorCode LfBackwardOperatorApply(const LfBackwardOperator *high, const LfTerraced *u)
{
  return BlendForms(high, u, 0);
}

PetscErrorCode LfBackwardOperatorSquare(const LfBackwardOperator *high, const LfTerraced *u, double unit)
{
  return BlendForms(high, u, unit);
}
