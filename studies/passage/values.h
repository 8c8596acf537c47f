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
  LfStartStencil *start_stencil; /* of each start outside the targets */
  LfBackward backward;
  struct LfExitPlace *exit;        /* outlives the rest; may be NULL */
  struct LfBackwardMemory *memory; /* may be set beforehand, as in LfPassageGoal */
} LfPassageSolution;

/* Logarithms, since times and probabilities vary exponentially, and so do their errors. NaN is out of range, and minus
   infinity is zero. */
typedef struct {
  double ln_time, ln_spread, ln_probability[LF_MAX_TARGETS], ln_time_given[LF_MAX_TARGETS];
  double seam_error[LF_MAX_TARGETS]; /* of ln_probability */
} LfPassageValues;

/* Whether there are cells enough between the targets to read a start. */
static inline bool LfMeshResolvesStart(const LfStartStencil *start_stencil)
{
  return start_stencil->line->nodes >= 2;
}

/* Whether a start lies beside a surface whose boundary layer is much thinner than a cell. */
bool LfIsInUnresolvedLayer(const LfStartStencil *start_stencil);

/* Which lines of a stencil have been found to end in a boundary layer. A later reading keeps to that, so that it is
   smooth in the values and in the places of the start and the surfaces. Starts as {0}. */
typedef struct {
  int count;
  struct {
    uint64_t line; /* a hash of where it lies, and of what was read */
    int layers;
  } choice[32 * LF_START_STENCIL_LINES];
} LfLayerChoices;

/* For a start outside the targets that the mesh resolves. */
typedef struct {
  const LfPassageSolution *solution;
  const LfStartStencil *stencil;
  LfLayerChoices *choices; /* may be NULL */
} LfStartReader;

/* Collective. Refuses a target that cannot be reached. */
PetscErrorCode LfReadPassageValues(const LfStartReader *reader, const LfTargets *targets, const LfPlace *start,
                                   LfPassageValues *values);

/* Two numbers are read off a pair of solutions: the logarithms of the mean time and of its standard deviation; or of a
   target's probability and of its weighted time. These are fields of their derivatives by each solution's cells. */
typedef struct {
  double *first_by_first; /* may be NULL */
  double *second_by_first, *second_by_second;
} LfPairGradients;

/* Collective. Adds them, for a target or for LF_NO_TARGET. */
PetscErrorCode LfFindReadGradients(const LfStartReader *reader, int target, const LfPairGradients *gradients);

/* interpolation.c. Interpolates solutions of the backward equations, with a small relative error however near a surface
   is. The values are those at a start stencil's cells, and the results are logarithms. */

typedef struct {
  const LfStartStencil *stencil;
  LfLayerChoices *choices; /* may be NULL */
  int subject;             /* a number for what is read; a chance also takes the next */
} LfInterpolator;

/* The f of L u = -f, on the nearest surface and at the point. */
typedef struct {
  double on_surface, here;
} LfBackwardSource;

/* For a solution that is zero on all surfaces. */
double LfReadLnVanishing(LfInterpolator interpolator, LfBackwardSource source, const double *values);

/* Whether the point lies in a boundary layer, of a drift away from the nearest surface, that the mesh does not resolve.
 */
bool LfIsInThinLayer(const LfStartStencil *start_stencil);

/* The chance to hit a target, on the nearest surface. */
double LfChanceOnSurface(const LfStartStencil *start_stencil, int target);

/* For the chance to hit one target, given with the chance to miss it. */
double LfReadLnChance(LfInterpolator interpolator, int target, const double *hit, const double *miss);

#endif
