#include "spiking/magnesium.h"

#include "support/base.h"

static double Current(double magnesium, double v)
{
  return v / (1 + magnesium * exp(-0.062 * v) / 3.57);
}

static double RelativeError(double magnesium, double v, int terms, const double *coefficients)
{
  double sum = 0;

  for (int k = terms - 1; k >= 0; k--) sum = sum * v + coefficients[k];
  return fabs(sum / Current(magnesium, v) - 1);
}

double LfFitMagnesiumBlock(double magnesium, double lo, double hi, int terms, double *coefficients)
{
  double node[LF_MAGNESIUM_TERMS], *c = coefficients;

  for (int k = 0; k < terms; k++) {
    node[k] = (lo + hi) / 2 + (hi - lo) / 2 * cos(PETSC_PI * (k + 0.5) / terms);
    c[k] = Current(magnesium, node[k]);
  }
  /* Newton's divided differences, and from them the powers of V. */
  for (int order = 1; order < terms; order++)
    for (int k = terms - 1; k >= order; k--) c[k] = (c[k] - c[k - 1]) / (node[k] - node[k - order]);
  for (int order = terms - 2; order >= 0; order--)
    for (int k = order; k < terms - 1; k++) c[k] -= node[order] * c[k + 1];
  return fmax(RelativeError(magnesium, lo, terms, c), RelativeError(magnesium, hi, terms, c));
}
