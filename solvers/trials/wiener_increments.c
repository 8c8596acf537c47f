/* The clock's ticks, and the noise that belongs to them. */
#include "solvers/trials/tile.h"

/* Row k of the result has noise k of the latest tick. Blocks of normals run on from tick to tick. */
static LfRow *DrawNormals(LfTile *tile)
{
  const int noises = tile->system->noises;
  const int64_t first = (tile->clock.steps - 1) * noises, last = (first + noises - 1) / LF_RANDOM_BLOCK;
  LfRandom random = {tile->protocol->seed, LF_STREAM_NOISE, 0, 0};
  LfRow *rows = tile->normals;

  for (int64_t block = first / LF_RANDOM_BLOCK; block <= last; block++, rows += LF_RANDOM_BLOCK) {
    if (block == tile->normals_block) continue;
    random.block = (uint64_t)block;
    LfRandomNormalsAcross(&random, tile->lanes, tile->trial, LF_BLOCK, *rows);
  }
  rows -= LF_RANDOM_BLOCK;
  const int offset = (int)(first % LF_RANDOM_BLOCK);
  tile->normals_block = rows == tile->normals ? last : -1;
  return tile->normals + offset;
}

LF_VECTORISED static void Blend(int lanes, double old, double fresh, const double *normal, double *restrict sum)
{
#pragma omp simd
  for (int i = 0; i < lanes; i++) sum[i] = old * sum[i] + fresh * normal[i];
}

/* A step of several ticks follows the same Brownian path as single ones do: its increment is the sum of theirs. */
void LfTileTick(LfTile *tile)
{
  const LfTimetable *table = &tile->protocol->table;
  const int noises = tile->system->noises;
  LfClock *clock = &tile->clock;
  double elapsed = 0;
  int ticks = 0;

  if (table->stride <= 1) {
    LfClockTick(table, clock);
    if (noises) tile->noise = DrawNormals(tile);
    return;
  }
  do {
    LfClockTick(table, clock);
    LfRow *normals = noises ? DrawNormals(tile) : NULL;
    const double share = clock->step / (elapsed += clock->step);
    for (int k = 0; k < noises; k++) Blend(tile->lanes, sqrt(1 - share), sqrt(share), normals[k], tile->sums[k]);
  } while (!LfClockEndsStep(table, clock, ++ticks));
  clock->step = elapsed;
  clock->ticks = ticks;
  tile->noise = tile->sums;
}
