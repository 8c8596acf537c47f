#include "postproc/figure/contours.h"

/* In steps of the lattice: how far a line may stray when points are left out, and how far a loop keeps from the nodes
   on the sheet's edge. Loops with less area than a speck are dropped. */
static const double TOLERANCE = 0.05, CLEARANCE = 1e-3, SPECK = 0.3;

/* In the lattice's indices. */
typedef struct {
  double x, y, value;
  bool on_edge;
} Vertex;

typedef struct Loop {
  int count;
  Vertex *vertex;
  double area;       /* negative for a hole */
  double seed[2];    /* a node beside it, on the side of the lower values */
  const Vertex *cut; /* for a hole, where it is joined to the loop round it */
  struct Loop *next;
} Loop;

typedef struct {
  const LfSheet *sheet;
  LfArena arena;
  bool keeps_edges;
  Loop *loops;
} Tracer;

static double ValueAt(const LfSheet *sheet, int i, int j)
{
  return i >= 0 && j >= 0 && i < sheet->count[0] && j < sheet->count[1] ? sheet->values[i + j * sheet->count[0]] : NAN;
}

/* Between a node under the level and its neighbour, which is not. */
static Vertex Crossing(const LfSheet *sheet, double level, int i, int j, int di, int dj)
{
  const double inner = ValueAt(sheet, i, j), outer = ValueAt(sheet, i + di, j + dj);
  const double share = isnan(outer) ? CLEARANCE : fmin(fmax((level - inner) / (outer - inner), CLEARANCE), 1);

  return (Vertex){i + share * di, j + share * dj, isnan(outer) ? inner : level, isnan(outer)};
}

/* Whether a straight line from the first vertex to the last can stand for those between. */
static bool IsStraight(const Tracer *tracer, const Vertex *first, const Vertex *last)
{
  const double dx = last->x - first->x, dy = last->y - first->y, allowed = TOLERANCE * hypot(dx, dy);

  for (const Vertex *v = first + 1; v < last; v++) {
    const bool corner = v->on_edge != first->on_edge || v->on_edge != last->on_edge;
    const bool between = (v->x - first->x) * (last->x - v->x) + (v->y - first->y) * (last->y - v->y) >= 0;
    if (corner || !between || (v->on_edge && tracer->keeps_edges) ||
        fabs((v->x - first->x) * dy - (v->y - first->y) * dx) > allowed)
      return false;
  }
  return true;
}

static void Simplify(const Tracer *tracer, Loop *loop)
{
  Vertex *v = loop->vertex;
  int kept = 0;

  for (int first = 0, last; first < loop->count; first = last) {
    for (last = first + 1; last + 1 < loop->count && IsStraight(tracer, &v[first], &v[last + 1]);) last++;
    v[kept++] = v[first];
  }
  loop->count = kept;
}

/* Walks anticlockwise round the nodes under the level, from one whose left neighbour is not among them. It marks all
   such nodes that it passes. The last vertex is the first again. */
static void Walk(Tracer *tracer, double level, int first_i, int first_j, bool *passed, Loop *loop)
{
  const LfSheet *sheet = tracer->sheet;

  for (int i = first_i, j = first_j, di = -1, dj = 0;;) {
    Vertex *vertex = LfArenaExtend(&tracer->arena, loop->vertex, loop->count, sizeof *vertex);
    if (!vertex) return;
    loop->vertex = vertex;
    vertex[loop->count++] = Crossing(sheet, level, i, j, di, dj);
    if (di == -1 && passed[i + j * sheet->count[0]]) return;
    passed[i + j * sheet->count[0]] |= di == -1;
    const int ahead_i = -dj, ahead_j = di;
    const bool ahead = ValueAt(sheet, i + ahead_i, j + ahead_j) < level;
    const bool beside = ahead && ValueAt(sheet, i + ahead_i + di, j + ahead_j + dj) < level;
    i += ahead * ahead_i + beside * di;
    j += ahead * ahead_j + beside * dj;
    if (ahead && !beside) continue;
    di = beside ? -ahead_i : ahead_i;
    dj = beside ? -ahead_j : ahead_j;
  }
}

static void AddLoop(Tracer *tracer, double level, int i, int j, bool reversed, bool *passed)
{
  Loop *loop = LfArenaTake(&tracer->arena, 1, sizeof *loop);

  if (!loop) return;
  *loop = (Loop){.seed = {i, j}, .next = tracer->loops};
  Walk(tracer, level, i, j, passed, loop);
  Vertex *v = loop->vertex;
  for (int a = 0, b = loop->count - 1; reversed && a < b; a++, b--) {
    const Vertex first = v[a];
    v[a] = v[b];
    v[b] = first;
  }
  for (int k = 1; k < loop->count; k++) loop->area += (v[k - 1].x * v[k].y - v[k].x * v[k - 1].y) / 2;
  Simplify(tracer, loop);
  if (fabs(loop->area) > SPECK) tracer->loops = loop;
}

static void FindLoops(Tracer *tracer, double level, bool reversed)
{
  const LfSheet *sheet = tracer->sheet;
  bool *passed = LfArenaTake(&tracer->arena, (size_t)sheet->count[0] * (size_t)sheet->count[1], sizeof *passed);

  for (int j = 0, n = 0; passed && j < sheet->count[1]; j++)
    for (int i = 0; i < sheet->count[0]; i++, n++)
      if (sheet->values[n] < level && !(i && sheet->values[n - 1] < level) && !passed[n])
        AddLoop(tracer, level, i, j, reversed, passed);
}

static void Emit(const LfSheet *sheet, const Vertex *v, LfLayer *layer)
{
  LfLayerAddDatum(layer, (LfDatum){sheet->first[0] + v->x * sheet->step[0], sheet->first[1] + v->y * sheet->step[1],
                                   .z = v->value});
}

static void Finish(Tracer *tracer, LfLayer *layer)
{
  layer->arena->exhausted |= tracer->arena.exhausted;
  LfArenaRelease(&tracer->arena);
}

void LfTraceLevel(const LfSheet *sheet, double level, LfLayer *lines)
{
  Tracer tracer = {.sheet = sheet};

  FindLoops(&tracer, level, false);
  for (const Loop *loop = tracer.loops; loop; loop = loop->next) {
    for (const Vertex *v = loop->vertex; v < loop->vertex + loop->count; v++)
      if (v->on_edge)
        LfLayerBreak(lines);
      else
        Emit(sheet, v, lines);
    LfLayerBreak(lines);
  }
  Finish(&tracer, lines);
}

static bool Encloses(const Loop *loop, const double *point)
{
  bool inside = false;

  for (const Vertex *a = loop->vertex, *b = a + 1; b < loop->vertex + loop->count; a++, b++)
    if ((a->y > point[1]) != (b->y > point[1]))
      inside ^= point[0] < a->x + (point[1] - a->y) * (b->x - a->x) / (b->y - a->y);
  return inside;
}

/* The smallest loop round a hole; or else, where rounding has hidden that, the one that is nearest to it in size. */
static const Loop *FindOuter(const Tracer *tracer, const Loop *hole)
{
  const Loop *best[2] = {NULL, NULL};

  for (const Loop *loop = tracer->loops; loop; loop = loop->next) {
    if (loop->area <= 0 || loop->area < -0.999 * hole->area) continue;
    const Loop **kept = &best[Encloses(loop, hole->seed)];
    if (!*kept || loop->area < (*kept)->area) *kept = loop;
  }
  return best[1] ? best[1] : best[0];
}

static const Vertex *Nearest(const Loop *loop, const Vertex *to)
{
  const Vertex *best = loop->vertex;

  for (const Vertex *v = best; v < loop->vertex + loop->count; v++)
    if (hypot(v->x - to->x, v->y - to->y) < hypot(best->x - to->x, best->y - to->y)) best = v;
  return best;
}

static void EmitWithHoles(const Tracer *tracer, const Loop *outer, LfLayer *polygons)
{
  for (const Vertex *v = outer->vertex; v < outer->vertex + outer->count; v++) {
    Emit(tracer->sheet, v, polygons);
    for (const Loop *hole = tracer->loops; hole; hole = hole->next) {
      if (hole->cut != v) continue;
      for (int k = 0; k < hole->count; k++) Emit(tracer->sheet, &hole->vertex[k], polygons);
      Emit(tracer->sheet, v, polygons);
    }
  }
  LfLayerBreak(polygons);
}

void LfTraceBand(const LfSheet *sheet, double lo, double hi, LfLayer *polygons)
{
  Tracer tracer = {.sheet = sheet, .keeps_edges = isfinite(lo)};

  FindLoops(&tracer, hi, false);
  if (isfinite(lo)) FindLoops(&tracer, lo, true);
  for (Loop *hole = tracer.loops; hole; hole = hole->next) {
    const Loop *outer = hole->area < 0 ? FindOuter(&tracer, hole) : NULL;
    if (outer) hole->cut = Nearest(outer, hole->vertex);
  }
  for (const Loop *loop = tracer.loops; loop; loop = loop->next)
    if (loop->area > 0) EmitWithHoles(&tracer, loop, polygons);
  Finish(&tracer, polygons);
}
