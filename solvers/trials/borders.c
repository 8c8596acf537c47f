/* The formulas and a search along the axes suggest planes. What each one is, is measured just beside it. */
#include "solvers/trials/borders.h"

#include "models/compiled/delay_linearisation.h"
#include "models/compiled/natural_boundaries.h"
#include "support/dense.h"

enum { PROBES = 4, NUDGES = 64 };

/* Of the start's height: so near a plane that the leading power of the height rules. */
static const double BESIDE = 1e-7;
/* Noise that fades as fast as y, or faster, cannot reach the plane in a step that suits the model. */
static const double FASTEST_FADING = 1.9;
/* A doubling of the height shrinks b / y^p by 2^p: by WEAKEST_POLE for p = 0.2, and each time alike within SAME_POWER.
   A relative change below LEAST_CHANGE may be rounding. */
static const double WEAKEST_POLE = 1.15, SAME_POWER = 0.02, LEAST_CHANGE = 1e-6;

double LfBorderVariance(const LfBorder *border, const LfSystem *system)
{
  const LfKick *end = system->kick + system->kicks;
  const double *normal = border->plane.normal;
  double variance = 0;

  for (const LfKick *a = system->kick; a < end; a++)
    for (const LfKick *b = system->kick; normal[a->variable] != 0 && b < end; b++)
      if (a->noise == b->noise && normal[b->variable] != 0)
        variance += normal[a->variable] * a->amplitude[0] * normal[b->variable] * b->amplitude[0];
  return variance;
}

void LfBorderPlace(const LfBorder *border, int dim, double height, double *x)
{
  const LfPlane *plane = &border->plane;

  if (border->axis >= 0) {
    x[border->axis] = (plane->offset + height) * plane->normal[border->axis];
    return;
  }
  const double move = (height - LfPlaneHeight(plane, dim, x)) / LfDot(dim, plane->normal, plane->normal);
  for (int d = 0; d < dim; d++) x[d] += move * plane->normal[d];
}

LfMessage LfBorderText(const LfBorder *border, LfModel model)
{
  LfMessage text = {0};
  double first = 0;

  for (int d = 0; d < model->dim; d++) {
    if (border->plane.normal[d] == 0) continue;
    if (first == 0) first = border->plane.normal[d];
    const double factor = border->plane.normal[d] / first;
    if (*text.text) LfAppend(&text, factor < 0 ? " - " : " + ");
    if (fabs(factor) != 1) LfAppend(&text, "%g ", fabs(factor));
    LfAppend(&text, "%s", LfModelVariable(model, d)->name);
  }
  LfAppend(&text, " = %g", border->plane.offset / first + 0.0);
  return text;
}

static bool IsDefined(const LfSystem *system, double time, const double *x)
{
  bool defined = true;

  LfSystemEvaluateAt(system, time, x, x);
  for (int d = 0; d < system->dim; d++) defined &= isfinite(*system->drift[d]);
  for (int k = 0; k < system->kicks; k++) defined &= isfinite(*system->kick[k].amplitude);
  return defined;
}

/* The start may lie on a border. This point beside it is where the drift leads, if the model is defined there. */
static void FindInside(const LfSystem *system, const double *start, double *inside)
{
  double lead[LF_MAX_VARIABLES];

  LfSystemEvaluateAt(system, system->begin, start, start);
  for (int d = 0; d < system->dim; d++) lead[d] = *system->drift[d] < 0 ? -1 : 1;
  for (int n = 0; n < NUDGES; n++) {
    const double size = 1e-6 * exp2(-n / 4.0);
    bool within = true;
    for (int d = 0; d < system->dim; d++) {
      const double turn = n < 2 ? 0.5 - n : 0.5 - fmod(n * sqrt(d + M_PI), 1);
      inside[d] = start[d] + copysign(size, turn) * lead[d] * sqrt(d + 1) * (start[d] != 0 ? fabs(start[d]) : 1);
      within &= inside[d] >= system->lo[d] && inside[d] <= system->hi[d];
    }
    if (within && IsDefined(system, system->begin, inside)) return;
  }
  memcpy(inside, start, sizeof(double) * system->dim);
}

/* Whether values at heights that double follow a + b / y^p, with p above 0.2. Rounding in a 0/0 follows no law. */
static bool HasPole(const double *v)
{
  const double near = (v[0] - v[1]) / (v[1] - v[2]), far = (v[1] - v[2]) / (v[2] - v[3]);
  return near > WEAKEST_POLE && fabs(near / far - 1) < SAME_POWER && fabs(v[0] - v[1]) > LEAST_CHANGE * fabs(v[0]);
}

/* Returns whether it is a border at this time. */
static bool Classify(const LfSystem *system, double time, const double *inside, double beside, LfBorder *border)
{
  const int dim = system->dim;
  double x[LF_MAX_VARIABLES], drift[LF_MAX_VARIABLES][PROBES], own[LF_MAX_VARIABLES][PROBES], variance[PROBES];

  memcpy(x, inside, sizeof(double) * dim);
  for (int k = 0; k < PROBES; k++) {
    LfBorderPlace(border, dim, ldexp(beside, k), x);
    if (!IsDefined(system, time, x)) return false;
    for (int d = 0; d < dim; d++) {
      drift[d][k] = *system->drift[d];
      own[d][k] = *system->variance[d];
    }
    variance[k] = LfBorderVariance(border, system);
  }
  border->pole = HasPole(variance);
  for (int d = 0; d < dim; d++) border->pole |= HasPole(drift[d]);
  border->fading = variance[0] > 0 ? round(20 * log2(variance[1] / variance[0])) / 20 : 0;
  for (int d = 0; d < dim; d++) border->tied[d] = border->plane.normal[d] != 0 || own[d][1] > 1.9 * own[d][0];
  LfBorderPlace(border, dim, -beside, x);
  border->ends = !IsDefined(system, time, x);
  LfBorderPlace(border, dim, 0, x);
  border->habitable = !border->pole && (!border->ends || (border->axis >= 0 && IsDefined(system, time, x)));
  return border->pole || border->ends || (border->fading > 0 && border->fading < FASTEST_FADING);
}

/* Turns the plane towards the point inside. Returns the size of the numbers whose difference is the height. */
static double Orient(int dim, const double *inside, LfBorder *border)
{
  LfPlane *plane = &border->plane;
  const double sign = LfPlaneHeight(plane, dim, inside) < 0 ? -1 : 1;
  double size = 0;
  int axes = 0;

  plane->offset *= sign;
  for (int d = 0; d < dim; d++) {
    plane->normal[d] *= sign;
    size += fabs(plane->normal[d] * inside[d]);
    if (plane->normal[d] != 0) border->axis = axes++ ? -1 : d;
  }
  return fabs(plane->offset) + (border->axis < 0 ? size : 0);
}

static bool AreParallel(int dim, const LfPlane *a, const LfPlane *b, double sign)
{
  for (int d = 0; d < dim; d++)
    if (fabs(a->normal[d] - sign * b->normal[d]) > 1e-12) return false;
  return true;
}

static void Consider(const LfSystem *system, const LfPlane *plane, const double *inside, double later,
                     LfBorders *borders)
{
  const int dim = system->dim;
  LfBorder border = {.plane = *plane, .reach = INFINITY};
  const double size = Orient(dim, inside, &border), height = LfPlaneHeight(&border.plane, dim, inside);
  const double beside = BESIDE * fmax(height, 1e-3 * size);

  for (int d = 0; d < dim; d++)
    if (plane->normal[d] != 0 && system->model->periodic[d]) return;
  for (const LfBorder *known = borders->item; known < borders->item + borders->count; known++)
    if (AreParallel(dim, &known->plane, &border.plane, 1) && fabs(known->plane.offset - border.plane.offset) <= beside)
      return;
  if (borders->count == LF_MAX_BORDERS) return;
  if (!Classify(system, later, inside, beside, &border) && !Classify(system, system->begin, inside, beside, &border))
    return;
  border.least = fmax((border.axis < 0 ? 1e-10 : 1e-13) * size, 1e-30 * height);
  for (LfBorder *known = borders->item; known < borders->item + borders->count; known++) {
    const double half = -(known->plane.offset + border.plane.offset) / 2;
    if (!AreParallel(dim, &known->plane, &border.plane, -1)) continue;
    known->reach = fmin(known->reach, half);
    border.reach = fmin(border.reach, half);
  }
  borders->item[borders->count++] = border;
}

/* This finds what is no linear factor, as the zeros of 1 - x^2. It needs equations that stay as they are. */
static PetscErrorCode SearchAxes(const LfSystem *system, const double *inside, LfLimits *limits)
{
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  struct _n_LfModel flow = LfModelBetweenResets(system->model);
  bool has_delays;

  PetscCall(LfModelHasDelays(system->model, &has_delays));
  if (has_delays || system->schedules || system->equations_use_time) return PETSC_SUCCESS;
  PetscCall(LfDynamicsCompileAt(&flow, system->begin, &dynamics));
  LfFindLimits(&dynamics, inside, limits);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFindBorders(const LfSystem *system, const double *start, double later, LfArena *arena,
                             LfBorders *borders)
{
  double inside[LF_MAX_VARIABLES];
  LfLimits limits = {0};

  /* A C function may fail where no trial would have called it. */
  if (system->model->callbacks) return PETSC_SUCCESS;
  PetscCall(LfAllocate(arena, LF_MAX_BORDERS, &borders->item));
  FindInside(system, start, inside);
  for (int p = 0; p < system->planes; p++) Consider(system, &system->plane[p], inside, later, borders);
  PetscCall(SearchAxes(system, inside, &limits));
  for (int wall = 0; wall < 2 * system->dim; wall++) {
    LfPlane plane = {.offset = limits.at[wall]};
    plane.normal[wall / 2] = 1;
    if (limits.kind[wall]) Consider(system, &plane, inside, later, borders);
  }
  return PETSC_SUCCESS;
}
