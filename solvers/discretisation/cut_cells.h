/* Where targets lie on a mesh: the cells inside them, and the links that cross their surfaces. */
#ifndef LF_SOLVERS_DISCRETISATION_CUT_CELLS_H
#define LF_SOLVERS_DISCRETISATION_CUT_CELLS_H

#include "mesh/stencil.h"
#include "solvers/discretisation/ray.h"

enum { LF_NO_TARGET = -1 };

/* A link from an owned cell outside the targets that meets one. A wall that lies in a target counts as its surface. */
typedef struct {
  LfCell cell;
  int link;
  double fraction;   /* of the link, up to the surface */
  unsigned targets;  /* a bit for each target that takes part of it; more than one only where surfaces meet */
  double *share;     /* each target's part, near a border between targets; if NULL, the parts are equal */
  LfWindowEdge edge; /* near one, a link counts as a crossing even if it just misses the window */
  double rate;       /* into these targets together; see LfAbsorb */
  double lean; /* a cut cell is off the middle of what it stands for: the weight of its neighbour behind in a source */
} LfCutLink;

/* Counts over the whole mesh. */
typedef struct {
  double cells, crossings;
  double shared_cells, shared_crossings; /* of those, the ones that another target has too */
  double hidden;                         /* not zero if a piece of the target may lie between the cells' centres */
  double corners;                        /* cells at which it has a corner that juts out */
} LfTargetCounts;

/* Starts as {0}. */
typedef struct {
  LfArena arena;
  int targets;
  int *inside; /* for each owned cell, the first target that holds it, or LF_NO_TARGET */
  int crossings;
  LfCutLink *crossing; /* in the order of the cells, and within a cell of the links */
  LfTargetCounts counts[LF_MAX_TARGETS];
  bool smooth;                         /* as in LfTargetSet; may be set before LfSurfacesFind */
  bool windows;                        /* a target covers only part of some wall; the same on all ranks */
  const struct LfGenerator *generator; /* whose chain they absorb; see LfAbsorb */
} LfSurfaces;

/* Collective. */
PetscErrorCode LfSurfacesFind(const LfMesh *mesh, const LfStencil *stencil, int targets, const LfRegion *regions,
                              LfSurfaces *surfaces);
/* The share of the mesh's error that depends on where in their cells the surfaces happen to lie. A mesh
   is `coarse` if it has plain rates in three variables. */
double LfSurfacesScatter(const LfSurfaces *surfaces, bool coarse);
void LfSurfacesRelease(LfSurfaces *surfaces);

/* moved_surfaces.c. Collective. The surfaces of the second set of targets, which lie very near those of the first, on
   the same links. `from` must outlive them. They make only a `part` of the move: as much as that comes as, but no more
   than keeps the equations linear in it, for a surface may pass very near a cell's centre. It gets -1 if some surface
   cannot be followed. */
PetscErrorCode LfSurfacesMove(const LfSurfaces *from, const LfStencil *stencil, const LfTargetSet targets[2],
                              double *part, LfSurfaces *moved);

/* The part of a crossing's rate that goes to one target. */
static inline double LfCutLinkRateTo(const LfCutLink *crossing, int target)
{
  if (crossing->share) return crossing->rate * crossing->share[target];
  return crossing->targets >> target & 1U ? crossing->rate / __builtin_popcount(crossing->targets) : 0;
}

#endif
