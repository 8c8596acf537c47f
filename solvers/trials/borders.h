/* The planes that an ordinary step would wrongly cross: where the equations have a pole, where they end, or where the
   noise vanishes as a root does. Nothing here communicates. */
#ifndef LF_SOLVERS_TRIALS_BORDERS_H
#define LF_SOLVERS_TRIALS_BORDERS_H

#include "models/compiled/sde.h"

enum { LF_MAX_BORDERS = 64 };

/* Heights y are those of LfPlaneHeight, which is positive on the side of the start. */
typedef struct {
  LfPlane plane;
  int axis; /* the one that it lies across, or -1 if it slants */
  bool pole,
      ends;       /* the equations are infinite on it; they are not defined beyond it. If neither, drift may cross it */
  bool habitable; /* a trial can rest on it exactly */
  double fading;  /* the variance of y goes as y to this power */
  bool tied[LF_MAX_VARIABLES]; /* those that make up the height, or whose own noise fades with it */
  double least;                /* a height that rounding still tells from 0 */
  double reach;                /* half of the way to a border opposite */
} LfBorder;

typedef struct {
  int count;
  LfBorder *item;
} LfBorders;

/* Of the region round `start`. Equations that change with time are also looked at at the time `later`. Overwrites the
   system's rows. */
PetscErrorCode LfFindBorders(const LfSystem *system, const double *start, double later, LfArena *arena,
                             LfBorders *borders);

/* The variance of the height for each unit of time, from the first lane of the system's rows. */
double LfBorderVariance(const LfBorder *border, const LfSystem *system);
/* Moves x along the normal, to this height. */
void LfBorderPlace(const LfBorder *border, int dim, double height, double *x);
/* "x = 0", or "x - y = 1". */
LfMessage LfBorderText(const LfBorder *border, LfModel model);

#endif
