/* Floquet's exponents are the logarithms, over the period, of the eigenvalues of the map that y' = J(x(t)) y makes in
   one round. That map is kept as a product of short pieces, for product.h. The cycle's own mesh does not resolve fast
   decay, so the pieces come from steps of their own, by Radau's collocation of order 9.

   By Liouville's formula the exponents add up to the mean of the trace of J. That gives the last of them, and so with
   two variables the only one, however stiff the model is. */
#include "solvers/cycles/floquet.h"

#include "solvers/cycles/periodic_system.h"
#include "solvers/cycles/product.h"
#include "support/dense.h"

enum { STAGES = 5, ENTRIES = LF_MAX_VARIABLES * LF_MAX_VARIABLES };

/* With the beginning of the step. */
static const double RADAU[STAGES + 1] = {
    0, 0.057104196114517682, 0.27684301363812383, 0.58359043236891682, 0.86024013565621945, 1};

/* In units of the fastest time scale: the shortest piece that ends with an interval, and the longest of any; and an
   interval on which the drift magnifies the orbit's error more than the polynomial's slope does. */
static const double SHORTEST_PIECE = 1.5, LONGEST_PIECE = 4, STIFF_INTERVAL = 20;

/* If the multiplier of the flow's own direction is 1 to this share of the others' distance from 1, all is well. */
static const double CLEARLY_TRIVIAL = 1e-7;

typedef struct {
  const LfVectorField *field;
  const LfLoop *loop;
  LfArena arena;
  ptrdiff_t n;
  double size[LF_MAX_VARIABLES];        /* the units of the factors */
  double slope[STAGES + 1][STAGES + 1]; /* of each stage's polynomial, at each stage */
  double *stiffness;                    /* of each interval: its length over the fastest time scale */
  double *stages;                       /* the equations of one step */
  int pieces;
  double *factor, *direction; /* of each piece: its map, and the flow's direction where it begins */
  double longest_step;        /* in time, if steps had to be too long; else zero */
} Monodromy;

static void ReleaseMonodromy(Monodromy *map)
{
  LfArenaRelease(&map->arena);
}

static double Duration(const LfLoop *loop, int j)
{
  return exp(loop->ln_period) * (loop->mesh[j + 1] - loop->mesh[j]);
}

static bool Linearise(const LfVectorField *field, const LfLoop *loop, int j, double share, LfFieldSlopes *slopes)
{
  double x[LF_MAX_VARIABLES];

  LfLoopWithin(loop, j, share, x, NULL);
  return field->linearise(field, x, loop->parameter, slopes);
}

static bool MeanTrace(const LfVectorField *field, const LfLoop *loop, LfEstimate *trace)
{
  LfFieldSlopes slopes;

  *trace = (LfEstimate){0, 0};
  for (int j = 0; j < loop->intervals; j++)
    for (int i = 0; i < LF_LOOP_DEGREE; i++) {
      if (!Linearise(field, loop, j, LF_GAUSS_POINT[i], &slopes)) return false;
      for (int d = 0; d < loop->dim; d++) {
        const double term =
            LF_GAUSS_WEIGHT[i] * (loop->mesh[j + 1] - loop->mesh[j]) * slopes.jacobian[d * loop->dim + d];
        *trace = LfEstimateSum(*trace, (LfEstimate){term, 1e3 * DBL_EPSILON * fabs(term)});
      }
    }
  return true;
}

static void DifferentiateStages(double slope[STAGES + 1][STAGES + 1])
{
  double product[STAGES + 1];

  for (int i = 0; i <= STAGES; i++) {
    product[i] = 1;
    for (int k = 0; k <= STAGES; k++) product[i] *= k == i ? 1 : RADAU[i] - RADAU[k];
  }
  for (int at = 0; at <= STAGES; at++)
    for (int of = 0; of <= STAGES; of++) {
      if (of == at) continue;
      slope[at][of] = product[at] / product[of] / (RADAU[at] - RADAU[of]);
      slope[at][at] -= slope[at][of];
    }
}

static bool MeasureStiffness(Monodromy *map, double *total)
{
  double real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES];
  LfFieldSlopes slopes;

  map->stiffness = LfArenaTake(&map->arena, (size_t)map->loop->intervals, sizeof(double));
  for (int j = 0; j < map->loop->intervals && map->stiffness; j++) {
    if (!Linearise(map->field, map->loop, j, 0.5, &slopes) ||
        !LfDenseEigenvalues((int)map->n, slopes.jacobian, real, imaginary))
      return false;
    for (int i = 0; i < map->n; i++)
      map->stiffness[j] = fmax(map->stiffness[j], Duration(map->loop, j) * hypot(real[i], imaginary[i]));
    *total += map->stiffness[j];
  }
  return map->stiffness;
}

/* Carries the latest piece's map through one of an interval's equal steps. */
static bool Step(const Monodromy *map, int j, int step, int steps)
{
  const ptrdiff_t n = map->n, rows = STAGES * n, width = rows + n;
  const double h = Duration(map->loop, j) / steps;
  double *factor = map->factor + (map->pieces - 1) * n * n;
  LfFieldSlopes slopes;

  memset(map->stages, 0, sizeof(double) * rows * width);
  for (int i = 1; i <= STAGES; i++) {
    if (!Linearise(map->field, map->loop, j, (step + RADAU[i]) / steps, &slopes)) return false;
    for (int a = 0; a < n; a++) {
      double *row = map->stages + ((i - 1) * n + a) * width;
      for (int b = 0; b < n; b++) {
        row[(i - 1) * n + b] = -h * slopes.jacobian[a * n + b] * map->size[b] / map->size[a];
        row[rows + b] = -map->slope[i][0] * factor[a * n + b];
      }
      for (int k = 1; k <= STAGES; k++) row[(k - 1) * n + a] += map->slope[i][k];
    }
  }
  if (!LfSolveAugmented((int)rows, (int)width, map->stages)) return false;
  for (int a = 0; a < n; a++) memcpy(factor + a * n, map->stages + (rows - n + a) * width + rows, sizeof(double) * n);
  return true;
}

static bool BeginPiece(Monodromy *map, int j, double share)
{
  const ptrdiff_t n = map->n;
  double x[LF_MAX_VARIABLES], *direction = map->direction + map->pieces * n;
  LfFieldSlopes slopes;

  LfLoopWithin(map->loop, j, share, x, direction);
  if (!map->field->linearise(map->field, x, map->loop->parameter, &slopes)) return false;
  for (int d = 0; d < n; d++) {
    direction[d] = (map->stiffness[j] > STIFF_INTERVAL ? direction[d] : slopes.drift[d]) / map->size[d];
    map->factor[(map->pieces * n + d) * n + d] = 1;
  }
  map->pieces++;
  return true;
}

/* A model may be too stiff for steps that resolve all its decay. Radau's then still get the slow exponents right. */
static bool Integrate(Monodromy *map, int effort)
{
  const ptrdiff_t n = map->n;
  const double affordable = PetscClipInterval(2e6 / (double)(n * n * n), 400, 1e4) * (effort ? pow(1.5, effort) : 0.2);
  const double wanted = effort ? 2 * pow(1.5, -effort) : 2;
  double total = 0, length = INFINITY;

  if (!MeasureStiffness(map, &total)) return false;
  const double reach = fmax(wanted, total / affordable);
  const size_t most = (size_t)(total / reach) + map->loop->intervals + 1;
  map->factor = LfArenaTake(&map->arena, most * n * n, sizeof(double));
  map->direction = LfArenaTake(&map->arena, most * n, sizeof(double));
  map->stages = LfArenaTake(&map->arena, STAGES * n * (STAGES + 1) * n, sizeof(double));
  if (map->arena.exhausted) return false;
  DifferentiateStages(map->slope);
  for (int j = 0; j < map->loop->intervals; j++) {
    const int steps = 1 + (int)(map->stiffness[j] / reach);
    if (reach > 2) map->longest_step = fmax(map->longest_step, Duration(map->loop, j) / steps);
    for (int step = 0; step < steps; step++) {
      const bool fresh = length > (step ? LONGEST_PIECE : SHORTEST_PIECE);
      if ((fresh && !BeginPiece(map, j, (double)step / steps)) || !Step(map, j, step, steps)) return false;
      length = (fresh ? 0 : length) + map->stiffness[j] / steps;
    }
  }
  return true;
}

/* Applies to a vector the reflection that takes a direction to the first axis. */
static void Reflect(int n, const double *direction, double *vector, ptrdiff_t stride)
{
  const double length = copysign(sqrt(LfDot(n, direction, direction)), *direction);
  double overlap = length * *vector;

  for (int d = 0; d < n; d++) overlap += direction[d] * vector[d * stride];
  overlap /= length * (length + *direction);
  for (int d = 0; d < n; d++) vector[d * stride] -= overlap * (direction[d] + (d ? 0 : length));
}

/* Leaves of each map its part across the flow, which lacks the trivial multiplier (Fairgrieve and Jepson 1991). */
static void Deflate(Monodromy *map)
{
  const ptrdiff_t n = map->n;
  double *kept = map->factor;

  for (int k = 0; k < map->pieces; k++) {
    double *factor = map->factor + k * n * n;
    for (int a = 0; a < n; a++) Reflect((int)n, map->direction + k * n, factor + a * n, 1);
    for (int b = 0; b < n; b++) Reflect((int)n, map->direction + (k + 1) % map->pieces * n, factor + b, n);
    for (int i = 0; i < n * n; i++)
      if (i >= n && i % n) *kept++ = factor[i];
  }
}

static bool DropClearlyTrivial(LfFloquet *logarithms)
{
  double least = INFINITY, second = 1;
  int trivial = 0;

  for (int i = 0; i < logarithms->count; i++) {
    const double distance = hypot(logarithms->real[i], logarithms->imaginary[i]);
    second = fmin(second, fmax(distance, least));
    if (distance < least) trivial = i;
    least = fmin(least, distance);
  }
  for (int i = trivial; i < logarithms->count - 1; i++) {
    logarithms->real[i] = logarithms->real[i + 1];
    logarithms->imaginary[i] = logarithms->imaginary[i + 1];
    logarithms->error[i] = logarithms->error[i + 1];
  }
  logarithms->count--;
  return least < CLEARLY_TRIVIAL * second;
}

/* What the sum lacks belongs to the exponents that the steps did not resolve; if those are several, to any of them. */
static void MendSum(LfEstimate trace, double longest_step, LfFloquet *floquet)
{
  const int last = floquet->count - 1, sharing = last && floquet->real[last - 1] == floquet->real[last] ? 2 : 1;
  double lacking = trace.value;
  int unresolved = 0;

  for (int i = 0; i <= last; i++) {
    lacking -= floquet->real[i];
    unresolved += fabs(floquet->real[i]) * longest_step > 1;
  }
  for (int i = 0; i <= last; i++) {
    if (unresolved > 1 && fabs(floquet->real[i]) * longest_step > 1) floquet->error[i] += fabs(lacking);
    if (i <= last - sharing) continue;
    floquet->real[i] += lacking / sharing;
    floquet->error[i] += trace.error;
  }
}

/* Deflation is the better way only beside a bifurcation, or where the map is far from normal. */
bool LfFloquetExponents(const LfVectorField *field, const LfLoop *loop, int effort, LfFloquet *floquet)
{
  LfScoped(ReleaseMonodromy) Monodromy map = {field, loop, .n = loop->dim};
  const double period = exp(loop->ln_period);
  LfEstimate trace;

  *floquet = (LfFloquet){.count = loop->dim - 1};
  if (loop->dim == 1) return true;
  if (!MeanTrace(field, loop, &trace)) return false;
  if (loop->dim > 2) {
    LfLoopSizes(field, loop, map.size);
    if (!Integrate(&map, effort)) return false;
    if (!effort || !LfProductLogarithms(loop->dim, map.pieces, map.factor, floquet) || !DropClearlyTrivial(floquet)) {
      Deflate(&map);
      if (!LfProductLogarithms(loop->dim - 1, map.pieces, map.factor, floquet)) return false;
    }
  }
  for (int i = 0; i < floquet->count; i++) {
    floquet->real[i] /= period;
    floquet->imaginary[i] /= period;
    floquet->error[i] /= period;
  }
  MendSum(trace, map.longest_step, floquet);
  return LfAllFinite(floquet->count, floquet->real);
}
