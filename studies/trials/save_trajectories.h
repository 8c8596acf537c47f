/* Saves trajectories. A tile makes a row for each trial at a time, and files want many rows of one trial. */
#ifndef LF_STUDIES_TRIALS_SAVE_TRAJECTORIES_H
#define LF_STUDIES_TRIALS_SAVE_TRAJECTORIES_H

#include "postproc/store/recorder.h"
#include "studies/trials/observables.h"

enum { LF_TRACK_TRAJECTORIES, LF_TRACK_OUTCOMES };

typedef struct {
  const LfColumns *columns;
  LfRecorder recorder; /* the rows go to this, or else to the table */
  FILE *table;
  bool failed;
  int capacity, held[LF_BLOCK];
  int64_t written[LF_BLOCK];
  double *rows; /* [lane][row][column] */
} LfTrajectoryWriter;

/* Collective. Gives NULL if the study has no snapshot file. */
PetscErrorCode LfTrajectoryWriterCreateRecorder(const LfTrialPlan *plan, LfRecorder *recorder);

PetscErrorCode LfTrajectoryWriterCreate(const LfColumns *columns, int width, LfArena *arena,
                                        LfTrajectoryWriter *writer);
/* For a watcher that keeps trials in their lanes. */
void LfTrajectoryWriterLook(LfTrajectoryWriter *writer, const LfTile *tile);
void LfTrajectoryWriterClose(LfTrajectoryWriter *writer, const LfTile *tile);

/* Collective. Rank 0 runs the saved trials again, which is faster than printing them, and writes them in order. */
PetscErrorCode LfTrajectoryWriterWriteTable(const LfTrialPlan *plan, const char *path);

#endif
