/* Roots start as eigenvalues of the equation's generator, collocated at Chebyshev's points of the past (Breda, Maset
   and Vermiglio 2005), and Newton's method finishes them. */
#include "solvers/deterministic/delay_roots.h"

#include "support/dense.h"

#include <complex.h>
#include <petscblaslapack.h>

enum { ENTRIES = LF_MAX_VARIABLES * LF_MAX_VARIABLES, LARGEST_GENERATOR = 500, FEWEST_NODES = 14, STABLE_ROOTS = 4 };

typedef double complex Complex;

/* Overwrites the n x n matrix b with the solution of a x = b, and destroys a. */
static bool Solve(int n, Complex *a, Complex *b)
{
  for (int k = 0; k < n; k++) {
    int best = k;
    for (int i = k + 1; i < n; i++)
      if (cabs(a[i * n + k]) > cabs(a[best * n + k])) best = i;
    const Complex pivot = a[best * n + k];
    if (pivot == 0) return false;
    for (int j = 0; j < n; j++) {
      const Complex left = a[best * n + j] / pivot, right = b[best * n + j] / pivot;
      a[best * n + j] = a[k * n + j], b[best * n + j] = b[k * n + j];
      a[k * n + j] = left, b[k * n + j] = right;
    }
    for (int i = 0; i < n; i++) {
      const Complex factor = i == k ? 0 : a[i * n + k];
      for (int j = 0; j < n; j++) a[i * n + j] -= factor * a[k * n + j], b[i * n + j] -= factor * b[k * n + j];
    }
  }
  return true;
}

/* The characteristic matrix without the term `left_out`, which may be -1, and its derivative. */
static void Characteristic(const LfLinearDelays *linear, int left_out, Complex lambda, Complex *matrix, Complex *slope)
{
  const int n = linear->size;

  for (int i = 0; i < n * n; i++) slope[i] = i / n == i % n, matrix[i] = lambda * slope[i];
  for (int k = 0; k < linear->terms; k++) {
    const Complex echo = k == left_out ? 0 : cexp(-lambda * linear->lag[k]);
    for (int i = 0; i < n * n; i++)
      matrix[i] -= echo * linear->matrix[k][i], slope[i] += linear->lag[k] * echo * linear->matrix[k][i];
  }
}

/* The determinant over its derivative. */
static Complex NewtonStep(const LfLinearDelays *linear, Complex lambda)
{
  Complex matrix[ENTRIES], slope[ENTRIES], trace = 0;

  Characteristic(linear, -1, lambda, matrix, slope);
  if (!Solve(linear->size, matrix, slope)) return 0;
  for (int i = 0; i < linear->size; i++) trace += slope[i * linear->size + i];
  return 1 / trace;
}

/* No root that grows is larger than the spectral radius of the summed sizes of the coefficients. */
static double RootBound(const LfLinearDelays *linear)
{
  double sizes[ENTRIES] = {0}, real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES], bound = 0;

  for (int k = 0; k < linear->terms; k++)
    for (int i = 0; i < linear->size * linear->size; i++) sizes[i] += fabs(linear->matrix[k][i]);
  if (!LfDenseEigenvalues(linear->size, sizes, real, imaginary)) return INFINITY;
  for (int i = 0; i < linear->size; i++) bound = fmax(bound, real[i]);
  return bound;
}

static double LongestLag(const LfLinearDelays *linear)
{
  double longest = 0;

  for (int k = 0; k < linear->terms; k++) longest = fmax(longest, linear->lag[k]);
  return longest;
}

/* Of a matrix of any size, which is destroyed. `values` gets the real parts, then the imaginary ones, and needs room
   for 8 n numbers. */
static bool Eigenvalues(int n, double *a, double *values)
{
  PetscBLASInt size = n, one = 1, length = 6 * n, info;
  double unused;

  if (!LfAllFinite(n * n, a)) return false;
  LAPACKgeev_("N", "N", &size, a, &size, values, values + n, &unused, &one, &unused, &one, values + n + n, &length,
              &info);
  return !info;
}

/* Chebyshev's points as lags, from 0 to `longest`, and their barycentric weights. */
typedef struct {
  int nodes;
  double lag[LARGEST_GENERATOR], weight[LARGEST_GENERATOR];
} Past;

static double Cardinal(const Past *past, int j, double lag)
{
  double sum = 0;

  for (int m = 0; m < past->nodes; m++) {
    if (lag == past->lag[m]) return m == j;
    sum += past->weight[m] / (lag - past->lag[m]);
  }
  return past->weight[j] / (lag - past->lag[j]) / sum;
}

/* The present obeys the equation, and the past moves on. */
static void FillGenerator(const LfLinearDelays *linear, const Past *past, double *generator)
{
  const int n = linear->size, size = n * past->nodes;

  for (int j = 0; j < past->nodes; j++) {
    for (int k = 0; k < linear->terms; k++) {
      const double share = Cardinal(past, j, linear->lag[k]);
      for (int i = 0; i < n * n; i++) generator[i / n * size + j * n + i % n] += share * linear->matrix[k][i];
    }
    for (int m = 1; m < past->nodes; m++)
      for (int i = 0; i < n && m != j; i++) {
        const double slope = past->weight[j] / past->weight[m] / (past->lag[j] - past->lag[m]);
        generator[(m * n + i) * size + j * n + i] = slope, generator[(m * n + i) * size + m * n + i] -= slope;
      }
  }
}

typedef struct {
  Complex value;
  double error;
} Root;

/* An eigenvalue that the points do not resolve is near no root. */
static bool Polish(const LfLinearDelays *linear, Complex guess, double scale, Root *root)
{
  double length = INFINITY;

  root->value = guess;
  for (int steps = 0; steps < 100 && length > 1e-15 * scale; steps++) {
    const Complex step = NewtonStep(linear, root->value);
    length = cabs(step), root->value -= cimag(guess) == 0 ? creal(step) : step;
    if (!(cabs(root->value - guess) <= 1e-3 * (cabs(guess) + scale))) return false;
  }
  root->error = 4 * length + 1e-13 * (cabs(root->value) + scale);
  return true;
}

static int CompareRoots(const void *a, const void *b)
{
  const double first = creal(((const Root *)a)->value), second = creal(((const Root *)b)->value);
  return (first < second) - (first > second);
}

/* The candidates are in the upper half-plane. */
static void KeepRightmost(int count, Root *candidates, LfRoots *roots)
{
  int stable = 0;

  qsort(candidates, (size_t)count, sizeof *candidates, CompareRoots);
  for (const Root *root = candidates; root < candidates + count && stable < STABLE_ROOTS; root++) {
    const int members = cimag(root->value) == 0 ? 1 : 2;
    if (roots->count + members > LF_MAX_VARIABLES) break;
    for (int m = 0; m < members; m++, roots->count++)
      roots->real[roots->count] = creal(root->value), roots->imaginary[roots->count] = (1 - 2 * m) * cimag(root->value);
    roots->error = fmax(roots->error, root->error);
    stable += creal(root->value) < 0 ? members : 0;
  }
}

bool LfCharacteristicRoots(const LfLinearDelays *linear, LfRoots *roots)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Root candidates[LARGEST_GENERATOR];
  int count = 0;

  if (!linear) return false;
  const double longest = LongestLag(linear), bound = RootBound(linear);
  const double wanted = longest * bound < 1e-7 ? 1 : FEWEST_NODES + ceil(0.7 * bound * longest);
  const int most = LARGEST_GENERATOR / linear->size;
  Past past = {.nodes = (int)fmin(wanted, most)};
  const int size = past.nodes * linear->size;
  double *generator = LfArenaTake(&arena, (size_t)size * (size + 8), sizeof(double));
  if (!generator) return false;
  double *values = generator + (ptrdiff_t)size * size;
  for (int j = 0, last = past.nodes - 1; j <= last; j++) {
    past.lag[j] = j ? longest * (1 - cos(M_PI * j / last)) / 2 : 0;
    past.weight[j] = (j % 2 ? -1 : 1) * (j && j < last ? 1 : 0.5);
  }
  FillGenerator(linear, &past, generator);
  if (!Eigenvalues(size, generator, values)) return false;
  for (int i = 0; i < size; i++)
    if (values[size + i] >= 0) count += Polish(linear, values[i] + I * values[size + i], bound, &candidates[count]);
  *roots = (LfRoots){.certain = wanted <= most};
  KeepRightmost(count, candidates, roots);
  return roots->count > 0;
}

/* At lambda = i omega, the varied term's factor exp(-i omega lag) must be the inverse of an eigenvalue of its matrix
   over the rest of the characteristic matrix. So crossings are where such an eigenvalue has size one. */
typedef struct {
  LfLinearDelays *linear;
  int term, count;
  LfCriticalDelay *crossings;
  double values[16 * LF_MAX_VARIABLES]; /* those eigenvalues and their conjugates */
} Scan;

/* How many of them are larger than one, or -1. */
static int CountOutside(Scan *scan, double frequency)
{
  const int n = scan->linear->size, twice = 2 * n;
  Complex rest[ENTRIES], quotient[ENTRIES];
  double real_form[4 * ENTRIES];
  int outside = 0;

  Characteristic(scan->linear, scan->term, I * frequency, rest, quotient);
  for (int i = 0; i < n * n; i++) quotient[i] = scan->linear->matrix[scan->term][i];
  if (!Solve(n, rest, quotient)) return -1;
  for (int i = 0; i < n * n; i++) {
    const int at = i / n * twice + i % n, below = at + n * twice;
    real_form[at] = real_form[below + n] = creal(quotient[i]);
    real_form[below] = cimag(quotient[i]), real_form[at + n] = -cimag(quotient[i]);
  }
  if (!Eigenvalues(twice, real_form, scan->values)) return -1;
  for (int i = 0; i < twice; i++) outside += hypot(scan->values[i], scan->values[twice + i]) > 1;
  return outside;
}

/* Beside a root, every column of the inverse is a multiple of the mode. */
static void FindPhases(const LfLinearDelays *linear, LfCriticalDelay *crossing)
{
  const int n = linear->size;
  Complex matrix[ENTRIES], inverse[ENTRIES], first = 0;
  int largest = 0;

  Characteristic(linear, -1, (I + 1e-11) * crossing->frequency, matrix, inverse);
  for (int i = 0; i < n * n; i++) inverse[i] = i / n == i % n;
  const bool solved = Solve(n, matrix, inverse);
  for (int i = 0; i < n * n; i++) largest = cabs(inverse[i]) > cabs(inverse[largest]) ? i : largest;
  for (int i = 0; i < n; i++) {
    const Complex part = inverse[i * n + largest % n];
    const bool takes_part = solved && cabs(part) > 1e-8 * cabs(inverse[largest]);
    if (takes_part && first == 0) first = part;
    const double phase = takes_part ? round(1e6 * carg(part / first)) / 1e6 + 0.0 : NAN;
    crossing->phase[i] = phase < -M_PI ? -phase : phase;
  }
}

/* Sets the lag that turns the term by this angle, and returns how far the frequency then is from a root. */
static double Miss(const Scan *scan, double frequency, double angle)
{
  scan->linear->lag[scan->term] = (angle < 0 ? angle + 2 * M_PI : angle) / frequency;
  return cabs(NewtonStep(scan->linear, I * frequency)) / frequency;
}

static void NoteCrossings(Scan *scan, double frequency, bool destabilises)
{
  LfLinearDelays *linear = scan->linear;
  const double lag = linear->lag[scan->term];
  const int twice = 2 * linear->size;

  for (int i = 0; i < twice && scan->count < LF_MAX_CROSSINGS; i++) {
    if (fabs(hypot(scan->values[i], scan->values[twice + i]) - 1) > 1e-5) continue;
    const double angle = atan2(scan->values[twice + i], scan->values[i]);
    const double conjugate = Miss(scan, frequency, -angle), miss = Miss(scan, frequency, angle);
    const double delay = linear->lag[scan->term];
    bool wanted = miss < 1e-11 || (miss < 1e-7 && miss <= conjugate);
    for (const LfCriticalDelay *known = scan->crossings; known < scan->crossings + scan->count; known++)
      wanted &= fabs(known->frequency - frequency) > 1e-6 * frequency || fabs(known->delay - delay) > 1e-6 * delay;
    if (!wanted) continue;
    scan->crossings[scan->count] = (LfCriticalDelay){delay, frequency, 1e-10 + 100 * miss, destabilises, {0}};
    FindPhases(linear, &scan->crossings[scan->count++]);
  }
  linear->lag[scan->term] = lag;
}

static void Bisect(Scan *scan, double lo, int at_lo, double hi, int at_hi)
{
  if (at_lo == at_hi) return;
  const double middle = (lo + hi) / 2;
  const int at_middle = CountOutside(scan, middle);

  if (at_middle < 0) return;
  if (hi - lo < 1e-13 * hi) {
    NoteCrossings(scan, middle, at_hi < at_lo);
    return;
  }
  Bisect(scan, lo, at_lo, middle, at_middle);
  Bisect(scan, middle, at_middle, hi, at_hi);
}

static int CompareCrossings(const void *a, const void *b)
{
  const double first = ((const LfCriticalDelay *)a)->delay, second = ((const LfCriticalDelay *)b)->delay;
  return (first > second) - (first < second);
}

int LfCharacteristicCrossings(LfLinearDelays *linear, int term, LfCriticalDelay crossings[LF_MAX_CROSSINGS])
{
  const double top = 1.001 * RootBound(linear), ratio = linear->size <= 8 ? 1.005 : 1.03;
  const double widest = linear->terms > 2 ? fmax(0.1 / LongestLag(linear), 1e-4 * top) : INFINITY;
  Scan scan = {.linear = linear, .term = term, .crossings = crossings};
  double hi = top, lo = top;
  int at_hi = 0;

  while (isfinite(top) && lo > 1e-6 * top) {
    lo = fmax(lo / ratio, lo - widest);
    const int at_lo = CountOutside(&scan, lo);
    if (at_lo < 0) continue;
    Bisect(&scan, lo, at_lo, hi, at_hi);
    hi = lo, at_hi = at_lo;
  }
  qsort(crossings, (size_t)scan.count, sizeof *crossings, CompareCrossings);
  return scan.count;
}
