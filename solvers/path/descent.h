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

/* guess.c. First guesses at a path. Each function fills a curve that the caller has created. */

/* Arc 0 is the straight line. The others leave it by `bow` of its length, in pairs, in directions that respect no
 * symmetry. */
int LfCountArcs(int dim);
void LfGuessArc(const double *from, const double *to, int arc, double bow, LfCurve *curve);

/* Two straight lines. */
void LfGuessDetour(const double *from, const double *via, const double *to, LfCurve *curve);

/* At equal times: follows the flow for a while, and is drawn to the end ever more strongly. */
void LfGuessRide(const LfJet *jet, const double *from, const double *to, double duration, LfCurve *curve);

/* At equal times: runs along a shape at the speed of one energy, which is chosen to take the action's duration. */
PetscErrorCode LfGuessPace(const LfAction *action, const LfCurve *shape, LfCurve *curve);

typedef struct {
  double crossing; /* the time that the line takes at the flow's mean speed */
  double rate;     /* the largest eigenvalue of the flow's Jacobian, in size */
  bool turns;      /* some eigenvalue is complex */
} LfFlowScales;

/* What the flow is like along the straight line between two points. */
LfFlowScales LfMeasureFlowScales(const LfJet *jet, const double *from, const double *to);

#endif
