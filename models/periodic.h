/* Ranges of single variables, and positions on those that wrap round. */
#ifndef LF_MODELS_PERIODIC_H
#define LF_MODELS_PERIODIC_H

#include "models/model.h"

/* A variable can have a range, or a period, in a model that has no whole box. */
static inline bool LfModelHasRange(LfModel model, int d)
{
  return model->lo[d] < model->hi[d];
}

/* to - from along an axis; if it is periodic, the short way round. */
static inline double LfModelOffset(LfModel model, int d, double from, double to)
{
  return model->periodic[d] ? remainder(to - from, model->hi[d] - model->lo[d]) : to - from;
}

/* In units of the box from lo to hi, the short way round a periodic variable. */
static inline double LfModelDistance(LfModel model, const double *lo, const double *hi, const double *a,
                                     const double *b)
{
  double sum = 0;
  for (int d = 0; d < model->dim; d++) sum += PetscSqr(LfModelOffset(model, d, a[d], b[d]) / (hi[d] - lo[d]));
  return sqrt(sum);
}

/* The same place, within the period if there is one. */
static inline double LfModelWrap(LfModel model, int d, double x)
{
  const double period = model->hi[d] - model->lo[d];
  return model->periodic[d] ? x - period * floor((x - model->lo[d]) / period) : x;
}

#endif
