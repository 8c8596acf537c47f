/* The NMDA gates of one population: dx/dt = -x / rise, ds/dt = -s / decay + alpha x (1 - s), by the midpoint rule.
   Soon after a spike x is nothing and s merely decays, so only the cells that fired lately are integrated one by one;
   the others are one sum. */
#ifndef LF_SPIKING_NMDA_H
#define LF_SPIKING_NMDA_H

#include "spiking/simulator.h"

typedef struct {
  int place;     /* in the list of active cells, counted from 1; 0 for a resting cell */
  float s;       /* of a resting cell, */
  int64_t since; /* before this step */
} LfNmdaCell;

typedef struct {
  int active;
  double resting_sum;
} LfNmdaTotals;

typedef struct {
  double rise, decay, alpha; /* dt / rise, dt / decay, alpha dt */
  LfNmdaTotals *totals;
  LfNmdaCell *cell;
  int *owner; /* these three are the list of active cells */
  float *x, *s;
} LfNmda;

/* Takes the state's memory from the simulator. */
LfNmda LfNmdaCreate(LfSimulator *simulator, int cells, double rise, double decay, double alpha);

/* Takes the step with this number, and returns the sum of s in its middle. */
double LfNmdaStep(const LfNmda *gates, int64_t step);
/* A cell's spike arrives at the end of the step with this number. */
void LfNmdaSpike(const LfNmda *gates, int cell, int64_t step);
double LfNmdaSum(const LfNmda *gates);

#endif
