#include "studies/estimate/settings.h"

#include "studies/study.h"
#include "support/files.h"
#include "support/options.h"

/* Up to `capacity` positive numbers; the values stay as they are if the option is absent. One stands for all. */
static PetscErrorCode ReadPositive(MPI_Comm comm, const char *option, int capacity, double *values)
{
  double given[LF_MAX_DIM];
  int count;

  PetscCall(LfOptionNumbers(comm, option, capacity, given, &count));
  LfRequire(count <= 1 || count == capacity, comm, "%s takes one number, or one for each of the %d variables", option,
            capacity);
  for (int d = 0; count && d < capacity; d++) {
    values[d] = given[count > 1 ? d : 0];
    LfRequire(values[d] > 0, comm, "%s must be positive, not %g", option, values[d]);
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadWhole(MPI_Comm comm, const char *option, int least, int most, int *value)
{
  double number;
  int count;

  PetscCall(LfOptionNumbers(comm, option, 1, &number, &count));
  if (!count) return PETSC_SUCCESS;
  LfRequire(number == floor(number) && number >= least && number <= most, comm,
            "%s takes a whole number from %d to %d, not %g", option, least, most, number);
  *value = (int)number;
  return PETSC_SUCCESS;
}

PetscErrorCode LfSeriesFromOptions(MPI_Comm comm, const char *path, const char *favoured, LfArena *arena,
                                   LfWarnings *warnings, LfSeries *series)
{
  LfSeriesRequest request = {.path = path, .favoured = favoured};
  const char *decimal;

  PetscCall(LfOptionText(comm, "-columns", &request.columns));
  PetscCall(ReadPositive(comm, "-dt", 1, &request.interval));
  PetscCall(LfOptionNumber(comm, "-discard", &request.discard));
  LfRequire(request.discard >= 0, comm, "-discard cannot be negative");
  PetscCall(LfOptionText(comm, "-decimal", &decimal));
  if (decimal) request.decimal = (char)(!strcmp(decimal, "comma") ? ',' : !strcmp(decimal, "point") ? '.' : 0);
  LfRequire(!decimal || request.decimal, comm, "-decimal is 'point' or 'comma', not '%s'", decimal);
  return LfSeriesRead(comm, &request, arena, warnings, series);
}

static PetscErrorCode ReadBins(int dim, LfEstimateSettings *settings)
{
  MPI_Comm comm = settings->comm;
  LfBinRequest *bins = &settings->bins;
  double box[LF_MAX_DIM][2];
  int count;

  PetscCall(ReadPositive(comm, "-bins", dim, bins->count));
  PetscCall(ReadPositive(comm, "-bin_width", dim, bins->width));
  LfRequire(!bins->count[0] || !bins->width[0], comm, "give -bins or -bin_width, not both");
  PetscCall(LfOptionNumbers(comm, "-box", 2 * LF_MAX_DIM, (double *)box, &count));
  LfRequire(!count || count == 2 * dim, comm, "-box needs %d numbers, a low and a high one for each variable", 2 * dim);
  for (int d = 0; d < dim; d++) {
    LfRequire(bins->count[d] == floor(bins->count[d]), comm, "-bins takes whole numbers, not %g", bins->count[d]);
    if (count) bins->lo[d] = box[d][0], bins->hi[d] = box[d][1];
    LfRequire(!count || bins->lo[d] < bins->hi[d], comm, "-box: %g is not below %g", bins->lo[d], bins->hi[d]);
  }
  PetscCall(ReadPositive(comm, "-smoothing", 1, &settings->smoothing));
  LfRequire(settings->smoothing >= 1 && settings->smoothing <= 16, comm, "-smoothing is in bins, from 1 to 16; not %g",
            settings->smoothing);
  return PETSC_SUCCESS;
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

  PetscCall(ReadPositive(comm, "-radius", dim, settings->radius));
  PetscCall(LfOptionFamily(comm, "-state_", arena, &settings->states, &members));
  LfRequire(settings->states <= LF_MAX_WELLS, comm, "there can be at most %d states", LF_MAX_WELLS);
  for (int s = 0; s < settings->states; s++) {
    LfMessage option = {0};
    int count;
    LfAppend(&option, "-state_%s", members[s].name);
    LfRequire(LfIsPlainName(members[s].name), comm, "%s: a state's name is a letter, then letters, digits and _",
              option.text);
    PetscCall(LfParseNumbers(comm, option.text, members[s].text, LF_MAX_DIM, settings->state[s].centre, &count));
    LfRequire(count == dim, comm, "%s needs %d coordinate%s", option.text, dim, dim == 1 ? "" : "s");
    settings->state[s].name = members[s].name;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadTimes(const LfSeries *series, LfEstimateSettings *settings)
{
  enum { MAX_SIGMA_STEPS = 1000 };
  MPI_Comm comm = settings->comm;
  const double duration = LfSeriesDuration(series);
  double lag = 0, step = 0;

  PetscCall(ReadPositive(comm, "-lag", 1, &lag));
  PetscCall(ReadPositive(comm, "-sigma_step", 1, &step));
  const double lags = round(lag / series->interval), steps = round(step / series->interval);
  LfRequire(fabs(lag / series->interval - lags) <= 0.01 * lags, comm,
            "-lag must be a multiple of the time between samples, %g; not %g", series->interval, lag);
  LfRequire(lag < duration, comm, "-lag %g is longer than the recording, %g", lag, duration);
  LfRequire(!step || (2 * steps <= (double)series->recorded && steps * MAX_SIGMA_STEPS >= (double)series->recorded),
            comm, "-sigma_step must lie between a thousandth and a half of the recording, which lasts %g", duration);
  settings->lag = (int64_t)lags, settings->sigma_step = (int64_t)steps;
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

  *settings = (LfEstimateSettings){.comm = comm, .smoothing = 1.5, .degree = -1, .noise_degree = -1};
  PetscCall(ReadBins(dim, settings));
  PetscCall(ReadProbes(dim, arena, settings));
  PetscCall(ReadStates(dim, arena, settings));
  PetscCall(ReadTimes(series, settings));
  PetscCall(ReadWhole(comm, "-blocks", LF_FEWEST_BLOCKS, LF_STRETCHES, &settings->blocks));
  PetscCall(ReadWhole(comm, "-drift_degree", 0, LfHighestDegree(dim), &settings->degree));
  PetscCall(ReadWhole(comm, "-noise_degree", 0, LF_MAX_NOISE_DEGREE, &settings->noise_degree));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-mirror", &settings->mirror, NULL));
  LfRequire(!settings->mirror || dim > 1, comm, "-mirror exchanges two variables, and there is only one");
  return ReadModelFile(settings);
}

bool LfIsPlainName(const char *name)
{
  static const char allowed[] = "0123456789_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ";
  return *name && strchr(allowed + 11, *name) && !name[strspn(name, allowed)] && strlen(name) <= 64;
}
