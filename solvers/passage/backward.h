/* First passage: the backward equations of a chain that targets absorb. */
#ifndef LF_SOLVERS_PASSAGE_BACKWARD_H
#define LF_SOLVERS_PASSAGE_BACKWARD_H

#include "solvers/discretisation/cut_cells.h"
#include "solvers/linear/factored.h"

/* Vectors over the owned cells, by the cell in which the system starts; all are zero inside the targets.
   Starts as {0}. */
typedef struct {
  LfArena arena;
  LfFactoredChain factored;
  double *time;                          /* the mean */
  double *variance;                      /* of the time, over longest_time so that it cannot overflow */
  double *probability[LF_MAX_TARGETS];   /* of reaching each target first */
  double *weighted_time[LF_MAX_TARGETS]; /* that probability times the mean time given the target */
  double longest_time;
  double least_probability; /* smaller ones have lost digits to underflow */
  bool in_range;            /* if not, the times are too long for a double, and nothing here holds */
} LfBackward;

/* All functions are collective. The chain must have been absorbed at the surfaces. One factorisation serves all. */
PetscErrorCode LfBackwardSolve(const LfChain *chain, const LfSurfaces *surfaces, LfPinHints hints,
                               LfBackward *backward);
void LfBackwardRelease(LfBackward *backward);

/* Whether any route leads from a cell to a target without meeting another first, however unlikely it is. */
PetscErrorCode LfBackwardCanReach(const LfChain *chain, const LfSurfaces *surfaces, const int *start, int target,
                                  bool *reaches);

#endif
