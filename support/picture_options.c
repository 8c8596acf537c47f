#include "support/picture_options.h"

#include "support/options.h"
#include "support/text.h"

const char *const LF_RANGE_OPTIONS[] = {"-plot_xrange", "-plot_yrange", "-plot_crange"};

static const double SMALLEST_SIDE = 3, LARGEST_SIDE = 60; /* in cm */

/* An empty end, or a star, is left to the data. */
static bool ParseEnd(const char *text, size_t length, double *value)
{
  *value = NAN;
  return strspn(text, " *") >= length || LfParseNumber(text, length, value);
}

static PetscErrorCode ReadRange(MPI_Comm comm, const char *name, double *range)
{
  const char *text;

  range[0] = range[1] = NAN;
  PetscCall(LfOptionText(comm, name, &text));
  if (!text) return PETSC_SUCCESS;
  const char *cut = strpbrk(text, ",:");
  LfRequire(cut && ParseEnd(text, (size_t)(cut - text), &range[0]) && ParseEnd(cut + 1, strlen(cut + 1), &range[1]),
            comm, "%s takes the two ends, as -1,2.5, or one of them, as 0, or ,2.5; not '%s'", name, text);
  LfRequire(!(range[0] >= range[1]), comm, "%s must rise, but it goes from %g to %g", name, range[0], range[1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadSize(MPI_Comm comm, double *size)
{
  static const struct {
    const char *name;
    double cm;
  } units[] = {{"cm", 1}, {"mm", 0.1}, {"in", 2.54}, {"px", 1 / LF_PIXELS_PER_CM}, {"", 1}};
  const char *text;
  int u = 0;

  PetscCall(LfOptionText(comm, "-plot_size", &text));
  if (!text) return PETSC_SUCCESS;
  while (*units[u].name && !LfEndsWith(text, units[u].name)) u++;
  const char *cut = strpbrk(text, ",x"), *end = text + strlen(text) - strlen(units[u].name);
  LfRequire(cut && cut < end && LfParseNumber(text, (size_t)(cut - text), &size[0]) &&
                LfParseNumber(cut + 1, (size_t)(end - cut - 1), &size[1]),
            comm, "-plot_size takes the width and the height, as 17x10 (cm), 7x4in or 2000x1200px; not '%s'", text);
  for (int d = 0; d < 2; d++) {
    size[d] *= units[u].cm;
    LfRequire(size[d] >= SMALLEST_SIDE && size[d] <= LARGEST_SIDE, comm,
              "-plot_size %s has a side of %g cm, which must be from %g to %g cm%s", text, size[d], SMALLEST_SIDE,
              LARGEST_SIDE, *units[u].name ? "" : "; for pixels, end it with px");
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfPictureOptionsRead(MPI_Comm comm, LfPictureOptions *options)
{
  PetscBool titled;

  *options = (LfPictureOptions){0};
  PetscCall(ReadSize(comm, options->size));
  PetscCall(PetscOptionsFindPair(NULL, NULL, "-plot_title", &options->title, &titled));
  if (titled && (!options->title || !strcmp(options->title, "none"))) options->title = "";
  for (int axis = 0; axis < LF_PICTURE_AXES; axis++)
    PetscCall(ReadRange(comm, LF_RANGE_OPTIONS[axis], options->range[axis]));
  return LfOptionFlag("-plot_no_script", &options->no_script);
}
