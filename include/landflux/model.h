/* A stochastic model dx = F(x) dt + g(x) dW, where D = g g^T / 2, with the values of its parameters and its domain. */
#ifndef LANDFLUX_MODEL_H
#define LANDFLUX_MODEL_H

#include <landflux/compat.h>

typedef struct _n_LfModel *LfModel;

/* Collective. `name` is a built-in model or the path of an XPPAUT .ode file. The caller destroys the model. */
PetscErrorCode LfModelCreate(MPI_Comm comm, const char *name, LfModel *model);

/* Collective. As LfModelCreate, from the text of a .ode file; `name` appears in results and messages. */
PetscErrorCode LfModelCreateFromText(MPI_Comm comm, const char *name, const char *text, LfModel *model);

/* Computes `values` at the state x. Each rank calls it for points of its own, so it must not communicate, and it must
   give the same values on every rank. Where the model is not defined it gives NaN: searches go far afield. An error
   code instead ends the computation, on all ranks. */
typedef PetscErrorCode (*LfModelFunction)(const PetscReal x[], PetscReal values[], void *context);

/* Collective. A model whose drift F is a C function. `variables` are their names, as "v,w". The context must outlive
   the model. Derivatives are finite differences, whose steps follow the box; without one, they suit variables of
   size 1 or more. */
PetscErrorCode LfModelCreateFromFunction(MPI_Comm comm, const char *name, const char *variables, LfModelFunction drift,
                                         void *context, LfModel *model);

/* Collective. Accepts a NULL handle, and leaves one. */
PetscErrorCode LfModelDestroy(LfModel *model);

/* The setters are logically collective: every rank passes the same values. Names ignore case. */

/* Option: -model_NAME. */
PetscErrorCode LfModelSetParameter(LfModel model, const char *name, PetscReal value);

/* Option: -noise. D for a model without `wiener` noise: one value for all variables, or one for each. */
PetscErrorCode LfModelSetNoise(LfModel model, PetscInt count, const PetscReal noise[]);

/* For a model from a function, in place of LfModelSetNoise: noise that is correlated or depends on the state. The
   function gives g, the amplitude of white noise k on variable i, at values[i * noises + k]. */
PetscErrorCode LfModelSetNoiseFunction(LfModel model, PetscInt noises, LfModelFunction amplitudes, void *context);

/* Option: -stratonovich. Whether noise that depends on the state is read as Stratonovich's. The default is Ito's. */
PetscErrorCode LfModelSetStratonovich(LfModel model, PetscBool stratonovich);

/* Option: -refractory. For a model with `global` lines: the time for which the state is held after each reset. */
PetscErrorCode LfModelSetRefractory(LfModel model, PetscReal time);

/* Option: -box. The domain, with reflecting walls: lo1, hi1, lo2, hi2, ... */
PetscErrorCode LfModelSetBox(LfModel model, PetscInt count, const PetscReal bounds[]);

/* Option: -periodic. The variable wraps round the box; without one, from 0 to the file's tor_per or else to 2 pi. */
PetscErrorCode LfModelSetPeriodic(LfModel model, const char *variable);

/* Option: -freeze. Drops a variable's equation, and makes it a parameter. Call this before a study is created. */
PetscErrorCode LfModelFreeze(LfModel model, const char *variable, PetscReal value);

/* Applies the options above, and refuses a -model_NAME that is not a parameter. */
PetscErrorCode LfModelSetFromOptions(LfModel model);

#endif
