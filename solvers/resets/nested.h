/* Factors a generator that is a sum of dense patches, one for each element, by nested dissection.

   As in solvers/linear/elimination/, a pivot is never found by subtraction, but as the sum of what else is left in its
   row (Grassmann, Taksar and Heyman 1985). These rates have both signs, but only those of neighbouring nodes cancel,
   and by a small factor. So a rate of escape of 1e-200 keeps its digits, however many basins there are. */
#ifndef LF_SOLVERS_RESETS_NESTED_H
#define LF_SOLVERS_RESETS_NESTED_H

#include "solvers/linear/elimination/elimination.h"
#include "solvers/resets/elements.h"

/* A row for each unknown: its rates to each, of which that to itself is ignored, and then its rate of absorption. */
typedef struct {
  int size, *unknown;
  ptrdiff_t stride;
  double *rate;
} LfPatch;

/* Unknowns and rates are still to be filled in. */
PetscErrorCode LfPatchCreate(int size, LfArena *arena, LfPatch *patch);

static inline double *LfPatchRow(const LfPatch *patch, int row)
{
  return patch->rate + row * patch->stride;
}

typedef enum {
  LF_IN_ONE_PATCH,
  LF_IN_TWO_PATCHES,
  LF_LEFT_OVER, /* in any number, and eliminated only by LfNestedFinish */
} LfUnknownKind;

typedef struct {
  const LfElements *mesh;
  const unsigned char *kind; /* of each unknown */
  const void *context;
  PetscErrorCode (*patch)(const void *context, int element, LfArena *arena, LfPatch *patch);
} LfPatchwork;

/* Starts as {0}. */
typedef struct {
  LfArena arena, rest_arena;
  int fronts, inner_fronts; /* the second leaves out that of LfNestedFinish */
  struct LfNestedFront *front;
  LfPatch rest; /* the chain on the unknowns that are left over */
  int *slot;    /* for each unknown; -1 between uses */
  double *work;
} LfNested;

PetscErrorCode LfNestedFactor(const LfPatchwork *patchwork, LfNested *nested);
void LfNestedRelease(LfNested *nested);

/* Eliminates the rest too, but for one unknown if `spared` is not -1. */
PetscErrorCode LfNestedFinish(LfNested *nested, int spared);

/* The two halves of a solve, in place, on so many fronts. Between them, each unknown that those fronts leave holds its
   reduced right-hand side, which the caller replaces by its value. */
void LfNestedReduce(const LfNested *nested, LfEquation equation, int fronts, double *vector);
void LfNestedSubstitute(const LfNested *nested, LfEquation equation, int fronts, double *vector);

/* Both halves, once all is eliminated. */
static inline void LfNestedSolve(const LfNested *nested, LfEquation equation, double *vector)
{
  LfNestedReduce(nested, equation, nested->fronts, vector);
  LfNestedSubstitute(nested, equation, nested->fronts, vector);
}

#endif
