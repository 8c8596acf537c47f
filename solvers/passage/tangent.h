/* The backward solutions of high order for a slightly different model or targets, from those that have settled.

   The parts x of a solution satisfy the equations of the chain that fold.h makes of them. For the other model those
   have a small residual, less the one that the iteration has left. The first model's factors or multigrid take it up,
   again and again under Anderson's acceleration, and no chain is factored anew. The parts are those of plateaus.h, so a
   rare event keeps its digits. */
#ifndef LF_SOLVERS_PASSAGE_TANGENT_H
#define LF_SOLVERS_PASSAGE_TANGENT_H

#include "solvers/passage/settle.h"

/* The mean time, its square and its variance; and two for each target. */
enum { LF_MAX_BACKWARD_EQUATIONS = 3 + 2 * LF_MAX_TARGETS };

/* What a solve of high order leaves. Starts as {.arena = where that is to live}. */
typedef struct LfBackwardMemory {
  LfArena *arena;
  LfPlateaus plateaus;
  double *rise;
  int equations;
  double *guide[LF_MAX_BACKWARD_EQUATIONS];
} LfBackwardMemory;

/* Starts as {.memory = memory, .goal = goal}. The first solve with it must be of the model that left the memory, and
   its mesh must last. */
typedef struct LfBackwardTangent {
  const LfBackwardMemory *memory;
  double goal; /* for what the logarithms may still change by, as a share of the size */
  LfArena arena;
  struct LfLinearisedEquation *equation[LF_MAX_BACKWARD_EQUATIONS];

  /* Of the latest solve. */
  int next;         /* equation */
  double size;      /* the largest change of a logarithm; it comes as the least that counts */
  double unsettled; /* the most that one may still change by */
} LfBackwardTangent;

void LfBackwardTangentRelease(LfBackwardTangent *tangent);

/* Both are collective. The first keeps the solution that has just settled; the second stands for LfSettleBackward. */
PetscErrorCode LfRememberBackward(const LfSettler *settler, LfBackwardMemory *memory);
PetscErrorCode LfNudgeBackward(LfBackwardTangent *tangent, LfSettler *settler, const LfBackwardEquation *equation,
                               double *solution);

#endif
