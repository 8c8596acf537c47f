/* First passage, by the backward Kolmogorov equations of a chain that targets absorb. With r_k the rate into target k,

       -Q T = 1                          the mean time
       -Q q_k = r_k                      the committor: the probability of reaching k first
       -Q (q_k T_k) = q_k                the mean time, given k
       -Q V = 2 grad T . D grad T        the variance of the time

   (Gardiner 2009, Stochastic Methods, on first passage times.) sources.c has the last two right-hand sides. */
#ifndef LF_SOLVERS_PASSAGE_BACKWARD_H
#define LF_SOLVERS_PASSAGE_BACKWARD_H

#include "solvers/passage/settle.h"

/* The solutions: vectors over the owned cells, by the cell in which the system starts; all are zero inside the
   targets. Starts as {0}. */
typedef struct {
  LfArena arena;
  LfFactoredChain factored;
  LfPinHints hints;
  double *time;                          /* the mean */
  double *variance;                      /* of the time, over longest_time so that it cannot overflow */
  double *probability[LF_MAX_TARGETS];   /* of reaching each target first */
  double *weighted_time[LF_MAX_TARGETS]; /* that probability times the mean time given the target */
  double longest_time;
  double least_probability;          /* smaller ones have lost digits to underflow */
  bool in_range;                     /* if not, the times are too long for a double, and nothing here holds */
  double seam_error[LF_MAX_TARGETS]; /* of each chance, relatively; see seams.h */
} LfBackward;

/* One equation of high order, and the logarithms of its solution's parts. */
typedef struct {
  LfBackwardEquation equation;
  double *ln_parts;
} LfSettledEquation;

/* What a solve of high order leaves for adjoint.h. Starts as {.arena = where that is to live}. */
typedef struct LfBackwardMemory {
  LfArena *arena;
  LfPlateaus plateaus;
  double *rise; /* as in LfPassageGoal; NULL if there was no such solve */
  /* The mean time and its variance; then, if there are several targets, the chance and the weighted time of each. */
  LfSettledEquation pair[1 + LF_MAX_TARGETS][2];
  bool by_mean_square;  /* that stands in the place of the variance */
  LfBackward solutions; /* owns nothing */
} LfBackwardMemory;

/* All functions are collective. The chain must have been absorbed at the surfaces. */
PetscErrorCode LfBackwardCreate(const LfChain *chain, int targets, LfPinHints hints, LfBackward *backward);
void LfBackwardRelease(LfBackward *backward);
/* Without the factors. The copy's vectors live in the arena. */
PetscErrorCode LfBackwardCopySolutions(const LfSurfaces *surfaces, const LfBackward *backward, LfArena *arena,
                                       LfBackward *copy);

/* With the chain's own rates. One factorisation serves all. */
PetscErrorCode LfBackwardSolve(const LfSurfaces *surfaces, LfBackward *backward);

/* high_order.c. With the operator of backward_operator.h instead, and without the factors from then on. `unsettled`
   gets what the logarithms may still change by; it is infinite if there are too many deep basins to try. */
PetscErrorCode LfBackwardSolveToHighOrder(const LfSurfaces *surfaces, const LfPassageGoal *goal, LfBackward *backward,
                                          double *unsettled);

/* Its first step. The count may be more than there is room for. Overwrites the mean times, and releases the factors,
   which gives the chain its rates back. */
PetscErrorCode LfFindPlateaus(const LfSurfaces *surfaces, LfBackward *backward, LfPlateaus *plateaus);

/* Sets what follows from the mean times and the committors. */
PetscErrorCode LfBackwardMeasureRange(const LfChain *chain, const LfSurfaces *surfaces, LfBackward *backward);

/* Whether any route leads from a cell to a target without meeting another first, however unlikely it is. */
PetscErrorCode LfBackwardCanReach(const LfChain *chain, const LfSurfaces *surfaces, const int *start, int target,
                                  bool *reaches);

/* sources.c. Collective. The right-hand sides that follow from the mean times and the probabilities, written in the
   places of the variance and the weighted times. */
PetscErrorCode LfFillVarianceSource(const LfSurfaces *surfaces, LfBackward *backward);
PetscErrorCode LfFillWeightedSources(const LfSurfaces *surfaces, LfBackward *backward);

/* A mean time with a probe added, which may be NULL. The arrays are fields. */
typedef struct {
  const LfTerraced *u;
  const double *probe;
  double unit;
  const double *weight;
} LfProbedTime;

/* Not collective. Adds one direction's part of the variance's source to a field, times the weights. */
void LfAddVarianceSourceAlong(const LfSurfaces *surfaces, int direction, const LfProbedTime *time, double *source);

#endif
