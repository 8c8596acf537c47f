#include "support/option_box.h"

#include "support/options.h"
#include "support/text.h"

static PetscErrorCode FindVariable(MPI_Comm comm, const char *name, int dim, const char *const *names, int *d)
{
  LfMessage known = {0};

  for (*d = 0; *d < dim; ++*d) {
    if (!strcasecmp(name, names[*d])) return PETSC_SUCCESS;
    LfAppendItem(&known, "%s", names[*d]);
  }
  LfRefuse(comm, "-box: '%s' is not a variable; they are %s", name, known.text);
}

static bool IsOpenEnd(const char *text, const char *end)
{
  text += strspn(text, " +-");
  return text >= end || !strncasecmp(text, "inf", strlen("inf"));
}

/* Reads NAME=lo:hi, and moves *at to the next, or to NULL. A comma will do for the colon. */
static PetscErrorCode ReadRange(MPI_Comm comm, const char **at, LfMessage *name, double *range)
{
  const char *item = *at + strspn(*at, " "), *lo = item + strcspn(item, "=,");
  const char *hi = lo + strcspn(lo, ":,"), *end = *hi ? hi + 1 + strcspn(hi + 1, ",") : hi;
  int length = (int)(lo - item);

  LfRequire(*lo != '=' || *hi != ':' || !(IsOpenEnd(lo + 1, hi) || IsOpenEnd(hi + 1, end)), comm,
            "-box needs both ends of '%.*s'; put the other one so far out that moving it changes no result",
            (int)(end - item), item);
  LfRequire(*lo == '=' && *hi && LfParseNumber(lo + 1, (size_t)(hi - lo - 1), &range[0]) &&
                LfParseNumber(hi + 1, (size_t)(end - hi - 1), &range[1]),
            comm, "-box takes NAME=lo:hi for each variable, as in x=-2:2, or only numbers; not '%.*s'",
            (int)(end - item), item);
  while (length && item[length - 1] == ' ') length--;
  *name = LfFormat("%.*s", length, item);
  *at = *end ? end + 1 : NULL;
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireRoom(MPI_Comm comm, const char *name, const double *range)
{
  LfRequire(range[0] < range[1], comm, "the box is empty: %s runs from %g to %g", name, range[0], range[1]);
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadByNames(MPI_Comm comm, const char *list, int dim, const char *const *names, double (*ends)[2])
{
  while (list) {
    LfMessage name;
    double range[2];
    int d;
    PetscCall(ReadRange(comm, &list, &name, range));
    PetscCall(FindVariable(comm, name.text, dim, names, &d));
    LfRequire(ends[d][0] == ends[d][1], comm, "-box names %s twice", names[d]);
    PetscCall(RequireRoom(comm, names[d], range));
    memcpy(ends[d], range, sizeof range);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfOptionBox(MPI_Comm comm, int dim, const char *const *names, double (*ends)[2])
{
  double numbers[2 * LF_MAX_VARIABLES];
  const char *text;
  int count;

  memset(ends, 0, dim * sizeof *ends);
  PetscCall(LfOptionText(comm, "-box", &text));
  if (!text) return PETSC_SUCCESS;
  if (strchr(text, '=')) return ReadByNames(comm, text, dim, names, ends);
  PetscCall(LfParseNumbers(comm, "-box", text, LfLength(numbers), numbers, &count));
  LfRequire(count == 2 * dim, comm, "-box needs %d numbers, a low and a high one for each variable; it has %d", 2 * dim,
            count);
  memcpy(ends, numbers, dim * sizeof *ends);
  for (int d = 0; d < dim; d++) PetscCall(RequireRoom(comm, names[d], ends[d]));
  return PETSC_SUCCESS;
}
