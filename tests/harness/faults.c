/* Preloaded into the program, this makes the machine behave as parts of a cluster do. The environment says how:

   FAULT_LOCKS=errno       every lock of a file fails
   FAULT_FALLOCATE=errno   so does every claim of room on a disk
   FAULT_DISK_BYTES=n      a draft cannot be written beyond this length
   FAULT_LARGEST_BLOCK=n   there is no memory for a larger block
   FAULT_LOG_READS=text    standard error is told of each file with this in its path that is opened to be read */
#define _GNU_SOURCE 1 /* NOLINT: for RTLD_NEXT */
#undef _FORTIFY_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/file.h>
#include <unistd.h>

#define Real(function) ((typeof(function) *)dlsym(RTLD_NEXT, #function))

static long Setting(const char *name)
{
  const char *text = getenv(name);
  return text ? strtol(text, NULL, 10) : 0;
}

static int Fail(long code)
{
  errno = (int)code;
  return -1;
}

int flock(int descriptor, int operation)
{
  return Setting("FAULT_LOCKS") ? Fail(Setting("FAULT_LOCKS")) : Real(flock)(descriptor, operation);
}

int fcntl(int descriptor, int command, ...)
{
  va_list arguments;

  va_start(arguments, command);
  void *argument = va_arg(arguments, void *);
  va_end(arguments);
  const bool locks = command == F_SETLK || command == F_SETLKW || command == F_OFD_SETLK;
  return locks && Setting("FAULT_LOCKS") ? Fail(Setting("FAULT_LOCKS")) : Real(fcntl)(descriptor, command, argument);
}

static bool IsDraft(int descriptor)
{
  char link[64], path[4096] = "";

  (void)snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
  return readlink(link, path, sizeof path - 1) > 0 && strstr(path, "/.landflux-");
}

int fallocate(int descriptor, int mode, off_t offset, off_t length)
{
  const long code = IsDraft(descriptor) ? Setting("FAULT_FALLOCATE") : 0;
  return code ? Fail(code) : Real(fallocate)(descriptor, mode, offset, length);
}

ssize_t pwrite(int descriptor, const void *bytes, size_t count, off_t offset)
{
  const long room = Setting("FAULT_DISK_BYTES");
  const bool full = room && offset + (off_t)count > room && IsDraft(descriptor);
  return full ? Fail(ENOSPC) : Real(pwrite)(descriptor, bytes, count, offset);
}

/* dlsym itself calls calloc. */
void *__libc_calloc(size_t count, size_t size); /* NOLINT: glibc's name */

void *calloc(size_t count, size_t size)
{
  enum { NEVER_DENIED = 1 << 16 };
  const size_t largest = count * size > NEVER_DENIED ? (size_t)Setting("FAULT_LARGEST_BLOCK") : 0;

  return largest && count * size > largest ? NULL : __libc_calloc(count, size);
}

FILE *fopen(const char *path, const char *mode)
{
  const char *watched = getenv("FAULT_LOG_READS");

  if (watched && *mode == 'r' && strstr(path, watched)) fprintf(stderr, "reads %s\n", path);
  return Real(fopen)(path, mode);
}

/* The names that a program gets with _FILE_OFFSET_BITS=64. */
[[gnu::alias("fcntl")]] typeof(fcntl) fcntl64;             /* NOLINT(readability-redundant-parentheses) */
[[gnu::alias("fallocate")]] typeof(fallocate) fallocate64; /* NOLINT(readability-redundant-parentheses) */
[[gnu::alias("pwrite")]] typeof(pwrite) pwrite64;          /* NOLINT(readability-redundant-parentheses) */
[[gnu::alias("fopen")]] typeof(fopen) fopen64;             /* NOLINT(readability-redundant-parentheses) */
