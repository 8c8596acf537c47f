/* Follows every branch of a diagram, and notes where it passes the stations. */
#include "solvers/continuation/diagram.h"

enum { MAX_STEPS = 20000, MAX_TRACES = 20000 };

/* Sightings nearer than this are one. At a bifurcation Newton's method finds a point less exactly. */
static const double SAME_POINT = 1e-6, SAME_MARGINAL_POINT = 1e-4;

typedef struct {
  LfDiagram *diagram;
  const LfArcSpace *space;
  int p;     /* the parameter's place in a point */
  int last;  /* the sighting to link the next one to, or -1 */
  int met;   /* a sighting that was reached before, or -1 */
  bool done; /* the rest of the branch is known */
} Trace;

/* A part of the cubic from a to b, on which the parameter only rises or only falls. */
typedef struct {
  const LfArcPoint *a, *b;
  double from, to;
  LfStability stability;
} Piece;

static double ValueAt(const Trace *trace, const Piece *piece, double fraction)
{
  double u[LF_MAX_VARIABLES];

  LfArcInterpolate(trace->space, piece->a, piece->b, fraction, u);
  return fraction == 1 ? piece->b->u[trace->p] : u[trace->p];
}

static bool StateAt(const Trace *trace, const Piece *piece, double value, double *x)
{
  const bool starts_below = ValueAt(trace, piece, piece->from) < value;
  double near = piece->from, far = piece->to, u[LF_MAX_VARIABLES], normal[LF_MAX_VARIABLES] = {0};

  for (int i = 0; i < 48; i++) {
    const double middle = (near + far) / 2;
    *((ValueAt(trace, piece, middle) < value) == starts_below ? &near : &far) = middle;
  }
  LfArcInterpolate(trace->space, piece->a, piece->b, far, u);
  u[trace->p] = value;
  normal[trace->p] = 1;
  const bool found = LfArcCorrect(trace->space, normal, LfDistance(trace->space->size, piece->a->u, piece->b->u), u);
  LfArcUnscale(trace->space, u, x);
  return found;
}

static PetscErrorCode Link(Trace *trace, int sighting)
{
  LfDiagram *diagram = trace->diagram;

  if (trace->last >= 0) {
    PetscCall(LfGrow(diagram->arena, diagram->links, &diagram->link));
    diagram->link[diagram->links++] = (LfBranchLink){trace->last, sighting};
  }
  trace->last = sighting;
  return PETSC_SUCCESS;
}

static PetscErrorCode PassStation(Trace *trace, const Piece *piece, int station)
{
  LfDiagram *diagram = trace->diagram;
  const int known = diagram->sightings;
  double x[LF_MAX_VARIABLES];
  int index;

  if (!StateAt(trace, piece, diagram->scaled_value[station], x)) return PETSC_SUCCESS;
  PetscCall(LfDiagramSight(diagram, station, x, SAME_POINT, &index));
  if (index < 0) return PETSC_SUCCESS;
  LfSighting *sighting = &diagram->sighting[index];
  if (index == known) {
    sighting->stability = piece->stability;
    sighting->marginal = false;
  }
  if (sighting->marginal || sighting->stability != piece->stability || index == trace->last) return PETSC_SUCCESS;
  if (sighting->reached) {
    trace->done = true;
    trace->met = index;
  }
  sighting->reached = true;
  return Link(trace, index);
}

/* `event` is that at one of the piece's ends, or NULL. A station that it sits on belongs to no branch. */
static PetscErrorCode PassPiece(Trace *trace, const Piece *piece, const LfEvent *event)
{
  const LfDiagram *diagram = trace->diagram;
  const double from = ValueAt(trace, piece, piece->from), to = ValueAt(trace, piece, piece->to);
  const int lo = LfCountUpTo(diagram->stations, diagram->scaled_value, nextafter(fmin(from, to), -INFINITY));
  const int hi = LfCountUpTo(diagram->stations, diagram->scaled_value, fmax(from, to));

  for (int k = 0; k < hi - lo && !trace->done; k++) {
    const int station = from < to ? lo + k : hi - 1 - k;
    const double value = diagram->scaled_value[station];
    if (value == from || (event && fabs(value - event->u[trace->p]) <= event->error[trace->p])) continue;
    PetscCall(PassStation(trace, piece, station));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SightEvent(const Trace *trace, const LfEvent *event)
{
  LfDiagram *diagram = trace->diagram;
  const double value = event->u[trace->p], error = event->error[trace->p];
  const int station = LfCountUpTo(diagram->stations, diagram->scaled_value, nextafter(value - error, -INFINITY));
  double x[LF_MAX_VARIABLES];
  int index;

  if (station == diagram->stations || diagram->scaled_value[station] > value + error) return PETSC_SUCCESS;
  LfArcUnscale(trace->space, event->u, x);
  PetscCall(LfDiagramSight(diagram, station, x, SAME_MARGINAL_POINT, &index));
  if (index >= 0) diagram->sighting[index].reached = diagram->sighting[index].marginal = true;
  return PETSC_SUCCESS;
}

static PetscErrorCode PassEvent(Trace *trace, const LfEvent *event)
{
  const LfArcPoint *a = &event->before, *b = &event->after;

  PetscCall(SightEvent(trace, event));
  PetscCall(PassPiece(trace, &(Piece){a, b, 0, event->fraction, a->stability}, event));
  if (trace->done) return PETSC_SUCCESS;
  PetscCall(LfDiagramDraw(trace->diagram, event->u, a->stability, false));
  PetscCall(LfDiagramRecord(trace->diagram, event, &trace->done));
  if (a->stability != b->stability || LfArcRises(trace->space, a) != LfArcRises(trace->space, b)) trace->last = -1;
  return PassPiece(trace, &(Piece){a, b, event->fraction, 1, b->stability}, event);
}

static PetscErrorCode PassStep(Trace *trace, const LfArcStep *step)
{
  const LfArcPoint *from = &step->from;

  for (const LfEvent *event = step->events.event; event < step->events.event + step->events.count; event++) {
    PetscCall(PassPiece(trace, &(Piece){from, &event->before, 0, 1, from->stability}, NULL));
    if (!trace->done) PetscCall(PassEvent(trace, event));
    if (trace->done) return PETSC_SUCCESS;
    from = &event->after;
  }
  PetscCall(PassPiece(trace, &(Piece){from, &step->to, 0, 1, step->to.stability}, NULL));
  return LfDiagramDraw(trace->diagram, step->to.u, step->to.stability, false);
}

/* With a positive margin, well inside the range of the parameter and the box; with a negative one, not far outside. */
static bool IsInside(const LfDiagram *diagram, const double *u, double margin)
{
  const double value = u[diagram->space.size - 1];
  double x[LF_MAX_VARIABLES];

  LfArcUnscale(&diagram->space, u, x);
  return value >= diagram->scaled_value[0] + margin && value <= diagram->scaled_value[diagram->stations - 1] - margin &&
         LfDiagramHolds(diagram, x, -margin);
}

static void ReportLoss(LfDiagram *diagram, const double *u, const char *what)
{
  const LfFamily *family = diagram->space.family;
  double point[LF_MAX_VARIABLES];

  if (diagram->trouble.text[0]) return;
  LfArcUnscale(&diagram->space, u, point);
  LfAppend(&diagram->trouble, "%s %s at %s = %g", what, LfFormatPoint(family->dim, point).text,
           LfModelParameter(family->model, family->parameter)->name, point[family->dim]);
}

static PetscErrorCode FollowOneWay(Trace *trace, const LfArcPoint *start)
{
  LfArcStep step = {.to = *start};
  int steps = 0;

  PetscCall(LfDiagramDraw(trace->diagram, start->u, start->stability, true));
  while (!trace->done && IsInside(trace->diagram, step.to.u, -1e-6)) {
    if (++steps > MAX_STEPS || !LfArcAdvance(trace->space, &step)) {
      if (IsInside(trace->diagram, step.to.u, 1e-6))
        ReportLoss(trace->diagram, step.to.u, "a branch could not be followed beyond");
      break;
    }
    PetscCall(PassStep(trace, &step));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Follow(LfDiagram *diagram, LfArcPoint *start, int sighting)
{
  diagram->traces++;
  for (int way = 0; way < 2; way++) {
    Trace trace = {diagram, &diagram->space, diagram->space.size - 1, sighting, -1, false};
    PetscCall(FollowOneWay(&trace, start));
    if (sighting >= 0 && trace.met == sighting) break; /* a closed loop */
    for (int i = 0; i < diagram->space.size; i++) start->tangent[i] = -start->tangent[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode FollowFromSighting(LfDiagram *diagram, int index)
{
  LfSighting *sighting = &diagram->sighting[index];
  const int p = diagram->space.size - 1;
  double normal[LF_MAX_VARIABLES] = {0};
  LfArcPoint start = {0};

  if (sighting->reached || sighting->marginal) return PETSC_SUCCESS;
  for (int d = 0; d < p; d++) start.u[d] = sighting->x[d] / diagram->space.scale[d];
  start.u[p] = diagram->scaled_value[sighting->station];
  normal[p] = 1;
  if (!LfArcSettle(&diagram->space, normal, SAME_POINT, &start)) return PETSC_SUCCESS;
  start.u[p] = diagram->scaled_value[sighting->station];
  sighting->reached = true;
  return Follow(diagram, &start, index);
}

/* The other branch through a crossing need not pass any station. */
static PetscErrorCode SwitchBranch(LfDiagram *diagram, int index)
{
  static const double offsets[] = {3e-3, -3e-3, 3e-4, -3e-4, 3e-5, -3e-5};
  const LfArcSpace *space = &diagram->space;
  const LfBifurcation *crossing = &diagram->bifurcation[index];
  double centre[LF_MAX_VARIABLES], sideways[LF_MAX_VARIABLES];
  LfArcPoint start = {0};

  if (crossing->crossed || (crossing->kind != LF_BRANCH_POINT && crossing->kind != LF_PITCHFORK)) return PETSC_SUCCESS;
  for (int i = 0; i < space->size; i++) centre[i] = crossing->point[i] / space->scale[i];
  if (!LfArcSideways(space, centre, crossing->tangent, sideways)) return PETSC_SUCCESS;
  for (int k = 0; k < LfLength(offsets); k++) {
    for (int i = 0; i < space->size; i++) start.u[i] = centre[i] + offsets[k] * sideways[i];
    if (LfArcSettle(space, sideways, 0.1, &start) && start.gap > 0 && IsInside(diagram, start.u, -1e-6))
      return Follow(diagram, &start, -1);
  }
  return PETSC_SUCCESS;
}

/* By the parameter, and mirror images by their states. */
static bool ComesBefore(const LfDiagram *diagram, const LfBifurcation *a, const LfBifurcation *b)
{
  for (int k = 0; k < diagram->space.size; k++) {
    const int i = k ? k - 1 : diagram->space.size - 1;
    if (fabs(a->point[i] - b->point[i]) > a->error[i] + b->error[i]) return a->point[i] < b->point[i];
  }
  return false;
}

static void SortBifurcations(LfDiagram *diagram)
{
  const int p = diagram->space.size - 1;
  int kept = 0;

  for (int b = 0; b < diagram->bifurcations; b++) {
    const LfBifurcation one = diagram->bifurcation[b];
    if (one.point[p] + one.error[p] < diagram->lo[p] || one.point[p] - one.error[p] > diagram->hi[p] ||
        !LfDiagramHolds(diagram, one.point, 1e-6))
      continue;
    int place = kept++;
    for (; place && ComesBefore(diagram, &one, &diagram->bifurcation[place - 1]); place--)
      diagram->bifurcation[place] = diagram->bifurcation[place - 1];
    diagram->bifurcation[place] = one;
  }
  diagram->bifurcations = kept;
}

PetscErrorCode LfDiagramTrace(LfDiagram *diagram)
{
  for (int s = 0; s < diagram->sightings; s++) PetscCall(FollowFromSighting(diagram, s));
  for (int b = 0; b < diagram->bifurcations && diagram->traces < MAX_TRACES; b++) PetscCall(SwitchBranch(diagram, b));
  for (const LfSighting *sighting = diagram->sighting; sighting < diagram->sighting + diagram->sightings; sighting++) {
    double u[LF_MAX_VARIABLES];
    if (sighting->reached) continue;
    for (int d = 0; d < diagram->space.size - 1; d++) u[d] = sighting->x[d] / diagram->space.scale[d];
    u[diagram->space.size - 1] = diagram->scaled_value[sighting->station];
    ReportLoss(diagram, u, "no single branch could be followed through");
  }
  SortBifurcations(diagram);
  return PETSC_SUCCESS;
}
