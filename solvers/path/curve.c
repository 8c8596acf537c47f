#include "solvers/path/curve.h"

PetscErrorCode LfCurveCreate(LfArena *arena, int dim, int steps, LfCurve *curve)
{
  *curve = (LfCurve){.dim = dim, .steps = steps};
  return LfAllocate(arena, (steps + 1) * dim, &curve->z);
}

/* The velocity at a point, from the parabola through it and its neighbours; `at` is the parameter of each point. */
static double Velocity(const LfCurve *curve, const double *at, int i, int d)
{
  const int before = PetscMax(i - 1, 0), after = PetscMin(i + 1, curve->steps);
  const double left = at[i] - at[before], right = at[after] - at[i], here = LfCurvePoint(curve, i)[d];
  const double in = left > 0 ? (here - LfCurvePoint(curve, before)[d]) / left : 0;
  const double out = right > 0 ? (LfCurvePoint(curve, after)[d] - here) / right : 0;

  return left > 0 && right > 0 ? (in * right + out * left) / (left + right) : in + out;
}

static void Interpolate(const LfCurve *curve, const double *at, int i, double parameter, bool cubic, double *z)
{
  const double width = at[i + 1] - at[i], u = width > 0 ? (parameter - at[i]) / width : 0;

  for (int d = 0; d < curve->dim; d++) {
    const double start = LfCurvePoint(curve, i)[d], rise = LfCurvePoint(curve, i + 1)[d] - start;
    z[d] = start + u * rise;
    if (!cubic) continue;
    const double first = width * Velocity(curve, at, i, d) - rise, last = width * Velocity(curve, at, i + 1, d) - rise;
    z[d] += u * (1 - u) * ((1 - u) * first - u * last);
  }
}

static PetscErrorCode Resample(const LfCurve *from, const double *times, bool by_length, LfCurve *to)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const size_t size = sizeof(double) * from->dim;
  LfCurve copy = *from;
  double *at;

  PetscCall(LfAllocateCopy(&arena, (from->steps + 1) * from->dim, from->z, &copy.z));
  PetscCall(LfAllocate(&arena, from->steps + 1, &at));
  for (int i = 0; i < from->steps; i++) at[i + 1] = at[i] + (by_length ? LfCurveStep(from, i) : times ? times[i] : 1);
  for (int k = 1, i = 0; k < to->steps; k++) {
    const double u = (double)k / to->steps, parameter = at[copy.steps] * (by_length ? u * u * (3 - 2 * u) : u);
    while (i + 1 < copy.steps && at[i + 1] < parameter) i++;
    /* A cubic would overshoot in a step that takes far longer than its neighbours. */
    Interpolate(&copy, at, i, parameter, !times, LfCurvePoint(to, k));
  }
  memcpy(to->z, copy.z, size);
  memcpy(LfCurvePoint(to, to->steps), LfCurvePoint(&copy, copy.steps), size);
  return PETSC_SUCCESS;
}

PetscErrorCode LfCurveSpread(const LfCurve *from, LfCurve *to)
{
  return Resample(from, NULL, true, to);
}

PetscErrorCode LfCurveTime(const LfCurve *from, const double *times, LfCurve *to)
{
  return Resample(from, times, false, to);
}

bool LfCurveGrazes(const LfCurve *curve, int step, const double *z)
{
  const double *start = LfCurvePoint(curve, step), *end = LfCurvePoint(curve, step + 1);
  return LfDistance(curve->dim, start, z) + LfDistance(curve->dim, end, z) < 3 * LfCurveStep(curve, step);
}

double LfCurveGap(const LfCurve *a, const LfCurve *b)
{
  double gap = 0, length = 0;

  for (int i = 0; i < a->steps; i++) {
    gap = fmax(gap, LfDistance(a->dim, LfCurvePoint(a, i), LfCurvePoint(b, i * (b->steps / a->steps))));
    length += LfCurveStep(a, i);
  }
  return gap > 0 ? gap / length : 0;
}
