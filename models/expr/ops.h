/* The operations of an expression. One table serves constant folding and the vector evaluator. */
#ifndef LF_MODELS_EXPR_OPS_H
#define LF_MODELS_EXPR_OPS_H

#include "support/simd.h"

/* The n-th derivative of the Bernoulli function u / (exp(u) - 1), accurate at and near u = 0. */
double LfBernoulliDerivative(int n, double u);
/* The n-th derivative of ln |Gamma(x)|, for n >= 1. */
double LfLogGammaDerivative(int n, double x);
/* The Bessel function of the first or second kind; the order is truncated to a whole number. */
double LfBessel(int kind, double order, double x);

/* u / (exp(u) - 1), in a form that vectorises, with one division and no call. With u = k ln 2 + r, Pade's approximant
   exp(r) = (even + odd) / (even - odd) is good to 2e-19. */
LF_INLINE double LfBernoulli(double u)
{
  const double nonzero = u + copysign(1e-100, u);
  const double rounder = 0x1.8p52 + 1023; /* leaves the exponent of 2^k in the lowest bits */
  union {
    double number;
    unsigned long long bits;
  } power = {u * M_LOG2E + rounder};
  const double k = power.number - rounder, r = nonzero - k * 0x1.62e42feep-1 - k * 0x1.a39ef35793c76p-33, q = r * r;
  const double even = 1 + q * (5.0 / 44 + q * (1.0 / 792 + q * (1.0 / 665280)));
  const double odd = r * (0.5 + q * (1.0 / 66 + q * (1.0 / 15840)));

  power.bits <<= 52;
  const double value = nonzero * (even - odd) / (power.number * (odd + odd) + (power.number - 1) * (even - odd));
  return fabs(u) > 708 ? (fabs(u) - u) / 2 : value;
}

/* X(name, number of operands, value from the operands a, b and c) */
#define LF_OPERATIONS(X)                                                                                               \
  X(ADD, 2, a + b)                                                                                                     \
  X(SUB, 2, a - b)                                                                                                     \
  X(MUL, 2, (a) * (b))                                                                                                 \
  X(FMA, 3, (a) * (b) + c)                                                                                             \
  X(DIV, 2, a / b)                                                                                                     \
  X(NEG, 1, -a)                                                                                                        \
  X(POW, 2, pow(a, b))                                                                                                 \
  X(LT, 2, a < b ? 1.0 : 0.0)                                                                                          \
  X(LE, 2, a <= b ? 1.0 : 0.0)                                                                                         \
  X(GT, 2, a > b ? 1.0 : 0.0)                                                                                          \
  X(GE, 2, a >= b ? 1.0 : 0.0)                                                                                         \
  X(EQ, 2, a == b ? 1.0 : 0.0)                                                                                         \
  X(NE, 2, a != b ? 1.0 : 0.0)                                                                                         \
  X(AND, 2, a != 0 && b != 0 ? 1.0 : 0.0)                                                                              \
  X(OR, 2, a != 0 || b != 0 ? 1.0 : 0.0)                                                                               \
  X(NOT, 1, a == 0 ? 1.0 : 0.0)                                                                                        \
  X(SELECT, 3, a != 0 ? b : c)                                                                                         \
  X(MIN, 2, a < b || a != a ? a : b)                                                                                   \
  X(MAX, 2, a > b || a != a ? a : b)                                                                                   \
  X(MOD, 2, fmod(a, b) < 0 ? fmod(a, b) + b : fmod(a, b))                                                              \
  X(ABS, 1, fabs(a))                                                                                                   \
  X(SIGN, 1, (a > 0 ? 1.0 : 0.0) - (a < 0 ? 1.0 : 0.0))                                                                \
  X(HEAVISIDE, 1, a >= 0 ? 1.0 : 0.0)                                                                                  \
  X(FLOOR, 1, floor(a))                                                                                                \
  X(SQRT, 1, sqrt(a))                                                                                                  \
  X(EXP, 1, exp(a))                                                                                                    \
  X(EXPM1, 1, expm1(a))                                                                                                \
  X(LOG, 1, log(a))                                                                                                    \
  X(LOG10, 1, log10(a))                                                                                                \
  X(SIN, 1, sin(a))                                                                                                    \
  X(COS, 1, cos(a))                                                                                                    \
  X(TAN, 1, tan(a))                                                                                                    \
  X(ASIN, 1, asin(a))                                                                                                  \
  X(ACOS, 1, acos(a))                                                                                                  \
  X(ATAN, 1, atan(a))                                                                                                  \
  X(ATAN2, 2, atan2(a, b))                                                                                             \
  X(SINH, 1, sinh(a))                                                                                                  \
  X(COSH, 1, cosh(a))                                                                                                  \
  X(TANH, 1, tanh(a))                                                                                                  \
  X(ERF, 1, erf(a))                                                                                                    \
  X(ERFC, 1, erfc(a))                                                                                                  \
  X(BESSELJ, 2, LfBessel(1, a, b))                                                                                     \
  X(BESSELY, 2, LfBessel(2, a, b))                                                                                     \
  X(LGAMMA, 1, lgamma(a))                                                                                              \
  X(LGAMMA_DERIVATIVE, 2, LfLogGammaDerivative((int)a, b))                                                             \
  X(BERNOULLI, 1, LfBernoulli(a))                                                                                      \
  X(BERNOULLI_DERIVATIVE, 2, LfBernoulliDerivative((int)a, b))

typedef enum {
  LF_OP_CONSTANT,
  LF_OP_INPUT,
  LF_OP_ARGUMENT, /* the list of arguments a, with b added; the empty list is node 0 */
  LF_OP_CALL,     /* external function number b, applied to the list a */
  LF_OP_RESULT,   /* result number b of the call a */
#define LF_ENUMERATE(name, arity, value) LF_OP_##name,
  LF_OPERATIONS(LF_ENUMERATE)
#undef LF_ENUMERATE
} LfOp;

/* These three make up a call of an external function. Only a result has a value, and LfOpApply cannot give it. */
static inline int LfOpIsExternal(LfOp op)
{
  return op == LF_OP_ARGUMENT || op == LF_OP_CALL || op == LF_OP_RESULT;
}

int LfOpArity(LfOp op);
double LfOpApply(LfOp op, double a, double b, double c);

#endif
