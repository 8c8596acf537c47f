#include "studies/path/routes.h"

#include "support/options.h"

PetscErrorCode LfStudySetAction(LfStudy study, LfActionKind kind)
{
  LfRequire(kind == LF_ACTION_FREIDLIN_WENTZELL || kind == LF_ACTION_ONSAGER_MACHLUP, study->model->comm,
            "%d is not a kind of action", (int)kind);
  study->path.kind = kind;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetPathDuration(LfStudy study, PetscReal duration)
{
  LfRequire(duration > 0 && isfinite(duration), study->model->comm, "a path's duration must be positive, not %g",
            duration);
  study->path.duration = duration;
  study->path.energy = 0;
  study->path.has_energy = false;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetPathEnergy(LfStudy study, PetscReal energy)
{
  LfRequire(isfinite(energy), study->model->comm, "-energy must be finite");
  study->path.duration = 0;
  study->path.energy = energy;
  study->path.has_energy = true;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetVia(LfStudy study, const char *places)
{
  return LfStudyKeepText(study, places, &study->path.via);
}

PetscErrorCode LfStudySetVersus(LfStudy study, const char *places)
{
  return LfStudyKeepText(study, places, &study->path.versus);
}

PetscErrorCode LfStudySetMaxPoints(LfStudy study, PetscInt points)
{
  PetscCall(LfOptionCheck(study->model->comm, "-max_points", (double)points));
  study->path.max_points = (int)points;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetPathLandscape(LfStudy study, PetscBool wanted)
{
  study->path.landscape = wanted;
  return PETSC_SUCCESS;
}

PetscErrorCode LfPathCheckSettings(LfStudy study)
{
  MPI_Comm comm = study->model->comm;
  const bool timed = study->path.duration > 0 || study->path.has_energy;

  LfRequire(study->from && study->to, comm, "a path needs %s: coordinates, or a name that 'landflux fixed' prints",
            study->from ? "-to"
            : study->to ? "-from"
                        : "-from and -to");
  LfRequire(timed || study->path.kind == LF_ACTION_FREIDLIN_WENTZELL, comm,
            "-action om needs -duration T or -energy E: over all durations it has no minimum");
  LfRequire(!timed || study->path.kind == LF_ACTION_ONSAGER_MACHLUP, comm,
            "-%s needs -action om: the Freidlin-Wentzell action is minimised over all durations",
            study->path.has_energy ? "energy" : "duration");
  return PETSC_SUCCESS;
}
