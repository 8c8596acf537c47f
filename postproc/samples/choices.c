#include "postproc/samples/choices.h"

#include "postproc/samples/outcomes.h"

static void WriteRun(FILE *file, const LfValue *swept, const LfValue *run)
{
  const LfValue *time = LfValueFind(run, "choices/rt/0");

  LfForEachChild (target, LfValueFind(run, "choices/target")) {
    if (!time) return;
    LfForEachChild (name, swept) {
      LfCsvWriteCell(file, LfValueFind(LfValueFind(run, "parameters"), name->text));
      fputc(',', file);
    }
    if (target->number == LF_UNDECIDED) fputs("none", file);
    if (target->number >= 0)
      LfCsvWriteCell(file, LfValueFind(LfValueItem(LfValueFind(run, "targets"), (int)target->number), "name"));
    fputc(',', file);
    LfCsvWriteCell(file, time);
    fputc('\n', file);
    time = time->next;
  }
}

static void WriteChoices(FILE *file, const void *content)
{
  const LfValue *document = content, *swept = LfValueFind(document, "sweep");

  LfForEachChild (name, swept) fprintf(file, "%s,", name->text);
  fputs("response,rt\n", file);
  if (!swept) WriteRun(file, NULL, document);
  LfForEachChild (run, LfValueFind(document, "runs")) WriteRun(file, swept, run);
}

PetscErrorCode LfSaveChoices(LfResult result, const char *path)
{
  return LfFileWrite(result->comm, path, WriteChoices, result->document);
}
