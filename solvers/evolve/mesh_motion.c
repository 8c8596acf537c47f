/* Where the mesh lies, and how it follows the targets or a frame. */
#include "solvers/evolve/evolution.h"

/* The fewest cells that are left between a wall and a target. */
enum { LEAST_CELLS = 12 };

/* Of an epoch: the step of the difference that gives the walls' speeds. */
static const double MOMENT = 1e-6;

/* Of the box's side: a surface that is off its place on the mesh by less than this has not moved. */
static const double IN_PLACE = 1e-7;

LfMeshLayout LfMeshLayoutChoose(const LfTimedModel *model, const LfGrid *grid, const bool *free, bool will_change)
{
  LfMeshLayout layout = {.grid = *grid};

  memcpy(layout.free, free, sizeof layout.free);
  LfFlatEndsChoose(model, grid, free, will_change, &layout.ends);
  (void)LfFlatEndsPlace(&layout.ends, model, &layout.grid);
  for (int wall = 0; wall < 2 * grid->dim; wall++) {
    const int d = wall / 2;
    if (layout.ends.target[wall] == LF_NO_TARGET || layout.ends.target[wall ^ 1] != LF_NO_TARGET) continue;
    const double cells = (layout.grid.hi[d] - layout.grid.lo[d]) / LfGridWidth(grid, d);
    layout.grid.cells[d] = (int)fmin(fmax(round(cells), fmax(grid->cells[d] / 3.0, LEAST_CELLS)), 4.0 * grid->cells[d]);
  }
  return layout;
}

static bool AreApart(const LfGrid *a, const LfGrid *b)
{
  for (int wall = 0; wall < 2 * a->dim; wall++)
    if (!(fabs(LfWallPlace(a, wall) - LfWallPlace(b, wall)) <= IN_PLACE * (a->hi[wall / 2] - a->lo[wall / 2])))
      return true;
  return false;
}

void LfEvolutionChooseMotion(LfEvolution *evolution)
{
  const LfTimedModel *model = evolution->model;
  const LfMeshLayout *layout = &evolution->layout;
  LfGrid placed = evolution->mesh.grid;
  bool glides = false;

  for (int t = 0; t < model->targets; t++) glides |= model->form[t].glides;
  evolution->motion = evolution->frame ? LF_MESH_FOLLOWS_FRAME : LF_MESH_STAYS;
  if (glides && LfFlatEndsAny(&layout->ends)) {
    evolution->motion = LF_MESH_FOLLOWS_ENDS;
    (void)LfFlatEndsPlace(&layout->ends, model, &placed);
    if (AreApart(&evolution->mesh.grid, &placed)) evolution->unfit = "a target that moves also jumps";
  } else if (glides && !evolution->epoch.still) {
    evolution->motion = LF_MESH_FOLLOWS_ANCHORS;
    if (!LfAnchorsCast(model, &placed, &evolution->anchors)) evolution->unfit = "a target that moves is out of sight";
  }
}

bool LfLayoutKeepsToWalls(const LfMeshLayout *layout, const LfGrid *grid)
{
  for (int wall = 0; wall < 2 * grid->dim; wall++) {
    const double side = layout->ends.box.hi[wall / 2] - layout->ends.box.lo[wall / 2];
    const double beyond = (wall % 2 ? 1 : -1) * (LfWallPlace(grid, wall) - LfWallPlace(&layout->ends.box, wall)) / side;
    if (!layout->free[wall] && (layout->ends.target[wall] == LF_NO_TARGET ? fabs(beyond) : beyond) > IN_PLACE)
      return false;
  }
  return true;
}

static LfGrid PlaceAt(LfEvolution *evolution, double time)
{
  LfGrid grid = evolution->motion == LF_MESH_FOLLOWS_ANCHORS ? evolution->anchors.box : evolution->mesh.grid;

  LfTimedModelSet(evolution->model, time);
  if (evolution->motion == LF_MESH_FOLLOWS_ENDS)
    (void)LfFlatEndsPlace(&evolution->layout.ends, evolution->model, &grid);
  else if (!(LfAnchorsFollow(&evolution->anchors, evolution->model, &grid) < IN_PLACE))
    evolution->unfit = "the targets change their shape";
  if (!LfLayoutKeepsToWalls(&evolution->layout, &grid))
    evolution->unfit = "the targets move against a wall that must stay";
  return grid;
}

void LfEvolutionMoveTo(LfEvolution *evolution, double time, double *wall_speed)
{
  const LfTimeline *timeline = &evolution->model->timeline;
  const LfEpoch *epoch = &evolution->epoch;

  time = LfTimelineInside(timeline, epoch, time);
  if (evolution->frame) evolution->pose = LfMovingFramePose(evolution->frame, time);
  if (evolution->frame || evolution->motion == LF_MESH_STAYS) {
    LfTimedModelSet(evolution->model, time);
    return;
  }
  if (wall_speed && !epoch->still) {
    const double earlier = LfTimelineInside(timeline, epoch, time - MOMENT * (epoch->end - epoch->begin));
    const double later = LfTimelineInside(timeline, epoch, time + MOMENT * (epoch->end - epoch->begin));
    const LfGrid before = PlaceAt(evolution, earlier), after = PlaceAt(evolution, later);
    for (int wall = 0; wall < 2 * before.dim && later > earlier; wall++)
      wall_speed[wall] = (LfWallPlace(&after, wall) - LfWallPlace(&before, wall)) / (later - earlier);
  }
  const LfGrid now = PlaceAt(evolution, time);
  LfMeshMove(&evolution->mesh, &now);
}

void LfEvolutionEncloseMotion(LfEvolution *evolution, LfGrid *box)
{
  enum { LOOKS = 8 }; /* between two stops */
  const LfTimeline *timeline = &evolution->model->timeline;
  const LfMesh *mesh = &evolution->mesh;

  for (evolution->epoch = (LfEpoch){0}; !evolution->unfit && LfTimelineNextEpoch(timeline, &evolution->epoch);) {
    const LfEpoch *epoch = &evolution->epoch;
    const int looks = LOOKS * (epoch->last_stop - epoch->first_stop + 1);
    LfTimedModelSet(evolution->model, LfTimelineInside(timeline, epoch, epoch->begin));
    LfEvolutionChooseMotion(evolution);
    for (int look = 0; look <= (evolution->motion == LF_MESH_STAYS ? 0 : looks) && !evolution->unfit; look++) {
      LfEvolutionMoveTo(evolution, epoch->begin + (epoch->end - epoch->begin) * look / looks, NULL);
      const bool lost = evolution->unfit;
      evolution->unfit = NULL; /* the targets may have taken everything by then */
      if (lost) continue;
      LfGrid larger = *box;
      LfGridEnclose(&larger, mesh->grid.lo);
      LfGridEnclose(&larger, mesh->grid.hi);
      if (AreApart(box, &larger)) *box = larger;
    }
  }
  LfMeshMove(&evolution->mesh, &evolution->layout.grid);
}
