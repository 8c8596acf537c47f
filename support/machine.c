
#include "support/files.h"
#include "support/text.h"

#include <sys/resource.h>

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

static double NodeMemory(void)
{
  double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  FILE *groups = fopen("/proc/self/cgroup", "r");
  char line[LF_MESSAGE_SIZE];

  if (!groups) return bytes;
  while (fgets(line, sizeof line, groups))
    if ((LfStartsWith(line, "0::") || strstr(line, ":memory:")) && strchr(line, '/'))
      bytes = fmin(bytes, GroupLimit(strchr(line, '/')));
  (void)fclose(groups);
  return bytes;
}

PetscErrorCode LfMachineMemory(MPI_Comm comm, double *bytes)
{
  MPI_Comm node;
  struct rlimit limit;

  PetscCallMPI(MPI_Comm_split_type(comm, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node));
  double share = NodeMemory() / LfRanks(node);
  PetscCallMPI(MPI_Comm_free(&node));
  if (!getrlimit(RLIMIT_AS, &limit) && limit.rlim_cur != RLIM_INFINITY) share = fmin(share, (double)limit.rlim_cur);
  PetscCall(LfReduce(comm, MPI_MIN, 1, &share));
  *bytes = share * LfRanks(comm);
  return PETSC_SUCCESS;
}
