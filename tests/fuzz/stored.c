/* The bytes choose a file of the first release, which has no checksums, and what another program does to it: they
   remove, replace and exchange its objects. The file must then be refused, or be read, printed and drawn. To change
   the file's own bytes would try HDF5 rather than landflux. */
#include "postproc/series/series.h"
#include "postproc/store/store.h"
#include "tests/fuzz/fuzz.h"

enum { MOST_EDITS = 4, LARGEST_FILE = 1 << 20 };

typedef struct {
  const char *at, *end;
} Choices;

static unsigned Choose(Choices *choices, size_t count)
{
  return choices->at < choices->end && count ? (unsigned char)*choices->at++ % count : 0;
}

static LfMessage ChoosePath(hid_t file, Choices *choices)
{
  LfMessage path = {0};

  do {
    LfH5 group = H5Gopen2(file, *path.text ? path.text : "/", H5P_DEFAULT);
    H5G_info_t info;
    char name[256];
    if (H5Gget_info(group, &info) < 0 ||
        H5Lget_name_by_idx(group, ".", H5_INDEX_NAME, H5_ITER_INC, Choose(choices, info.nlinks), name, sizeof name,
                           H5P_DEFAULT) < 0)
      break;
    LfAppend(&path, "/%s", name);
  } while (Choose(choices, 8));
  return path;
}

static void Edit(hid_t file, Choices *choices)
{
  static const double numbers[] = {0,        1, -1, 2, 3, 0.5, 1e9, 1e300, -1e300, 1e-300, NAN,
                                   INFINITY, 7, 0,  1, 2, 3,   4,   5,     6,      7,      8};
  const LfMessage path = ChoosePath(file, choices), other = ChoosePath(file, choices);
  const double *first = numbers + Choose(choices, 12);
  const hsize_t shape[] = {Choose(choices, 4), Choose(choices, 4)};
  LfH5 text = LfH5TextType();

  (void)H5Ldelete(file, path.text, H5P_DEFAULT);
  switch (Choose(choices, 6)) {
  case 0: (void)LfH5WriteDataset(file, path.text, H5T_NATIVE_DOUBLE, 0, NULL, first); break;
  case 1: (void)LfH5WriteDataset(file, path.text, H5T_NATIVE_DOUBLE, 1 + (int)Choose(choices, 2), shape, first); break;
  case 2: (void)LfH5WriteDataset(file, path.text, text, 0, NULL, &(const char *){"text"}); break;
  case 3: (void)H5Lcreate_hard(file, other.text, file, path.text, H5P_DEFAULT, H5P_DEFAULT); break;
  case 4: (void)H5Lcreate_soft(other.text, file, path.text, H5P_DEFAULT, H5P_DEFAULT); break;
  default: break;
  }
}

static PetscErrorCode Prepare(Choices *choices, LfPath *path)
{
  static const char *const endings[] = {"",      "-evolve", "-trials",   "-sweep",      "-branches", "-passage",
                                        "-path", "-spike",  "-estimate", "-crosscheck", "-task",     "-trials"};
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();
  const LfPath original = LfFormatPath("%s/version-1%s.h5", STORED_FILES, endings[Choose(choices, LfLength(endings))]);
  char *bytes;
  size_t size;

  if (LfFileRead(PETSC_COMM_SELF, original.text, LARGEST_FILE, &arena, &bytes, &size)) abort();
  *path = WriteScratch("stored.h5", bytes, size);
  LfH5 file = H5Fopen(path->text, H5F_ACC_RDWR, H5P_DEFAULT);
  for (unsigned edits = 1 + Choose(choices, MOST_EDITS); edits; edits--) Edit(file, choices);
  return PETSC_SUCCESS;
}

static PetscErrorCode Show(const char *path)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;
  PetscBool drawn;

  PetscCall(LfResultLoad(PETSC_COMM_SELF, path, &result));
  FILE *nowhere = fopen("/dev/null", "w");
  if (!nowhere || LfResultPrintJSON(result, nowhere) || fclose(nowhere)) abort();
  (void)setenv("PATH", ScratchPath("").text, 1); /* the script is written, and no gnuplot is found to run it */
  return LfResultPlot(result, ScratchPath("picture.svg").text, LF_PLOT_MAP, &drawn);
}

PetscErrorCode FuzzOne(const char *bytes, size_t size)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfWarnings warnings = {0};
  LfSeries series;
  LfPath path;

  PetscCall(Prepare(&(Choices){bytes, bytes + size}, &path));
  const PetscErrorCode code = Show(path.text);
  if (code && code != PETSC_ERR_USER_INPUT) return code;
  return LfSeriesRead(PETSC_COMM_SELF, &(LfSeriesRequest){.path = path.text}, &arena, &warnings, &series);
}
