/* What a result says of its mesh and its walls. */
#include "models/periodic.h"
#include "studies/document.h"
#include "studies/driver/driver.h"
#include "studies/problem/frame.h"

static const char *const KIND_NAMES[] = {
    [LF_WALL_OWN] = "own", [LF_WALL_FORCED] = "forced", [LF_WALL_ARTIFICIAL] = "artificial"};

static void AppendWall(LfMessage *list, const LfProblem *problem, int wall)
{
  const LfGrid hull = LfProblemHull(problem);
  LfAppendItem(list, "%s = %g", LfModelVariable(problem->model, wall / 2)->name, LfWallPlace(&hull, wall));
}

static const char *Cause(LfLimitKind kind)
{
  switch (kind) {
  case LF_LIMIT_UNDEFINED: return "where the model ends: beyond, its drift or its noise is not defined";
  case LF_LIMIT_POLE: return "where the model ends at a pole of its drift";
  case LF_LIMIT_CURVED:
    return "where the model ends: a larger box would hold a point where it is undefined or infinite";
  case LF_LIMIT_RUNAWAY: return "where the model ends: beyond, the flow runs off to infinity, or into a pole";
  case LF_LIMIT_RANGE: return "the end of the file's box, and nothing beyond seems to confine it";
  default: return "where the model ends";
  }
}

static void WarnOfForcedWalls(LfProblem *problem, const LfSolve *finest)
{
  for (LfLimitKind kind = LF_LIMIT_UNDEFINED; kind < LF_LIMIT_KINDS; kind++) {
    LfMessage walls = {0};
    for (int wall = 0; wall < 2 * problem->box.dim; wall++)
      if (problem->limits.kind[wall] == kind && LfRiseAtWall(finest, wall) < LfNegligibleRise(problem) &&
          LfKindOfWall(problem, wall) == LF_WALL_FORCED)
        AppendWall(&walls, problem, wall);
    if (walls.text[0])
      LfWarn(&problem->warnings,
             "the system reaches the reflecting wall at %s, %s; the results are those with this wall, so set -box to "
             "confirm it, or to move it",
             walls.text, Cause(kind));
  }
}

void LfWarnOfWalls(const LfDriver *driver, const LfSolve *finest)
{
  LfProblem *problem = driver->problem;
  LfModel model = problem->model;
  LfMessage unchecked = {0}, moved = {0};

  WarnOfForcedWalls(problem, finest);
  for (int wall = 0; wall < 2 * problem->box.dim; wall++) {
    const int d = wall / 2;
    if (!LfModelHasRange(model, d)) continue;
    if (LfWallPlace(&problem->box, wall) != (wall % 2 ? model->hi : model->lo)[d]) {
      if (driver->moves) AppendWall(&moved, problem, wall);
    } else if (!driver->check.base.record && LfRiseAtWall(finest, wall) < LfNegligibleRise(problem) &&
               LfKindOfWall(problem, wall) == LF_WALL_ARTIFICIAL) {
      AppendWall(&unchecked, problem, wall);
    }
  }
  if (moved.text[0])
    LfWarn(&problem->warnings,
           "the file's box would change the results, so it has been widened to %s; if its walls are meant, name "
           "their variables in '#landflux walls', or set -box",
           moved.text);
  if (unchecked.text[0])
    LfWarn(&problem->warnings,
           "the system reaches the reflecting wall at %s; with -grid the file's box is kept, so set -box to move the "
           "wall, or to confirm it",
           unchecked.text);
}

/* Noise that depends on the state has no one tensor, and is given as null. */
static void AddDiffusion(LfValue *document, const LfProblem *problem)
{
  const LfDynamics *dynamics = problem->frame ? &problem->original->dynamics : &problem->dynamics;
  const int dim = dynamics->dim;
  double x[LF_MAX_DIM] = {0}, diffusion[LF_MAX_DIM * LF_MAX_DIM];

  if (dynamics->noise.varies) {
    LfValueAsDetail(LfValueAddNumber(document, "diffusion", NAN));
    return;
  }
  LfValue *rows = LfValueAsDetail(LfValueAdd(document, "diffusion", LF_VALUE_LIST));
  (void)LfDynamicsDiffusion(dynamics, 1, x, diffusion);
  for (int d = 0; d < dim; d++) LfValueAddNumbers(rows, NULL, dim, &diffusion[(ptrdiff_t)d * dim]);
}

/* Also says them in words, after each variable's range. */
static void AddWalls(LfValue *document, const LfProblem *problem, LfMessage *words)
{
  LfValue *walls = LfValueAsDetail(LfValueAdd(document, "walls", LF_VALUE_LIST));
  const LfGrid hull = LfProblemHull(problem), *box = &hull;

  for (int d = 0; d < box->dim; d++) {
    const LfWallKind lower = LfKindOfWall(problem, 2 * d), upper = LfKindOfWall(problem, 2 * d + 1);
    LfValueAddText(walls, NULL, KIND_NAMES[lower]);
    LfValueAddText(walls, NULL, KIND_NAMES[upper]);
    LfAppendItem(words, "%s from %g to %g (%s", LfModelVariable(problem->model, d)->name, box->lo[d], box->hi[d],
                 box->periodic[d] ? "periodic" : KIND_NAMES[lower]);
    if (upper != lower) LfAppend(words, " and %s", KIND_NAMES[upper]);
    LfAppend(words, box->periodic[d] ? ")" : " walls)");
  }
}

static void AddFrame(LfValue *document, const LfMeshFrame *frame, const LfGrid *mesh)
{
  LfValue *record = LfValueAsDetail(LfValueAdd(document, "frame", LF_VALUE_RECORD));
  LfValue *rows = LfValueAdd(record, "map", LF_VALUE_LIST), *cells = LfValueAdd(record, "grid", LF_VALUE_LIST);
  LfValue *box = LfValueAdd(record, "box", LF_VALUE_LIST), *stretches = LfValueAdd(record, "stretch", LF_VALUE_LIST);

  for (int d = 0; d < mesh->dim; d++) {
    LfValueAddNumbers(rows, NULL, mesh->dim, frame->to_mesh.entry[d]);
    const LfStretch *stretch = &frame->stretch[d];
    LfValueAddNumbers(stretches, NULL, 4,
                      (double[]){stretch->centre, stretch->length, stretch->middle, stretch->scale});
    LfValueAddNumber(cells, NULL, mesh->cells[d]);
    LfValueAddNumber(box, NULL, mesh->lo[d]);
    LfValueAddNumber(box, NULL, mesh->hi[d]);
  }
}

void LfDocumentAddMesh(LfResult result, const LfProblem *problem, const LfAnswer *answer)
{
  const LfGrid *mesh = &answer->solve[LF_FINEST].grid, saved = LfProblemSavedGrid(problem, mesh), *grid = &saved;
  LfValue *document = result->document, *cells = LfValueAsDetail(LfValueAdd(document, "grid", LF_VALUE_LIST));
  const bool raw = problem->study->grid[0];
  LfMessage method = {0};

  for (int d = 0; d < grid->dim; d++) LfValueAddNumber(cells, NULL, grid->cells[d]);
  LfAppend(&method, raw ? "raw values on %s cells" : "extrapolated from meshes of up to %s cells",
           LfFormatGrid(mesh).text);
  if (problem->frame)
    LfAppend(&method, LfFrameStretches(problem->frame) ? " on stretched axes" : " that slant along the density");
  LfValueAsDetail(LfDocumentAddBox(result, grid->dim, grid->lo, grid->hi));
  AddWalls(document, problem, &method);
  LfValueAsDetail(LfValueAddNumber(document, "wall_effect", raw ? NAN : answer->wall_effect));
  AddDiffusion(document, problem);
  if (problem->frame) AddFrame(document, problem->frame, mesh);
  LfValueAsDetail(LfValueAddNumber(document, "tol", problem->study->tolerance));
  LfValueAsDetail(raw ? LfValueAddNumber(document, "converged", NAN)
                      : LfValueAddFlag(document, "converged", !answer->obstacle.text[0]));
  LfValueAddText(result->inputs, "method", method.text);
}
