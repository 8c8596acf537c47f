#include "spiking/cells.h"

void LfKeepVolleys(LfSimulator *simulator, int longest_delay)
{
  int longest = longest_delay;

  for (int p = 0; p < simulator->settings.kind->populations; p++)
    longest = PetscMax(longest, simulator->population[p].hold);
  for (simulator->depth = 1; simulator->depth <= longest;) simulator->depth *= 2;
  simulator->volleys =
      LfTakeState(simulator, (size_t)simulator->depth * (LF_MAX_POPULATIONS + simulator->cells), sizeof(int));
}

void LfFireCells(LfSimulator *simulator, int p, int first_slot, int slots, const LfInts *lanes, float threshold)
{
  const LfPopulation *population = &simulator->population[p];
  LfVolley *volley = LfVolleyAgo(simulator, 0);
  float *v = simulator->v;
  unsigned marked = 0;

  for (int lane = 0; lane < LF_CELL_LANES; lane++) marked |= (unsigned)((*lanes)[lane] < 0) << lane;
  for (; marked; marked &= marked - 1) {
    const int first = first_slot + __builtin_ctz(marked);
    unsigned above = 0; /* gathered without branches, which the processor could not predict */
    for (int row = slots / LF_CELL_LANES - 1; row >= 0; row--)
      above = 2 * above + (v[first + row * LF_CELL_LANES] > threshold);
    for (; above; above &= above - 1) {
      const int slot = first + __builtin_ctz(above) * LF_CELL_LANES;
      v[slot] = NAN;
      volley->slot[volley->end[p]++] = slot;
      simulator->clock->fired[p]++;
      if (simulator->listener)
        simulator->listener(simulator->listener_context, LfTimeOf(simulator->clock->step + 1, simulator->settings.dt),
                            slot - population->first_slot + population->first_cell);
    }
  }
}
