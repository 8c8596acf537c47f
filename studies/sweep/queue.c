#include "studies/sweep/queue.h"

#include <stdatomic.h>

/* The packed tasks follow the last offset. */
struct LfBoard {
  atomic_int next;
  size_t offset[]; /* of each task from the board's start, and of their end */
};

static size_t HeadSize(int tasks)
{
  return sizeof(struct LfBoard) + sizeof(size_t) * ((size_t)tasks + 1);
}

/* Measures the board, and fills it if there is one. */
static PetscErrorCode Post(const LfValue *tasks, struct LfBoard *board, size_t *size)
{
  *size = HeadSize(tasks->count);
  LfForEachChild (task, tasks) {
    LfScoped(LfArenaRelease) LfArena scratch = {0};
    LfBytes bytes;
    PetscCall(LfValuePack(task, &scratch, &bytes));
    if (board) memcpy((char *)board + *size, bytes.data, bytes.size);
    *size += bytes.size;
    if (board) board->offset[task->index + 1] = *size;
  }
  if (!board) return PETSC_SUCCESS;
  board->offset[0] = HeadSize(tasks->count);
  atomic_init(&board->next, 0);
  return PETSC_SUCCESS;
}

/* Leaves the queue unshared if the ranks are on several nodes, or MPI is set up without shared windows. */
static PetscErrorCode Share(LfQueue *queue, size_t size)
{
  MPI_Comm node;
  MPI_Aint length;
  int unit;

  PetscCallMPI(MPI_Comm_split_type(queue->comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  PetscCallMPI(MPI_Comm_set_errhandler(node, MPI_ERRORS_RETURN));
  double shared =
      LfRanks(node) > 1 && LfRanks(node) == LfRanks(queue->comm) &&
      MPI_Win_allocate_shared((MPI_Aint)size, 1, MPI_INFO_NULL, node, &queue->board, &queue->window) == MPI_SUCCESS;
  PetscCallMPI(MPI_Comm_free(&node));
  PetscCall(LfReduce(queue->comm, MPI_MIN, 1, &shared));
  queue->shared = shared;
  if (shared) PetscCallMPI(MPI_Win_shared_query(queue->window, 0, &length, &unit, &queue->board));
  return PETSC_SUCCESS;
}

PetscErrorCode LfQueueCreate(MPI_Comm comm, const LfValue *tasks, LfQueue *queue)
{
  const bool lists = LfRank(comm) == 0;
  size_t size = 0;

  *queue = (LfQueue){.comm = comm, .count = lists ? tasks->count : 0};
  PetscCall(PetscCommGetNewTag(comm, &queue->tag));
  PetscCallMPI(MPI_Bcast(&queue->count, 1, MPI_INT, 0, comm));
  if (lists) PetscCall(Post(tasks, NULL, &size));
  PetscCall(Share(queue, size));
  if (!queue->shared) queue->board = LfArenaTake(&queue->arena, size, 1);
  PetscCall(LfArenaCheckAll(comm, &queue->arena));
  if (lists) PetscCall(Post(tasks, queue->board, &size));
  if (queue->shared) PetscCallMPI(MPI_Win_fence(MPI_MODE_NOSUCCEED, queue->window));
  return PETSC_SUCCESS;
}

void LfQueueRelease(LfQueue *queue)
{
  if (queue->shared) (void)MPI_Win_free(&queue->window);
  LfArenaRelease(&queue->arena);
  queue->shared = false;
}

/* Empty if there are no more. */
static LfBytes Next(const LfQueue *queue)
{
  const int task = atomic_fetch_add(&queue->board->next, 1);
  const size_t *offset = queue->board->offset;

  return task < queue->count ? (LfBytes){(char *)queue->board + offset[task], offset[task + 1] - offset[task]}
                             : (LfBytes){0};
}

static PetscErrorCode Ask(const LfQueue *queue, LfArena *arena, LfBytes *bytes)
{
  MPI_Status status;
  int size;

  PetscCallMPI(MPI_Send(NULL, 0, MPI_BYTE, 0, queue->tag, queue->comm));
  PetscCallMPI(MPI_Probe(0, queue->tag, queue->comm, &status));
  PetscCallMPI(MPI_Get_count(&status, MPI_BYTE, &size));
  PetscCall(LfAllocate(arena, size, &bytes->data));
  PetscCallMPI(MPI_Recv(bytes->data, size, MPI_BYTE, 0, queue->tag, queue->comm, MPI_STATUS_IGNORE));
  bytes->size = (size_t)size;
  return PETSC_SUCCESS;
}

PetscErrorCode LfQueueServe(const LfQueue *queue)
{
  MPI_Status status;

  PetscCallMPI(MPI_Recv(NULL, 0, MPI_BYTE, MPI_ANY_SOURCE, queue->tag, queue->comm, &status));
  const LfBytes bytes = Next(queue);
  PetscCallMPI(MPI_Send(bytes.data, (int)bytes.size, MPI_BYTE, status.MPI_SOURCE, queue->tag, queue->comm));
  return PETSC_SUCCESS;
}

PetscErrorCode LfQueueTake(const LfQueue *queue, MPI_Comm group, LfArena *arena, const LfValue **task)
{
  const bool leads = LfRank(group) == 0, has_board = queue->shared || LfRank(queue->comm) == 0;
  LfBytes mine = leads && has_board ? Next(queue) : (LfBytes){0};
  void *shared;
  int size;

  if (leads && !has_board) PetscCall(Ask(queue, arena, &mine));
  PetscCall(LfGatherAll(group, arena, 1, (int)mine.size, mine.data, &size, &shared));
  *task = size ? LfValueUnpack(&(LfBytes){shared, (size_t)size}, arena) : NULL;
  return LfArenaCheckAll(group, arena);
}

int LfQueueTaken(const LfQueue *queue)
{
  const int next = atomic_load(&queue->board->next);
  return PetscMin(next, queue->count);
}
