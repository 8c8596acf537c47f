/* A stochastic model dx = F(x) dt + sqrt(2 D) dW, with the values of its parameters and its domain. */
#ifndef LANDFLUX_MODEL_H
#define LANDFLUX_MODEL_H

#include <landflux/compat.h>

typedef struct _n_LfModel *LfModel;

/* Collective. `name` is a built-in model or the path of an XPPAUT .ode file. The caller destroys the model. */
PetscErrorCode LfModelCreate(MPI_Comm comm, const char *name, LfModel *model);

/* Collective. As LfModelCreate, from the text of a .ode file; `name` appears in results and messages. */
PetscErrorCode LfModelCreateFromText(MPI_Comm comm, const char *name, const char *text, LfModel *model);

/* Collective. Accepts a NULL handle, and leaves one. */
PetscErrorCode LfModelDestroy(LfModel *model);

/* The setters are logically collective: every rank passes the same values. */

/* Option: -model_NAME. Names ignore case. */
PetscErrorCode LfModelSetParameter(LfModel model, const char *name, PetscReal value);

/* Option: -noise. D for a model without `wiener` noise: one value for all variables, or one for each. */
PetscErrorCode LfModelSetNoise(LfModel model, PetscInt count, const PetscReal noise[]);

/* Option: -box. The domain, with reflecting walls: lo1, hi1, lo2, hi2, ... */
PetscErrorCode LfModelSetBox(LfModel model, PetscInt count, const PetscReal bounds[]);

/* Applies the options above, and refuses a -model_NAME that is not a parameter. */
PetscErrorCode LfModelSetFromOptions(LfModel model);

#endif
