#include "postproc/result/result.h"

PetscErrorCode LfResultCreate(MPI_Comm comm, LfResult *created)
{
  LfScoped(LfResultDestroy) LfResult result = NULL;

  PetscCall(PetscNew(&result));
  PetscCall(PetscCommDuplicate(comm, &result->comm, NULL));
  result->rank = LfRank(comm);
  result->document = LfValueCreateRoot(&result->arena);
  result->inputs = LfValueCreateRoot(&result->arena);
  result->series = LfValueCreateRoot(&result->arena);
  result->summary = LfValueCreateRoot(&result->arena);
  PetscCall(LfArenaCheck(&result->arena));
  LfMove(created, result);
  return PETSC_SUCCESS;
}

PetscErrorCode LfResultDestroy(LfResult *result)
{
  if (!*result) return PETSC_SUCCESS;
  if ((*result)->snapshots) (*result)->discard_snapshots((*result)->snapshots);
  if ((*result)->recorder) (*result)->destroy_recorder(&(*result)->recorder);
  LfArenaRelease(&(*result)->arena);
  PetscCall(PetscCommDestroy(&(*result)->comm));
  return PetscFree(*result);
}

void LfResultOwnSlab(LfResult result, const LfGrid *grid)
{
  const int last = grid->dim - 1, ranks = LfRanks(result->comm);

  result->grid = *grid;
  result->owned = LfGridBlock(grid);
  result->owned.lo[last] = (int)((int64_t)grid->cells[last] * result->rank / ranks);
  result->owned.hi[last] = (int)((int64_t)grid->cells[last] * (result->rank + 1) / ranks);
}

PetscErrorCode LfResultAddField(LfResult result, const char *name, const char *unit, bool vector, double **data)
{
  LfArena *arena = &result->arena;

  PetscCheck(result->fields < LF_MAX_FIELDS, result->comm, PETSC_ERR_PLIB, "a result has too many fields");
  LfField *field = &result->field[result->fields++];
  *field = (LfField){LfArenaText(arena, name), LfArenaText(arena, unit), vector, NULL};
  *data = field->data =
      LfArenaTake(arena, (size_t)LfBlockSize(&result->owned) * LfFieldComponents(result, field), sizeof(double));
  return LfArenaCheckAll(result->comm, arena);
}

const LfField *LfResultFindField(LfResult result, const char *name)
{
  for (int f = 0; f < result->fields; f++)
    if (!strcmp(result->field[f].name, name)) return &result->field[f];
  return NULL;
}

/* The fields of a projection lie along axes of its own. */
const char *LfResultVariable(LfResult result, int axis)
{
  const LfValue *projected = LfValueFind(result->document, "projection/axes");
  return LfValueText(LfValueItem(projected ? projected : LfValueFind(result->document, "variables"), axis), "");
}

const char *LfResultUnit(LfResult result, const char *name)
{
  return LfValueText(LfValueFind(result->document, "units"), name);
}

void LfResultAddTime(LfResult result, double time)
{
  if (!LfValueFind(result->series, "t")) {
    LfValueAsDetail(LfValueAdd(result->document, "times", LF_VALUE_LIST));
    LfValueAdd(result->series, "t", LF_VALUE_LIST);
  }
  LfValueAddNumber((LfValue *)LfValueFind(result->document, "times"), NULL, time);
  LfValueAddNumber((LfValue *)LfValueFind(result->series, "t"), NULL, time);
}

void LfResultAddCourse(LfResult result, LfValue *record, const char *key, const char *heading, int times,
                       const LfEstimate *course)
{
  LfValueAsDetail(LfValueAddEstimates(record, key, times, course));
  LfValueAddEstimates(result->series, heading, times, course);
}

void LfResultAddMoments(LfResult result, int times, int dim, LfMomentAt moment, const void *context)
{
  static const char *const keys[] = {"mean", "mean_error", "covariance", "covariance_error"};

  for (int i = 0; i < LfLength(keys); i++) {
    LfValue *course = LfValueAsDetail(LfValueAdd(result->document, keys[i], LF_VALUE_LIST));
    const bool matrix = i >= 2, errors = i % 2;
    for (int k = 0; k < times; k++) {
      LfValue *rows = matrix ? LfValueAdd(course, NULL, LF_VALUE_LIST) : course;
      for (int a = 0; a < (matrix ? dim : 1); a++) {
        LfValue *row = LfValueAdd(rows, NULL, LF_VALUE_LIST);
        for (int b = 0; b < dim; b++) {
          const LfEstimate entry = moment(context, k, matrix ? a : LF_MEAN, b);
          LfValueAddNumber(row, NULL, errors ? entry.error : entry.value);
        }
      }
    }
  }
}

bool LfMissesTolerance(const LfValue *document)
{
  if (LfValueNumber(document, "converged") != 0) return false;
  LfForEachChild (run, LfValueFind(document, "runs"))
    if (LfMissesTolerance(run)) return true;
  return LfValueFind(document, "tol") || LfValueFind(document, "error");
}

void LfResultVouch(LfResult result, bool trusted)
{
  LfValueAsDetail(LfValueAddFlag(result->document, "converged", trusted));
}

PetscErrorCode LfResultPrint(LfResult result, FILE *stream, LfWriter writer, const void *content)
{
  LF_IN_C_LOCALE;
  LfMessage problem = {0};

  if (result->rank == 0) {
    writer(stream, content);
    if (fflush(stream) || ferror(stream)) LfAppend(&problem, "cannot print the result: %s", strerror(errno));
  }
  return LfFailTogether(result->comm, PETSC_ERR_FILE_WRITE, problem.text);
}

static PetscErrorCode Find(LfResult result, const char *path, LfValueKind kind, const LfValue **value)
{
  static const char *const kinds[] = {[LF_VALUE_NUMBER] = "number", [LF_VALUE_TEXT] = "text", [LF_VALUE_LIST] = "list"};

  *value = LfValueFind(result->document, path);
  PetscCheck(*value && ((*value)->kind == LF_VALUE_FLAG ? LF_VALUE_NUMBER : (*value)->kind) == kind, PETSC_COMM_SELF,
             PETSC_ERR_ARG_WRONG, "the result has no %s at '%s'", kinds[kind], path);
  return PETSC_SUCCESS;
}

PetscErrorCode LfResultGetReal(LfResult result, const char *path, PetscReal *value)
{
  const LfValue *found;

  PetscCall(Find(result, path, LF_VALUE_NUMBER, &found));
  *value = found->number;
  return PETSC_SUCCESS;
}

PetscErrorCode LfResultGetText(LfResult result, const char *path, const char **text)
{
  const LfValue *found;

  PetscCall(Find(result, path, LF_VALUE_TEXT, &found));
  *text = found->text;
  return PETSC_SUCCESS;
}

PetscErrorCode LfResultGetCount(LfResult result, const char *path, PetscInt *count)
{
  const LfValue *found;

  PetscCall(Find(result, path, LF_VALUE_LIST, &found));
  *count = found->count;
  return PETSC_SUCCESS;
}
