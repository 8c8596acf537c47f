/* Trials end at different times. Every few steps those that are left are packed anew, to keep the lanes full. */
#include "solvers/trials/tile.h"

enum { STRETCH = 32 };

struct LfBatch {
  LfTile *tile;
  bool packs;
  int capacity, waiting;
  uint32_t *trial;
  LfTouches *touched;
  double *x, *guess; /* [variable][trial] */
};

PetscErrorCode LfBatchCreate(const LfProtocol *protocol, LfWatcher watcher, int capacity, LfArena *arena,
                             LfBatch **created)
{
  const LfSystem *system = protocol->system;
  LfBatch *batch;

  PetscCall(LfAllocate(arena, 1, &batch));
  *batch = (LfBatch){.capacity = capacity};
  batch->packs = system->targets && !protocol->carry_on && !system->lags && !watcher.close;
  PetscCall(LfAllocate(arena, capacity, &batch->trial));
  PetscCall(LfAllocate(arena, capacity, &batch->touched));
  PetscCall(LfAllocate(arena, capacity * system->dim, &batch->x));
  PetscCall(LfAllocate(arena, capacity * system->dim, &batch->guess));
  *created = batch;
  return LfTileCreate(protocol, watcher, PetscMin(capacity, LF_BLOCK), arena, &batch->tile);
}

static void SetAside(LfBatch *batch)
{
  const LfTile *tile = batch->tile;

  LfForEachLane (lane, tile->alive) {
    const int i = batch->waiting++;
    batch->trial[i] = tile->trial[lane];
    batch->touched[i] = tile->fate[lane].touched;
    for (int d = 0; d < tile->system->dim; d++) {
      batch->x[d * batch->capacity + i] = tile->x[d][lane];
      batch->guess[d * batch->capacity + i] = tile->system->x[d][lane];
    }
  }
}

static void TakeUp(const LfBatch *batch, const LfClock *clock, int first, int count)
{
  LfTile *tile = batch->tile;

  tile->clock = *clock;
  tile->count = count;
  memcpy(tile->trial, batch->trial + first, sizeof(uint32_t) * count);
  for (ptrdiff_t d = 0; d < tile->system->dim; d++) {
    memcpy(tile->x[d], batch->x + d * batch->capacity + first, sizeof(double) * count);
    memcpy(tile->system->x[d], batch->guess + d * batch->capacity + first, sizeof(double) * count);
  }
  LfTileResume(tile);
  for (int i = 0; i < count; i++) tile->fate[i].touched = batch->touched[first + i];
}

double LfBatchRun(LfBatch *batch, uint32_t first, int count)
{
  LfTile *tile = batch->tile;
  LfClock clock, later = {0};

  tile->steps_taken = 0;
  for (bool fresh = true; count > 0; fresh = false, count = batch->waiting) {
    clock = later;
    batch->waiting = 0;
    for (int done = 0; done < count; done += LF_BLOCK) {
      const int more = PetscMin(count - done, LF_BLOCK);
      if (fresh)
        LfTileStart(tile, first + (uint32_t)done, more);
      else
        TakeUp(batch, &clock, done, more);
      LfTileAdvance(tile, batch->packs ? STRETCH : INT64_MAX);
      if (tile->alive) later = tile->clock;
      SetAside(batch);
      if (tile->watcher.close) tile->watcher.close(tile->watcher.context, tile);
    }
  }
  return tile->steps_taken;
}
