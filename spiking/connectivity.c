#include "spiking/connectivity.h"

#include "spiking/cells.h"

enum { VECTORS = LF_TILE / LF_CELL_LANES };
_Static_assert(VECTORS == 32, "a lane has one bit for each vector of a tile");

typedef LF_VECTOR_OF(uint32_t) Bits;

LfLinks LfLinksCreate(LfSimulator *simulator, int from, int to)
{
  LfLinks links = {.from = &simulator->population[from], .to = &simulator->population[to]};

  links.tiles = LfRoundUp(links.to->slots, LF_TILE) / LF_TILE;
  links.bits = LfArenaTake(&simulator->arena, (size_t)links.from->cells * links.tiles, sizeof(LfInts));
  return links;
}

LF_VECTORISED void LfLinksDraw(const LfLinks *links, double probability, LfInputStream *noise)
{
  Bits pairs[VECTORS / 2]; /* of draws, each 0 or 1 */
  LfCountLaw law;

  LfLawBinomial(1, probability, 0, &law);
  for (size_t tile = 0; tile < (size_t)links->from->cells * links->tiles; tile++) {
    Bits bits = {0};
    LfDrawCounts(noise, &law, LF_TILE, (int16_t *)pairs);
    for (int j = 0; j < VECTORS / 2; j++) bits |= pairs[j] << j;
    links->bits[tile] = (LfInts)bits;
  }
}

LF_VECTORISED void LfLinksTransmit(const LfLinks *links, int slot, float weight, float *current)
{
  const LfInts *row = links->bits + (size_t)(slot - links->from->first_slot) * links->tiles;
  const LfInts weights = (LfInts)((LfFloats){0} + weight);
  LfFloats *target = (LfFloats *)(current + links->to->first_slot);

  for (int left = links->to->slots / LF_CELL_LANES; left > 0; left -= VECTORS) {
    Bits bits = (Bits)*row++;
    for (int j = PetscMin(left, VECTORS); j > 0; j -= LF_BUNDLE, target += LF_BUNDLE, bits <<= LF_BUNDLE)
      LfForEachInBundle(k) target[k] += (LfFloats)((LfInts)(bits << k) >> 31 & weights);
  }
}
