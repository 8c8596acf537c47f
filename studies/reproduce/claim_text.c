#include "studies/reproduce/claim.h"

#include "postproc/result/result.h"

enum { MOST_SHOWN = 24 };

bool LfClaimIs(const LfValue *claim, LfClaimVerdict verdict)
{
  return !strcmp(LfValueText(claim, "verdict"), LfClaimVerdictName(verdict));
}

/* An error beyond the sixth digit is left out. */
static void AppendNumber(LfMessage *text, const LfValue *value, const LfValue *error)
{
  if (isnan(value->number))
    LfAppend(text, "-");
  else if (!error || !(error->number > 1e-6 * fabs(value->number)))
    LfAppend(text, "%.6g", value->number);
  else
    LfAppendEstimate(text, value->number, error->number);
}

LfMessage LfClaimFormat(const LfValue *reading, const char *key)
{
  const LfValue *value = LfValueFind(reading, key), *error = value ? LfValueErrorOf(value) : NULL;
  const char *relation = strcmp(key, "published") ? "" : LfValueText(reading, "relation");
  LfMessage text = {0};

  if (!value) return text;
  if (LfListHas("<,>", relation)) LfAppend(&text, "%s ", relation);
  if (value->kind == LF_VALUE_TEXT) LfAppend(&text, "%s", value->text);
  if (value->kind == LF_VALUE_NUMBER) AppendNumber(&text, value, error);
  for (int i = 0; i < value->count; i++) {
    if (value->count > MOST_SHOWN && i > 0 && i < value->count - 1) continue;
    if (i) LfAppend(&text, value->count > MOST_SHOWN ? " ... " : ", ");
    AppendNumber(&text, LfValueItem(value, i), LfValueItem(error, i));
  }
  return text;
}

/* The cause in a paper's file explains the recorded numbers, and no others. */
LfMessage LfClaimCause(const LfValue *claim)
{
  const char *cause = LfValueText(claim, "cause");

  if (!LfClaimIs(claim, LF_CLAIM_DIFFERS) && LfValueNumber(claim, "depends_on_reading") != 1) return (LfMessage){0};
  if (LfValueNumber(claim, "in_range") == 0) return LfFormat("Cause unknown. The result has left its recorded range.");
  if (LfValueNumber(claim, "cause_known") == 1) return LfFormat("Cause known. %s", cause);
  return LfFormat("Cause unknown.%s%s", *cause ? " " : "", cause);
}
