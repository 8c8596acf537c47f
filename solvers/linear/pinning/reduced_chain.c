#include "solvers/linear/pinning/pins.h"

PetscErrorCode LfSmallChainCreate(int states, LfArena *arena, LfSmallChain *chain)
{
  chain->states = states;
  PetscCall(LfAllocate(arena, states * (states + 1), &chain->ln_rate));
  for (int i = 0; i < states * (states + 1); i++) chain->ln_rate[i] = -INFINITY;
  return PETSC_SUCCESS;
}

static void Add(double *ln_sum, double ln_term)
{
  *ln_sum = LfLnSum(*ln_sum, ln_term);
}

/* The last state goes first, and leaves its exit rate on the diagonal. */
void LfSmallChainFactor(const LfSmallChain *chain)
{
  const int absorbed = chain->states;

  for (int k = chain->states - 1; k >= 0; k--) {
    double *ln_exit = LfSmallRate(chain, k, k);
    *ln_exit = *LfSmallRate(chain, k, absorbed);
    for (int j = 0; j < k; j++) Add(ln_exit, *LfSmallRate(chain, k, j));
    for (int i = 0; i < k; i++) {
      const double ln_share = *LfSmallRate(chain, i, k) - *ln_exit;
      for (int j = 0; j < k; j++) Add(LfSmallRate(chain, i, j), ln_share + *LfSmallRate(chain, k, j));
      Add(LfSmallRate(chain, i, absorbed), ln_share + *LfSmallRate(chain, k, absorbed));
    }
  }
}

static double Entry(const LfSmallChain *factored, LfEquation equation, int row, int column)
{
  return equation == LF_BACKWARD ? *LfSmallRate(factored, row, column) : *LfSmallRate(factored, column, row);
}

void LfSmallChainSolve(const LfSmallChain *factored, LfEquation equation, double *ln_x)
{
  for (int k = factored->states - 1; k > 0; k--)
    for (int i = 0; i < k; i++) Add(&ln_x[i], Entry(factored, equation, i, k) + ln_x[k] - *LfSmallRate(factored, k, k));
  for (int k = 0; k < factored->states; k++) {
    for (int j = 0; j < k; j++) Add(&ln_x[k], Entry(factored, equation, k, j) + ln_x[j]);
    ln_x[k] -= *LfSmallRate(factored, k, k);
  }
}

PetscErrorCode LfSmallChainSteadyState(const LfSmallChain *small, double ln_least, double *ln_weight)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int count = small->states;
  double highest = -INFINITY;
  LfSmallChain factored;

  PetscCall(LfSmallChainCreate(count, &arena, &factored));
  for (int from = 0; from < count; from++)
    for (int to = 0; to < count; to++)
      *LfSmallRate(&factored, from, to) = fmax(*LfSmallRate(small, from, to), ln_least);
  /* A source and a sink in the same state leave the steady density as it is. */
  *LfSmallRate(&factored, 0, count) = 0;
  for (int state = 0; state < count; state++) ln_weight[state] = state ? -INFINITY : 0;
  LfSmallChainFactor(&factored);
  LfSmallChainSolve(&factored, LF_FORWARD, ln_weight);
  for (int state = 0; state < count; state++) highest = fmax(highest, ln_weight[state]);
  for (int state = 0; state < count; state++) ln_weight[state] -= highest;
  return PETSC_SUCCESS;
}
