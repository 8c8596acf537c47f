/* The weak error of the step, by extrapolation.
   A number X(h) = X(0) + C h^p changes by C h^p (r^p - 1) when the step is r times as long (Talay and Tubaro 1990). One
   such change bounds the bias C h^p, given the least that p can be. Two changes also give p. */
#include "studies/trials/bias.h"

enum { FINE, MIDDLE, COARSE, RUNGS };

/* Smooth averages have the order 1 or 2. Extremes, and averages that a border makes singular, go down to 1/2. */
static const double ROUGH_ORDER = 0.5, SMOOTH_ORDER = 1, BEST_ORDER = 2;
/* In standard errors. Runs that have lost all memory of each other differ by so much once in 200 times. */
static const double BEYOND_CHANCE = 4;

typedef struct {
  double size, order;
} Bias;

static double Gain(const LfTrialRun *run, double order)
{
  return pow(run->stretch, order) - 1;
}

/* The ratio of the coarse run's change to the middle one's. */
static double Growth(const LfLadder *ladder, double order)
{
  return Gain(ladder->coarse, order) / Gain(ladder->middle, order);
}

/* A growth far beyond that of the best order means that the coarse run is unstable, and tells nothing. */
static double ObservedOrder(const LfLadder *ladder, double growth, double least)
{
  enum { CHOICES = 15 };

  if (!(growth < 2 * Growth(ladder, BEST_ORDER))) return SMOOTH_ORDER;
  for (int k = 0; k < CHOICES; k++) {
    const double order = BEST_ORDER - k * (BEST_ORDER - least) / CHOICES;
    if (Growth(ladder, order) <= growth) return order;
  }
  return least;
}

/* The size is NaN if the other runs lack the number. */
static Bias Measure(const LfLadder *ladder, const double *value, double error, bool rough)
{
  const double near = value[MIDDLE] - value[FINE], far = value[COARSE] - value[FINE];
  const bool clear = fabs(near) > BEYOND_CHANCE * error;
  const double least = rough || clear ? ROUGH_ORDER : SMOOTH_ORDER, bound = fabs(far) / Gain(ladder->coarse, least);

  if (isnan(near)) return (Bias){bound, least};
  const double order = ObservedOrder(ladder, far / near, least), size = fabs(near) / Gain(ladder->middle, order);
  return (Bias){clear ? size : fmin(size, bound), order};
}

static LfBias BiasOfReading(const LfLadder *ladder, int r)
{
  const LfAverage *fine = &ladder->fine->readings.item[r];
  double biases = 0, errors = 0;
  Bias largest = {0, SMOOTH_ORDER};

  for (int k = 0; k < fine->count; k++) {
    const double value[RUNGS] = {fine->at[k].value, ladder->middle ? ladder->middle->readings.item[r].at[k].value : NAN,
                                 ladder->coarse->readings.item[r].at[k].value};
    /* One stray trial in the other run widens that run's error as much as it moves its value. */
    const LfTrialRun *other = ladder->middle ? ladder->middle : ladder->coarse;
    const double stray = other->readings.item[r].at[k].error / Gain(other, SMOOTH_ORDER) / M_SQRT2;
    const double error = hypot(sqrt(ladder->share) * fmax(fine->at[k].error, stray), fine->negligible);
    const Bias bias = Measure(ladder, value, error, fine->rough);
    if (!isfinite(bias.size) || !isfinite(error)) continue;
    biases += bias.size * bias.size;
    errors += error * error;
    if (bias.size > largest.size) largest = bias;
  }
  return (LfBias){errors > 0 ? sqrt(biases / errors) : 0, largest.order, fine};
}

LfBias LfWorstBias(const LfLadder *ladder, bool with_rough)
{
  const LfAverages *readings = &ladder->fine->readings;
  LfBias worst = {0, SMOOTH_ORDER, NULL};

  for (int r = 0; r < readings->count; r++) {
    if (readings->item[r].carriers > 0 || (readings->item[r].rough && !with_rough)) continue;
    const LfBias bias = BiasOfReading(ladder, r);
    if (bias.ratio > worst.ratio) worst = bias;
  }
  return worst;
}

/* The same place in the documents of the ladder. */
typedef struct {
  const LfValue *of[RUNGS];
} Place;

static Place Member(Place place, const char *key)
{
  for (int rung = 0; rung < RUNGS; rung++) {
    const LfValue *member = place.of[rung] ? place.of[rung]->first : NULL;
    while (member && key && strcmp(member->key, key) != 0) member = member->next;
    place.of[rung] = member;
  }
  return place;
}

static Place Next(Place place)
{
  for (int rung = 0; rung < RUNGS; rung++) place.of[rung] = place.of[rung] ? place.of[rung]->next : NULL;
  return place;
}

static void WidenNumber(const LfLadder *ladder, Place place, bool rough, LfValue *error)
{
  double value[RUNGS];

  for (int rung = 0; rung < RUNGS; rung++) value[rung] = place.of[rung] ? place.of[rung]->number : NAN;
  const double bias = Measure(ladder, value, error->number, rough).size;
  if (isfinite(bias)) error->number = hypot(error->number, bias);
}

/* A course with more times than the ladder's takes the bias of the ladder's next time. */
static void Widen(const LfLadder *ladder, const LfValue *value, Place place, bool rough, LfValue *error)
{
  if (!place.of[FINE]) return;
  if (value->kind == LF_VALUE_NUMBER && error) WidenNumber(ladder, place, rough, error);
  LfForEachChild (member, value->kind == LF_VALUE_RECORD ? value : NULL)
    Widen(ladder, member, Member(place, member->key), rough, (LfValue *)LfValueErrorOf(member));
  if (value->kind != LF_VALUE_LIST) return;
  const int64_t ours = value->count - 1, theirs = place.of[FINE]->count - 1;
  LfValue *item_error = error ? error->first : NULL;
  int64_t i = 0, j = 0;
  place = Member(place, NULL);
  LfForEachChild (item, value) {
    for (; j * ours < i * theirs; j++) place = Next(place);
    Widen(ladder, item, place, rough, item_error);
    item_error = item_error ? item_error->next : NULL;
    i++;
  }
}

void LfAddBias(const LfLadder *ladder, const LfTrialPlan *plan, LfResult result)
{
  const LfTrialRun *runs[RUNGS] = {ladder->fine, ladder->middle, ladder->coarse};
  Place document = {0}, series = {0};

  for (int rung = 0; rung < RUNGS; rung++)
    if (runs[rung]) {
      document.of[rung] = runs[rung]->result->document;
      series.of[rung] = runs[rung]->result->series;
    }
  Widen(ladder, result->series, series, false, NULL);
  LfForEachChild (member, result->document)
    if (strcmp(member->key, "measures") != 0)
      Widen(ladder, member, Member(document, member->key), false, (LfValue *)LfValueErrorOf(member));
  Place place = Member(Member(document, "measures"), NULL);
  const LfQuantity *quantity = plan->measure;
  LfForEachChild (measure, LfValueFind(result->document, "measures")) {
    Widen(ladder, measure, place, LfMeasureIsRough(&quantity++->measure), NULL);
    place = Next(place);
  }
}

static void Cover(const LfValue *value, const LfValue *rival, double multiple, LfValue *error)
{
  const LfValue *other = rival->first;
  LfValue *item_error = error ? error->first : NULL;

  if (error && value->kind == LF_VALUE_NUMBER)
    error->number = fmax(error->number, multiple * fabs(value->number - rival->number));
  for (const LfValue *item = value->first; item && other; item = item->next, other = other->next) {
    Cover(item, other, multiple, item->key ? (LfValue *)LfValueErrorOf(item) : item_error);
    if (item_error) item_error = item_error->next;
  }
}

void LfCoverChange(LfResult rival, double multiple, LfResult result)
{
  Cover(result->document, rival->document, multiple, NULL);
  Cover(result->series, rival->series, multiple, NULL);
}
