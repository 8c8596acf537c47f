/* A linear equation on a ring, with two unknown numbers q and two conditions:

       y'(s) = A y + B q + r,   y(1) = y(0),   the integral of W y ds + C q = c.

   It is collocated at Gauss's points of each interval, which is of order 8 at the intervals' ends (de Boor and Swartz
   1973). The nodes within the intervals are eliminated first, as in AUTO (Doedel, Keller and Kernevez 1991), and then
   the ends by Householder's reflections, which stays stable however fast solutions grow (Wright 1992). Nothing here is
   collective. */
#ifndef LF_SOLVERS_CYCLES_PERIODIC_SYSTEM_H
#define LF_SOLVERS_CYCLES_PERIODIC_SYSTEM_H

#include "solvers/cycles/loop.h"

/* As shares of an interval. */
static const double LF_GAUSS_POINT[LF_LOOP_DEGREE] = {0.069431844202973712, 0.33000947820757187, 0.66999052179242813,
                                                      0.93056815579702629};
static const double LF_GAUSS_WEIGHT[LF_LOOP_DEGREE] = {0.17392742256872693, 0.32607257743127307, 0.32607257743127307,
                                                       0.17392742256872693};

typedef struct {
  double A[LF_MAX_VARIABLES * LF_MAX_VARIABLES]; /* by rows */
  double B[2][LF_MAX_VARIABLES], r[LF_MAX_VARIABLES], W[2][LF_MAX_VARIABLES];
} LfPeriodicTerms;

typedef struct {
  const LfLoop *like; /* gives the mesh */
  const double *size; /* of each component of y */
  const void *context;
  /* Sets all the terms at a share of an interval, and returns whether they are finite. */
  bool (*terms)(const void *context, int interval, double share, LfPeriodicTerms *terms);
  double C[2][2];
} LfPeriodicSystem;

/* Gives the solution for c = 0; and that for r = 0 and c = (0, 1). Each has its q as `ln_period` and `parameter`, and
   may be NULL. Returns whether it succeeded. */
bool LfPeriodicSolve(const LfPeriodicSystem *system, LfLoop *forced, LfLoop *unforced);

/* Solves a matrix of `width` columns, by rows, for the right-hand sides that follow its square part, in their place. */
enum { LF_MOST_AUGMENTED_ROWS = 5 * LF_MAX_VARIABLES };
bool LfSolveAugmented(int rows, int width, double *matrix);

#endif
