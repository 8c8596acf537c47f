/* Gives the states that a model file names to the attractors or minima that a computation has found. */
#ifndef LF_MODELS_STATE_NAMES_H
#define LF_MODELS_STATE_NAMES_H

#include "models/model.h"

/* x holds `count` points, one after another; lo and hi set the scale of distances. For each point, `state` gets the
   index of its named state, or -1. A point and a state pair up if each is the other's nearest, and they are near. */
void LfModelMatchStates(LfModel model, const double *lo, const double *hi, int count, const double *x, int *state);

/* The distance in units of the box's sides. */
double LfScaledDistance(int dim, const double *lo, const double *hi, const double *a, const double *b);

/* Orders points by their coordinates, and is not swayed by differences of less than `slack` of the box. */
int LfComparePositions(int dim, const double *lo, const double *hi, double slack, const double *a, const double *b);

#endif
