/* The solutions and the work fields of backward_operator.h, which its parts share. */
#ifndef LF_SOLVERS_DISCRETISATION_BACKWARD_FIELDS_H
#define LF_SOLVERS_DISCRETISATION_BACKWARD_FIELDS_H

#include "solvers/discretisation/cut_cells.h"
#include "solvers/discretisation/generator.h"

/* The order that error bars may count on. */
enum { LF_BACKWARD_OPERATOR_ORDER = 4 };

enum { LF_MAX_PLATEAUS = 8 };

/* A solution of a backward equation. In a deep basin it is flat to more digits than a double has, so each cell holds
   its offset from the level of a plateau too. All arrays are fields, with NaN inside the targets and beyond the walls.
 */
typedef struct {
  double *value, *offset;
  int plateaus, *plateau; /* without any, the offset is the value */
  double level[LF_MAX_PLATEAUS];
  double gap[LF_MAX_PLATEAUS][LF_MAX_PLATEAUS]; /* from each level up to each other */
  int target; /* on whose surface it is 1, or LF_NO_TARGET; it is zero on all others */
} LfTerraced;

/* From whichever of the two is smaller, and so has kept more digits of it. */
static inline double LfTerracedChange(const LfTerraced *u, ptrdiff_t from, ptrdiff_t to)
{
  if (!(fabs(u->offset[from]) < u->value[from])) return u->value[to] - u->value[from];
  return u->gap[u->plateau[from]][u->plateau[to]] + (u->offset[to] - u->offset[from]);
}

/* Not finite for a crossing that nothing takes. */
static inline double LfTerracedOnSurface(const LfTerraced *u, const LfCutLink *crossing)
{
  return (u->target == LF_NO_TARGET ? 0 : LfCutLinkRateTo(crossing, u->target)) / crossing->rate;
}

/* The forms of u: itself, or the logarithm of its distance from a level. */
typedef enum { LF_FORM_ITSELF, LF_FORM_FROM_ZERO, LF_FORM_FROM_PLATEAU, LF_FORMS } LfFormKind;

/* A sum over the directions: its value, the size of its terms, and what they may be wrong by. */
typedef struct {
  double *value, *size, *doubt;
} LfDirectionSum;

/* Starts as {0}. All arrays are fields. */
typedef struct {
  const LfSurfaces *surfaces;
  LfArena arena;
  double *drift[LF_MAX_DIRECTIONS], *noise[LF_MAX_DIRECTIONS];

  /* The results. */
  LfDirectionSum blend;
  double *trust;               /* from 1 down to 0 where the solution is rough, and at the walls */
  double *pace;                /* up to 1: how much less the plain rates answer to a change of u than the value does */
  double *share[LF_FORMS - 1]; /* that each logarithm takes from the forms before it */

  /* Of one form of u: its sum, its logarithm, and its central differences along one direction. */
  LfDirectionSum sum;
  double *ln, *first, *second, *fourth;
} LfBackwardOperator;

#endif
