/* Files that are read once for all ranks, and that appear whole or not at all. */
#ifndef LF_SUPPORT_FILES_H
#define LF_SUPPORT_FILES_H

#include "support/text.h"

#include <sys/stat.h>
#include <unistd.h>

typedef struct {
  char text[PATH_MAX];
} LfPath;

/* What does not fit is cut off. */
LfPath LfFormatPath(const char *format, ...) LF_PRINTF(1, 2);

/* The part of a path after its last slash. */
const char *LfFileName(const char *path);
/* The path with its extension, if it has one, replaced by `ending`. */
LfPath LfPathWithEnding(const char *path, const char *ending);

/* The folder that holds a file, ending in a dot. */
LfPath LfFolderOf(const char *path);

/* Whether two paths lead to one file, which need not exist yet. */
bool LfSameFile(const char *a, const char *b);

/* "rank 3 ", to begin a message for LfFailTogether with; empty on rank 0. The nodes need not see the same files. */
LfMessage LfBlameRank(MPI_Comm comm);

/* Collective. Rank 0 reads the file; all ranks get its bytes and a closing NUL. */
PetscErrorCode LfFileRead(MPI_Comm comm, const char *path, size_t limit, LfArena *arena, char **bytes, size_t *size);

/* Collective. Refuses a path at which a file cannot be made or replaced. */
PetscErrorCode LfFileCheckWritable(MPI_Comm comm, const char *path);

/* On the disk of a file, which need not exist yet; infinite if that is not known. */
double LfFreeBytes(const char *path);

/* Collective. Refuses a file of so many bytes if its disk has less room. */
PetscErrorCode LfFileRequireRoom(MPI_Comm comm, const char *path, double bytes);

/* A hidden file beside its destination, which takes the destination's place once it is complete.
   Declare it LfScoped(LfDraftDiscard) = {0}. */
typedef struct {
  MPI_Comm comm;
  LfPath path, destination;
  bool mine; /* this rank must remove the file if it is never published */
} LfDraft;

/* Collective. */
PetscErrorCode LfDraftBegin(MPI_Comm comm, const char *destination, LfDraft *draft);
/* Fails on all ranks if any has a cause, which is otherwise NULL. */
PetscErrorCode LfDraftCheck(const LfDraft *draft, const char *cause);
PetscErrorCode LfDraftPublish(LfDraft *draft);
void LfDraftDiscard(LfDraft *draft);

/* What this process names its drafts for a destination: each takes the lowest number that is free. A signal's handler
   can then remove them. */
LfPath LfDraftPath(const char *destination, int number);

/* The folder to which trajectories stream until their output is written, and a journal in there. The file that says
   which run they belong to is addressed like one of them. */
enum { LF_SIGNATURE = -1 };
LfPath LfRecordingFolder(const char *output);
LfPath LfRecordingFile(const char *folder, int journal);

typedef void (*LfWriter)(FILE *file, const void *content);

/* Collective. Rank 0 runs the writer. */
PetscErrorCode LfDraftFill(const LfDraft *draft, LfWriter writer, const void *content);
/* Collective. Begins, fills and publishes a draft. SIGTERM and SIGINT wait until that is done. */
PetscErrorCode LfFileWrite(MPI_Comm comm, const char *path, LfWriter writer, const void *content);

#endif
