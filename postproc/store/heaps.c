/* The layout is that of the HDF5 File Format Specification, "Global Heap", with lengths of eight bytes. */
#define _GNU_SOURCE 1 /* NOLINT: for memmem */
#include "postproc/store/heaps.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

static const char SIGNATURE[8] = "GCOL\1\0\0";

/* A heap and each of its objects begin with so many bytes, which end in their size. */
enum { HEADER = 16, ALIGNMENT = 8 };

static uint64_t SizeIn(const unsigned char *header)
{
  uint64_t size = 0;

  for (int i = HEADER - 1; i >= HEADER - 8; i--) size = size << 8 | header[i];
  return size;
}

/* The object of index zero is the free space at the end, and its size includes its header. */
static bool IsWhole(const unsigned char *heap, size_t room)
{
  const uint64_t size = room < HEADER ? UINT64_MAX : SizeIn(heap);

  if (size > room) return false;
  for (uint64_t at = HEADER; at + HEADER <= size;) {
    const uint64_t length = SizeIn(heap + at);
    if (!heap[at] && !heap[at + 1]) return length == size - at;
    if (length > size - at - HEADER) return false;
    at += HEADER + (length + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT;
  }
  return true;
}

bool LfH5HeapsAreWhole(const char *path)
{
  const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
  struct stat status;

  if (descriptor < 0) return true;
  const size_t size = fstat(descriptor, &status) ? 0 : (size_t)status.st_size;
  unsigned char *file = size ? mmap(NULL, size, PROT_READ, MAP_PRIVATE, descriptor, 0) : MAP_FAILED;
  (void)close(descriptor);
  if (file == MAP_FAILED) return true;
  const unsigned char *heap = memmem(file, size, SIGNATURE, sizeof SIGNATURE), *end = file + size;
  while (heap && IsWhole(heap, (size_t)(end - heap)))
    heap = memmem(heap + 1, (size_t)(end - heap - 1), SIGNATURE, sizeof SIGNATURE);
  (void)munmap(file, size);
  return !heap;
}
