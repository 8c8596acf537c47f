#include "solvers/path/descent.h"
#include "studies/study.h"
#include "support/options.h"

#include <strings.h>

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
  study->path.duration = duration, study->path.energy = 0, study->path.has_energy = false;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetPathEnergy(LfStudy study, PetscReal energy)
{
  LfRequire(isfinite(energy), study->model->comm, "-energy must be finite");
  study->path.duration = 0, study->path.energy = energy, study->path.has_energy = true;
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

static PetscErrorCode SetMaxPoints(LfStudy study, double points)
{
  enum { FEWEST = 128, MOST = 1 << 17 }; /* an error takes three paths, the coarsest of 32 steps */

  LfRequire(points == floor(points) && points >= FEWEST && points <= MOST, study->model->comm,
            "-max_points takes a whole number from %d to %d, not %g", FEWEST, MOST, points);
  study->path.max_points = (int)points;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStudySetMaxPoints(LfStudy study, PetscInt points)
{
  return SetMaxPoints(study, (double)points);
}

PetscErrorCode LfStudySetPathLandscape(LfStudy study, PetscBool wanted)
{
  study->path.landscape = wanted;
  return PETSC_SUCCESS;
}

static PetscErrorCode ReadAction(LfStudy study)
{
  MPI_Comm comm = study->model->comm;
  double duration = NAN, energy = NAN, until = NAN;
  const char *text;

  PetscCall(LfOptionText(comm, "-action", &text));
  LfRequire(!text || !strcasecmp(text, "fw") || !strcasecmp(text, "om"), comm,
            "-action takes fw (Freidlin-Wentzell) or om (Onsager-Machlup), not '%s'", text);
  if (text) study->path.kind = strcasecmp(text, "om") ? LF_ACTION_FREIDLIN_WENTZELL : LF_ACTION_ONSAGER_MACHLUP;
  PetscCall(LfOptionNumber(comm, "-duration", &duration));
  PetscCall(LfOptionNumber(comm, "-energy", &energy));
  /* Other commands have their own use for -until. */
  if (study->path.kind == LF_ACTION_ONSAGER_MACHLUP) PetscCall(LfOptionNumber(comm, "-until", &until));
  LfRequire(!isnan(duration) + !isnan(energy) + !isnan(until) <= 1, comm,
            "give only one of -duration, -until and -energy: each settles the others");
  if (!isnan(duration) || !isnan(until)) PetscCall(LfStudySetPathDuration(study, fmax(duration, until)));
  return isnan(energy) ? PETSC_SUCCESS : LfStudySetPathEnergy(study, energy);
}

PetscErrorCode LfPathSetFromOptions(LfStudy study)
{
  MPI_Comm comm = study->model->comm;
  double points = NAN;
  const char *text;

  PetscCall(ReadAction(study));
  if (study->to) PetscCall(LfDescentCheckOptions());
  PetscCall(LfOptionText(comm, "-via", &text));
  if (text) PetscCall(LfStudySetVia(study, text));
  PetscCall(LfOptionText(comm, "-versus", &text));
  if (text) PetscCall(LfStudySetVersus(study, text));
  PetscCall(LfOptionNumber(comm, "-max_points", &points));
  return isnan(points) ? PETSC_SUCCESS : SetMaxPoints(study, points);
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
