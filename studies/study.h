#ifndef LF_STUDIES_STUDY_H
#define LF_STUDIES_STUDY_H

#include "mesh/interpolate.h"
#include "models/model.h"
#include "studies/evolve/settings.h"
#include "studies/path/settings.h"
#include "studies/trials/settings.h"

#include <landflux/study.h>

enum { LF_MAX_PROBES = 4096, LF_MAX_NAMED_TARGETS = 31 };

struct _n_LfStudy {
  LfModel model;
  LfArena arena; /* of the texts */
  double tolerance;
  int grid[LF_MAX_DIM]; /* zero to refine */
  int max_grid;         /* zero for the default */
  int probes;
  LfPoint probe[LF_MAX_PROBES];
  const char *from, *to; /* NULL if not set */
  int targets;
  struct {
    const char *name, *text;
  } target[LF_MAX_NAMED_TARGETS];
  double radius; /* zero for the default */
  PetscBool energy_cost;
  LfEvolveSettings evolve;
  LfPathSettings path;
  LfTrialSettings trials;
  FILE *terminal;
  const char *stage; /* of a sweep, to show before the progress; or NULL */
  double memory;     /* the bytes that its ranks may use, if other groups of ranks work beside them; else zero */
  bool starved;      /* a mesh has been denied for want of memory */
};

/* Copies a setting's text into the study; NULL stays NULL. */
PetscErrorCode LfStudyKeepText(LfStudy study, const char *text, const char **kept);

/* Replaces the line of progress; an empty one clears it. */
void LfStudyShowProgress(LfStudy study, const char *line);

/* Collective. Refuses a model that no mesh can hold. */
PetscErrorCode LfRequireMeshable(LfModel model);

#endif
