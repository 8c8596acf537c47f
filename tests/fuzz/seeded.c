/* Drives a fuzzer without libFuzzer, and the same way each time: seeded.c RUNS FILE... tries so many changed copies of
   the files. Any compiler can build it, so it runs with the tests. */
#include "tests/fuzz/fuzz.h"

enum { LONGEST = 1 << 14, MOST_EDITS = 6, LONGEST_EDIT = 24 };

typedef struct {
  char bytes[LONGEST];
  size_t size;
} Input;

static size_t Below(size_t limit)
{
  static unsigned short state[3] = {1, 2, 3};
  return limit ? (size_t)nrand48(state) % limit : 0;
}

static void Read(const char *path, Input *input)
{
  FILE *file = fopen(path, "rb");

  if (!file) abort();
  input->size = fread(input->bytes, 1, LONGEST / 2, file);
  (void)fclose(file);
}

static void Replace(Input *input, size_t at, size_t removed, const char *bytes, size_t size)
{
  removed = PetscMin(removed, input->size - at);
  memmove(input->bytes + at + size, input->bytes + at + removed, input->size - at - removed);
  memcpy(input->bytes + at, bytes, size);
  input->size += size - removed;
}

/* Half of the edits go to the first lines, where a file says the most. */
static void Edit(Input *input, const Input *other)
{
  static const char marks[] = "\"'\n\r\t ,;|#%-.:=[]{}()&*0e\\";
  const size_t at = Below(Below(2) ? input->size : PetscMin(input->size, 80)), from = Below(other->size);
  const size_t length = Below(LONGEST_EDIT);

  switch (Below(5)) {
  case 0: Replace(input, at, 1, &(char){(char)Below(256)}, 1); break;
  case 1: Replace(input, at, Below(2), &marks[Below(sizeof marks - 1)], 1); break;
  case 2: Replace(input, at, length, "", 0); break;
  case 3: Replace(input, at, 0, other->bytes + from, PetscMin(length, other->size - from)); break;
  default: input->size = Below(4) ? input->size : at;
  }
}

int main(int argc, char **argv)
{
  static Input input, other;
  const int files = argc - 2;

  if (files < 1) return EXIT_FAILURE;
  (void)LLVMFuzzerInitialize(&argc, &argv);
  for (long run = 0, runs = strtol(argv[1], NULL, 10); run < runs; run++) {
    Read(argv[2 + run % files], &input);
    Read(argv[2 + Below((size_t)files)], &other);
    for (size_t edits = run < files ? 0 : 1 + Below(MOST_EDITS); edits; edits--) Edit(&input, &other);
    (void)LLVMFuzzerTestOneInput((const uint8_t *)input.bytes, input.size);
  }
  return PetscFinalize() ? EXIT_FAILURE : EXIT_SUCCESS;
}
