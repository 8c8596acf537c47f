/* The local minima of the action between two ends, as paths in time on ever finer steps. Nothing here is collective. */
#ifndef LF_STUDIES_WEAK_INSTANTON_H
#define LF_STUDIES_WEAK_INSTANTON_H

#include "postproc/fields/richardson.h"
#include "solvers/instanton/prefactor.h"
#include "solvers/instanton/relax.h"

typedef struct {
  LfTimedPath path;
  LfRelaxed relaxed;
  LfEstimate ln_prefactor;
  LfPathRoughness roughness;
} LfInstantonLevel;

typedef struct LfInstanton {
  const LfCrossing *crossing;
  bool rated;                        /* it leads from an attractor to a crest, and its rate is wanted */
  LfInstantonLevel level[LF_LEVELS]; /* the latest, coarsest first */
  int levels;
  bool stuck;                   /* finer steps gave no path */
  bool jumps, corners;          /* the model is not smooth on it */
  LfEstimate action, stiffness; /* the latter as in LfRelaxed */
  LfEstimate ln_prefactor;      /* of the rate; NaN if there is none */
  struct LfInstanton *next;
} LfInstanton;

static inline const LfTimedPath *LfInstantonPath(const LfInstanton *instanton)
{
  return &instanton->level[LF_FINEST].path;
}

/* Some change of the path costs nothing to second order, so the fluctuations round it are not Gaussian. */
bool LfInstantonIsCaustic(const LfInstanton *instanton);

typedef struct {
  LfInstanton *first; /* NULL if no minimum was found; each has LF_LEVELS levels */
  bool countless;     /* the guesses kept leading to new ones */
} LfInstantons;

/* Tries several guesses, and more if they do not agree. The crossing must outlive the instantons. */
PetscErrorCode LfFindInstantons(const LfCrossing *crossing, bool rated, LfArena *arena, LfInstantons *found);

bool LfInstantonCanRefine(const LfInstanton *instanton);
/* Halves the steps. */
PetscErrorCode LfInstantonRefine(LfArena *arena, LfInstanton *instanton);

#endif
