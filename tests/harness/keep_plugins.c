/* Linked into every program of a sanitized build. MPI's plug-ins stay loaded, so that the leak report can tell their
   leaks from ours. */
#include <dlfcn.h>

int dlclose(void *handle)
{
  (void)handle;
  return 0;
}
