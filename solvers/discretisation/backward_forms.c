#include "solvers/discretisation/backward_forms.h"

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

void LfTakeLogarithms(int size, const double *distance, double *ln)
{
  TakeLogarithms(size, distance, ln);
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

LF_VECTORISED static void AddProbe(LfPass pass, const double *restrict probe, double *restrict first,
                                   double *restrict second)
{
#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) {
    first[i] += (probe[i + pass.offset] - probe[i - pass.offset]) / 2;
    second[i] += probe[i + pass.offset] + probe[i - pass.offset] - 2 * probe[i];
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

static Side WholeSide(const LfBackwardOperator *high, const LfBackwardForm *form, int cell, int link)
{
  const int next = cell + high->surfaces->generator->chain.offset[link];
  const double change = form->distance ? form->ln[next] - form->ln[cell] : LfTerracedChange(form->u, cell, next);

  return (Side){1, change + (form->probe ? form->probe[next] - form->probe[cell] : 0)};
}

static Side CutSide(const LfBackwardForm *form, const LfCutLink *crossing)
{
  const LfTerraced *u = form->u;
  const int i = crossing->cell.index;
  const double there = LfTerracedOnSurface(u, crossing),
               level = form->kind == LF_FORM_FROM_PLATEAU ? u->level[u->plateau[i]] : 0;
  const double change = form->distance ? LnOfSize(there - level) - form->ln[i] : there - u->value[i];

  return (Side){crossing->fraction, (change - (form->probe ? form->probe[i] : 0)) / crossing->fraction};
}

/* The edge of a window has a treatment of its own, in the plain rates. */
static bool CutsDirection(const LfCutLink *crossing, int direction)
{
  return crossing->link / 2 == direction && !crossing->edge.targets;
}

/* Takes the differences of a cut cell from the parabola through it and the ends of its two links. */
static void FitParabolas(const LfBackwardOperator *high, const LfBackwardForm *form, int direction)
{
  const LfCutLink *end = high->surfaces->crossing + high->surfaces->crossings;

  for (const LfCutLink *crossing = high->surfaces->crossing; crossing < end; crossing++) {
    if (!CutsDirection(crossing, direction)) continue;
    const int i = crossing->cell.index, link = crossing->link;
    const bool both = crossing + 1 < end && crossing[1].cell.index == i && CutsDirection(crossing + 1, direction);
    Side cut = CutSide(form, crossing);
    Side other = both ? CutSide(form, ++crossing) : WholeSide(high, form, i, link ^ 1);
    if (isnan(cut.slope)) cut = (Side){1, -other.slope};
    if (isnan(other.slope) && both) other = (Side){1, -cut.slope};
    high->second[i] = 2 * (cut.slope + other.slope) / (cut.length + other.length);
    high->first[i] = (link % 2 ? -1 : 1) * (high->second[i] * other.length / 2 - other.slope);
    if (form->kind == LF_FORM_FROM_PLATEAU && other.slope < 0)
      high->pace[i] = fmin(high->pace[i], 1 / (1 - other.slope * (1 - cut.length)));
  }
}

/* What the quartic through two more cells adds to the parabola's second difference, or as much of it as there are cells
   for. A link that nothing takes says nothing of u, so the difference is continued from within instead. */
static double ChangeByQuartic(const LfBackwardOperator *high, const LfCutLink *crossing)
{
  const int i = crossing->cell.index, inner = i - high->surfaces->generator->chain.offset[crossing->link];
  const double f = crossing->fraction, third = high->second[i] - high->second[inner];
  const double fourth = LfIfSmooth(3 * third / (2 + f) - third + high->fourth[inner], high->first[i]) / (3 + f);

  if (crossing->rate == 0)
    return LfKnownOr(high->second[inner], 0) + LfIfSmooth(third - high->fourth[inner], high->first[i]);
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

PetscErrorCode LfDifferForm(const LfBackwardOperator *high, const LfBackwardForm *form, int direction, LfPass pass)
{
  const LfMesh *mesh = &high->surfaces->generator->mesh;

  if (form->distance || !form->u->plateaus)
    DifferField(pass, form->distance ? form->ln : form->u->value, high->first, high->second);
  else
    DifferTerraces(pass, form->u, high->first, high->second);
  if (form->probe) AddProbe(pass, form->probe, high->first, high->second);
  FitParabolas(high, form, direction);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, high->second));
  PetscCall(LfSecondDifference(mesh, pass, high->second, high->fourth));
  FitQuartics(high, direction);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, high->second));
  return LfSecondDifference(mesh, pass, high->second, high->fourth);
}
