/* |v|^2 = v . D^-1 v, by Cholesky's factor of D and two triangular solves. */
#include "solvers/path/action.h"

/* A smaller share of a variable's noise that is its own is lost in rounding. */
static const double LEAST_INDEPENDENCE = 1e-12;

bool LfMetricFactor(const LfJet *jet, const double *noise, int stride, LfMetric *metric)
{
  metric->dim = jet->dim;
  metric->identity = !jet->noise.count;
  if (metric->identity) return true;
  for (int i = 0; i < jet->dim; i++) memset(metric->root[i], 0, sizeof(double) * (i + 1));
  for (ptrdiff_t e = 0; e < jet->noise.count; e++)
    metric->root[jet->noise.entry[e].row][jet->noise.entry[e].column] = noise[e * stride];
  return LfCholesky(jet->dim, metric->root, LEAST_INDEPENDENCE) < 0;
}

bool LfMetricAt(const LfJet *jet, const double *z, LfMetric *metric)
{
  double x[LF_MAX_VARIABLES], noise[LF_MAX_NOISE_ENTRIES];

  LfJetToModel(jet, z, x);
  return LfEntriesEvaluate(&jet->noise, 1, x, noise) && LfMetricFactor(jet, noise, 1, metric);
}

double LfMetricApply(const LfMetric *metric, const double *v, double *dual)
{
  double square = 0;

  for (int i = 0; i < metric->dim; i++) {
    dual[i] = v[i];
    for (int k = 0; k < i && !metric->identity; k++) dual[i] -= metric->root[i][k] * dual[k];
    if (!metric->identity) dual[i] /= metric->root[i][i];
    square += dual[i] * dual[i];
  }
  for (int i = metric->dim - 1; i >= 0 && !metric->identity; i--) {
    dual[i] /= metric->root[i][i];
    for (int k = 0; k < i; k++) dual[k] -= metric->root[i][k] * dual[i];
  }
  return square;
}
