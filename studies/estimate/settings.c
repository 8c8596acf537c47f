#include "studies/estimate/settings.h"

#include "studies/study.h"
#include "support/option_box.h"
#include "support/options.h"

/* The values stay as they are if the option is absent. One number stands for all. */
static PetscErrorCode ReadForEachVariable(MPI_Comm comm, const char *option, int dim, double *values)
{
  double given[LF_MAX_DIM];
  int count;

  PetscCall(LfOptionNumbers(comm, option, dim, given, &count));
  LfRequire(count <= 1 || count == dim, comm, "%s takes one number, or one for each of the %d variables", option, dim);
  for (int d = 0; count && d < dim; d++) values[d] = given[count > 1 ? d : 0];
  return PETSC_SUCCESS;
}

PetscErrorCode LfSeriesFromOptions(MPI_Comm comm, LfSeriesRequest request, LfArena *arena, LfWarnings *warnings,
                                   LfSeries *series)
{
  const char *decimal;

  PetscCall(LfOptionText(comm, "-dataset", &request.datasets));
  PetscCall(LfOptionText(comm, "-columns", &request.columns));
  PetscCall(LfOptionText(comm, "-time_column", &request.time_column));
  PetscCall(LfOptionText(comm, "-trial_columns", &request.trial_columns));
  PetscCall(LfOptionText(comm, "-time_unit", &request.time_unit));
  PetscCall(LfOptionFlag("-wide", &request.wide));
  PetscCall(LfOptionNumber(comm, "-dt", &request.interval));
  PetscCall(LfOptionNumber(comm, "-discard", &request.discard));
  PetscCall(LfOptionText(comm, "-decimal", &decimal));
  if (decimal) request.decimal = (char)(!strcmp(decimal, "comma") ? ',' : !strcmp(decimal, "point") ? '.' : 0);
  LfRequire(!decimal || request.decimal, comm, "-decimal is 'point' or 'comma', not '%s'", decimal);
  return LfSeriesRead(comm, &request, arena, warnings, series);
}

static PetscErrorCode ReadBins(const LfSeries *series, LfEstimateSettings *settings)
{
  const int dim = series->dim;
  MPI_Comm comm = settings->comm;
  LfBinRequest *bins = &settings->bins;
  double box[LF_MAX_DIM][2];

  PetscCall(ReadForEachVariable(comm, "-bins", dim, bins->count));
  PetscCall(ReadForEachVariable(comm, "-bin_width", dim, bins->width));
  LfRequire(!bins->count[0] || !bins->width[0], comm, "give -bins or -bin_width, not both");
  PetscCall(LfOptionBox(comm, dim, series->name, box));
  for (int d = 0; d < dim; d++) {
    LfRequire(bins->count[d] == floor(bins->count[d]), comm, "-bins takes whole numbers, not %g", bins->count[d]);
    bins->lo[d] = box[d][0];
    bins->hi[d] = box[d][1];
  }
  return LfOptionNumber(comm, "-smoothing", &settings->smoothing);
}

static PetscErrorCode ReadProbes(int dim, LfArena *arena, LfEstimateSettings *settings)
{
  double *coordinates;
  int count;

  PetscCall(LfAllocate(arena, LF_MAX_PROBES * dim, &coordinates));
  PetscCall(LfOptionNumbers(settings->comm, "-probe", LF_MAX_PROBES * dim, coordinates, &count));
  LfRequire(count % dim == 0, settings->comm, "-probe needs %d coordinates for each point; it has %d in all", dim,
            count);
  settings->probes = count / dim;
  PetscCall(LfAllocate(arena, settings->probes, &settings->probe));
  for (int i = 0; i < count; i++) settings->probe[i / dim].x[i % dim] = coordinates[i];
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadStates(int dim, LfArena *arena, LfEstimateSettings *settings)
{
  MPI_Comm comm = settings->comm;
  LfFamilyMember *members;

  PetscCall(ReadForEachVariable(comm, "-radius", dim, settings->radius));
  PetscCall(LfOptionFamily(comm, "-state_", arena, &settings->states, &members));
  LfRequire(settings->states <= LF_MAX_DATA_BASINS, comm, "there can be at most %d states", LF_MAX_DATA_BASINS);
  for (int s = 0; s < settings->states; s++) {
    const char *option = members[s].option;
    int count;
    LfRequire(LfIsPlainName(members[s].name), comm, "%s: a state's name is a letter, then letters, digits and _",
              option);
    PetscCall(LfParseNumbers(comm, option, members[s].text, LF_MAX_DIM, settings->state[s].centre, &count));
    LfRequire(count == dim, comm, "%s needs %d coordinate%s", option, dim, dim == 1 ? "" : "s");
    settings->state[s].name = members[s].name;
  }
  return PETSC_SUCCESS;
}

static void WrapPlaces(const LfSeries *series, LfEstimateSettings *settings)
{
  for (int d = 0; d < series->dim; d++) {
    for (LfPoint *probe = settings->probe; probe < settings->probe + settings->probes; probe++)
      probe->x[d] = LfSeriesWrap(series, d, probe->x[d]);
    for (LfCore *state = settings->state; state < settings->state + settings->states; state++)
      state->centre[d] = LfSeriesWrap(series, d, state->centre[d]);
  }
}

static PetscErrorCode ReadTimes(const LfSeries *series, LfEstimateSettings *settings)
{
  enum { MAX_SIGMA_STEPS = 1000 }; /* each adds a point to the report */
  const double lag_slack = 0.01;   /* of the lag: the times in a table are rounded */
  MPI_Comm comm = settings->comm;
  const double duration = LfSeriesDuration(series);
  double lag = 0, step = 0;

  PetscCall(LfOptionNumber(comm, "-lag", &lag));
  PetscCall(LfOptionNumber(comm, "-sigma_step", &step));
  const double lags = round(lag / series->interval), steps = round(step / series->interval);
  LfRequire(fabs(lag / series->interval - lags) <= lag_slack * lags, comm,
            "-lag must be a multiple of the time between samples, %g; not %g", series->interval, lag);
  LfRequire(lag < duration, comm, "-lag %g is longer than the recording, %g", lag, duration);
  LfRequire(!step || (2 * steps <= (double)series->recorded && steps * MAX_SIGMA_STEPS >= (double)series->recorded),
            comm, "-sigma_step must lie between a thousandth and a half of the recording, which lasts %g", duration);
  settings->lag = (int64_t)lags;
  settings->sigma_step = (int64_t)steps;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadModelFile(LfEstimateSettings *settings)
{
  static const char *const others[] = {"-data", "-fit_data", "-o", "-csv"};
  MPI_Comm comm = settings->comm;
  LfMessage problem = {0};

  PetscCall(LfOptionText(comm, "-fit", &settings->model_file));
  if (!settings->model_file) return PETSC_SUCCESS;
  LfRequire(LfEndsWith(settings->model_file, ".ode"), comm, "-fit takes a file whose name ends in .ode, not '%s'",
            settings->model_file);
  for (int i = 0; i < LfLength(others); i++) {
    const char *path;
    PetscCall(LfOptionText(comm, others[i], &path));
    if (path && LfSameFile(path, settings->model_file))
      LfAppendItem(&problem, "-fit and %s name the same file", others[i]);
  }
  PetscCall(LfFailTogether(comm, PETSC_ERR_USER_INPUT, problem.text));
  return LfFileCheckWritable(comm, settings->model_file);
}

PetscErrorCode LfEstimateSettingsRead(MPI_Comm comm, const LfSeries *series, LfArena *arena,
                                      LfEstimateSettings *settings)
{
  const int dim = series->dim;

  *settings = (LfEstimateSettings){
      .comm = comm, .smoothing = LfOptionNamed("-smoothing")->fallback, .degree = -1, .noise_degree = -1};
  PetscCall(ReadBins(series, settings));
  PetscCall(ReadProbes(dim, arena, settings));
  PetscCall(ReadStates(dim, arena, settings));
  WrapPlaces(series, settings);
  PetscCall(ReadTimes(series, settings));
  PetscCall(LfOptionWhole(comm, "-blocks", &settings->blocks));
  PetscCall(LfOptionWholeUpTo(comm, "-drift_degree", LfHighestDegree(dim), &settings->degree));
  PetscCall(LfOptionWhole(comm, "-noise_degree", &settings->noise_degree));
  PetscCall(LfOptionFlag("-mirror", &settings->mirror));
  LfRequire(!settings->mirror || dim > 1, comm, "-mirror exchanges two variables, and there is only one");
  LfRequire(!settings->mirror || (series->period[0] == series->period[1] && series->seam[0] == series->seam[1]), comm,
            "-mirror exchanges two variables, so they must wrap round alike");
  return ReadModelFile(settings);
}

bool LfIsPlainName(const char *name)
{
  return *name && !strchr("0123456789_", *name) && !name[strspn(name, LF_NAME_LETTERS)] &&
         strlen(name) <= LF_LONGEST_NAME;
}
