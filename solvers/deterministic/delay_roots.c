/* The roots of the characteristic equation of y'(t) = sum_k A_k y(t - tau_k),

       det M(lambda) = 0,   M = lambda - sum_k A_k exp(-lambda tau_k).

   They start as eigenvalues of the equation's generator, collocated at Chebyshev's points of the past (Breda, Maset and
   Vermiglio 2005). Newton's method finishes them, with the step 1 / trace(M' M^-1) by Jacobi's formula. */
#include "solvers/deterministic/delay_roots.h"

#include "support/dense.h"

#include <complex.h>

enum { ENTRIES = LF_MAX_VARIABLES * LF_MAX_VARIABLES, LARGEST_GENERATOR = 500, FEWEST_NODES = 14, STABLE_ROOTS = 4 };

/* Collocation resolves exp(lambda t) over a lag with about this many further points for each radian of lambda times the
   lag. Below NO_DELAY radians the present alone is more exact. */
static const double NODES_PER_RADIAN = 0.7, NO_DELAY = 1e-7;
/* Relative to the roots' size: where Newton's steps end, the error that is then left, and how far they may lead from an
   eigenvalue that the points have resolved. */
static const double LAST_STEP = 1e-15, ROUNDING = 1e-13, RESOLVED = 1e-3;
/* Relative, for a crossing. Bisection leaves a multiple eigenvalue only roughly on the unit circle, and its root only
   roughly on the axis. At BESIDE_ROOT from a root, M can still be inverted. */
static const double ON_CIRCLE = 1e-5, ROUGH_ROOT = 1e-7, BESIDE_ROOT = 1e-11, SAME_CROSSING = 1e-6;
/* Of RootBound: the scan of frequencies is geometric, and so must end somewhere. */
static const double LOWEST_FREQUENCY = 1e-6;
/* Of a mode's largest part: a smaller one is the error of the inverse, and has no phase. */
static const double LEAST_PART = 1e-8;

typedef double complex Complex;

/* PETSc declares LAPACK for its own scalars only, which are real. */
void zgesv_(const PetscBLASInt *n, const PetscBLASInt *columns, Complex *a, const PetscBLASInt *a_stride,
            PetscBLASInt *pivots, Complex *b, const PetscBLASInt *b_stride, PetscBLASInt *info);
void zgeev_(const char *left, const char *right, const PetscBLASInt *n, Complex *a, const PetscBLASInt *a_stride,
            Complex *values, Complex *left_vectors, const PetscBLASInt *left_stride, Complex *right_vectors,
            const PetscBLASInt *right_stride, Complex *work, const PetscBLASInt *length, double *real_work,
            PetscBLASInt *info);

/* Overwrites the n x n matrix b with b a^-1, since LAPACK sees the transposes, and destroys a. */
static bool DivideBy(PetscBLASInt n, Complex *a, Complex *b)
{
  PetscBLASInt pivots[LF_MAX_VARIABLES], info;

  zgesv_(&n, &n, a, &n, pivots, b, &n, &info);
  return !info;
}

/* The characteristic matrix without the term `left_out`, which may be -1, and its derivative. */
static void Characteristic(const LfLinearDelays *linear, int left_out, Complex lambda, Complex *matrix, Complex *slope)
{
  const int n = linear->size;

  for (int i = 0; i < n * n; i++) {
    slope[i] = i / n == i % n;
    matrix[i] = lambda * slope[i];
  }
  for (int k = 0; k < linear->terms; k++) {
    const Complex delay_factor = k == left_out ? 0 : cexp(-lambda * linear->lag[k]);
    for (int i = 0; i < n * n; i++) {
      matrix[i] -= delay_factor * linear->matrix[k][i];
      slope[i] += linear->lag[k] * delay_factor * linear->matrix[k][i];
    }
  }
}

/* The determinant over its derivative. */
static Complex NewtonStep(const LfLinearDelays *linear, Complex lambda)
{
  Complex matrix[ENTRIES], slope[ENTRIES], trace = 0;

  Characteristic(linear, -1, lambda, matrix, slope);
  if (!DivideBy(linear->size, matrix, slope)) return 0;
  for (int i = 0; i < linear->size; i++) trace += slope[i * linear->size + i];
  return 1 / trace;
}

/* No root that grows is larger than the spectral radius of the summed sizes of the coefficients. */
static double RootBound(const LfLinearDelays *linear)
{
  double sizes[ENTRIES] = {0}, real[LF_MAX_VARIABLES], imaginary[LF_MAX_VARIABLES];

  for (int k = 0; k < linear->terms; k++)
    for (int i = 0; i < linear->size * linear->size; i++) sizes[i] += fabs(linear->matrix[k][i]);
  return LfDenseEigenvalues(linear->size, sizes, real, imaginary) ? fmax(real[0], 0) : INFINITY;
}

static double LongestLag(const LfLinearDelays *linear)
{
  double longest = 0;

  for (int k = 0; k < linear->terms; k++) longest = fmax(longest, linear->lag[k]);
  return longest;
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
        generator[(m * n + i) * size + j * n + i] = slope;
        generator[(m * n + i) * size + m * n + i] -= slope;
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
  for (int steps = 0; steps < 100 && length > LAST_STEP * scale; steps++) {
    const Complex step = NewtonStep(linear, root->value);
    length = cabs(step);
    root->value -= cimag(guess) == 0 ? creal(step) : step;
    if (!(cabs(root->value - guess) <= RESOLVED * (cabs(guess) + scale))) return false;
  }
  root->error = 4 * length + ROUNDING * (cabs(root->value) + scale);
  return true;
}

static int ByFallingRealPart(const void *a, const void *b)
{
  return -LfCompareLeading(a, b);
}

/* The candidates are in the upper half-plane. */
static void KeepRightmost(int count, Root *candidates, LfRoots *roots)
{
  int stable = 0;

  qsort(candidates, (size_t)count, sizeof *candidates, ByFallingRealPart);
  for (const Root *root = candidates; root < candidates + count && stable < STABLE_ROOTS; root++) {
    const int members = cimag(root->value) == 0 ? 1 : 2;
    if (roots->count + members > LF_MAX_VARIABLES) break;
    for (int m = 0; m < members; m++, roots->count++) {
      roots->real[roots->count] = creal(root->value);
      roots->imaginary[roots->count] = (1 - 2 * m) * cimag(root->value);
    }
    roots->error = fmax(roots->error, root->error);
    stable += creal(root->value) < 0 ? members : 0;
  }
}

bool LfCharacteristicRoots(const LfLinearDelays *linear, LfRoots *roots)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Root candidates[LARGEST_GENERATOR];
  double real[LARGEST_GENERATOR], imaginary[LARGEST_GENERATOR], work[LF_EIGEN_WORK * LARGEST_GENERATOR];
  int count = 0;

  if (!linear) return false;
  const double longest = LongestLag(linear), bound = RootBound(linear);
  const double wanted = longest * bound < NO_DELAY ? 1 : FEWEST_NODES + ceil(NODES_PER_RADIAN * bound * longest);
  const int most = LARGEST_GENERATOR / linear->size;
  Past past = {.nodes = (int)fmin(wanted, most)};
  const int size = past.nodes * linear->size;
  double *generator = LfArenaTake(&arena, (size_t)size * size, sizeof(double));
  if (!generator) return false;
  for (int j = 0, last = past.nodes - 1; j <= last; j++) {
    past.lag[j] = j ? longest * (1 - cos(M_PI * j / last)) / 2 : 0;
    past.weight[j] = (j % 2 ? -1 : 1) * (j && j < last ? 1 : 0.5);
  }
  FillGenerator(linear, &past, generator);
  if (!LfDenseEigenvaluesInPlace(size, generator, real, imaginary, work)) return false;
  for (int i = 0; i < size; i++)
    if (imaginary[i] >= 0) count += Polish(linear, real[i] + I * imaginary[i], bound, &candidates[count]);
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
  Complex eigenvalue[LF_MAX_VARIABLES];
} Scan;

/* How many of them are larger than one, or -1. */
static int CountOutside(Scan *scan, double frequency)
{
  Complex rest[ENTRIES], quotient[ENTRIES], work[2 * LF_MAX_VARIABLES], unused;
  double real_work[2 * LF_MAX_VARIABLES];
  PetscBLASInt n = scan->linear->size, one = 1, length = LfLength(work), info;
  int outside = 0;

  Characteristic(scan->linear, scan->term, I * frequency, rest, quotient);
  for (int i = 0; i < n * n; i++) quotient[i] = scan->linear->matrix[scan->term][i];
  if (!DivideBy(n, rest, quotient) || !LfAllFinite(2 * n * n, (const double *)quotient)) return -1;
  zgeev_("N", "N", &n, quotient, &n, scan->eigenvalue, &unused, &one, &unused, &one, work, &length, real_work, &info);
  if (info) return -1;
  for (int i = 0; i < n; i++) outside += cabs(scan->eigenvalue[i]) > 1;
  return outside;
}

/* Beside a root, every column of the inverse is a multiple of the mode. */
static void FindPhases(const LfLinearDelays *linear, LfCriticalDelay *crossing)
{
  const int n = linear->size;
  Complex matrix[ENTRIES], inverse[ENTRIES], first = 0;
  int largest = 0;

  Characteristic(linear, -1, (I + BESIDE_ROOT) * crossing->frequency, matrix, inverse);
  for (int i = 0; i < n * n; i++) inverse[i] = i / n == i % n;
  const bool solved = DivideBy(n, matrix, inverse);
  for (int i = 0; i < n * n; i++) largest = cabs(inverse[i]) > cabs(inverse[largest]) ? i : largest;
  for (int i = 0; i < n; i++) {
    const Complex part = inverse[i * n + largest % n];
    const bool takes_part = solved && cabs(part) > LEAST_PART * cabs(inverse[largest]);
    if (takes_part && first == 0) first = part;
    const double phase = takes_part ? round(1e6 * carg(part / first)) / 1e6 + 0.0 : NAN;
    crossing->phase[i] = phase < -M_PI ? -phase : phase;
  }
}

/* Sets the lag that turns the term by this angle, and returns how far the frequency then is from a root. */
static double Residual(const Scan *scan, double frequency, double angle)
{
  scan->linear->lag[scan->term] = (angle < 0 ? angle + 2 * M_PI : angle) / frequency;
  return cabs(NewtonStep(scan->linear, I * frequency)) / frequency;
}

static void NoteCrossings(Scan *scan, double frequency, bool destabilises)
{
  LfLinearDelays *linear = scan->linear;
  const double lag = linear->lag[scan->term];

  for (int i = 0; i < linear->size && scan->count < LF_MAX_CROSSINGS; i++) {
    if (fabs(cabs(scan->eigenvalue[i]) - 1) > ON_CIRCLE) continue;
    const double residual = Residual(scan, frequency, carg(scan->eigenvalue[i])), delay = linear->lag[scan->term];
    bool wanted = residual < ROUGH_ROOT;
    for (const LfCriticalDelay *known = scan->crossings; known < scan->crossings + scan->count; known++)
      wanted &= fabs(known->frequency - frequency) > SAME_CROSSING * frequency ||
                fabs(known->delay - delay) > SAME_CROSSING * delay;
    if (!wanted) continue;
    scan->crossings[scan->count] = (LfCriticalDelay){delay, frequency, 1e-10 + 100 * residual, destabilises, {0}};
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
  if (hi - lo < ROUNDING * hi) {
    NoteCrossings(scan, middle, at_hi < at_lo);
    return;
  }
  Bisect(scan, lo, at_lo, middle, at_middle);
  Bisect(scan, middle, at_middle, hi, at_hi);
}

int LfCharacteristicCrossings(LfLinearDelays *linear, int term, LfCriticalDelay crossings[LF_MAX_CROSSINGS])
{
  const double top = 1.001 * RootBound(linear), ratio = linear->size <= 8 ? 1.005 : 1.03;
  const double widest = linear->terms > 2 ? fmax(0.1 / LongestLag(linear), 1e-4 * top) : INFINITY;
  Scan scan = {.linear = linear, .term = term, .crossings = crossings};
  double hi = top, lo = top;
  int at_hi = 0;

  while (isfinite(top) && lo > LOWEST_FREQUENCY * top) {
    lo = fmax(lo / ratio, lo - widest);
    const int at_lo = CountOutside(&scan, lo);
    if (at_lo < 0) continue;
    Bisect(&scan, lo, at_lo, hi, at_hi);
    hi = lo;
    at_hi = at_lo;
  }
  qsort(crossings, (size_t)scan.count, sizeof *crossings, LfCompareLeading);
  return scan.count;
}
