/* An output does not exist until it is complete, so the lock is on its folder: on the one byte that its name picks. A
   folder can be locked only for reading, so each run takes such a lock, and then asks whether another has one too. */
#define _GNU_SOURCE /* NOLINT: for the locks that belong to a descriptor */
#include "support/output_lock.h"

#include "support/files.h"
#include "support/text.h"

#include <fcntl.h>
#include <zlib.h>

static bool IsShared(int folder, const char *name)
{
#ifdef F_OFD_SETLK
  struct flock byte = {.l_type = F_RDLCK, .l_whence = SEEK_SET, .l_len = 1};

  byte.l_start = (off_t)(crc32_z(0, (const unsigned char *)name, strlen(name)) >> 1);
  if (fcntl(folder, F_OFD_SETLK, &byte)) return false;
  byte.l_type = F_WRLCK;
  return !fcntl(folder, F_OFD_GETLK, &byte) && byte.l_type != F_UNLCK;
#else
  return (void)folder, (void)name, false;
#endif
}

PetscErrorCode LfOutputLockTake(MPI_Comm comm, const char *output, LfOutputLock *lock)
{
  LfPath real;
  const char *path = realpath(output, real.text) ? real.text : output;

  lock->folder = LfRank(comm) ? -1 : open(LfFolderOf(path).text, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
  lock->open = lock->folder >= 0;
  const bool taken = lock->open && IsShared(lock->folder, LfFileName(path));
  return LfFailTogether(comm, PETSC_ERR_USER_INPUT,
                        taken ? LfFormat("cannot write '%s': another run is writing it", output).text : "");
}

void LfOutputLockRelease(LfOutputLock *lock)
{
  if (lock->open) (void)close(lock->folder);
  lock->open = false;
}
