#ifndef LF_MODELS_MODEL_H
#define LF_MODELS_MODEL_H

#include "models/ode/ode.h"

#include <landflux/model.h>

typedef enum { LF_BOX_NONE, LF_BOX_FROM_MODEL, LF_BOX_FROM_USER } LfBoxOrigin;

struct _n_LfModel {
  MPI_Comm comm;
  LfArena arena;
  LfOde ode;
  LfWarnings warnings;
  int dim, parameters;
  double *values; /* of the parameters */
  bool has_noise; /* set by the user, and then used instead of the file's */
  double noise[LF_MAX_VARIABLES];
  LfBoxOrigin box_origin;
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES];
  bool periodic[LF_MAX_VARIABLES]; /* the period is from lo to hi, which are then set even if there is no box */
};

static inline const LfSymbol *LfModelVariable(LfModel model, int i)
{
  return model->ode.of_kind[LF_SYMBOL_VARIABLE][i];
}

static inline const LfSymbol *LfModelParameter(LfModel model, int i)
{
  return model->ode.of_kind[LF_SYMBOL_PARAMETER][i];
}

/* The files of models/builtin/, embedded by the build. A NULL name ends the list. */
typedef struct {
  const char *name, *text;
} LfBuiltinModel;

extern const LfBuiltinModel LF_BUILTIN_MODELS[];

#endif
