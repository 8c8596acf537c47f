/* Grassmann, Taksar and Heyman's elimination, which never subtracts, and so can work on logarithms. */
#include "solvers/switching/small_chain.h"

bool LfSmallChainWeigh(int states, double *ln_rate, double *ln_weight)
{
  for (ptrdiff_t k = states - 1; k > 0; k--) {
    const double *out = ln_rate + k * states;
    double total = -INFINITY;
    for (int j = 0; j < k; j++) total = LfLnSum(total, out[j]);
    if (total == -INFINITY) return false;
    for (ptrdiff_t i = 0; i < k; i++) {
      double *row = ln_rate + i * states;
      row[k] -= total;
      for (int j = 0; j < k && row[k] > -INFINITY; j++)
        if (out[j] > -INFINITY) row[j] = LfLnSum(row[j], row[k] + out[j]);
    }
  }
  for (int k = 0; k < states; k++) {
    ln_weight[k] = k ? -INFINITY : 0;
    for (int i = 0; i < k; i++) ln_weight[k] = LfLnSum(ln_weight[k], ln_weight[i] + ln_rate[i * states + k]);
  }
  return true;
}
