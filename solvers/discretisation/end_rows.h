/* Differences of high order for the cells whose line ends within reach, at a target's surface or at a wall.

   They come from the polynomial through the cells of the line and its end. A surface is a node with a known value, as
   in the method of Shortley and Weller; at a wall the polynomial has no slope. */
#ifndef LF_SOLVERS_DISCRETISATION_END_ROWS_H
#define LF_SOLVERS_DISCRETISATION_END_ROWS_H

#include "solvers/discretisation/cut_cells.h"

/* A row has a slot for each cell of its line within reach, with its own in the middle; and then one for each end. */
enum { LF_ROW_REACH = 4, LF_ROW_CELLS = 2 * LF_ROW_REACH + 1, LF_ROW_SLOTS = LF_ROW_CELLS + 2 };

/* Where the mass of one cell goes along a line: rates, or for a hanging cell shares. */
typedef struct {
  int cell, offset; /* in a field: of the cell, and from one slot to the next */
  double to_cell[LF_ROW_CELLS];
  double *to_target;
} LfSpread;

typedef struct {
  int direction;
  double second[LF_ROW_SLOTS], first[LF_ROW_SLOTS]; /* the derivatives, in steps of the direction */
  double upwind[2][LF_ROW_SLOTS];                   /* a first that is stable without noise: for a drift down, and up */
  const double *share[2];                           /* each target's, of each end; NULL if that is no surface */
  LfSpread spread;                                  /* for the caller to fill */
} LfEndRow;

/* Starts as {0}. */
typedef struct {
  LfArena arena;
  double *open; /* a field: 1 for a cell in the box and outside the targets, and otherwise 0 */
  int count;
  LfEndRow *row;

  /* A cell that lies very near a surface would have huge rates. So it *hangs*: its value is interpolated from its
     neighbours and the surface, and whatever enters it goes on to those at once. */
  int hanging;
  LfSpread *hanger;
} LfEndRows;

/* Collective. The mesh must reach LF_ROW_REACH links. Only the walls that are `exact` get rows of their own. */
PetscErrorCode LfEndRowsFind(const LfMesh *mesh, const LfStencil *stencil, const LfSurfaces *surfaces,
                             const bool *exact, LfEndRows *rows);
void LfEndRowsRelease(LfEndRows *rows);

/* Of a link: a cell hangs if a surface is nearer than this. The rates are then at most twice those in the open. */
static const double LF_HANGING_DEPTH = 0.3;

#endif
