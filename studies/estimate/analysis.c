#include "studies/estimate/analysis.h"

#include "models/state_names.h"
#include "studies/estimate/faults.h"

enum { FEW_SWITCHES = 10 };

static LfPoint BasinPosition(const LfAnalysis *analysis, int w)
{
  LfPoint point = {0};
  for (int d = 0; d < analysis->series.dim; d++) point.x[d] = analysis->landscape.basin[w].x[d].value;
  return point;
}

static double Distance(const LfAnalysis *analysis, const double *a, const double *b)
{
  const LfGrid *grid = &analysis->histogram.grid;
  return LfScaledDistance(grid->dim, grid->lo, grid->hi, a, b);
}

/* A basin takes the name of the nearest of the user's states that lie in it. */
static const char *NameFromUser(const LfAnalysis *analysis, int w)
{
  const LfEstimateSettings *settings = analysis->settings;
  const char *name = NULL;
  double least = INFINITY;

  for (const LfCore *state = settings->state; state < settings->state + settings->states; state++) {
    const int bin = LfBinOf(&analysis->histogram, state->centre);
    const double distance = Distance(analysis, state->centre, BasinPosition(analysis, w).x);
    if (bin < analysis->histogram.bins && analysis->landscape.basin_of[bin] == w && distance < least) {
      least = distance;
      name = state->name;
    }
  }
  return name;
}

/* Trials carry their model's text, and with it the names of its states. */
static PetscErrorCode NameFromModel(LfAnalysis *analysis)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;
  const LfSeries *series = &analysis->series;
  const char *text = LfValueText(series->origin, "inputs/model_text");
  const LfGrid *grid = &analysis->histogram.grid;
  double x[LF_MAX_DATA_BASINS * LF_MAX_DIM];
  int state[LF_MAX_DATA_BASINS];

  if (!strstr(text, "#landflux state") || analysis->settings->states) return PETSC_SUCCESS;
  PetscCall(LfModelCreateFromText(analysis->settings->comm, series->path, text, &model));
  for (int d = 0; d < series->dim; d++)
    if (model->dim != series->dim || strcasecmp(series->name[d], LfModelVariable(model, d)->name) != 0)
      return PETSC_SUCCESS;
  for (int k = 0; k < analysis->landscape.basins * series->dim; k++)
    x[k] = BasinPosition(analysis, k / series->dim).x[k % series->dim];
  LfModelMatchStates(model, grid->lo, grid->hi, analysis->landscape.basins, x, state);
  for (int w = 0; w < analysis->landscape.basins; w++) {
    const char *name = state[w] < 0 ? NULL : model->ode.state[state[w]].name;
    if (name) analysis->basin_name[w] = LfArenaText(analysis->arena, name);
  }
  return PETSC_SUCCESS;
}

static bool IsTaken(const LfAnalysis *analysis, const char *name)
{
  for (int w = 0; w < analysis->landscape.basins; w++)
    if (analysis->basin_name[w] && !strcasecmp(name, analysis->basin_name[w])) return true;
  for (int s = 0; s < analysis->settings->states; s++)
    if (!strcasecmp(name, analysis->settings->state[s].name)) return true;
  return false;
}

static PetscErrorCode NameBasins(LfAnalysis *analysis)
{
  int counter = 0;

  for (int w = 0; w < analysis->landscape.basins; w++) analysis->basin_name[w] = NameFromUser(analysis, w);
  PetscCall(NameFromModel(analysis));
  for (int w = 0; w < analysis->landscape.basins; w++)
    while (!analysis->basin_name[w] && !analysis->arena->exhausted) {
      LfMessage name = LfFormat("state%d", ++counter);
      if (!IsTaken(analysis, name.text)) analysis->basin_name[w] = LfArenaText(analysis->arena, name.text);
    }
  return LfArenaCheck(analysis->arena);
}

/* Whether the density is still high where the box ends, within a window's reach of a basin's minimum. */
static bool LeansOnWall(const LfAnalysis *analysis, int w)
{
  const LfHistogram *histogram = &analysis->histogram;
  const int bin = analysis->landscape.basin[w].bin;
  const LfBlock near = LfBinsAround(histogram, bin, (int)ceil(2 * analysis->settings->smoothing));

  LfForEachInBlock (k, at, &near) {
    if (histogram->count[LfBlockOrdinal(&histogram->all, at)] < fmax(histogram->count[bin] / 2, 10)) continue;
    for (int d = 0; d < histogram->grid.dim; d++)
      if (at[d] == 0 || at[d] == histogram->grid.cells[d] - 1) return true;
  }
  return false;
}

static void WarnOfLandscape(const LfAnalysis *analysis)
{
  const LfDataLandscape *landscape = &analysis->landscape;
  LfWarnings *warnings = analysis->warnings;
  int saddles = 0;

  if (analysis->moments.blocks_correlated)
    LfWarn(warnings,
           "the recording is not much longer than its correlation time, or it drifts: the error bars are too small");
  if (analysis->moments.transient)
    LfWarn(warnings,
           "the trials' beginnings differ from the rest, so this is no steady state; leave them out with -discard");
  if (landscape->narrow)
    LfWarn(warnings, "a well is hardly wider than a bin, so U is rough; take more -bins or a smaller -box");
  for (int w = 0; w < landscape->basins; w++)
    if (LeansOnWall(analysis, w))
      LfWarn(warnings, "a well leans on the edge of the box, which pushes its minimum inwards and makes its U rough");
  if (landscape->doubtful >= 0) {
    double x[LF_MAX_DIM];
    LfBinCentre(&analysis->histogram, landscape->doubtful, x);
    LfWarn(warnings, "there may be another well near %s, but the data are too few to tell it from noise",
           LfFormatPoint(analysis->series.dim, x).text);
  }
  if (landscape->basins == LF_MAX_DATA_BASINS) LfWarn(warnings, "only %d wells are told apart", LF_MAX_DATA_BASINS);
  for (int s = 0; s < landscape->saddles; s++) saddles += !isnan(landscape->saddle[s].U.value);
  if (saddles < landscape->basins - 1)
    LfWarn(warnings, "the trajectories hardly pass between some wells: their barriers are unknown, and their weights "
                     "show only where the recording happened to be");
}

PetscErrorCode LfAnalyseLandscape(LfAnalysis *analysis)
{
  const LfEstimateSettings *settings = analysis->settings;
  LfArena *arena = analysis->arena;

  analysis->wraps = LfWarnOfWraps(&analysis->series, analysis->warnings);
  if (settings->mirror) PetscCall(LfSeriesMirror(&analysis->series, arena));
  PetscCall(LfHistogramCreate(settings->comm, &analysis->series, &settings->bins, arena, analysis->warnings,
                              &analysis->histogram));
  PetscCall(LfSeriesMeasureMoments(&analysis->series, settings->blocks, &analysis->moments));
  PetscCall(LfAllocate(arena, settings->probes, &analysis->probe_U));
  PetscCall(LfDataLandscapeFindBasins(&analysis->histogram, settings->smoothing, arena, &analysis->landscape));
  PetscCall(LfDataLandscapeMeasure(&analysis->histogram, settings->smoothing, analysis->moments.blocks,
                                   settings->probes, settings->probe, &analysis->landscape, analysis->probe_U));
  WarnOfLandscape(analysis);
  return NameBasins(analysis);
}

/* By default a core reaches a fifth of the way to the nearest other, and has the shape of the box. */
static PetscErrorCode PlaceCores(LfAnalysis *analysis)
{
  const LfEstimateSettings *settings = analysis->settings;
  const LfGrid *grid = &analysis->histogram.grid;
  LfVisits *visits = &analysis->visits;
  double nearest = 1;

  visits->cores = settings->states ? settings->states : analysis->landscape.basins;
  for (int c = 0; c < visits->cores; c++) {
    visits->core[c] = settings->states ? settings->state[c] : (LfCore){.name = analysis->basin_name[c]};
    if (!settings->states) memcpy(visits->core[c].centre, BasinPosition(analysis, c).x, sizeof(LfPoint));
    for (int b = 0; b < c; b++)
      nearest = fmin(nearest, Distance(analysis, visits->core[b].centre, visits->core[c].centre));
  }
  for (LfCore *core = visits->core; core < visits->core + visits->cores; core++) {
    for (int d = 0; d < grid->dim; d++)
      core->radius[d] = settings->radius[d] ? settings->radius[d] : nearest / 5 * (grid->hi[d] - grid->lo[d]);
    for (const LfCore *other = visits->core; other < core; other++)
      LfRequire(LfScaledDistance(grid->dim, (double[LF_MAX_DIM]){0}, core->radius, core->centre, other->centre) > 2,
                settings->comm, "the cores of %s and %s overlap; take a smaller -radius", other->name, core->name);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfAnalyseMotion(LfAnalysis *analysis)
{
  const LfSeries *series = &analysis->series;
  const LfVisits *visits = &analysis->visits;

  PetscCall(PlaceCores(analysis));
  PetscCall(LfMeasureVisits(series, analysis->moments.blocks, analysis->arena, &analysis->visits));
  for (const LfCore *core = visits->core; visits->cores > 1 && core < visits->core + visits->cores; core++)
    if (core->exits < FEW_SWITCHES)
      LfWarn(analysis->warnings, "%s is left %g times, too few for its times, its weight and their error bars",
             core->name, core->exits);
  PetscCall(LfCountCrossings(series, &analysis->histogram, analysis->arena, &analysis->flux));
  return LfMeasureCurrents(series, &analysis->histogram, analysis->moments.blocks, &analysis->currents);
}

PetscErrorCode LfAnalyseFit(LfAnalysis *analysis, bool wanted)
{
  const LfEstimateSettings *settings = analysis->settings;
  const LfFitRequest request = {settings->lag,    settings->degree, settings->noise_degree, analysis->moments.blocks,
                                settings->probes, settings->probe};
  const LfFit *fit = &analysis->fit;

  PetscCall(LfFitDynamics(&analysis->series, &analysis->histogram, &request, analysis->arena, &analysis->fit));
  if (fit->found && !analysis->wraps) LfWarnOfMotion(&analysis->series, fit, analysis->warnings);
  if (!wanted) return PETSC_SUCCESS;
  LfRequire(fit->found, settings->comm,
            "'%s' determines no drift: it has too few increments for this lag and degree, or its variables depend on "
            "each other",
            analysis->series.path);
  const LfLagCheck *check = &fit->check[fit->chosen];
  const double lag = (double)check->lag * analysis->series.interval;
  if (LfLagHasMemory(check) && !analysis->wraps)
    LfWarn(
        analysis->warnings,
        "at the lag %g the increments have a memory of %.2f, so the fitted model's times may be far off; try another "
        "-lag or other variables",
        lag, check->memory.value);
  if (LfLagIsLong(check) && !analysis->wraps)
    LfWarn(analysis->warnings,
           "the lag %g is not short against the relaxation time, so drift and diffusion come out too small", lag);
  if (!fit->confined)
    LfWarn(analysis->warnings, "the fitted drift has a trap where there are few samples; try another -drift_degree");
  return PETSC_SUCCESS;
}
