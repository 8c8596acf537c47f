/* A model's C functions, as external functions of its graph. */
#ifndef LF_MODELS_CALLBACKS_H
#define LF_MODELS_CALLBACKS_H

#include "models/model.h"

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
