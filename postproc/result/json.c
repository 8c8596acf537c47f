#include "postproc/result/result.h"

static void WriteText(FILE *file, const char *text)
{
  fputc('"', file);
  for (const unsigned char *c = (const unsigned char *)text; *c; c++) {
    if (*c == '"' || *c == '\\')
      fprintf(file, "\\%c", *c);
    else if (*c < ' ')
      fprintf(file, "\\u%04x", *c);
    else
      fputc(*c, file);
  }
  fputc('"', file);
}

static void WriteValue(FILE *file, const LfValue *value, int depth);

/* The document, and its lists of records, get a line for each member; all else stays on one line. */
static void WriteMembers(FILE *file, const LfValue *value, int depth)
{
  const bool record = value->kind == LF_VALUE_RECORD;
  const bool lines = depth == 0 || (!record && value->first && value->first->kind == LF_VALUE_RECORD);

  fputc(record ? '{' : '[', file);
  LfForEachChild (member, value) {
    if (member != value->first) fputs(lines ? "," : ", ", file);
    if (lines) fprintf(file, "\n%*s", 2 * depth + 2, "");
    if (record) WriteText(file, member->key);
    if (record) fputs(": ", file);
    WriteValue(file, member, depth + 1);
  }
  if (lines) fprintf(file, "\n%*s", 2 * depth, "");
  fputc(record ? '}' : ']', file);
}

static void WriteValue(FILE *file, const LfValue *value, int depth)
{
  switch (value->kind) {
  case LF_VALUE_NUMBER: fputs(isnan(value->number) ? "null" : LfFormatExactly(value->number).text, file); break;
  case LF_VALUE_FLAG: fputs(value->number ? "true" : "false", file); break;
  case LF_VALUE_TEXT: WriteText(file, value->text); break;
  default: WriteMembers(file, value, depth);
  }
}

static void WriteDocument(FILE *file, const void *result)
{
  WriteValue(file, ((LfResult)result)->document, 0);
  fputc('\n', file);
}

PetscErrorCode LfResultPrintJSON(LfResult result, FILE *stream)
{
  return LfResultPrint(result, stream, WriteDocument, result);
}
