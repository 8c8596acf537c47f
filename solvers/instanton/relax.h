/* The least action over the points of a path whose steps take given times, for noise of any rank. The midpoint rule for
   Hamilton's equations makes the action a saddle value,

       S = the least over x of the greatest over p of the sum of  p . dx - h H(x, p).

   Where D is singular the greatest is infinite unless the equations without noise hold. So D + softness R stands in for
   D, with R the crossing's `added_noise`, and the softness is lowered step by step. In the end the added noise acts
   only on the change of p, which is the augmented Lagrangian method (Nocedal and Wright, Numerical Optimization, ch.
   17), and the result no longer depends on it. */
#ifndef LF_SOLVERS_INSTANTON_RELAX_H
#define LF_SOLVERS_INSTANTON_RELAX_H

#include "solvers/instanton/crossing.h"

typedef struct {
  double tolerance; /* of the action: Newton's method stops after a step that gains less */
  int most_steps;
  bool on_crest; /* the path need only reach the crest of its saddle, which is right once it ends nearby */
  bool judges;   /* the stiffness is wanted */
} LfRelaxSettings;

typedef struct {
  double action; /* infinite where the model is not finite */
  double slack;  /* how far that may be from the minimum */
  bool settled;
  double added_share; /* of the action, that the added noise would save */
  double energy;      /* the integral of H: minus the derivative of the action by the logarithm of the duration */
  /* The least ratio of the action's second variation to that of the noise's own square, a shift in time apart: 1 for a
     linear model, 0 at a caustic, and negative if the path is no minimum. */
  double stiffness;
} LfRelaxed;

PetscErrorCode LfRelax(const LfCrossing *crossing, LfRelaxSettings settings, LfTimedPath *path, LfRelaxed *outcome);

/* One whole step of Newton's method, for a path on its crest that has been relaxed for a slightly different crossing.
   Says whether the step is finite. */
PetscErrorCode LfRelaxNearby(const LfCrossing *crossing, LfTimedPath *path, bool *finite);

/* Sets the least softness under which a guess costs little more than a good path would. Gives that cost. */
PetscErrorCode LfSoften(const LfCrossing *crossing, LfTimedPath *path, double *cost);
/* Lowers the softness of a path that has been relaxed. Returns false if there is no need to. */
bool LfHarden(const LfRelaxed *relaxed, LfTimedPath *path);

#endif
