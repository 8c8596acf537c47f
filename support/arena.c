#include "support/system.h"

#include <sys/mman.h>

struct LfArenaBlock {
  _Alignas(max_align_t) struct LfArenaBlock *next;
  size_t mapped; /* the size of a block of pages; 0 for one from the heap */
};

enum { CACHE_LINE = 64, SMALL_BLOCK = 4096 };

static char *AlignUp(char *address, size_t alignment)
{
  return address + (alignment - (uintptr_t)address % alignment) % alignment;
}

void *LfArenaTake(LfArena *arena, size_t count, size_t size)
{
  const size_t bytes = count * size, padding = bytes < SMALL_BLOCK ? 0 : CACHE_LINE;
  struct LfArenaBlock *block = count < PTRDIFF_MAX / 2 / size ? calloc(1, sizeof *block + padding + bytes) : NULL;

  if (!block) {
    arena->exhausted = true;
    return NULL;
  }
  block->next = arena->blocks;
  arena->blocks = block;
  char *memory = padding ? AlignUp((char *)(block + 1), CACHE_LINE) : (char *)(block + 1);
  LfSystemPreferHugePages(memory,
                          bytes); /* first touches of 4 kB pages would cost a factorisation a third of its time */
  return memory;
}

unsigned char *LfArenaTakePages(LfArena *arena, size_t bytes)
{
  const size_t size = sizeof(struct LfArenaBlock) + bytes;
  struct LfArenaBlock *block = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

  if (block == MAP_FAILED) return NULL;
  *block = (struct LfArenaBlock){arena->blocks, size};
  arena->blocks = block;
  return (unsigned char *)(block + 1);
}

bool LfSealPages(unsigned char *pages)
{
  struct LfArenaBlock *block = (struct LfArenaBlock *)pages - 1;
  return !mprotect(block, block->mapped, PROT_READ | PROT_EXEC);
}

char *LfArenaCopy(LfArena *arena, const char *text, size_t length)
{
  char *copy = LfArenaTake(arena, length + 1, 1);
  if (copy) memcpy(copy, text, length);
  return copy;
}

char *LfArenaText(LfArena *arena, const char *text)
{
  return text ? LfArenaCopy(arena, text, strlen(text)) : NULL;
}

PetscErrorCode LfArenaCheck(const LfArena *arena)
{
  PetscCheck(!arena->exhausted, PETSC_COMM_SELF, PETSC_ERR_MEM, "out of memory");
  return PETSC_SUCCESS;
}

void LfArenaRelease(LfArena *arena)
{
  while (arena->blocks) {
    struct LfArenaBlock *next = arena->blocks->next;
    if (arena->blocks->mapped)
      (void)munmap(arena->blocks, arena->blocks->mapped);
    else
      free(arena->blocks);
    arena->blocks = next;
  }
  arena->exhausted = false;
}
