/* The solutions of the backward equations, read at a start between the cells' centres. */
#ifndef LF_STUDIES_PASSAGE_VALUES_H
#define LF_STUDIES_PASSAGE_VALUES_H

#include "solvers/discretisation/absorbing_boundary.h"
#include "solvers/discretisation/start_stencil.h"
#include "solvers/passage/backward.h"
#include "studies/passage/crop.h"
#include "support/estimate.h"

/* The estimates are of logarithms, as in LfPassageValues. */
typedef struct {
  LfPlace place;
  int inside; /* the target that holds it, or LF_NO_TARGET */
  LfEstimate time, spread, probability[LF_MAX_TARGETS], time_given[LF_MAX_TARGETS];
} LfPassageStart;

typedef struct {
  LfTargets targets;
  int starts;
  LfPassageStart *start;
  bool paired; /* it is one of those between all attractors, whose fields share one mesh */
} LfFirstPassage;

/* What a passage leaves on one mesh. Starts as {0}. */
typedef struct {
  LfCrop crop;
  LfGenerator generator;
  LfSurfaces surfaces;
  LfBackward backward;
  struct LfExitPlace *exit;        /* outlives the rest; may be NULL */
  struct LfBackwardMemory *memory; /* may be set beforehand, as in LfPassageGoal */
} LfPassageSolution;

/* Logarithms, since times and probabilities vary exponentially, and so do their errors. NaN is out of range, and minus
   infinity is zero. */
typedef struct {
  double ln_time, ln_spread, ln_probability[LF_MAX_TARGETS], ln_time_given[LF_MAX_TARGETS];
  double seam_error[LF_MAX_TARGETS]; /* of ln_probability */
  int cell[LF_MAX_DIM];              /* one near the start, outside the targets */
} LfPassageValues;

/* Whether there are cells enough between the targets to read a start. The passage need not be solved yet. */
bool LfMeshResolvesStart(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start);

/* For such a start: a cell near it, outside the targets. */
void LfFindStartCell(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start, int *cell);

/* And whether it lies beside a surface whose boundary layer is much thinner than a cell. */
bool LfIsInUnresolvedLayer(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start);

/* Collective. For a start outside the targets that the mesh resolves. Refuses a target that it cannot reach. */
PetscErrorCode LfReadPassageValues(const LfPassageSolution *solution, const LfTargets *targets, const LfPlace *start,
                                   LfPassageValues *values);

/* interpolation.c. Interpolates solutions of the backward equations, with a small relative error however near a surface
   is. The values are those at a start stencil's cells, and the results are logarithms. */

/* The f of L u = -f, on the nearest surface and at the point. */
typedef struct {
  double on_surface, here;
} LfBackwardSource;

/* For a solution that is zero on all surfaces. */
double LfReadLnVanishing(const LfStartStencil *start_stencil, LfBackwardSource source, const double *values);

/* Whether the point lies in a boundary layer, of a drift away from the nearest surface, that the mesh does not resolve.
 */
bool LfIsInThinLayer(const LfStartStencil *start_stencil);

/* The chance to hit a target, on the nearest surface. */
double LfChanceOnSurface(const LfStartStencil *start_stencil, int target);

/* For the chance to hit one target, given with the chance to miss it. */
double LfReadLnChance(const LfStartStencil *start_stencil, int target, const double *hit, const double *miss);

#endif
