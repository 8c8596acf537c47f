#include "models/expr/ops.h"

#include "support/base.h"

int LfOpArity(LfOp op)
{
#define ARITY(name, arity, value) [LF_OP_##name] = (arity),
  static const int arities[] = {LF_OPERATIONS(ARITY)};
#undef ARITY
  return LfOpIsExternal(op) ? 2 : arities[op];
}

double LfOpApply(LfOp op, double a, double b, double c)
{
  switch (op) {
#define APPLY(name, arity, value)                                                                                      \
  case LF_OP_##name: return (value);
    LF_OPERATIONS(APPLY)
#undef APPLY
  default: return NAN;
  }
}

/* B_0, B_2, B_4, ... */
static const double EVEN_BERNOULLI_NUMBERS[] = {1,        1.0 / 6,       -1.0 / 30, 1.0 / 42,      -1.0 / 30,
                                                5.0 / 66, -691.0 / 2730, 7.0 / 6,   -3617.0 / 510, 43867.0 / 798};

static double Factorial(int n)
{
  double product = 1;
  for (int k = 2; k <= n; k++) product *= k;
  return product;
}

static double BernoulliSeries(int n, double u)
{
  double sum = n == 0 ? -u / 2 : n == 1 ? -0.5 : 0;
  for (int k = (n + 1) / 2; k < LfLength(EVEN_BERNOULLI_NUMBERS); k++)
    sum += EVEN_BERNOULLI_NUMBERS[k] * pow(u, 2 * k - n) / Factorial(2 * k - n);
  return sum;
}

double LfBernoulliDerivative(int n, double u)
{
  const double derivative_of_u = n == 0 ? u : n == 1;

  if (fabs(u) < 0.5) return BernoulliSeries(n, u);
  if (u < 0) return (n % 2 ? -1 : 1) * LfBernoulliDerivative(n, -u) - derivative_of_u; /* B(u) = B(-u) - u */
  /* Leibniz's rule on B(u) (exp(u) - 1) = u. */
  double sum = derivative_of_u * exp(-u);
  for (int k = 0; k < n; k++) sum -= Factorial(n) / (Factorial(k) * Factorial(n - k)) * LfBernoulliDerivative(k, u);
  return sum / -expm1(-u);
}

double LfLogGammaDerivative(int n, double x)
{
  const double sign = n % 2 ? -1 : 1;
  double sum = 0;

  if (!(x > -1e6)) return NAN;
  /* Gamma(x + 1) = x Gamma(x) carries x to where Stirling's series is accurate. */
  while (x < 15) sum += Factorial(n - 1) / pow(x++, n);
  sum += n == 1 ? -log(x) : Factorial(n - 2) / pow(x, n - 1);
  sum += Factorial(n - 1) / (2 * pow(x, n));
  for (int k = 1; k < LfLength(EVEN_BERNOULLI_NUMBERS); k++)
    sum += EVEN_BERNOULLI_NUMBERS[k] * Factorial(2 * k + n - 2) / (Factorial(2 * k) * pow(x, 2 * k + n - 1));
  return sign * sum;
}

double LfBessel(int kind, double order, double x)
{
  if (!(fabs(order) <= 1000)) return NAN;
  return kind == 1 ? jn((int)order, x) : yn((int)order, x);
}
