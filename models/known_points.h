/* What a sweep knows of the fixed points at one set of parameters: where they are, and the names of their branches. */
#ifndef LF_MODELS_KNOWN_POINTS_H
#define LF_MODELS_KNOWN_POINTS_H

#include "models/model.h"

typedef struct LfKnownPoints {
  const double *values; /* of all the model's parameters */
  bool complete;        /* no branch was lost on the way here */
  int count;
  const double *x; /* point after point */
  const char *const *name;
} LfKnownPoints;

/* NULL outside a sweep, and while a schedule has moved a parameter. */
static inline const LfKnownPoints *LfModelKnownPoints(LfModel model)
{
  for (int i = 0; model->known_points && i < model->parameters; i++)
    if (model->known_points->values[i] != model->values[i]) return NULL;
  return model->known_points;
}

#endif
