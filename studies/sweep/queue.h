/* Tasks that the writer lists, and that the groups take one by one as they come free.

   Where all ranks share their memory, a group takes a task by counting up, and never waits. Elsewhere it asks the
   writer, since without a fast network MPI reaches another rank's memory only when that rank calls it. */
#ifndef LF_STUDIES_SWEEP_QUEUE_H
#define LF_STUDIES_SWEEP_QUEUE_H

#include "postproc/result/value.h"

/* Declare it LfScoped(LfQueueRelease) = {0}. */
typedef struct {
  MPI_Comm comm;
  PetscMPIInt tag;
  int count;
  bool shared; /* otherwise only rank 0 has the board */
  MPI_Win window;
  struct LfBoard *board;
  LfArena arena;
} LfQueue;

/* Collective. Rank 0's list has a record for each task. */
PetscErrorCode LfQueueCreate(MPI_Comm comm, const LfValue *tasks, LfQueue *queue);
void LfQueueRelease(LfQueue *queue);

/* Collective on a group of the ranks. Gives it the next task, in the arena, or NULL if there are no more. If the queue
   is not shared, rank 0 must serve all groups but its own. */
PetscErrorCode LfQueueTake(const LfQueue *queue, MPI_Comm group, LfArena *arena, const LfValue **task);

/* For rank 0. Answers one call of LfQueueTake. */
PetscErrorCode LfQueueServe(const LfQueue *queue);

/* For rank 0. How many tasks have been taken. */
int LfQueueTaken(const LfQueue *queue);

#endif
