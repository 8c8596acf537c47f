/* Moves the inner points of a curve to a minimum of the action, by Newton's method in TAO. */
#ifndef LF_SOLVERS_PATH_DESCENT_H
#define LF_SOLVERS_PATH_DESCENT_H

#include "solvers/path/action.h"

typedef struct {
  double value, scale, duration; /* as in LfActionSum */
  double slack;                  /* how far the value may be from the minimum for this number of steps */
  bool settled;                  /* the optimiser reached a minimum */
  bool rough;                    /* the model jumps on the curve, which the gradient knows nothing of */
  bool forbidden;                /* the search met points at which the energy allows no motion */
} LfDescent;

/* Fails on -tao_* options that TAO does not accept. */
PetscErrorCode LfDescentCheckOptions(void);

/* A curve that does not settle is no error. Options: -tao_*. */
PetscErrorCode LfDescend(const LfAction *action, LfCurve *curve, LfDescent *outcome);
/* Only the first few steps, which give a guess its shape. */
PetscErrorCode LfDescendBriefly(const LfAction *action, LfCurve *curve, LfDescent *outcome);

#endif
