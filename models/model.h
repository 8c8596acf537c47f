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
  bool noise_varies, stratonovich; /* the model's own noise depends on the state; and how it is then read */
  double refractory;               /* the time for which the state is held after each reset */
  bool frozen_by_option;
  struct LfCallbacks *callbacks; /* NULL for a model from a file */
  LfBoxOrigin box_origin;
  double lo[LF_MAX_VARIABLES], hi[LF_MAX_VARIABLES]; /* without a box, equal for a variable that has no range */
  bool periodic[LF_MAX_VARIABLES]; /* the period is from lo to hi, which are then set even if there is no box */
  const struct LfKnownPoints
      *known_points;     /* in a sweep, the fixed points and the names of their branches; else NULL */
  struct LfCache *cache; /* in a sweep, what the last run has left; else NULL */
};

static inline const LfSymbol *LfModelVariable(LfModel model, int i)
{
  return model->ode.of_kind[LF_SYMBOL_VARIABLE][i];
}

static inline const LfSymbol *LfModelParameter(LfModel model, int i)
{
  return model->ode.of_kind[LF_SYMBOL_PARAMETER][i];
}

/* setup/create.c. Collective. As LfModelCreateFromText, in any encoding. A NUL must follow the bytes. */
PetscErrorCode LfModelCreateFromBytes(MPI_Comm comm, const char *name, const char *bytes, size_t size,
                                      LfModel *created);

/* In any case; -1 if there is none. */
int LfModelParameterIndex(LfModel model, const char *name);

/* These refuse a name that the model lacks. `option` and `prefix` are for the message. */
PetscErrorCode LfModelFindVariable(LfModel model, const char *option, const char *name, int *index);
PetscErrorCode LfModelFindParameter(LfModel model, const char *prefix, const char *name, int *index);

/* "Ito" or "Stratonovich" if the noise depends on the state, so that the choice matters; otherwise NULL. */
const char *LfModelCalculus(LfModel model);

/* Collective. Returns `code`, unless one of the model's C functions has failed on some rank: then all ranks fail.
   Such a rank sees NaN where the others see numbers, so wrap this round any work that every rank does alike and
   without communication, before the ranks act on its outcome. */
PetscErrorCode LfModelAgree(LfModel model, PetscErrorCode code);

/* domain.c. Takes the ranges and the periodic variables from the file. */
void LfModelAdoptDomain(LfModel model);
/* After a change of ranges: they make a box once every variable has one. */
void LfModelNoticeBox(LfModel model);

/* The files of models/builtin/, embedded by the build. A NULL name ends the list. */
typedef struct {
  const char *name, *text;
} LfBuiltinModel;

extern const LfBuiltinModel LF_BUILTIN_MODELS[];

/* What a sweep knows of the fixed points at one set of parameters: where they are, and the names of their branches. */
typedef struct LfKnownPoints {
  const double *values; /* of all the model's parameters */
  bool complete;        /* no branch was lost on the way here */
  int count;
  const double *x; /* point after point */
  const char *const *name;
  const struct LfCycles *cycles; /* NULL if they were not followed; of each, only the name and a rough loop */
} LfKnownPoints;

/* NULL outside a sweep, and while a schedule has moved a parameter. */
static inline const LfKnownPoints *LfModelKnownPoints(LfModel model)
{
  for (int i = 0; model->known_points && i < model->parameters; i++)
    if (model->known_points->values[i] != model->values[i]) return NULL;
  return model->known_points;
}

/* callbacks.c. A model's C functions, as external functions of its graph. */
enum { LF_CALLBACK_DRIFT, LF_CALLBACK_NOISE, LF_CALLBACKS };

typedef struct LfCallbacks {
  LfExternal external[LF_CALLBACKS];
  struct LfCallback {
    LfModelFunction function;
    void *context;
    struct LfCallbacks *owner;
  } callback[LF_CALLBACKS];
  int noises;
  LfMessage failure; /* this rank's first, until LfModelAgree reports it */
} LfCallbacks;

/* `which` is LF_CALLBACK_DRIFT or LF_CALLBACK_NOISE. */
void LfCallbacksAttach(LfModel model, int which, int results, LfModelFunction function, void *context);

/* Fits the steps of finite differences to the model's box. */
void LfCallbacksRescale(LfModel model);

#endif
