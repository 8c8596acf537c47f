#ifndef LF_STUDIES_STUDY_H
#define LF_STUDIES_STUDY_H

#include "mesh/interpolate.h"
#include "models/time/schedule.h"
#include "support/option_table.h"

#include <landflux/evolve.h>
#include <landflux/path.h>
#include <landflux/trials.h>

enum { LF_MAX_PROBES = 4096, LF_MAX_NAMED_TARGETS = 31 };
enum { LF_LONGEST_NAME = 64 }; /* of what a user names: it becomes a key, a column and a dataset */

/* Zero or NULL means not set. */
typedef struct {
  LfActionKind kind;
  double duration, energy;
  bool has_energy, landscape;
  const char *via, *versus;
  int max_points;
} LfPathSettings;

/* Zero means the defaults, but for the seed. */
typedef struct {
  int count;
  int64_t seed;
  double step, limit;
  bool changes_of_mind;
  int readouts;
  LfReadout readout[LF_MAX_READOUTS];
  const char *bold;
  double save_every;
  int save_trials; /* negative for none */
  const char *save_csv, *save_choices;
  double nondecision; /* added to the times of the choices */
  bool has_nondecision;
} LfTrialSettings;

/* Its observables are among the trials' readouts. */
typedef struct {
  int count;
  int frequencies; /* zero for the default */
  double *frequency;
  const char *modulated; /* the name of a parameter, or NULL */
} LfSpectrumSettings;

struct _n_LfStudy {
  LfModel model;
  LfArena arena; /* of the texts */
  double tolerance;
  bool tolerance_is_given; /* otherwise `fit` has a default of its own */
  int grid[LF_MAX_DIM];    /* zero to refine */
  int max_grid;            /* zero for the default */
  int probes;
  LfPoint probe[LF_MAX_PROBES];
  const char *from, *to; /* NULL if not set */
  int targets;
  struct {
    const char *name, *text;
  } target[LF_MAX_NAMED_TARGETS];
  double radius; /* zero for the default */
  bool energy_cost, reactive, plain_rates;
  bool approximate;        /* `steady` takes the limit of weak noise, and needs no mesh */
  const char *project;     /* the variables of its fields; NULL for the default */
  const char *sensitivity; /* the parameters by which derivatives are wanted: empty for all, and NULL for none */
  struct LfKnobs *knobs;   /* the same, while a command that gives derivatives computes; else NULL */
  double until;            /* zero if not set */
  int times;               /* zero for the default */
  int schedules;
  LfSchedule *schedule;
  const char *snapshot_file; /* or NULL */
  LfPathSettings path;
  LfTrialSettings trials;
  LfSpectrumSettings spectrum;
  double level;       /* of the column of -by, whose trials `fit` takes; a sweep sets it */
  const char *prefix; /* of its options, or NULL */
  FILE *terminal, *notices;
  double began, next_notice; /* by MPI_Wtime: since when there are notices, and when one of progress is due */
  bool forecast_told;
  const char *stage; /* of a sweep, to show before the progress; or NULL */
  double stage_end;  /* then, when by MPI_Wtime the whole sweep should end; not finite if that is not known */
  double memory;     /* the bytes that its ranks may use, if other groups of ranks work beside them; else zero */
  bool starved;      /* a mesh has been denied for want of memory */
};

/* Copies a setting's text into the study; NULL stays NULL. */
PetscErrorCode LfStudyKeepText(LfStudy study, const char *text, const char **kept);

/* progress.c. None of these is collective. */

/* Replaces the line of progress on a terminal; an empty one clears it. */
void LfStudyShowProgress(LfStudy study, const char *line);
/* The same. Without a terminal, as in a batch job, a line goes to the notices now and then, with the seconds that are
   left of the work that it names, unless they are NaN. In a sweep they are those of the sweep. */
void LfStudyReportProgress(LfStudy study, const char *line, double seconds_left);
/* For a caller with frequent news: whether anybody watches, and the last line is old enough to be replaced. */
bool LfStudyProgressIsDue(LfStudy study, double *last_shown);

/* At the pace since a time of MPI_Wtime, in which this share of the work has been done; not finite for none. */
static inline double LfSecondsLeft(double since, double share_done)
{
  return (MPI_Wtime() - since) * (1 - share_done) / share_done;
}

/* Tells, once, that this work will take so many seconds, if that is long. */
void LfStudyForecast(LfStudy study, const char *work, double seconds);

/* Collective. Refuses a model that no mesh can hold. */
PetscErrorCode LfRequireMeshable(LfModel model);

/* guard.c. Collective. Runs a computation, and fails on all ranks if one of the model's C functions has failed on any,
   even at a point that the computation could do without. What the computation leaves in its result is destroyed then.
 */
PetscErrorCode LfStudyGuard(LfStudy study, PetscErrorCode (*compute)(LfStudy, LfResult *), LfResult *result);

#endif
