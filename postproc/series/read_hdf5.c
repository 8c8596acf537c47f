/* Reads the group /trajectories, which a recorder has written. */
#include "postproc/series/formats.h"

#include "postproc/store/checksums.h"
#include "postproc/store/tracks.h"
#include "postproc/table/arrays.h"

static const char DAMAGED[] = "its trajectories are damaged";

/* A user may lay a file out like ours. One that cannot be opened is left to the reader of tables to refuse. */
bool LfIsRecording(const char *path)
{
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();
  LfH5 file = LfIsHdf5(path) ? LfH5OpenToRead(path) : H5I_INVALID_HID;

  return H5Aexists(file, "landflux_version") > 0 || H5Lexists(file, "trajectories/samples", H5P_DEFAULT) > 0;
}

static PetscErrorCode RefuseIf(const LfSeriesReader *reading, const char *cause)
{
  return LfRefuseFileIf(reading->comm, reading->series->path, cause);
}

static hssize_t CountOf(hid_t group, const char *name)
{
  LfH5 dataset = H5Dopen2(group, name, H5P_DEFAULT);
  LfH5 space = H5Dget_space(dataset);
  return H5Sget_simple_extent_npoints(space);
}

static bool ReadAll(hid_t group, const char *name, hid_t type, hssize_t count, void *values)
{
  LfH5 dataset = H5Dopen2(group, name, H5P_DEFAULT);
  return values && CountOf(group, name) == count && H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values) >= 0;
}

static bool ReadTexts(hid_t group, const char *name, int count, LfArena *arena, const char **copies)
{
  LfH5 type = LfH5TextType();
  char *texts[LF_MAX_TRACK_COLUMNS] = {0};
  const bool read = ReadAll(group, name, type, count, texts);

  for (int c = 0; c < count; c++) {
    copies[c] = texts[c] ? LfArenaText(arena, texts[c]) : "";
    (void)H5free_memory(texts[c]);
  }
  return read && !arena->exhausted;
}

static bool ReadColumns(hid_t group, int count, LfArena *arena, LfColumn *columns)
{
  const char *names[LF_MAX_TRACK_COLUMNS], *units[LF_MAX_TRACK_COLUMNS];
  int leading;

  if (!ReadTexts(group, "columns", count, arena, names) || !ReadTexts(group, "units", count, arena, units) ||
      !ReadAll(group, "leading", H5T_NATIVE_INT, 1, &leading))
    return false;
  for (int c = 0; c < count; c++)
    columns[c] =
        (LfColumn){names[c], units[c], true, c < leading ? LF_ROLE_VARIABLE : LF_ROLE_NONE, "is not chosen", false};
  return true;
}

static bool MarkTrials(hid_t group, LfSeriesReader *reading)
{
  const hssize_t count = CountOf(group, "offsets");
  int64_t *offsets =
      count >= 2 && count < INT_MAX ? LfArenaTake(reading->scratch, (size_t)count, sizeof *offsets) : NULL;

  if (!offsets || !ReadAll(group, "offsets", H5T_NATIVE_INT64, count, offsets)) return false;
  for (hssize_t k = 0; k < count; k++) {
    if (offsets[k] < (k ? offsets[k - 1] : 0) || offsets[k] > reading->series->samples) return false;
    reading->kind[offsets[k]] = LF_ROW_STARTS_TRIAL;
  }
  return offsets[count - 1] == reading->series->samples;
}

/* Whole rows at a time: HDF5 gathers a single column very slowly. */
static bool ReadSamples(hid_t samples, hsize_t width, const int *chosen, LfSeriesReader *reading)
{
  enum { ROWS = 1 << 13 };
  LfSeries *series = reading->series;
  double *buffer = LfArenaTake(reading->scratch, ROWS * width, sizeof(double)), *out = series->x;

  for (int64_t first = 0; buffer && first < series->samples; first += ROWS) {
    const hsize_t count[] = {(hsize_t)PetscMin(series->samples - first, ROWS), width};
    LfH5 in_memory = H5Screate_simple(2, count, NULL);
    LfH5 in_file = H5Dget_space(samples);
    if (H5Sselect_hyperslab(in_file, H5S_SELECT_SET, (hsize_t[]){(hsize_t)first, 0}, NULL, count, NULL) < 0 ||
        H5Dread(samples, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, buffer) < 0)
      return false;
    for (hsize_t row = 0; row < count[0]; row++)
      for (int d = 0; d < series->dim; d++) *out++ = buffer[row * width + (hsize_t)chosen[d]];
  }
  return buffer;
}

static bool ReadShape(hid_t samples, hsize_t *shape)
{
  LfH5 space = H5Dget_space(samples);
  return H5Sget_simple_extent_ndims(space) == 2 && H5Sget_simple_extent_dims(space, shape, NULL) >= 0 &&
         shape[0] < INT64_MAX && shape[1] >= 1 && shape[1] <= LF_MAX_TRACK_COLUMNS;
}

static PetscErrorCode ReadTrack(hid_t group, LfSeriesReader *reading)
{
  LfSeries *series = reading->series;
  LfH5 samples = H5Dopen2(group, "samples", H5P_DEFAULT);
  LfColumn columns[LF_MAX_TRACK_COLUMNS];
  hsize_t shape[2] = {0};
  int chosen[LF_MAX_DIM];

  const bool described = ReadShape(samples, shape) && ReadColumns(group, (int)shape[1], reading->scratch, columns) &&
                         ReadAll(group, "interval", H5T_NATIVE_DOUBLE, 1, &series->interval) && series->interval > 0 &&
                         isfinite(series->interval);
  PetscCall(RefuseIf(reading, described ? NULL : DAMAGED));
  LfRequire(reading->request->interval == 0, reading->comm,
            "-dt is for a table without times; '%s' has a sample every %g", series->path, series->interval);
  const LfSeriesRequest *request = reading->request;
  if (request->decimal || request->time_column || request->trial_columns || request->wide)
    LfWarn(reading->warnings, "-decimal, -time_column, -trial_columns and -wide have no effect: '%s' is no text table",
           series->path);
  PetscCall(LfChooseColumns(reading, (int)shape[1], columns, (int64_t)shape[0], chosen));
  LfAccountForColumns(reading, (int)shape[1], columns);
  return RefuseIf(reading,
                  MarkTrials(group, reading) && ReadSamples(samples, shape[1], chosen, reading) ? NULL : DAMAGED);
}

/* A file that a user has laid out like ours need not say where it came from. */
static bool ReadOrigin(hid_t file, const char *name, LfSeries *series)
{
  return LfH5ReadTree(file, name, LfValueAdd(series->origin, name, LF_VALUE_RECORD)) ||
         !H5Lexists(file, name, H5P_DEFAULT) || !H5Aexists(file, "landflux_version");
}

PetscErrorCode LfReadRecording(LfSeriesReader *reading)
{
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();
  LfSeries *series = reading->series;
  LfH5 file = LfH5OpenToRead(series->path);

  PetscCall(RefuseIf(reading, file < 0 ? "it is truncated or damaged, or another program is writing it" : NULL));
  PetscCall(LfH5RequireWholeArrays(reading->comm, series->path, file));
  LfH5 group = H5Gopen2(file, "trajectories", H5P_DEFAULT);
  PetscCall(RefuseIf(reading, group < 0 ? "it holds no trajectories, which 'trials' and 'spike' save with -o" : NULL));
  const bool whole = ReadOrigin(file, "result", series) && ReadOrigin(file, "inputs", series);
  PetscCall(RefuseIf(reading, whole ? NULL : "it is damaged: its account of the run is not as it was written"));
  series->time_unit = LfValueText(series->origin, "result/units/t");
  return ReadTrack(group, reading);
}
