#include "solvers/discretisation/backward_operator.h"

#include "solvers/discretisation/passes.h"
#include "support/phase.h"

/* A cell is half trusted where its doubt is this share of the size of its terms. */
static const double ROUGH = 0.6;

/* A fourth difference is small under this share of the slope; and a logarithm has a crease from this roughness on. */
static const double SMOOTH = 0.03, CREASE = 0.25;

/* On a plateau, the differences of ln u are all rounding. This is well above that. */
static const double LN_ROUNDING = 1e-10;

/* A form of u: itself, or the logarithm of its distance from a level. */
typedef enum { ITSELF, FROM_ZERO, FROM_PLATEAU } FormKind;

typedef struct {
  const LfTerraced *u;
  FormKind kind;
  const double *distance; /* a field, with its sign; NULL for u itself */
  double unit;            /* of the square; zero asks for the operator */
} Form;

static const LfMesh *MeshOf(const LfBackwardOperator *high)
{
  return &high->surfaces->generator->mesh;
}

PetscErrorCode LfBackwardOperatorCreate(const LfSurfaces *surfaces, LfBackwardOperator *high)
{
  LfDuring(LF_PHASE_RATES);
  const LfGenerator *generator = surfaces->generator;
  const int directions = generator->chain.stencil.directions;
  double **fields[] = {&high->blend.value, &high->blend.size, &high->blend.doubt, &high->trust,
                       &high->pace,        &high->sum.value,  &high->sum.size,    &high->sum.doubt,
                       &high->ln,          &high->first,      &high->second,      &high->fourth};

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

/* That of zero is finite, and so only rough. */
LF_INLINE double LnOfSize(double distance)
{
  return log(fabs(distance) + 1e-305);
}

LF_VECTORISED static void TakeLogarithms(int size, const double *restrict distance, double *restrict ln)
{
  /* The vector function is slow at NaN. */
#pragma omp simd
  for (int i = 0; i < size; i++) ln[i] = LnOfSize(LfKnownOr(distance[i], 1)) + 0 * distance[i];
}

LF_VECTORISED static void DifferField(LfPass pass, const double *restrict field, double *restrict first,
                                      double *restrict second)
{
#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) {
    const double ahead = field[i + pass.offset] - field[i], behind = field[i] - field[i - pass.offset];
    first[i] = (ahead + behind) / 2;
    second[i] = ahead - behind;
  }
}

static void DifferTerraces(LfPass pass, const LfTerraced *u, double *first, double *second)
{
  for (ptrdiff_t i = pass.first; i < pass.end; i++) {
    const double ahead = LfTerracedChange(u, i, i + pass.offset), behind = -LfTerracedChange(u, i, i - pass.offset);
    first[i] = (ahead + behind) / 2;
    second[i] = ahead - behind;
  }
}

/* A link from a cell: the share of it that lies outside the targets, and the form's mean slope there. */
typedef struct {
  double length, slope;
} Side;

static Side WholeSide(const LfBackwardOperator *high, const Form *form, int cell, int link)
{
  const int next = cell + high->surfaces->generator->chain.offset[link];
  return (Side){1, form->distance ? high->ln[next] - high->ln[cell] : LfTerracedChange(form->u, cell, next)};
}

static Side CutSide(const LfBackwardOperator *high, const Form *form, const LfCutLink *crossing)
{
  const LfTerraced *u = form->u;
  const int i = crossing->cell.index;
  const double there = LfTerracedOnSurface(u, crossing),
               level = form->kind == FROM_PLATEAU ? u->level[u->plateau[i]] : 0;
  const double change = form->distance ? LnOfSize(there - level) - high->ln[i] : there - u->value[i];

  return (Side){crossing->fraction, change / crossing->fraction};
}

/* The edge of a window has a treatment of its own, in the plain rates. */
static bool CutsDirection(const LfCutLink *crossing, int direction)
{
  return crossing->link / 2 == direction && !crossing->edge.targets;
}

/* Takes the differences of a cut cell from the parabola through it and the ends of its two links. */
static void FitParabolas(const LfBackwardOperator *high, const Form *form, int direction)
{
  const LfCutLink *end = high->surfaces->crossing + high->surfaces->crossings;

  for (const LfCutLink *crossing = high->surfaces->crossing; crossing < end; crossing++) {
    if (!CutsDirection(crossing, direction)) continue;
    const int i = crossing->cell.index, link = crossing->link;
    const bool both = crossing + 1 < end && crossing[1].cell.index == i && CutsDirection(crossing + 1, direction);
    Side cut = CutSide(high, form, crossing);
    Side other = both ? CutSide(high, form, ++crossing) : WholeSide(high, form, i, link ^ 1);
    if (isnan(cut.slope)) cut = (Side){1, -other.slope};
    if (isnan(other.slope) && both) other = (Side){1, -cut.slope};
    high->second[i] = 2 * (cut.slope + other.slope) / (cut.length + other.length);
    high->first[i] = (link % 2 ? -1 : 1) * (high->second[i] * other.length / 2 - other.slope);
    if (form->kind == FROM_PLATEAU && other.slope < 0)
      high->pace[i] = fmin(high->pace[i], 1 / (1 - other.slope * (1 - cut.length)));
  }
}

/* A fourth difference from one side would magnify a rough start of the iteration, so it counts only while it is small
   beside the slope. */
LF_INLINE double IfSmooth(double fourth, double slope)
{
  const double share = fourth / (SMOOTH * slope);
  return LfKnownOr(fourth / (1 + share * share), 0);
}

/* What the quartic through two more cells adds to the parabola's second difference, or as much of it as there are cells
   for. A link that nothing takes says nothing of u, so the difference is continued from within instead. */
static double ChangeByQuartic(const LfBackwardOperator *high, const LfCutLink *crossing)
{
  const int i = crossing->cell.index, inner = i - high->surfaces->generator->chain.offset[crossing->link];
  const double f = crossing->fraction, third = high->second[i] - high->second[inner];
  const double fourth = IfSmooth(3 * third / (2 + f) - third + high->fourth[inner], high->first[i]) / (3 + f);

  if (crossing->rate == 0)
    return LfKnownOr(high->second[inner], 0) + IfSmooth(third - high->fourth[inner], high->first[i]);
  return (1 - f) * (LfKnownOr(third, 0) / (2 + f) + fourth);
}

/* The changes wait in the cells' trust, so that none is made from another. */
static void FitQuartics(const LfBackwardOperator *high, int direction)
{
  const LfCutLink *first = high->surfaces->crossing, *end = first + high->surfaces->crossings;

  for (const LfCutLink *crossing = first; crossing < end; crossing++)
    if (CutsDirection(crossing, direction)) high->trust[crossing->cell.index] = ChangeByQuartic(high, crossing);
  for (const LfCutLink *crossing = first; crossing < end; crossing++) {
    const int i = crossing->cell.index;
    if (!CutsDirection(crossing, direction)) continue;
    high->second[i] += high->trust[i];
    high->first[i] += (crossing->link % 2 ? -0.5 : 0.5) * high->trust[i];
  }
}

static PetscErrorCode Differ(const LfBackwardOperator *high, const Form *form, int direction, LfPass pass)
{
  if (form->distance || !form->u->plateaus)
    DifferField(pass, form->distance ? high->ln : form->u->value, high->first, high->second);
  else
    DifferTerraces(pass, form->u, high->first, high->second);
  FitParabolas(high, form, direction);
  PetscCall(LfMeshUpdateGhosts(MeshOf(high), MPI_DOUBLE, high->second));
  PetscCall(LfSecondDifference(MeshOf(high), pass, high->second, high->fourth));
  FitQuartics(high, direction);
  PetscCall(LfMeshUpdateGhosts(MeshOf(high), MPI_DOUBLE, high->second));
  return LfSecondDifference(MeshOf(high), pass, high->second, high->fourth);
}

typedef struct {
  double slope, curvature;
  double sixth;     /* difference */
  double roughness; /* from the highest differences that are known */
} Derivatives;

/* Beside a surface, the third and fourth differences are taken from one side. A fifth from one side could lean
 * downwind. */
LF_INLINE Derivatives DerivativesAt(const LfBackwardOperator *high, ptrdiff_t i, ptrdiff_t offset)
{
  const double *second = high->second + i, *fourth = high->fourth + i;
  const double third_ahead = second[offset] - second[0], third_behind = second[0] - second[-offset];
  const double fifth_ahead = fourth[offset] - fourth[0], fifth_behind = fourth[0] - fourth[-offset];
  const double nearest_fourth =
      LfKnownOr(fourth[0], IfSmooth(LfKnownOr(fourth[offset], fourth[-offset]), high->first[i]));
  const double third = LfKnownOr((third_ahead + third_behind) / 2,
                                 LfKnownOr(third_ahead - nearest_fourth / 2, third_behind + nearest_fourth / 2));
  const double fifth = LfKnownOr((fifth_ahead + fifth_behind) / 2, 0), sixth = LfKnownOr(fifth_ahead - fifth_behind, 0);

  return (Derivatives){high->first[i] - LfKnownOr(third, 0) * (1.0 / 6) + fifth * (1.0 / 30),
                       second[0] - nearest_fourth * (1.0 / 12) + sixth * (1.0 / 90), sixth,
                       LfKnownOr((fabs(fifth_ahead) + fabs(fifth_behind)) / 16,
                                 fabs(LfKnownOr(fourth[0], LfKnownOr(third, second[0]))) / 4)};
}

/* The sixth difference, times this, makes a strong drift upwind, so that it damps a sawtooth. */
LF_INLINE double Damping(double speed, double noise)
{
  return speed * speed / (60 * speed + 360 * noise + 1e-290);
}

/* Where a logarithm has a crease, its derivatives fade into those of three cells, taken upwind as for an equation of
   Hamilton and Jacobi. That errs by its curvature alone. The plain rates would add a diffusion that grows with its
   slope, and a front of that would run down from the crease. */
LF_INLINE Derivatives FadeAtCrease(Derivatives d, double first, double second, double drift, double noise, double ln)
{
  const double crease = PetscSqr(ln * d.roughness / CREASE), fade = crease / (1 + crease);
  const double velocity = drift + 2 * ln * noise * first;
  const double upwind = first + second / 2 * (velocity / (fabs(velocity) + 2 * noise + 1e-290));

  return (Derivatives){d.slope + fade * (upwind - d.slope), d.curvature + fade * (second - d.curvature),
                       (1 - fade) * d.sixth, d.roughness + fade * (fabs(second) / 4 - d.roughness)};
}

/* `ln` is 1 for a logarithm, whose sum is in units of the distance, and 0 for u itself. */
LF_INLINE void AddPart(const LfBackwardOperator *high, ptrdiff_t i, ptrdiff_t offset, double drift, double noise,
                       double ln)
{
  const Derivatives d = FadeAtCrease(DerivativesAt(high, i, offset), high->first[i], high->second[i], drift, noise, ln);
  const double steepening = ln * noise * d.slope, speed = fabs(drift + 2 * steepening);

  high->sum.value[i] += (drift + steepening) * d.slope + noise * d.curvature + Damping(speed, noise) * d.sixth;
  high->sum.size[i] += (noise + speed / 2) * (fabs(d.slope) + fabs(d.curvature) / 2);
  high->sum.doubt[i] += (noise + speed / 2) * (d.roughness + ln * LN_ROUNDING);
}

LF_VECTORISED static void AddParts(LfBackwardOperator high, LfPass pass, int direction, double ln)
{
  const double *drift = high.drift[direction], *noise = high.noise[direction];

#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) AddPart(&high, i, pass.offset, drift[i], noise[i], ln);
}

static void AddSquares(const LfBackwardOperator *high, const Form *form, LfPass pass, const double *noise)
{
  for (ptrdiff_t i = pass.first; i < pass.end; i++) {
    const Derivatives d = DerivativesAt(high, i, pass.offset);
    high->sum.value[i] += noise[i] * d.slope * (d.slope * (form->distance ? form->distance[i] : 1) / form->unit);
    high->sum.size[i] += noise[i] * (fabs(d.slope) + fabs(d.curvature) / 2);
    high->sum.doubt[i] += noise[i] * (d.roughness + (form->distance ? LN_ROUNDING : 0));
  }
}

static PetscErrorCode SumDirections(const LfBackwardOperator *high, const Form *form)
{
  const LfChain *chain = &high->surfaces->generator->chain;
  double *sums[] = {high->sum.value, high->sum.size, high->sum.doubt};

  for (int i = 0; i < LfLength(sums); i++) memset(sums[i], 0, sizeof(double) * chain->mesh->field_size);
  if (form->distance) TakeLogarithms(chain->mesh->field_size, form->distance, high->ln);
  for (int k = 0; k < chain->stencil.directions; k++) {
    const LfPass pass = LfPassAlong(chain->mesh, chain->offset[(ptrdiff_t)2 * k]);
    PetscCall(Differ(high, form, k, pass));
    if (form->unit > 0)
      AddSquares(high, form, pass, high->noise[k]);
    else
      AddParts(*high, pass, k, form->distance != NULL);
  }
  return PETSC_SUCCESS;
}

/* By the inverse squares of the doubts. A logarithm is rough where the distance is nearly zero, and its doubt is then
   far more than it seems; so its share falls steeply with its relative doubt too. */
LF_VECTORISED static void BlendIn(LfPass pass, LfDirectionSum sum, const double *distance, LfDirectionSum blend)
{
#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) {
    const double doubt = fabs(distance[i]) * sum.doubt[i], odds = doubt / (blend.doubt[i] + 1e-305);
    const double rough = PetscSqr(PetscSqr(4 * sum.doubt[i] / sum.size[i]));
    const double share = 1 / (1 + odds * odds * (1 + rough) + rough * rough);
    const bool counts = share > 1e-12;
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
  const Form logarithms[] = {{u, FROM_ZERO, u->value, unit}, {u, FROM_PLATEAU, u->offset, unit}};
  const LfPass all = LfPassAlong(MeshOf(high), 0);
  LfBackwardOperator into_blend = *high;

  for (int i = 0; i < MeshOf(high)->field_size; i++) high->pace[i] = 1;
  into_blend.sum = high->blend;
  PetscCall(SumDirections(&into_blend, &(Form){u, ITSELF, NULL, unit}));
  for (const Form *form = logarithms; form <= logarithms + (u->plateaus > 0); form++) {
    PetscCall(SumDirections(high, form));
    BlendIn(all, high->sum, form->distance, high->blend);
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
