#define _GNU_SOURCE 1 /* NOLINT: for fallocate, and the locks that belong to a descriptor */
#include "support/system.h"

#include "support/text.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#if defined(__linux__) && !defined(LF_PORTABLE)

static double NumberInFile(const char *root, const char *group, const char *name)
{
  char line[64];
  double number;

  FILE *file = fopen(LfFormat("%s%s/%s", root, group, name).text, "r");
  if (!file) return INFINITY;
  const bool found = fgets(line, sizeof line, file) && LfParseNumber(line, strlen(line), &number);
  (void)fclose(file);
  return found ? number : INFINITY;
}

/* The tightest limit of a control group and its ancestors, in version 1 or 2. */
static double GroupLimit(char *group)
{
  double limit = INFINITY;

  for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
    *end = '\0';
    limit = fmin(limit, NumberInFile("/sys/fs/cgroup", group, "memory.max"));
    limit = fmin(limit, NumberInFile("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"));
  }
  return limit;
}

double LfSystemGroupMemory(void)
{
  FILE *groups = fopen("/proc/self/cgroup", "r");
  char line[LF_MESSAGE_SIZE];
  double bytes = INFINITY;

  if (!groups) return bytes;
  while (fgets(line, sizeof line, groups))
    if ((LfStartsWith(line, "0::") || strstr(line, ":memory:")) && strchr(line, '/'))
      bytes = fmin(bytes, GroupLimit(strchr(line, '/')));
  (void)fclose(groups);
  return bytes;
}

LfMemoryInUse LfSystemMemoryInUse(void)
{
  enum { ADDRESSES, RESIDENT, SHARED, TEXT, UNUSED, DATA, COLUMNS };
  FILE *file = fopen("/proc/self/statm", "r");
  char line[LF_MESSAGE_SIZE] = "", *rest = line;
  double bytes[COLUMNS];

  if (file && !fgets(line, sizeof line, file)) line[0] = '\0';
  if (file) (void)fclose(file);
  for (int i = 0; i < COLUMNS; i++) bytes[i] = (double)strtoll(rest, &rest, 10) * (double)sysconf(_SC_PAGESIZE);
  return (LfMemoryInUse){bytes[ADDRESSES], bytes[DATA], bytes[RESIDENT] - bytes[SHARED]};
}

void LfSystemPreferHugePages(char *memory, size_t bytes)
{
  const size_t huge = 2 << 20, skipped = (huge - (uintptr_t)memory % huge) % huge;

  if (bytes >= 2 * huge) (void)madvise(memory + skipped, (bytes - skipped) / huge * huge, MADV_HUGEPAGE);
}

/* Where the file system cannot, posix_fallocate would write a byte to each block, one by one over the network. */
int LfSystemReserve(int descriptor, double bytes)
{
  return fallocate(descriptor, 0, 0, (off_t)bytes) ? errno : 0;
}

bool LfSystemShareByte(int descriptor, int64_t byte)
{
  struct flock lock = {.l_type = F_RDLCK, .l_whence = SEEK_SET, .l_start = byte, .l_len = 1};

  if (fcntl(descriptor, F_OFD_SETLK, &lock)) return false;
  lock.l_type = F_WRLCK;
  return !fcntl(descriptor, F_OFD_GETLK, &lock) && lock.l_type != F_UNLCK;
}

#else

double LfSystemGroupMemory(void)
{
  return INFINITY;
}

LfMemoryInUse LfSystemMemoryInUse(void)
{
  return (LfMemoryInUse){0};
}

void LfSystemPreferHugePages(char *, size_t)
{
}

int LfSystemReserve(int, double)
{
  return EOPNOTSUPP;
}

bool LfSystemShareByte(int, int64_t)
{
  return false;
}

#endif
