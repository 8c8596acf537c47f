/* What the kinds of network share: firing, and the recent spikes. */
#ifndef LF_SPIKING_CELLS_H
#define LF_SPIKING_CELLS_H

#include "spiking/simulator.h"

/* Makes room for the spikes of this many past steps, and for those of the populations' holds. */
void LfKeepVolleys(LfSimulator *simulator, int longest_delay);

static inline int LfParameterSteps(const LfSimulator *simulator, int parameter)
{
  return (int)LfStepsIn(simulator->settings.values[parameter], simulator->settings.dt);
}

static inline LfVolley *LfVolleyAgo(const LfSimulator *simulator, int steps)
{
  const int64_t place = (simulator->clock->step - steps) & (simulator->depth - 1);
  return (LfVolley *)(simulator->volleys + place * (LF_MAX_POPULATIONS + simulator->cells));
}

static inline int LfVolleyBegin(const LfVolley *volley, int population)
{
  return population ? volley->end[population - 1] : 0;
}

/* Cells are integrated in tiles. A kernel only notes in which lanes some cell of a tile has passed the threshold. */
enum { LF_TILE = 256 };

/* Before a population's step: frees the cells whose hold is over, and opens its part of the present volley. */
static inline void LfWakeCells(LfSimulator *simulator, int p)
{
  const LfPopulation *population = &simulator->population[p];
  const LfVolley *past = LfVolleyAgo(simulator, population->hold);
  LfVolley *present = LfVolleyAgo(simulator, 0);

  for (int i = LfVolleyBegin(past, p); i < past->end[p]; i++) simulator->v[past->slot[i]] = population->reset;
  present->end[p] = LfVolleyBegin(present, p);
}

/* After a tile's step: fires the cells in the marked lanes that are above the threshold. */
void LfFireCells(LfSimulator *simulator, int p, int first_slot, int slots, const LfInts *lanes, float threshold);

#endif
