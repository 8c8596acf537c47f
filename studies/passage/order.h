/* Whether a passage gains from the operator of high order, and what the driver is told of a mesh that has used it. */
#ifndef LF_STUDIES_PASSAGE_ORDER_H
#define LF_STUDIES_PASSAGE_ORDER_H

#include "studies/driver/question.h"
#include "studies/passage/values.h"

/* Collective. Whether plain rates do as well or better: they are fitted to thin layers, windows and walls without
   noise, and where the order is low in any case, they cost less. */
PetscErrorCode LfPrefersPlainRates(const LfFirstPassage *passage, const LfPassageSolution *solution, bool *prefers);

/* Collective. Solves the backward equations, unless it finds the mesh too coarse or the operator unfit. The goal's
   tolerance need not be set. */
PetscErrorCode LfSolveToHighOrder(const LfProblem *problem, LfPassageGoal goal, LfSolve *solve,
                                  LfPassageSolution *solution);

#endif
