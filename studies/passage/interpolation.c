/* Solutions vary exponentially, so it is their logarithm that is fitted by a polynomial. One that vanishes on a surface
   is first divided by its profile there. That is the depth s for what is carried by the drift, such as the time to
   reach a surface ahead, and 1 - exp(-|z| s) for what has to diffuse against it. The two agree on a mesh that resolves
   the boundary layer; on any other, the one that leaves the smoother quotient is right. */
#include "studies/passage/values.h"

#include "postproc/result/value.h"

/* One chance is taken as 1 minus the other if that loses no more than two digits. */
static const double LEAST_COMPLEMENT = 0.01;

/* A layer is thin if its Peclet number over a cell is above the first of these. It ends where that over the depth is
   the second. */
static const double THIN_LAYER = 0.25, OUTSIDE_LAYER = 30;

/* The nodes of a line, with room for its ends. */
typedef struct {
  int count;
  double place[LF_LINE_NODES + 2], ln[LF_LINE_NODES + 2];
} Samples;

/* `sides` has a bit for each end at which the solution vanishes, and `layers` for each of those that has a layer. */
static double LnProfile(const LfLine *line, int sides, int layers, double place)
{
  double ln = 0;

  for (int side = 0; side < 2; side++)
    if (sides >> side & 1)
      ln += log(LfLayerProfile(layers >> side & 1 ? line->end[side].peclet : 0, LfLineDepth(line, side, place)));
  return ln;
}

/* The polynomial's leading coefficient. */
static double Roughness(const Samples *samples)
{
  double sum = 0;

  for (int n = 0; n < samples->count; n++) {
    double term = samples->ln[n];
    for (int other = 0; other < samples->count; other++)
      if (other != n) term /= samples->place[n] - samples->place[other];
    sum += term;
  }
  return fabs(sum);
}

/* `chosen` comes as the layers that must be taken, or as -1. */
static double Fit(const LfLine *line, int sides, const Samples *samples, int *chosen)
{
  const int given = *chosen < 0 ? -1 : *chosen & sides;
  double least = INFINITY, best = -INFINITY;

  for (int layers = 0; layers < 4 && samples->count; layers++) {
    Samples quotient = *samples;
    if (layers & ~sides || (given >= 0 && layers != given)) continue;
    for (int n = 0; n < quotient.count; n++) quotient.ln[n] -= LnProfile(line, sides, layers, quotient.place[n]);
    const double roughness = sides && given < 0 ? Roughness(&quotient) : 0;
    if (!(roughness < least)) continue;
    *chosen = layers;
    least = roughness;
    best = LnProfile(line, sides, layers, 0);
    for (int n = 0; n < quotient.count; n++)
      best += LfLagrangeWeight(quotient.count, quotient.place, n, 0) * quotient.ln[n];
  }
  return best;
}

/* Takes the nodes up to the first at which the solution is zero. An end where it is not zero counts as a node, unless
   another lies between. */
static double ReadLine(const LfLine *line, const double *ln, const double *at_ends, int *layers)
{
  Samples samples = {0};
  bool flanked[2] = {false, false};
  int sides = 0;

  for (int n = 0; n < line->nodes && ln[line->next[n]] > -INFINITY; n++) {
    samples.place[n] = line->place[n];
    samples.ln[samples.count++] = ln[line->next[n]];
    flanked[line->place[n] >= 0] = true;
  }
  for (int side = 0; side < 2; side++) {
    if (!line->end[side].targets) continue;
    sides |= (at_ends[side] == 0) << side;
    if (at_ends[side] == 0 || flanked[side] || !samples.count) continue;
    samples.place[samples.count] = (side ? 1 : -1) * line->end[side].distance;
    samples.ln[samples.count++] = log(at_ends[side]);
  }
  return Fit(line, sides, &samples, layers);
}

/* A solution's logarithm at the cells, and at the points of the lines. */
typedef struct {
  LfInterpolator interpolator;
  double cell[LF_START_STENCIL_CELLS], line[LF_START_STENCIL_LINES];
  uint64_t hash[LF_START_STENCIL_LINES]; /* as in LfLayerChoices */
  int layers;                            /* the ends at which the latest line was found to have one */
} Logarithms;

/* A small move of the start may change the order of the lines, so each is known by the planes that it lies in. */
static void TakeLogarithms(LfInterpolator interpolator, const double *values, Logarithms *ln)
{
  const LfStartStencil *stencil = interpolator.stencil;

  ln->interpolator = interpolator;
  for (int c = 0; c < stencil->cells; c++) ln->cell[c] = log(fmax(values[c], 0));
  ln->hash[0] = LfHash(LF_EMPTY_HASH, &interpolator.subject, sizeof interpolator.subject);
  for (const LfLine *line = stencil->line; line < stencil->line + stencil->lines; line++)
    for (int n = 0; n < line->nodes && !line->last; n++) {
      const int plane[] = {line->axis, (int)floor(line->point + line->place[n] + 0.25)};
      ln->hash[line->next[n]] = LfHash(ln->hash[line - stencil->line], plane, sizeof plane);
    }
}

static void Read(int number, const double *at_ends, Logarithms *ln)
{
  const LfLine *line = &ln->interpolator.stencil->line[number];
  LfLayerChoices *choices = line->end[0].targets || line->end[1].targets ? ln->interpolator.choices : NULL;
  int c = 0;

  while (choices && c < choices->count && choices->choice[c].line != ln->hash[number]) c++;
  ln->layers = choices && c < choices->count ? choices->choice[c].layers : -1;
  ln->line[number] = ReadLine(line, line->last ? ln->cell : ln->line, at_ends, &ln->layers);
  ln->layers = PetscMax(ln->layers, 0);
  if (!choices || c < choices->count || c == LfLength(choices->choice)) return;
  choices->choice[c].line = ln->hash[number];
  choices->choice[choices->count++].layers = ln->layers;
}

static int NearerEnd(const LfLine *line)
{
  return line->end[1].distance < line->end[0].distance;
}

bool LfIsInThinLayer(const LfStartStencil *start_stencil)
{
  const LfLineEnd *end = &start_stencil->line->end[NearerEnd(start_stencil->line)];
  return end->targets && end->peclet > THIN_LAYER && end->peclet * end->distance < OUTSIDE_LAYER;
}

/* In a layer, a source f(0) exp(-z s) + f (1 - exp(-z s)) adds (f(0) - 2 f) (s / speed) exp(-z s) to the solution.
   This is what the fit misses of that. */
static double MissedInLayer(const LfLine *line, LfBackwardSource source)
{
  const int side = NearerEnd(line);
  const LfLineEnd *end = &line->end[side];
  const double profile = LfLayerProfile(end->peclet, end->distance);
  const double outer = source.on_surface + (source.here - source.on_surface) / profile;
  double quotient = end->distance / expm1(end->peclet * end->distance);

  for (int n = 0; n < line->nodes; n++) {
    const double depth = LfLineDepth(line, side, line->place[n]);
    quotient -= LfLagrangeWeight(line->nodes, line->place, n, 0) * depth / expm1(end->peclet * depth);
  }
  return (source.on_surface - 2 * outer) / end->speed * profile * quotient;
}

double LfReadLnVanishing(LfInterpolator interpolator, LfBackwardSource source, const double *values)
{
  const LfStartStencil *start_stencil = interpolator.stencil;
  Logarithms ln = {0};

  TakeLogarithms(interpolator, values, &ln);
  for (int number = start_stencil->lines - 1; number >= 0; number--) Read(number, (double[]){0, 0}, &ln);
  if (!LfIsInThinLayer(start_stencil) || !(ln.layers >> NearerEnd(start_stencil->line) & 1)) return ln.line[0];
  const double value = exp(ln.line[0]) + MissedInLayer(start_stencil->line, source);
  return value > 0 ? log(value) : ln.line[0];
}

static double ChanceAt(const LfLineEnd *end, int target)
{
  return end->targets >> target & 1U ? 1.0 / __builtin_popcount(end->targets) : 0;
}

double LfChanceOnSurface(const LfStartStencil *start_stencil, int target)
{
  return ChanceAt(&start_stencil->line->end[NearerEnd(start_stencil->line)], target);
}

/* The chance that vanishes at the clearly nearer surface has the right profile there, and gives the other. */
double LfReadLnChance(LfInterpolator interpolator, int target, const double *hit, const double *miss)
{
  const LfStartStencil *start_stencil = interpolator.stencil;
  Logarithms ln[2] = {};

  TakeLogarithms(interpolator, hit, &ln[0]);
  interpolator.subject++;
  TakeLogarithms(interpolator, miss, &ln[1]);
  for (int number = start_stencil->lines - 1; number >= 0; number--) {
    const LfLineEnd *end = start_stencil->line[number].end;
    const double at_ends[] = {ChanceAt(&end[0], target), ChanceAt(&end[1], target)};
    const int nearer = NearerEnd(&start_stencil->line[number]), vanishing = at_ends[nearer] > 0;
    Read(number, at_ends, &ln[0]);
    Read(number, (double[]){1 - at_ends[0], 1 - at_ends[1]}, &ln[1]);
    const double complement = -expm1(ln[vanishing].line[number]);
    if (end[nearer].distance < end[!nearer].distance / 2 && complement > LEAST_COMPLEMENT)
      ln[!vanishing].line[number] = log(complement);
  }
  return ln[0].line[0];
}
