#include "spiking/magnesium.h"

#include "support/base.h"

double LfUnblocked(double magnesium, double v)
{
  return 1 / (1 + magnesium * exp(-0.062 * v) / 3.57);
}

void LfFitMagnesiumBlock(double magnesium, double lo, double hi, int terms, double *coefficients)
{
  double node[LF_MAGNESIUM_TERMS], *c = coefficients;

  for (int k = 0; k < terms; k++) {
    node[k] = (lo + hi) / 2 + (hi - lo) / 2 * cos(PETSC_PI * (k + 0.5) / terms);
    c[k] = node[k] * LfUnblocked(magnesium, node[k]);
  }
  /* Newton's divided differences, and from them the powers of V. */
  for (int order = 1; order < terms; order++)
    for (int k = terms - 1; k >= order; k--) c[k] = (c[k] - c[k - 1]) / (node[k] - node[k - order]);
  for (int order = terms - 2; order >= 0; order--)
    for (int k = order; k < terms - 1; k++) c[k] -= node[order] * c[k + 1];
}
