#include "studies/reproduce/claim.h"

/* A line `check` or `variant`, while it is read. */
typedef struct {
  const LfScope *scope;
  const LfPaperLine *line;
  const char *at;
  LfValue *record;
  LfNumbers computed;
  LfClaimVerdict verdict;
} Reading;

/* One number is not put in a list. */
static void AddNumbers(LfValue *record, const char *key, LfNumbers numbers)
{
  LfEstimate *estimates = LfArenaTake(record->arena, (size_t)numbers.count + 1, sizeof *estimates);

  if (!estimates) return;
  estimates[0] = LF_UNKNOWN;
  for (int i = 0; i < numbers.count; i++)
    estimates[i] = (LfEstimate){numbers.item[i].value, LfNumberMargin(numbers.item[i], 1)};
  if (numbers.count > 1)
    LfValueAddEstimates(record, key, numbers.count, estimates);
  else
    LfValueAddEstimate(record, key, estimates[0]);
}

static const char *TakeShape(Reading *reading)
{
  static const char *const shapes[] = {"rises", "falls", "peaks", "dips"};

  for (int i = 0; i < LfLength(shapes); i++)
    if (LfFormulaAccept(&reading->at, LfFormat("%s ", shapes[i]).text)) return shapes[i];
  return NULL;
}

/* "> Y", "< Y" or "= Y", which "against Z" may follow. */
static PetscErrorCode Compare(Reading *reading)
{
  const LfScope *scope = reading->scope;
  const char relation[] = {*reading->at, '\0'};
  LfNumbers expected, alternative;

  LfEntryRequire(*relation && strchr("=<>", *relation), scope->comm, reading->line, "expected =, < or > at '%.20s'",
                 reading->at);
  reading->at++;
  PetscCall(LfFormulaRead(scope, reading->line, &reading->at, &expected));
  AddNumbers(reading->record, "published", expected);
  LfValueAddText(reading->record, "relation", relation);
  reading->verdict = LfJudgeRelation(*relation, reading->computed, expected);
  if (!LfFormulaAccept(&reading->at, "against ")) return PETSC_SUCCESS;
  LfEntryRequire(*relation == '=', scope->comm, reading->line, "'against' goes with =, not with %s", relation);
  PetscCall(LfFormulaRead(scope, reading->line, &reading->at, &alternative));
  AddNumbers(reading->record, "alternative", alternative);
  if (reading->verdict == LF_CLAIM_AGREES && !LfHasPower(reading->computed, expected, alternative))
    reading->verdict = LF_CLAIM_UNDETERMINED;
  return PETSC_SUCCESS;
}

/* "rises X" and its like, or X and a comparison; and then perhaps "; LABEL". */
static PetscErrorCode Evaluate(Reading *reading)
{
  const LfScope *scope = reading->scope;
  const char *text = reading->at, *shape = TakeShape(reading);

  PetscCall(LfFormulaRead(scope, reading->line, &reading->at, &reading->computed));
  if (shape) {
    LfValueAddText(reading->record, "published", shape);
    reading->verdict = LfJudgeShape(scope->arena, shape, reading->computed);
  } else {
    PetscCall(Compare(reading));
  }
  size_t length = reading->at - text;
  while (length && text[length - 1] == ' ') length--;
  LfValueAddText(reading->record, "check", LfArenaCopy(scope->arena, text, length));
  LfEntryRequire(LfFormulaAccept(&reading->at, ";") || !*reading->at, scope->comm, reading->line, "unexpected '%.20s'",
                 reading->at);
  LfValueAddText(reading->record, "reading", reading->at);
  return PETSC_SUCCESS;
}

/* The first reading's ranges are recorded under the claim's name, and the later ones' under NAME/2, NAME/3, ... */
static PetscErrorCode AddReading(const LfScope *scope, const LfPaperLine *line, const char *mode, LfValue *readings)
{
  const bool first = !readings->count, counted = !strcmp(line->keyword, "check");
  const LfMessage id = LfFormat(first ? "%s" : "%s/%d", line->parent->name, readings->count + 1);
  Reading reading = {scope, line, line->text, .record = LfValueAddRow(readings, "id", id.text)};

  LfEntryRequire(counted || !first, scope->comm, line, "%s", "a 'variant' comes after the claim's first 'check'");
  PetscCall(Evaluate(&reading));
  LfEntryRequire(first || *reading.at, scope->comm, line, "%s",
                 "a further 'check' or a 'variant' ends with '; LABEL', which says how it reads the claim");
  AddNumbers(reading.record, "computed", reading.computed);
  LfValueAddText(reading.record, "verdict", LfClaimVerdictName(reading.verdict));
  LfValueAddFlag(reading.record, "counted", counted);
  return LfRangesCompare(scope, mode, reading.computed, reading.record);
}

/* No reading is preferred, so a claim agrees or differs only if all of them do. */
static void AddVerdict(const LfValue *readings, LfValue *record)
{
  bool has[LF_CLAIM_VERDICTS] = {false};

  LfForEachChild (reading, readings)
    for (LfClaimVerdict verdict = 0; verdict < LF_CLAIM_VERDICTS; verdict++)
      has[verdict] |= LfValueNumber(reading, "counted") == 1 && LfClaimIs(reading, verdict);
  const bool unanimous = !has[LF_CLAIM_UNDETERMINED] && has[LF_CLAIM_AGREES] != has[LF_CLAIM_DIFFERS];
  LfValueAddText(record, "verdict",
                 LfClaimVerdictName(!unanimous             ? LF_CLAIM_UNDETERMINED
                                    : has[LF_CLAIM_AGREES] ? LF_CLAIM_AGREES
                                                           : LF_CLAIM_DIFFERS));
  LfValueAddFlag(record, "depends_on_reading", has[LF_CLAIM_AGREES] && has[LF_CLAIM_DIFFERS]);
}

static void AddInRange(const LfValue *readings, LfValue *record)
{
  double least = NAN;

  LfForEachChild (reading, readings) least = fmin(least, LfValueNumber(reading, "in_range"));
  if (isnan(least))
    LfValueAddNumber(record, "in_range", NAN);
  else
    LfValueAddFlag(record, "in_range", least == 1);
}

/* A claim shows the numbers of its first reading as its own. */
static void AddFirstReading(const LfValue *readings, LfValue *record)
{
  LfForEachChild (member, readings->first)
    if (!LfListHas("id,counted,verdict,in_range", member->key)) LfValueAddCopy(record, member->key, member);
  if (readings->first) return;
  LfValueAddText(record, "published", NULL);
  AddNumbers(record, "computed", (LfNumbers){0});
  LfValueAddText(record, "check", NULL);
  LfValueAdd(record, "margins", LF_VALUE_LIST);
  LfValueAdd(record, "recorded", LF_VALUE_LIST);
}

static PetscErrorCode Describe(const LfScope *scope, const LfPaperLine *claim, LfValue *record)
{
  const LfPaperLine *reason = LfEntryFrom(claim->first, "untested"), *cause = LfEntryFrom(claim->first, "cause");
  const LfPaperLine *note = reason ? reason : LfEntryFrom(claim->first, "note");

  LfEntryRequire(!LfEntryFrom(claim->first, "check") != !reason, scope->comm, claim,
                 "'%s' needs one 'check' or more, or else 'untested'", claim->name);
  LfEntryRequire(!cause || (LfListHas("known,unknown", cause->name) && *cause->text), scope->comm, cause, "%s",
                 "'cause' takes 'known' or 'unknown', and then a text");
  LfValueAddText(record, "figure", scope->figure->name);
  LfValueAddText(record, "name", claim->name);
  LfValueAddText(record, "kind", claim->keyword);
  LfValueAddText(record, "claim", claim->text);
  LfValueAddText(record, "source", LfEntrySetting(claim, "source"));
  LfValueAddText(record, "note", note ? note->text : "");
  LfValueAddText(record, "cause", cause ? cause->text : "");
  LfValueAddFlag(record, "cause_known", cause && !strcmp(cause->name, "known"));
  return PETSC_SUCCESS;
}

PetscErrorCode LfClaimJudge(const LfScope *scope, const LfPaperLine *claim, const char *mode, LfValue *claims)
{
  LfValue *record = LfValueAddRow(claims, "paper", scope->figure->parent->name);

  PetscCall(Describe(scope, claim, record));
  LfValue *readings = LfValueAdd(record, "readings", LF_VALUE_LIST);
  if (!readings) return PETSC_ERR_MEM;
  for (const LfPaperLine *line = claim->first; line; line = line->next)
    if (LfListHas("check,variant", line->keyword)) PetscCall(AddReading(scope, line, mode, readings));
  AddFirstReading(readings, record);
  AddVerdict(readings, record);
  AddInRange(readings, record);
  return PETSC_SUCCESS;
}
