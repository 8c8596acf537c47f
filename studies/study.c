#include "studies/study.h"

#include "support/options.h"

PetscErrorCode LfStudyCreate(LfModel model, LfStudy *study)
{
  PetscCall(PetscNew(study));
  (*study)->model = model;
  (*study)->tolerance = LfOptionNamed("-tol")->fallback;
  (*study)->level = NAN;
  (*study)->trials.seed = (int64_t)LfOptionNamed("-seed")->fallback;
  (*study)->path.max_points = (int)LfOptionNamed("-max_points")->fallback;
  (*study)->spectrum.count = (int)LfOptionNamed("-count")->fallback;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudyDestroy(LfStudy *study)
{
  if (*study) LfArenaRelease(&(*study)->arena);
  return PetscFree(*study);
}

PetscErrorCode LfStudyKeepText(LfStudy study, const char *text, const char **kept)
{
  *kept = LfArenaText(&study->arena, text);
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
  MPI_Comm comm = study->model->comm;
  int t = 0;

  LfRequire(*name && !name[strspn(name, LF_NAME_LETTERS "-")] && strlen(name) <= LF_LONGEST_NAME, comm,
            "a target's name has up to %d letters, digits, _ and -; not '%s'", LF_LONGEST_NAME, name);
  while (t < study->targets && strcasecmp(name, study->target[t].name) != 0) t++;
  LfRequire(t < LF_MAX_NAMED_TARGETS, comm, "there can be at most %d targets", LF_MAX_NAMED_TARGETS);
  PetscCall(LfStudyKeepText(study, name, &study->target[t].name));
  PetscCall(LfStudyKeepText(study, target, &study->target[t].text));
  study->targets = PetscMax(study->targets, t + 1);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetRadius(LfStudy study, PetscReal radius)
{
  PetscCall(LfOptionCheck(study->model->comm, "-radius", radius));
  study->radius = radius;
  return PETSC_SUCCESS;
}

PetscErrorCode LfRequireMeshable(LfModel model)
{
  LfRequire(model->dim <= LF_MAX_DIM, model->comm,
            "%s has %d variables, and a mesh holds at most %d; make the others parameters with -freeze NAME=value, "
            "or take the limit of weak noise: 'steady -approximate' gives its landscape, and 'path' its mean times",
            model->ode.source.name, model->dim, LF_MAX_DIM);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetTolerance(LfStudy study, PetscReal tolerance)
{
  PetscCall(LfOptionCheck(study->model->comm, "-tol", tolerance));
  study->tolerance = tolerance;
  study->tolerance_is_given = true;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetGrid(LfStudy study, PetscInt count, const PetscInt cells[])
{
  LfModel model = study->model;
  const int dim = study->approximate ? PetscMin(model->dim, 2) : model->dim;

  if (!study->approximate) PetscCall(LfRequireMeshable(model));
  LfRequire(count == 1 || count == dim, model->comm,
            "-grid takes one number for all variables, or one for each of the %d; it has %d", dim, (int)count);
  for (int d = 0; d < count; d++) PetscCall(LfOptionCheck(model->comm, "-grid", (double)cells[d]));
  for (int d = 0; d < dim; d++) study->grid[d] = (int)cells[count == 1 ? 0 : d];
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetMaxGrid(LfStudy study, PetscInt cells)
{
  PetscCall(LfOptionCheck(study->model->comm, "-max_grid", (double)cells));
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

PetscErrorCode LfStudySetOptionsPrefix(LfStudy study, const char *prefix)
{
  LfRequire(!prefix || *prefix != '-', study->model->comm, "an options prefix does not begin with a hyphen: '%s'",
            prefix);
  return LfStudyKeepText(study, prefix, &study->prefix);
}
