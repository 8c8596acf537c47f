/* The numbers of a steady state, each with its scale and its order. */
#include "studies/steady/estimates.h"

/* Without any drift there is no activity, and rounding leaves this share of the mixing rate. */
static const double ROUNDED_ENTROPY = 1e-12;

/* An entropy production below this share of the activity is zero: the currents are a thousandth of the drift. */
static const double NO_ENTROPY = 1e-6;

/* A net flow below this share of the flows both ways, through one face of the mesh, is zero. */
static const double NO_WINDING = 1e-6;

/* Of a minimum's roughness; see DoubtFloor. */
static const double CREASE = 0.25;

static const LfEstimate UNKNOWN = {NAN, NAN};

typedef struct {
  const LfProblem *problem;
  const LfSteadySummary *summary; /* that gives the values */
  LfMatch match;
  double floor; /* the zero of U in it */
  LfSteadyEstimates *reference;
  LfReadings *readings;
  unsigned flags; /* of the present feature */
} Reader;

/* The order is the scheme's, unless the reading has its own. */
static void Read(const Reader *reader, LfReading reading)
{
  if (!reading.order) reading.order = reader->reference->summary.order;
  reading.flags |= reader->flags;
  LfRead(reader->readings, reading);
}

static const LfMinimum *Minimum(const Reader *reader, int basin)
{
  return reader->match.minimum[basin] < 0 ? NULL : &reader->match.landscape.minimum[reader->match.minimum[basin]];
}

static double Bottom(const Reader *reader, int basin)
{
  return Minimum(reader, basin) && !reader->reference->basin[basin].bottomless ? Minimum(reader, basin)->U : NAN;
}

/* Any point on a valley's floor will do, so no two meshes need agree on one. */
static void ReadPosition(const Reader *reader, LfFeature *feature, const LfPoint *point)
{
  const LfGrid box = LfFrameHull(LfFrameOf(reader->problem), &reader->reference->landscape.grid);
  const LfPoint place = LfFrameToModel(LfFrameOf(reader->problem), point ? *point : (LfPoint){{NAN, NAN, NAN}});
  const LfPoint cell =
      LfFrameBounds(LfFrameOf(reader->problem), feature->point, LfGridWidths(&reader->reference->landscape.grid));

  for (int d = 0; d < box.dim && !feature->valley; d++)
    Read(reader, (LfReading){"the position of ", feature->name.text, &feature->x[d], place.x[d], box.hi[d] - box.lo[d],
                             .coordinate = 1 + d, .per_cell = cell.x[d]});
}

static unsigned FlagsOfBasin(const LfSteadyEstimates *estimates, int b)
{
  return estimates->landscape.minimum[estimates->basin[b].minimum].stray ? LF_LOCAL | LF_FLEETING : LF_LOCAL;
}

static void ReadBasin(const Reader *reader, int b)
{
  LfFeature *basin = &reader->reference->basin[b];
  const LfMinimum *minimum = Minimum(reader, b);
  const char *name = basin->name.text;

  if (!basin->bottomless)
    Read(reader, (LfReading){"U at ", name, &basin->U, Bottom(reader, b) - reader->floor, .scale = 1});
  ReadPosition(reader, basin, minimum ? &minimum->point : NULL);
  Read(reader, (LfReading){"the weight of ", name, &basin->ln_weight,
                           minimum ? minimum->ln_mass - reader->summary->ln_total : NAN, .scale = 1});
  if (basin->valley && !basin->bottomless)
    Read(reader, (LfReading){"the floor of ", name, &basin->level, 0, .scale = 1});
}

static void ReadSaddle(const Reader *reader, LfFeature *saddle)
{
  const int *minimum = reader->match.minimum;
  const LfSaddle *pass = LfLandscapeFindSaddle(&reader->match.landscape, minimum[saddle->side[0]],
                                               minimum[saddle->side[1]], &saddle->point);
  const double height = pass ? pass->U : NAN;

  Read(reader, (LfReading){"U at ", saddle->name.text, &saddle->U, height - reader->floor, .scale = 1});
  ReadPosition(reader, saddle, pass ? &pass->point : NULL);
  for (int s = 0; s < 2; s++)
    if (!reader->reference->basin[saddle->side[s]].bottomless)
      Read(reader, (LfReading){"a barrier over ", saddle->name.text, &saddle->barrier[s],
                               height - Bottom(reader, saddle->side[s]), .scale = 1});
}

/* A mean or a covariance can be zero by symmetry, so their errors are relative to the spread too. A density that is
   spread evenly round a circle has no mean. */
static void ReadMoments(const Reader *reader, int a)
{
  LfSteadyEstimates *estimates = reader->reference;
  const LfStatistics *own = &reader->summary->moments, *usual = &estimates->summary.moments;
  const char *name = LfModelVariable(reader->problem->model, a)->name;
  const int dim = reader->problem->box.dim;

  Read(reader, (LfReading){"the mean of ", name, &estimates->mean[a], own->mean[a],
                           fmax(fabs(usual->mean[a]), sqrt(usual->covariance[a][a])), .coordinate = 1 + a,
                           .flags = isnan(usual->mean[a]) ? LF_UNJUDGED : LF_MAY_DIVERGE});
  Read(reader, (LfReading){"the deviation of ", name, &estimates->deviation[a], reader->summary->deviation[a],
                           estimates->summary.deviation[a], .flags = LF_UNJUDGED | LF_MAY_DIVERGE});
  for (int b = 0; b <= a; b++)
    Read(reader, (LfReading){a == b ? "the variance of " : "a covariance of ", name,
                             &estimates->covariance[a * dim + b], own->covariance[a][b],
                             sqrt(usual->covariance[a][a] * usual->covariance[b][b]), .flags = LF_MAY_DIVERGE});
}

static double ZeroOfEntropy(const LfStatistics *statistics)
{
  return NO_ENTROPY * statistics->activity + ROUNDED_ENTROPY * statistics->mixing_rate;
}

/* Across a direction without noise every step is irreversible, and the entropy production has no finite value. */
static void ReadFlux(const Reader *reader)
{
  LfSteadyEstimates *estimates = reader->reference;
  const LfSteadySummary *usual = &estimates->summary;
  const bool balanced = usual->statistics.entropy_production < ZeroOfEntropy(&usual->statistics);

  if (!usual->singular)
    Read(reader, (LfReading){"the entropy production", NULL, &estimates->entropy_production,
                             reader->summary->statistics.entropy_production,
                             fmax(usual->statistics.entropy_production, ZeroOfEntropy(&usual->statistics)),
                             .flags = LF_MAY_DIVERGE | (balanced ? LF_VANISHES : 0)});
  for (int d = 0; d < reader->problem->box.dim; d++)
    if (reader->problem->box.periodic[d] && usual->winding[d].gross > 0)
      Read(reader,
           (LfReading){"the winding rate of ", LfModelVariable(reader->problem->model, d)->name,
                       &estimates->winding_rate[d], reader->summary->winding[d].net,
                       fmax(fabs(usual->winding[d].net), NO_WINDING * usual->winding[d].gross),
                       .flags = fabs(usual->winding[d].net) < NO_WINDING * usual->winding[d].gross ? LF_VANISHES : 0});
}

PetscErrorCode LfSteadyEstimatesRead(const LfProblem *problem, const LfSteadyEstimates *record,
                                     LfSteadyEstimates *reference, LfReadings *readings)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Reader reader = {problem, &record->summary, .reference = reference, .readings = readings};
  const LfSteadySummary *summary = &record->summary;

  PetscCall(LfMatchBasins(reference, record, &arena, &reader.match));
  reader.floor = reference->lowest < 0 ? summary->at_centre.value : Bottom(&reader, reference->lowest);
  for (int b = 0; b < reference->basins; b++) {
    reader.flags = FlagsOfBasin(reference, b);
    ReadBasin(&reader, b);
  }
  for (LfFeature *saddle = reference->saddle; saddle < reference->saddle + reference->saddles; saddle++) {
    reader.flags = FlagsOfBasin(reference, saddle->side[0]) | FlagsOfBasin(reference, saddle->side[1]);
    ReadSaddle(&reader, saddle);
  }
  reader.flags = LF_LOCAL;
  for (int i = 0; i < problem->study->probes; i++)
    Read(&reader,
         (LfReading){"U at a probe", NULL, &reference->probe[i], summary->probe[i].value - reader.floor, .scale = 1});
  reader.flags = 0;
  for (int d = 0; d < problem->box.dim; d++) ReadMoments(&reader, d);
  ReadFlux(&reader);
  /* With a single well, this alone shows whether the density can be normalised at all. */
  Read(&reader,
       (LfReading){"the density's integral", NULL, NULL, summary->ln_total + reader.floor, 1, .flags = LF_WALLS_ONLY});
  return PETSC_SUCCESS;
}

/* Upwind rates give U a crease where a drift without noise turns, and the lowest point lies in it. A fit across a
   crease is off by a share of the cells' own differences, and erratically so. */
static void DoubtFloor(const LfProblem *problem, LfSteadyEstimates *estimates)
{
  const double doubt = CREASE * estimates->landscape.minimum[estimates->basin[estimates->lowest].minimum].roughness;

  for (int b = 0; b < estimates->basins; b++) estimates->basin[b].U.error += b == estimates->lowest ? 0 : doubt;
  for (int s = 0; s < estimates->saddles; s++) estimates->saddle[s].U.error += doubt;
  for (int i = 0; i < problem->study->probes; i++) estimates->probe[i].error += doubt;
}

void LfSteadyEstimatesAmend(const LfProblem *problem, LfSteadyEstimates *estimates)
{
  const LfGrid *grid = &estimates->landscape.grid;
  const LfLinearMap jacobian = LfFrameJacobian(LfFrameOf(problem), estimates->summary.statistics.centre);
  double ln_total = -INFINITY;

  for (int b = 0; b < estimates->basins; b++) ln_total = LfLnSum(ln_total, estimates->basin[b].ln_weight.value);
  for (LfFeature *basin = estimates->basin; basin < estimates->basin + estimates->basins; basin++) {
    /* Extrapolated one by one, the weights miss a sum of 1 by a little. */
    basin->ln_weight = (LfEstimate){basin->ln_weight.value - ln_total, basin->ln_weight.error + fabs(ln_total)};
    basin->level.error = estimates->landscape.minimum[basin->minimum].unevenness;
  }
  for (LfFeature *saddle = estimates->saddle; saddle < estimates->saddle + estimates->saddles; saddle++)
    for (int d = 0; d < grid->dim && saddle->snapped; d++)
      saddle->x[d].error += LfFrameBounds(LfFrameOf(problem), saddle->point, LfGridWidths(grid)).x[d];
  if (estimates->summary.order == 1 && estimates->lowest >= 0) DoubtFloor(problem, estimates);
  /* Of a density that is narrower than a cell, all meshes may see the same, and none sees its variance. */
  for (int d = 0; d < grid->dim; d++) {
    if (!(estimates->summary.statistics.covariance[d][d] < PetscSqr(LfGridWidth(grid, d)) / 2)) continue;
    for (int a = 0; a < grid->dim; a++)
      estimates->covariance[a * grid->dim + a].error += PetscSqr(jacobian.entry[a][d] * LfGridWidth(grid, d)) / 4;
  }
}

/* Extrapolation can overshoot a bound, by less than the error. */
static void SettleFeature(const LfGrid *box, bool above_floor, LfFeature *feature)
{
  if (feature->bottomless) feature->U = UNKNOWN;
  if (feature->U.value < 0 && above_floor) feature->U.value = 0;
  for (int d = 0; d < box->dim; d++) {
    LfEstimate *x = &feature->x[d];
    if (feature->valley) *x = (LfEstimate){feature->place.x[d], NAN};
    if (!box->periodic[d]) x->value = fmin(fmax(x->value, box->lo[d]), box->hi[d]);
  }
}

static void SettleMoments(int dim, LfSteadyEstimates *estimates)
{
  for (int a = 0; a < dim; a++) {
    LfEstimate *variance = &estimates->covariance[a * dim + a];
    if (isnan(estimates->deviation[a].value)) estimates->mean[a] = UNKNOWN;
    if (variance->value < 0) variance->value = 0;
    for (int b = 0; b < a; b++) {
      if (isnan(variance->value) && isnan(estimates->covariance[b * dim + b].value))
        estimates->covariance[a * dim + b] = UNKNOWN;
      estimates->covariance[b * dim + a] = estimates->covariance[a * dim + b];
    }
  }
}

void LfSteadyEstimatesSettle(const LfProblem *problem, LfSteadyEstimates *estimates)
{
  const LfGrid hull = LfProblemHull(problem), *box = &hull;
  LfEstimate *production = &estimates->entropy_production;
  bool above_floor = true;

  for (int b = 0; b < estimates->basins; b++) above_floor &= !estimates->basin[b].bottomless;
  for (LfFeature *basin = estimates->basin; basin < estimates->basin + estimates->basins; basin++) {
    SettleFeature(box, above_floor, basin);
    /* No mesh would lessen this, and a minimum that flat is as good anywhere within it. */
    const double *blur = estimates->landscape.minimum[basin->minimum].blur;
    for (int d = 0; d < box->dim; d++)
      basin->x[d].error += LfFrameBounds(LfFrameOf(problem), basin->point, (LfPoint){{blur[0], blur[1], blur[2]}}).x[d];
  }
  for (LfFeature *saddle = estimates->saddle; saddle < estimates->saddle + estimates->saddles; saddle++) {
    SettleFeature(box, above_floor, saddle);
    for (int s = 0; s < 2; s++)
      if (estimates->basin[saddle->side[s]].bottomless) saddle->barrier[s] = UNKNOWN;
  }
  if (estimates->lowest >= 0 && !problem->study->grid[0])
    estimates->basin[estimates->lowest].U.error = 0; /* by definition */
  SettleMoments(box->dim, estimates);
  if (estimates->summary.singular) *production = UNKNOWN;
  if (production->value < 0) production->value = 0;
  estimates->detailed_balance = production->value < ZeroOfEntropy(&estimates->summary.statistics);
  for (int d = 0; d < box->dim; d++)
    if (!box->periodic[d] || !(estimates->summary.winding[d].gross > 0)) estimates->winding_rate[d] = UNKNOWN;
}

void LfSteadyEstimatesWarn(const LfSteadyEstimates *estimates, LfWarnings *warnings)
{
  const LfFeature *lowest = estimates->lowest < 0 ? NULL : &estimates->basin[estimates->lowest];
  LfMessage names = {0};

  for (const LfFeature *basin = estimates->basin; basin < estimates->basin + estimates->basins; basin++)
    if (basin->bottomless) LfAppendItem(&names, "%s", basin->name.text);
  if (names.text[0])
    LfWarn(warnings,
           "the density has no bound on the wall at %s, so U there is given as null, and elsewhere is "
           "measured from %s",
           names.text, lowest ? lowest->name.text : "its value at the mean");
  if (estimates->pockets && estimates->summary.singular)
    LfWarn(warnings,
           "U has pockets that the mesh does not resolve, far from any attractor and of negligible weight; they are "
           "counted with the basins beside them");
  if (estimates->summary.singular)
    LfWarn(warnings, "the entropy production is given as null: it is infinite where a flux meets no noise");
}
