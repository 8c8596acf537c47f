/* A bifurcation lies where the tangent's component along the parameter changes its sign (a fold), or an eigenvalue
   crosses the imaginary axis: a real one at a fold or a branch point, and a complex pair at a Hopf point.

   Newton's method is singular where branches cross. So a step is halved only until Hermite's cubic describes it to
   rounding, and the bifurcation is then located on the cubic by bisection. */
#include "solvers/continuation/events.h"

enum { FEWEST_HALVINGS = 3, MAX_HALVINGS = 20, BISECTIONS = 44 };

static const double LONGEST_BRACKET = 2e-3;

/* The least error of a bifurcation's parameter and of its state, for a branch whose points are good to rounding. */
static const double VALUE_ROUNDING = 1e-10, STATE_ROUNDING = 1e-8;

typedef struct {
  const LfArcPoint *a, *b;
} Bracket;

static bool Turns(const LfArcSpace *space, Bracket bracket)
{
  return LfArcRises(space, bracket.a) != LfArcRises(space, bracket.b);
}

static int Crossings(Bracket bracket)
{
  return abs(bracket.a->unstable - bracket.b->unstable);
}

static bool Changes(const LfArcSpace *space, Bracket bracket)
{
  return Turns(space, bracket) || Crossings(bracket);
}

/* The eigenvalue that crosses, in the order of falling real parts. */
static int Critical(Bracket bracket)
{
  return PetscMin(bracket.a->unstable, bracket.b->unstable);
}

/* Whether the event comes before this fraction of the bracket. */
static bool IsPast(const LfArcSpace *space, Bracket bracket, double fraction, LfArcPoint *point)
{
  const int p = space->size - 1;
  const double chord = (bracket.b->u[p] - bracket.a->u[p]) / LfDistance(space->size, bracket.a->u, bracket.b->u);
  const double s = fraction, r = 1 - s;
  const double slope =
      6 * s * r * chord + r * (r - 2 * s) * bracket.a->tangent[p] + s * (s - 2 * r) * bracket.b->tangent[p];

  LfArcInterpolate(space, bracket.a, bracket.b, fraction, point->u);
  if (!Crossings(bracket)) return (slope > 0) != LfArcRises(space, bracket.a);
  return !LfArcClassify(space, point) ||
         (point->unstable > Critical(bracket)) == (bracket.b->unstable > bracket.a->unstable);
}

/* Sets the event's place and frequency. */
static void Locate(const LfArcSpace *space, Bracket bracket, LfEvent *event)
{
  LfArcPoint point = *bracket.a;
  double lo = 0, hi = 1;

  for (int i = 0; i < BISECTIONS; i++) {
    event->fraction = (lo + hi) / 2;
    *(IsPast(space, bracket, event->fraction, &point) ? &hi : &lo) = event->fraction;
  }
  memcpy(event->u, point.u, sizeof point.u);
  event->frequency = Crossings(bracket) ? fabs(point.spectrum.imaginary[Critical(bracket)]) : 0;
}

/* The side branch of a pitchfork turns back with no change of stability. A pair of real eigenvalues that symmetry keeps
   equal may get a tiny imaginary part from rounding, which then is no larger than their real part nearby. */
static LfBifurcationKind Kind(const LfArcSpace *space, Bracket bracket, double frequency)
{
  const int k = Critical(bracket);

  if (!Crossings(bracket)) return LF_PITCHFORK;
  if (Turns(space, bracket)) return LF_FOLD;
  const double nearby = fmax(fabs(bracket.a->spectrum.real[k]), fabs(bracket.b->spectrum.real[k]));
  return Crossings(bracket) > 1 && frequency > 1e-2 * nearby ? LF_HOPF : LF_BRANCH_POINT;
}

/* The error is the difference from the same event on the cubic of twice the length. */
static void Describe(const LfArcSpace *space, Bracket bracket, Bracket parent, LfEvent *event)
{
  const bool same = parent.a->unstable == bracket.a->unstable && parent.b->unstable == bracket.b->unstable &&
                    Turns(space, parent) == Turns(space, bracket);
  LfEvent rough;

  *event = (LfEvent){.multiplicity = Crossings(bracket), .before = *bracket.a, .after = *bracket.b};
  Locate(space, bracket, event);
  Locate(space, same ? parent : bracket, &rough);
  event->frequency_error = fabs(rough.frequency - event->frequency) + STATE_ROUNDING * event->frequency;
  event->kind = Kind(space, bracket, event->frequency);
  for (int i = 0; i < space->size; i++) {
    const double rounding = i < space->size - 1 ? STATE_ROUNDING : VALUE_ROUNDING;
    event->tangent[i] = (bracket.a->tangent[i] + bracket.b->tangent[i]) / 2;
    event->error[i] = (same ? fabs(rough.u[i] - event->u[i]) : fabs(bracket.b->u[i] - bracket.a->u[i])) + rounding +
                      1e-14 * fabs(event->u[i]);
  }
}

/* Off centre, since bifurcations like to lie at round numbers. */
static bool Split(const LfArcSpace *space, Bracket bracket, LfArcPoint *middle)
{
  static const double fractions[] = {0.47, 0.31, 0.69};
  const double length = LfDistance(space->size, bracket.a->u, bracket.b->u);
  const LfArcPoint *farther = bracket.a->gap > bracket.b->gap ? bracket.a : bracket.b;

  for (int i = 0; i < LfLength(fractions); i++) {
    LfArcInterpolate(space, bracket.a, bracket.b, fractions[i], middle->u);
    if (!LfArcSettle(space, bracket.a->tangent, length / 50, middle)) continue;
    if (LfArcIsTooNear(middle, farther) && i + 1 < LfLength(fractions)) continue;
    if (LfArcIsSmooth(space, bracket.a, middle) && LfArcIsSmooth(space, middle, bracket.b)) return true;
  }
  return false;
}

static bool IsNarrow(const LfArcSpace *space, Bracket bracket, int halvings)
{
  const bool single = Crossings(bracket) <= (Turns(space, bracket) ? 1 : 2);

  return halvings >= MAX_HALVINGS || (halvings >= FEWEST_HALVINGS && single &&
                                      LfDistance(space->size, bracket.a->u, bracket.b->u) < LONGEST_BRACKET);
}

static bool Search(const LfArcSpace *space, Bracket bracket, Bracket parent, int halvings, LfEvents *events)
{
  LfArcPoint middle;

  if (!Changes(space, bracket)) return true;
  if (!IsNarrow(space, bracket, halvings))
    return Split(space, bracket, &middle) &&
           Search(space, (Bracket){bracket.a, &middle}, bracket, halvings + 1, events) &&
           Search(space, (Bracket){&middle, bracket.b}, bracket, halvings + 1, events);
  if (events->count == LfLength(events->event)) return false;
  Describe(space, bracket, parent, &events->event[events->count++]);
  return true;
}

bool LfFindEvents(const LfArcSpace *space, const LfArcPoint *a, const LfArcPoint *b, LfEvents *events)
{
  return Search(space, (Bracket){a, b}, (Bracket){a, b}, 0, events);
}

void LfFindCornerEvent(const LfArcSpace *space, const LfArcPoint *a, const LfArcPoint *b, LfEvents *events)
{
  const Bracket bracket = {a, b};

  if (!Changes(space, bracket)) return;
  LfEvent *event = &events->event[events->count++];
  *event = (LfEvent){.kind = Turns(space, bracket) ? LF_FOLD : LF_CORNER, .before = *a, .after = *b};
  for (int i = 0; i < space->size; i++) {
    event->u[i] = a->u[i];
    event->tangent[i] = a->tangent[i];
    event->error[i] = LfDistance(space->size, a->u, b->u);
  }
}
