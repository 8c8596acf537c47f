/* Random links from every cell of one population to those of another, one bit for each pair. */
#ifndef LF_SPIKING_CONNECTIVITY_H
#define LF_SPIKING_CONNECTIVITY_H

#include "spiking/simulator.h"

/* A source has a vector for each tile of targets. The lanes' highest bits belong to the tile's first vector of cells.
 */
typedef struct {
  const LfPopulation *from, *to;
  int tiles;
  LfInts *bits;
} LfLinks;

/* Takes the memory from the simulator's arena. Links are not saved with the state: starting a trial draws them. */
LfLinks LfLinksCreate(LfSimulator *simulator, int from, int to);
void LfLinksDraw(const LfLinks *links, double probability, LfInputStream *noise);

/* Adds the weight to the current of each target of the source in this slot. */
void LfLinksTransmit(const LfLinks *links, int slot, float weight, float *current);

#endif
