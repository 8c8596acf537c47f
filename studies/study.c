#include "studies/study.h"

#include "solvers/linear/ksp.h"
#include "support/options.h"

#include <strings.h>

PetscErrorCode LfStudyCreate(LfModel model, LfStudy *study)
{
  PetscCall(PetscNew(study));
  (*study)->model = model;
  (*study)->tolerance = 0.01;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudyDestroy(LfStudy *study)
{
  if (*study) LfArenaRelease(&(*study)->arena);
  return PetscFree(*study);
}

PetscErrorCode LfStudyKeepText(LfStudy study, const char *text, const char **kept)
{
  *kept = text ? LfArenaCopy(&study->arena, text, strlen(text)) : NULL;
  return LfArenaCheck(&study->arena);
}

PetscErrorCode LfStudySetFrom(LfStudy study, const char *place)
{
  return LfStudyKeepText(study, place, &study->from);
}

PetscErrorCode LfStudySetTo(LfStudy study, const char *place)
{
  return LfStudyKeepText(study, place, &study->to);
}

PetscErrorCode LfStudySetTarget(LfStudy study, const char *name, const char *target)
{
  static const char letters[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
  MPI_Comm comm = study->model->comm;
  int t = 0;

  LfRequire(*name && !name[strspn(name, letters)] && strlen(name) <= 64, comm,
            "a target's name has up to 64 letters, digits, _ and -; not '%s'", name);
  while (t < study->targets && strcasecmp(name, study->target[t].name) != 0) t++;
  LfRequire(t < LF_MAX_NAMED_TARGETS, comm, "there can be at most %d targets", LF_MAX_NAMED_TARGETS);
  PetscCall(LfStudyKeepText(study, name, &study->target[t].name));
  PetscCall(LfStudyKeepText(study, target, &study->target[t].text));
  study->targets = PetscMax(study->targets, t + 1);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetRadius(LfStudy study, PetscReal radius)
{
  LfRequire(radius > 0 && isfinite(radius), study->model->comm, "-radius must be positive, not %g", radius);
  study->radius = radius;
  return PETSC_SUCCESS;
}

PetscErrorCode LfRequireMeshable(LfModel model)
{
  LfRequire(model->dim <= LF_MAX_DIM, model->comm,
            "%s has %d variables, and a mesh holds at most %d; make the others parameters with -freeze NAME=value",
            model->ode.source.name, model->dim, LF_MAX_DIM);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetTolerance(LfStudy study, PetscReal tolerance)
{
  LfRequire(tolerance > 0 && isfinite(tolerance), study->model->comm, "-tol must be positive, not %g", tolerance);
  study->tolerance = tolerance;
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireCells(MPI_Comm comm, const char *option, double cells)
{
  enum { FEWEST = 2, MOST = 1 << 30 };

  LfRequire(cells == floor(cells) && cells >= FEWEST, comm, "%s takes whole numbers of cells, at least %d; not %g",
            option, FEWEST, cells);
  LfRequire(cells <= MOST, comm, "%s %g is beyond any machine's memory", option, cells);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetGrid(LfStudy study, PetscInt count, const PetscInt cells[])
{
  LfModel model = study->model;

  PetscCall(LfRequireMeshable(model));
  LfRequire(count == 1 || count == model->dim, model->comm,
            "-grid takes one number for all variables, or one for each of the %d; it has %d", model->dim, (int)count);
  for (int d = 0; d < count; d++) PetscCall(RequireCells(model->comm, "-grid", (double)cells[d]));
  for (int d = 0; d < model->dim; d++) study->grid[d] = (int)cells[count == 1 ? 0 : d];
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetMaxGrid(LfStudy study, PetscInt cells)
{
  PetscCall(RequireCells(study->model->comm, "-max_grid", (double)cells));
  study->max_grid = (int)cells;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetProbes(LfStudy study, PetscInt count, const PetscReal coordinates[])
{
  LfModel model = study->model;

  PetscCall(LfRequireMeshable(model));
  LfRequire(count >= 0 && count % model->dim == 0, model->comm,
            "-probe needs %d coordinates for each point; it has %d in all", model->dim, (int)count);
  LfRequire(count / model->dim <= LF_MAX_PROBES, model->comm, "-probe takes at most %d points", LF_MAX_PROBES);
  for (int i = 0; i < count; i++)
    LfRequire(isfinite(coordinates[i]), model->comm, "a probe's coordinate is not finite");
  for (int i = 0; i < count; i++) study->probe[i / model->dim].x[i % model->dim] = coordinates[i];
  study->probes = (int)count / model->dim;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetProgress(LfStudy study, FILE *terminal)
{
  int rank;

  PetscCallMPI(MPI_Comm_rank(study->model->comm, &rank));
  study->terminal = rank == 0 ? terminal : NULL;
  return PETSC_SUCCESS;
}

void LfStudyShowProgress(LfStudy study, const char *line)
{
  if (!study->terminal) return;
  fprintf(study->terminal, "\r\033[K%s%s", study->stage ? study->stage : "", line);
  (void)fflush(study->terminal);
}

static PetscErrorCode ReadCells(MPI_Comm comm, const char *option, int capacity, PetscInt *cells, int *count)
{
  double numbers[LF_MAX_DIM];

  PetscCall(LfOptionNumbers(comm, option, capacity, numbers, count));
  for (int i = 0; i < *count; i++) {
    PetscCall(RequireCells(comm, option, numbers[i]));
    cells[i] = (PetscInt)numbers[i];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode SetPlacesFromOptions(LfStudy study)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  MPI_Comm comm = study->model->comm;
  const char *place;
  LfFamilyMember *members;
  double radius;
  int count;

  PetscCall(LfOptionText(comm, "-from", &place));
  if (place) PetscCall(LfStudySetFrom(study, place));
  PetscCall(LfOptionText(comm, "-to", &place));
  if (place) PetscCall(LfStudySetTo(study, place));
  PetscCall(LfOptionNumbers(comm, "-radius", 1, &radius, &count));
  if (count) PetscCall(LfStudySetRadius(study, radius));
  PetscCall(LfOptionFamily(comm, "-target_", &arena, &count, &members));
  for (int i = 0; i < count; i++) PetscCall(LfStudySetTarget(study, members[i].name, members[i].text));
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetFromOptions(LfStudy study)
{
  MPI_Comm comm = study->model->comm;
  double tolerance = study->tolerance, coordinates[LF_MAX_PROBES * LF_MAX_DIM];
  PetscInt cells[LF_MAX_DIM];
  bool subtraction_free;
  int count;

  PetscCall(LfOptionNumber(comm, "-tol", &tolerance));
  PetscCall(LfStudySetTolerance(study, tolerance));
  PetscCall(ReadCells(comm, "-grid", LF_MAX_DIM, cells, &count));
  if (count) PetscCall(LfStudySetGrid(study, count, cells));
  PetscCall(ReadCells(comm, "-max_grid", 1, cells, &count));
  if (count) PetscCall(LfStudySetMaxGrid(study, cells[0]));
  PetscCall(LfOptionNumbers(comm, "-probe", LfLength(coordinates), coordinates, &count));
  if (count) PetscCall(LfStudySetProbes(study, count, coordinates));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-energy_cost", &study->energy_cost, NULL));
  PetscCall(SetPlacesFromOptions(study));
  PetscCall(LfEvolveSetFromOptions(study));
  PetscCall(LfPathSetFromOptions(study));
  PetscCall(LfTrialsSetFromOptions(study));
  return LfLinearReadOptions(comm, &subtraction_free);
}
