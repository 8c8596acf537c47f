/* A frame that follows the density from a point: its mean m and its covariance C = L L^T, with x = m + L u.

   They are those of the Gaussian closure, m' = <F> and C' = <F (x - m)^T> + its transpose + 2 <D>, with the means taken
   over a Gaussian by Gauss-Hermite cubature (Sarkka and Solin 2019, Applied Stochastic Differential Equations, 9.1).
   In u a density that is nearly Gaussian is then nearly at rest and round, however thin it is and however far it
   travels. The closure only places the mesh: the equation that is solved there is exact for any frame.

   Nothing here is collective, and every rank gets the same frame. */
#ifndef LF_SOLVERS_EVOLVE_MOVING_FRAME_H
#define LF_SOLVERS_EVOLVE_MOVING_FRAME_H

#include "solvers/discretisation/pose.h"

/* A vector and a matrix: m and C, m and L, or the rates of either. */
typedef struct {
  LfPoint mean;
  LfLinearMap spread;
} LfMoments;

/* Between its two ends, m and L are cubics. */
typedef struct {
  double time[2];
  LfMoments value[2], rate[2];
} LfFramePiece;

/* Starts as {0} but for the orders. */
typedef struct {
  /* The orders. */
  const LfTimedModel *model;
  LfPoint start, size;        /* the second is that of the region that matters, roughly */
  bool noiseless[LF_MAX_DIM]; /* these variables come first in L, so that they have no noise in u either */
  double early;               /* a time since the beginning, within the first epoch; see `young` */
  double tolerance;           /* in u */

  int order[LF_MAX_DIM];  /* of the variables in L */
  bool noisy[LF_MAX_DIM]; /* along this u, at some time */
  double young;           /* up to this age, which is at most `early`, the drift has hardly bent the density */
  double turnover;        /* how many times the noise renews the density in the whole run */
  int pieces;             /* from a thousandth of `young` on, or sooner; none if the closure fails */
  LfFramePiece *piece;
} LfMovingFrame;

PetscErrorCode LfMovingFramePlan(LfMovingFrame *frame, LfArena *arena);

/* At a jump of the model the motion is that just before it. */
LfPose LfMovingFramePose(const LfMovingFrame *frame, double time);

/* The least box that holds all points with |u| up to a radius, at all times; or all with each |u_d| up to it. */
LfGrid LfMovingFrameHull(const LfMovingFrame *frame, double radius, bool corners);

#endif
