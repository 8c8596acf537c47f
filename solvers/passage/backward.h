/* First passage, by the backward Kolmogorov equations of a chain that targets absorb. With r_k the rate into target k,

       -Q T = 1                          the mean time
       -Q q_k = r_k                      the committor: the probability of reaching k first
       -Q (q_k T_k) = q_k                the mean time, given k
       -Q V = 2 grad T . D grad T        the variance of the time

   (Gardiner 2009, Stochastic Methods, on first passage times.) sources.h has the last two right-hand sides. */
#ifndef LF_SOLVERS_PASSAGE_BACKWARD_H
#define LF_SOLVERS_PASSAGE_BACKWARD_H

#include "solvers/passage/solution.h"

/* All functions are collective. The chain must have been absorbed at the surfaces. One factorisation serves all. */
PetscErrorCode LfBackwardSolve(const LfChain *chain, const LfSurfaces *surfaces, LfPinHints hints,
                               LfBackward *backward);
void LfBackwardRelease(LfBackward *backward);

/* Whether any route leads from a cell to a target without meeting another first, however unlikely it is. */
PetscErrorCode LfBackwardCanReach(const LfChain *chain, const LfSurfaces *surfaces, const int *start, int target,
                                  bool *reaches);

#endif
