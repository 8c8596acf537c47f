#include "studies/sweep/sweep.h"

#include "support/arguments.h"

#include <fnmatch.h>
#include <landflux/version.h>

static const char RELEASE[] = "release of landflux", MODEL_TEXT[] = "model text";

/* Options that say where results go or how they are computed, and those that are compared in another way. The
 patterns are for PETSc's options and a host program's, which the table does not list. */
static bool IsIgnored(const char *option, bool has_model_text)
{
  static const char *const patterns[] = {"-plot*",    "-options_*", "-log_*", "-malloc_*",
                                         "-memory_*", "-*_monitor", "-*_view"};

  for (int i = 0; i < LfLength(patterns); i++)
    if (!fnmatch(patterns[i], option, 0)) return true;
  return LfOptionNamed(option)->neutral || (has_model_text && !strcmp(option, "-model"));
}

static void AddPair(LfValue *list, const char *name, const char *text)
{
  LfValue *pair = LfValueAdd(list, NULL, LF_VALUE_LIST);

  LfValueAddText(pair, NULL, name);
  LfValueAddText(pair, NULL, text);
}

static PetscErrorCode AddOptions(LfValue *options, bool has_model_text)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfArguments all;

  PetscCall(LfArgumentsFromDatabase(&arena, &all));
  for (int i = 0; i < all.count; i++) {
    LfMessage name = LfFormat("%s", all.item[i].name);

    PetscCall(PetscStrtolower(name.text));
    if (!IsIgnored(name.text, has_model_text)) AddPair(options, name.text, all.item[i].text);
  }
  return PETSC_SUCCESS;
}

/* A recording can be too large to read twice, so this takes its length and blocks from all over it. */
static uint64_t FileHash(const char *path)
{
  enum { BLOCKS = 256, BLOCK = 1 << 14 };
  struct stat status;
  char block[BLOCK];
  FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;

  if (!file) return 0;
  uint64_t hash = LfHash(LF_EMPTY_HASH, &status.st_size, sizeof status.st_size);
  const off_t stride = PetscMax(status.st_size / BLOCKS, BLOCK);
  for (off_t at = 0; at < status.st_size && !fseeko(file, at, SEEK_SET); at += stride)
    hash = LfHash(hash, block, fread(block, 1, sizeof block, file));
  (void)fclose(file);
  return hash;
}

static PetscErrorCode AddInputFiles(LfSweep sweep, const LfValue *options, LfValue *identity)
{
  LfForEachChild (option, options) {
    const char *name = LfValueText(option, "0"), *path = LfValueText(option, "1");
    if (strcmp(name, "-data") != 0 && strcmp(name, "-model") != 0 && !LfEndsWith(path, ".h5")) continue;
    uint64_t hash = sweep->rank == 0 ? FileHash(path) : 0;
    PetscCallMPI(MPI_Bcast(&hash, 1, MPI_UINT64_T, 0, sweep->comm));
    LfValueAddText(identity, LfFormat("file for %s", name).text, LfFormat("%016" PRIx64, hash).text);
  }
  return PETSC_SUCCESS;
}

static void AddStudy(LfStudy study, LfValue *identity)
{
  LfModel model = study->model;
  const double mesh[] = {study->tolerance, study->grid[0], study->grid[1], study->grid[2], study->max_grid};

  LfValueAddText(identity, MODEL_TEXT, model->ode.source.text);
  LfValue *settings = LfValueAdd(identity, "setting of the model or the study", LF_VALUE_LIST);
  LfValueAddNumbers(settings, NULL, model->parameters, model->values);
  LfValueAddNumbers(settings, NULL, model->dim, model->noise);
  LfValueAddNumbers(settings, NULL, model->dim, model->lo);
  LfValueAddNumbers(settings, NULL, model->dim, model->hi);
  LfValueAddNumbers(settings, NULL, LfLength(mesh), mesh);
  LfValueAddNumber(settings, NULL, model->stratonovich);
  if (model->refractory > 0) LfValueAddNumber(settings, NULL, model->refractory);
  LfValueAddNumber(settings, NULL, study->radius);
  LfValueAddText(settings, NULL, study->from ? study->from : "");
  LfValueAddText(settings, NULL, study->to ? study->to : "");
  for (int t = 0; t < study->targets; t++) AddPair(settings, study->target[t].name, study->target[t].text);
}

PetscErrorCode LfIdentify(LfSweep sweep)
{
  LfValue *identity = sweep->identity = LfValueAdd(sweep->result->inputs, "identity", LF_VALUE_RECORD);
  LfStudy study = sweep->study;

  LfValueAddText(identity, "command", sweep->command);
  LfValueAddText(identity, RELEASE, LANDFLUX_VERSION);
  LfValue *axes = LfValueAdd(identity, "list of swept values", LF_VALUE_LIST);
  for (const LfAxis *axis = sweep->axis; axis < sweep->axis + sweep->axes; axis++) {
    LfValueAddText(axes, NULL, axis->name);
    LfValueAddNumbers(axes, NULL, sweep->rank == 0 ? axis->count : 0, axis->value);
  }
  LfValue *options = LfValueAdd(identity, "options", LF_VALUE_LIST);
  PetscCall(AddOptions(options, study != NULL));
  PetscCall(AddInputFiles(sweep, options, identity));
  if (study) AddStudy(study, identity);
  return LfArenaCheckAll(sweep->comm, &sweep->result->arena);
}

uint64_t LfIdentityHash(const LfValue *identity)
{
  uint64_t sum = 0;

  LfForEachChild (part, identity)
    if (!part->key || strcmp(part->key, "options") != 0) sum += LfValueHash(LF_EMPTY_HASH, part);
  LfForEachChild (option, LfValueFind(identity, "options")) sum += LfValueHash(LF_EMPTY_HASH, option);
  return sum;
}

/* The first option of a that b lacks, or has with another value; or NULL. */
static const LfValue *ExtraOption(const LfValue *a, const LfValue *b)
{
  LfForEachChild (option, LfValueFind(a, "options")) {
    bool shared = false;
    LfForEachChild (other, LfValueFind(b, "options")) shared |= LfValueHash(1, option) == LfValueHash(1, other);
    if (!shared) return option;
  }
  return NULL;
}

/* "1.2.3" as a number that grows with the release. */
static double Ordinal(const char *release)
{
  double ordinal = 0;
  char *rest = (char *)release;

  for (int part = 0; part < 3; part++, rest += *rest == '.') ordinal = 1e4 * ordinal + (double)strtol(rest, &rest, 10);
  return ordinal;
}

const char *LfEarlierRelease(const LfValue *saved)
{
  const char *release = LfValueText(saved, RELEASE);
  return *release && Ordinal(release) < Ordinal(LANDFLUX_VERSION) ? release : NULL;
}

static bool IsBuiltIn(LfStudy study, const char *name)
{
  for (const LfBuiltinModel *model = LF_BUILTIN_MODELS; study && model->name; model++)
    if (!strcmp(model->name, name)) return !strcmp(name, study->model->ode.source.name);
  return false;
}

/* The text of a built-in model comes with the release, so it is no choice of the user's. */
static bool ComesWithRelease(LfSweep sweep, const char *part, const char *saved_model)
{
  return !strcmp(part, RELEASE) || (!strcmp(part, MODEL_TEXT) && IsBuiltIn(sweep->study, saved_model));
}

LfMessage LfIdentityDifference(LfSweep sweep, const LfValue *saved, const char *saved_model)
{
  const LfValue *present = sweep->identity, *then = ExtraOption(saved, present), *now = ExtraOption(present, saved);
  const char *value = LfValueText(then, "1");

  if (strcmp(LfValueText(saved, "command"), LfValueText(present, "command")) != 0)
    return LfFormat("by the command '%s'", LfValueText(saved, "command"));
  if (then) return LfFormat("with other options: it had %s%s%s", LfValueText(then, "0"), *value ? " " : "", value);
  if (now) return LfFormat("with other options: it had no %s", LfValueText(now, "0"));
  LfForEachChild (part, present) {
    if (!strcmp(part->key, "options") || (LfEarlierRelease(saved) && ComesWithRelease(sweep, part->key, saved_model)))
      continue;
    if (LfValueHash(1, part) != LfValueHash(1, LfValueFind(saved, part->key)))
      return LfFormat("with another %s", part->key);
  }
  return (LfMessage){0};
}
