/* Near the path, the chance of passing the saddle before coming back is B erfc(sqrt(V)) / 2, where V is the action that
   is left. By the backward equation, with f = p / sqrt(2V), M = A - 2 D f f^T and g = p . (dD/dx) p / sqrt(2V),

       -(ln B)' = D : K,     -K' = d2H/dx2 - g f^T - f g^T + K M + M^T K + 2 K D K,

   from B = 1 and K = 0 at the saddle back to the attractor. K - f f^T is the Hessian of -V. Ito's calculus adds
   no term to this Riccati equation.

   An escape may come at any time, which leaves the fluctuations one direction without a cost. So they get one more
   variable z, with z' = (p . D p / S) p . dx, and the weight exp(-k z^2 / 2). A delay t makes z = Z t, for Z the
   integral of (p . D p)^2 / S, so the weight admits escapes for a time sqrt(2 pi / k) / Z, and

       rate = B Z sqrt(k / 2 pi) exp(-S) / sqrt(4 pi S),

   whatever k is. The path's own midpoint rule keeps that direction free of cost, which a slow spiral needs. But it does
   not damp fast modes, so a stiff model takes the backward differentiation formula of second order.

   On a cycle the start is spread evenly over the period T. A start that is later by t has the factor
   exp(t^2 F . K F / 2), whose mean over the period is sqrt(-2 pi / F . K F) / T.
 */
#include "solvers/instanton/prefactor.h"

#include "solvers/instanton/time_mesh.h"

/* k S. The natural variance of z is about S. */
static const double WINDOW = 30;
/* The integration begins where this many times the crossing's cut is left, or where steps near the crest get longer
   than the saddle's own time by this factor. */
static const double FIRST_CUT = 3, LONGEST_STEP = 1.5, NEAR_CREST = 0.01;

typedef struct {
  const LfTimedPath *path;
  LfAlongPath along;
  int order;    /* of K */
  double *left; /* sqrt(2V) at each point */
  double action;
  double K[LF_MAX_ENTRIES], earlier[LF_MAX_ENTRIES];
} Riccati;

typedef struct {
  double D[LF_MAX_ENTRIES], M[LF_MAX_ENTRIES], source[LF_MAX_ENTRIES];
} Coefficients;

/* Of the equation for K; or unless `shifted`, of that for K - f f^T, in which f is zero. */
static void FindCoefficients(const Riccati *riccati, ptrdiff_t k, bool shifted, Coefficients *at)
{
  const int dim = riccati->path->dim, n = riccati->order;
  const double *p = LfTimedMomentum(riccati->path, k), *D = LfDiffusionAt(&riccati->along, k);
  const double *A = riccati->along.A + k * dim * dim, *curvature = riccati->along.curvature + k * dim * dim;
  const double twice_V = shifted ? PetscSqr(riccati->left[k] + riccati->left[k + 1]) / 4 : INFINITY;
  const double weight = LfPower(riccati->path, &riccati->along, k) / riccati->action;
  double push[LF_MAX_VARIABLES] = {0}, g[LF_MAX_VARIABLES] = {0};

  LfApply(dim, D, p, push);
  if (LfDiffusionStride(riccati->along.hamiltonian)) {
    for (ptrdiff_t i = 0; i < dim; i++) LfAddMultiple(dim, p[i], A + i * dim, g);
    LfAddMultiple(dim, -1, riccati->along.slope + k * dim, g);
  }
  for (int i = 0; i < dim; i++) {
    for (int j = 0; j < dim; j++) {
      at->D[i * n + j] = D[i * dim + j];
      at->M[i * n + j] = A[i * dim + j] - 2 * push[i] * p[j] / twice_V;
      at->source[i * n + j] = curvature[i * dim + j] - (g[i] * p[j] + p[i] * g[j]) / twice_V;
    }
    at->M[dim * n + i] = weight * p[i];
  }
}

/* One step back in time, `ratio` times as long as the last. The square of K is linearised about its extrapolation P,
   which leaves Lyapunov's equation. */
static bool StepBack(Riccati *riccati, const Coefficients *at, double time, double ratio)
{
  const int n = riccati->order;
  const double rate = (1 + 2 * ratio) / (2 * time * (1 + ratio));
  double P[LF_MAX_ENTRIES], PD[LF_MAX_ENTRIES], a[LF_MAX_ENTRIES], b[LF_MAX_ENTRIES];

  memcpy(P, riccati->K, sizeof(double) * n * n);
  for (int i = 0; i < n * n; i++) P[i] += ratio * (riccati->K[i] - riccati->earlier[i]);
  LfMultiply(n, P, at->D, PD);
  LfMultiply(n, PD, P, b);
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) a[i * n + j] = at->M[j * n + i] + 2 * PD[i * n + j];
    a[i * n + i] -= rate;
  }
  for (int i = 0; i < n * n; i++) {
    const double past = (1 + ratio) * riccati->K[i] - ratio * ratio / (1 + ratio) * riccati->earlier[i];
    b[i] = at->source[i] - 2 * b[i] + past / time;
  }
  memcpy(riccati->earlier, riccati->K, sizeof(double) * n * n);
  if (!LfSolveStableLyapunov(n, a, rate, b)) return false;
  memcpy(riccati->K, b, sizeof(double) * n * n);
  return true;
}

/* Returns Z S. */
static double MeasureActionLeft(const LfCrossing *crossing, Riccati *riccati)
{
  const LfTimedPath *path = riccati->path;
  double beyond = 0, squares = 0;

  for (int d = 0; d < path->dim; d++)
    beyond += crossing->crest[d] * (LfTimedPoint(path, path->steps)[d] - crossing->end[1].x[d]);
  riccati->action = beyond * beyond / 2;
  riccati->left[path->steps] = fabs(beyond);
  for (int k = path->steps - 1; k >= 0; k--) {
    const double power = LfPower(path, &riccati->along, k);
    riccati->action += path->h[k] * power;
    squares += path->h[k] * power * power;
    riccati->left[k] = sqrt(2 * riccati->action);
  }
  return squares;
}

/* The first step that the integration leaves out. */
static int FindLastStep(const LfCrossing *crossing, const Riccati *riccati)
{
  const double rate = crossing->end[1].fixed->real[0], *left = riccati->left;
  int k = 1;

  while (k + 1 < riccati->path->steps && left[k] > FIRST_CUT * crossing->cut * left[0] &&
         !(left[k] < NEAR_CREST * left[0] && riccati->path->h[k] * rate > LONGEST_STEP))
    k++;
  return k;
}

/* These return ln B, and add the integral of the size of its terms to *size. */

static double IntegrateStiff(Riccati *riccati, int last, double *size)
{
  const double *h = riccati->path->h;
  const int n = riccati->order;
  Coefficients at = {0};
  double ln_B = 0, before = INFINITY;

  riccati->K[n * n - 1] = riccati->earlier[n * n - 1] = -WINDOW / riccati->action;
  for (int k = last - 1; k >= 0; k--) {
    const double time = (h[k] + h[k + 1]) / 2;
    FindCoefficients(riccati, k, true, &at);
    if (!StepBack(riccati, &at, time, time / before)) return NAN;
    const double term = h[k] * LfDot(n * n, at.D, riccati->K);
    ln_B += term;
    *size += fabs(term);
    before = time;
  }
  return ln_B;
}

/* Half a step back of the linearised equations, for changes with dp = H dx. The implicit half, to the midpoint, and the
   explicit one from there are one formula but for a transpose. */
static bool StepHalf(int n, const Coefficients *at, double half, double *H)
{
  double divisor[LF_MAX_ENTRIES], dividend[LF_MAX_ENTRIES];

  LfMultiplyLeftTransposed(n, H, at->D, divisor);
  LfMultiplyLeftTransposed(n, H, at->M, dividend);
  for (int i = 0; i < n; i++)
    for (int j = 0; j < n; j++) {
      divisor[i * n + j] = (i == j) - half * (at->M[j * n + i] + 2 * divisor[i * n + j]);
      dividend[i * n + j] = H[j * n + i] + half * (dividend[i * n + j] + at->source[i * n + j]);
    }
  if (!LfInvert(n, divisor)) return false;
  LfMultiply(n, divisor, dividend, H);
  return true;
}

/* f at the beginning of a step. */
static void FindDirection(const Riccati *riccati, ptrdiff_t k, double *f)
{
  const LfTimedPath *path = riccati->path;

  for (int d = 0; d < path->dim; d++)
    f[d] = (LfTimedMomentum(path, k)[d] + path->h[k] * riccati->along.slope[k * path->dim + d] / 2) / riccati->left[k];
}

static double IntegrateByMidpoints(Riccati *riccati, int last, double *size)
{
  const int n = riccati->order;
  double f[2][LF_MAX_ORDER] = {0}, *H = riccati->K, ln_B = 0;
  Coefficients at = {0};

  FindDirection(riccati, last, f[last % 2]);
  for (int i = 0; i < n * n; i++) H[i] = -f[last % 2][i / n] * f[last % 2][i % n];
  H[n * n - 1] = -WINDOW / riccati->action;
  for (int k = last - 1; k >= 0; k--) {
    const double h = riccati->path->h[k];
    FindCoefficients(riccati, k, false, &at);
    FindDirection(riccati, k, f[k % 2]);
    double term = LfDot(n * n, at.D, H) + LfQuadraticForm(n, at.D, f[0]) + LfQuadraticForm(n, at.D, f[1]);
    for (int halves = 0; halves < 2; halves++)
      if (!StepHalf(n, &at, h / 2, H)) return NAN;
    term = h * (term + LfDot(n * n, at.D, H)) / 2;
    ln_B += term;
    *size += fabs(term);
  }
  return ln_B;
}

/* The logarithm of that mean. K is known at the first midpoint, or at the first point. */
static double LnMeanOverPhases(const LfCrossing *crossing, const Riccati *riccati)
{
  const double *x = crossing->stiff ? riccati->along.x : riccati->path->x;
  double F[LF_MAX_ORDER] = {0};

  if (!crossing->end[0].cycle) return 0;
  if (LfDynamicsDrift(crossing->hamiltonian->dynamics, 1, x, F) >= 0) return NAN;
  return log(-2 * M_PI / LfQuadraticForm(riccati->order, riccati->K, F)) / 2 -
         log(crossing->end[0].cycle->period.value);
}

PetscErrorCode LfLnRatePrefactor(const LfCrossing *crossing, const LfTimedPath *path, LfEstimate *ln_prefactor)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Riccati riccati = {path, .order = path->dim + 1};
  double *remainders, size = 1;

  *ln_prefactor = LF_UNKNOWN;
  PetscCall(LfAlongPathCreate(crossing->hamiltonian, path->steps, &arena, &riccati.along));
  PetscCall(LfAllocate(&arena, path->steps + 1, &riccati.left));
  PetscCall(LfAllocate(&arena, path->steps, &remainders));
  if (!LfAlongPathEvaluate(path, &riccati.along)) return PETSC_SUCCESS;
  const double squares = MeasureActionLeft(crossing, &riccati);
  const int last = FindLastStep(crossing, &riccati);
  double ln_B = (crossing->stiff ? IntegrateStiff : IntegrateByMidpoints)(&riccati, last, &size);
  ln_B += LnMeanOverPhases(crossing, &riccati);
  LfMeasureRemainders(crossing, path, remainders);
  /* What the tails would add is of first order in their size. */
  *ln_prefactor = (LfEstimate){ln_B + log(sqrt(WINDOW / 8) * squares / (M_PI * PetscSqr(riccati.action))),
                               size * (remainders[0] + riccati.left[last] / riccati.left[0])};
  return PETSC_SUCCESS;
}

/* The changes of F + 2 D p and of dH/dx from a step to the next; and what the trapezoidal rule leaves of them. */
static void CompareSteps(const LfTimedPath *path, const LfAlongPath *along, ptrdiff_t k,
                         double change[2][LF_MAX_VARIABLES], double rest[2][LF_MAX_VARIABLES])
{
  const int dim = path->dim;
  double dx[LF_MAX_VARIABLES] = {0}, dp[LF_MAX_VARIABLES] = {0};

  for (int d = 0; d < dim; d++) {
    dx[d] = along->x[(k + 1) * dim + d] - along->x[k * dim + d];
    dp[d] = LfTimedMomentum(path, k + 1)[d] - LfTimedMomentum(path, k)[d];
  }
  for (ptrdiff_t step = k; step <= k + 1; step++)
    for (ptrdiff_t i = 0, row = step * dim; i < dim; i++, row++) {
      const double sign = step == k ? -1 : 1, *D = LfDiffusionAt(along, step) + i * dim, *A = along->A + row * dim;
      change[0][i] += sign * (along->drift[row] + 2 * LfDot(dim, D, LfTimedMomentum(path, step)));
      change[1][i] += sign * along->slope[row];
      rest[0][i] -= LfDot(dim, A, dx) / 2 + LfDot(dim, D, dp);
      rest[1][i] -= LfDot(dim, along->curvature + row * dim, dx) / 2;
      LfAddMultiple(dim, -dp[i] / 2, A, rest[1]);
    }
  for (int j = 0; j < 2; j++) LfAddMultiple(dim, 1, change[j], rest[j]);
}

PetscErrorCode LfMeasureRoughness(const LfCrossing *crossing, const LfTimedPath *path, LfPathRoughness *roughness)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const double *form[2] = {crossing->metric, crossing->spread};
  double changes[2] = {DBL_MIN, DBL_MIN}, rests[2] = {0};
  LfAlongPath along;

  *roughness = (LfPathRoughness){0};
  if (!crossing->hamiltonian->dynamics->kinked) return PETSC_SUCCESS;
  PetscCall(LfAlongPathCreate(crossing->hamiltonian, path->steps, &arena, &along));
  (void)LfAlongPathEvaluate(path, &along);
  for (int k = 0; k + 1 < path->steps; k++) {
    double change[2][LF_MAX_VARIABLES] = {0}, rest[2][LF_MAX_VARIABLES] = {0};
    CompareSteps(path, &along, k, change, rest);
    for (int j = 0; j < 2; j++) {
      changes[j] += sqrt(LfQuadraticForm(path->dim, form[j], change[j]));
      rests[j] += sqrt(LfQuadraticForm(path->dim, form[j], rest[j]));
    }
  }
  *roughness = (LfPathRoughness){rests[0] / changes[0], rests[1] / changes[1]};
  return PETSC_SUCCESS;
}
