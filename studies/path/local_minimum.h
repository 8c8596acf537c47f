/* One local minimum of the action between two points, on ever finer curves. Nothing here is collective. */
#ifndef LF_STUDIES_PATH_LOCAL_MINIMUM_H
#define LF_STUDIES_PATH_LOCAL_MINIMUM_H

#include "solvers/path/descent.h"
#include "studies/weak/instanton.h"

enum { LF_FIRST_STEPS = 32 };

typedef struct LfLocalPath {
  LfCurve curve, coarser[LF_FINEST]; /* the latest, and those before it */
  LfDescent descent[LF_LEVELS];      /* the latest, coarsest first */
  int levels, failures;              /* the curves so far; and how many in a row have not settled */
  bool hopeless;                     /* finer curves would not settle either */
  LfEstimate cost;                   /* what is minimised: the action plus the energy times the duration */
  LfEstimate action, duration;
  double shift[LF_MAX_VARIABLES]; /* the most that the last refinement moved a point, in the model's variables */
  bool grazes;                    /* it passes a fixed point, and so may be two legs with a corner between them */
  bool mirrored;                  /* another curve of its link has the same cost */
  bool timed;                     /* the curve only pictures a path in time: an orbit of the flow, or */
  LfInstanton *instanton;         /* this one */
  LfEstimate *cost_by;            /* its derivatives by the knobs, once they have been found */
  struct LfLocalPath *next;
} LfLocalPath;

static inline const LfDescent *LfLocalPathLatest(const LfLocalPath *path)
{
  return &path->descent[LF_LEVELS - 1];
}

/* Whether it is a minimum, and has an error from enough curves. */
static inline bool LfLocalPathIsSound(const LfLocalPath *path)
{
  return path->levels >= LF_LEVELS && !path->failures && !LfLocalPathLatest(path)->rough;
}

/* Descends from a guess, which becomes the local path's curve. */
PetscErrorCode LfLocalPathBegin(const LfAction *action, const LfCurve *guess, LfLocalPath *path);
bool LfLocalPathCanRefine(const LfLocalPath *path, int max_steps);
/* Doubles the steps of a curve that is not timed. */
PetscErrorCode LfLocalPathRefine(const LfAction *action, LfArena *arena, LfLocalPath *path);

#endif
