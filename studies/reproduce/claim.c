#include "studies/reproduce/formula.h"

#include "postproc/result/result.h"

/* In standard errors: the gap that tells two numbers apart, and the one at which a value is refuted. */
static const double RESOLVED = 3, REFUTED = 4;
/* An error above this share of the largest expected value is too large to confirm anything. */
static const double VAGUE = 0.25;

/* Of several parts, the worst counts. */
typedef enum { AGREES, UNDETERMINED, DIFFERS } Verdict;

static Verdict Worse(Verdict a, Verdict b)
{
  return a > b ? a : b;
}

static Verdict Exceeds(LfNumber a, LfNumber b)
{
  const LfNumber gap = LfNumberCombine(a, '-', b);
  const double margin = LfNumberMargin(gap, RESOLVED);
  return gap.value > margin ? AGREES : gap.value <= -margin ? DIFFERS : UNDETERMINED;
}

/* From item `from` to item `to`, in either direction: the end is above the start, and nothing is below an earlier item.
   Steps that are lost in the errors do not count against it. */
static Verdict Climbs(LfNumbers x, int from, int to)
{
  const int step = to > from ? 1 : -1;
  Verdict verdict = from == to ? UNDETERMINED : Exceeds(x.item[to], x.item[from]);

  for (int i = from; i != to; i += step)
    for (int k = i + step; k != to + step; k += step) {
      if (isnan(x.item[k].value)) verdict = Worse(verdict, UNDETERMINED);
      if (Exceeds(x.item[i], x.item[k]) == AGREES) return DIFFERS;
    }
  return verdict;
}

/* The best case for a top somewhere between the ends. */
static Verdict Peaks(LfNumbers x)
{
  Verdict best = x.count < 3 ? UNDETERMINED : DIFFERS;

  for (int top = 1; top < x.count - 1; top++) {
    const Verdict verdict = Worse(Climbs(x, 0, top), Climbs(x, x.count - 1, top));
    if (verdict < best) best = verdict;
  }
  return best;
}

static Verdict JudgeShape(LfArena *arena, const char *shape, LfNumbers x)
{
  if (!x.count) return UNDETERMINED;
  if (LfListHas("falls,dips", shape)) x = LfNumbersCombine(arena, x, '*', (LfNumbers){1, &(LfNumber){.value = -1}});
  return LfListHas("rises,falls", shape) ? Climbs(x, 0, x.count - 1) : Peaks(x);
}

static Verdict Equals(LfNumber computed, LfNumber expected, double scale)
{
  const LfNumber gap = LfNumberCombine(computed, '-', expected);

  if (fabs(gap.value) > LfNumberMargin(gap, REFUTED)) return DIFFERS;
  return fabs(gap.value) <= LfNumberMargin(gap, RESOLVED) && LfNumberMargin(computed, 1) <= VAGUE * scale
             ? AGREES
             : UNDETERMINED;
}

static Verdict JudgeRelation(char relation, LfNumbers computed, LfNumbers expected)
{
  Verdict verdict = computed.count ? AGREES : UNDETERMINED;
  double scale = 0;

  for (int i = 0; i < expected.count; i++) scale = fmax(scale, fabs(expected.item[i].value) + expected.item[i].bound);
  if (expected.count > 1 && computed.count != expected.count) return UNDETERMINED;
  for (int i = 0; i < computed.count; i++) {
    const LfNumber x = computed.item[i], y = LfNumbersAt(expected, i);
    verdict = Worse(verdict, relation == '=' ? Equals(x, y, scale) : relation == '>' ? Exceeds(x, y) : Exceeds(y, x));
  }
  return verdict;
}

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

/* "rises X" and its like, or "X = Y", "X > Y" or "X < Y". */
static PetscErrorCode Check(const LfScope *scope, const LfPaperLine *check, LfValue *record, LfNumbers *computed,
                            Verdict *verdict)
{
  static const char *const shapes[] = {"rises", "falls", "peaks", "dips"};
  const char *text = check->text, *shape = NULL;
  LfNumbers expected;

  for (int i = 0; i < LfLength(shapes) && !shape; i++)
    if (LfStartsWith(text, shapes[i]) && text[strlen(shapes[i])] == ' ') {
      shape = shapes[i];
      text += strlen(shape);
    }
  PetscCall(LfFormulaRead(scope, check, &text, computed));
  if (shape) {
    LfValueAddText(record, "published", shape);
    *verdict = JudgeShape(scope->arena, shape, *computed);
  } else {
    const char relation[] = {*text, '\0'};
    LfEntryRequire(*text && strchr("=<>", *text), scope->comm, check, "expected =, < or > at '%.20s'", text);
    text++;
    PetscCall(LfFormulaRead(scope, check, &text, &expected));
    AddNumbers(record, "published", expected);
    LfValueAddText(record, "relation", relation);
    *verdict = JudgeRelation(*relation, *computed, expected);
  }
  LfEntryRequire(!*text, scope->comm, check, "unexpected '%.20s'", text);
  return PETSC_SUCCESS;
}

/* The ranges in "recorded FIGURE CLAIM MODE low:high ...", or NULL. */
static const char *FindRanges(const LfPaperLine *claim, const char *mode, const LfPaperLine **line)
{
  const LfPaperLine *figure = claim->parent;

  LfMessage start = LfFormat("%s %s ", claim->name, mode);
  LfForEachEntry (entry, figure->parent, "recorded") {
    *line = entry;
    if (!strcmp(entry->name, figure->name) && LfStartsWith(entry->text, start.text))
      return entry->text + strlen(start.text);
  }
  return NULL;
}

/* A range of "-" stands for a number that was unknown, and may be anything. */
static PetscErrorCode CompareWithRecord(const LfScope *scope, const LfPaperLine *claim, const char *mode,
                                        LfNumbers computed, LfValue *record)
{
  const LfPaperLine *line = NULL;
  const char *text = FindRanges(claim, mode, &line);
  LfValue *ranges = LfValueAdd(record, "recorded", LF_VALUE_LIST);
  bool inside = true;
  int count = 0;

  for (size_t length; text && *text; text += length + strspn(text + length, " "), count++) {
    const size_t colon = strcspn(text, ":");
    const double value = LfNumbersAt(computed, count).value;
    double range[] = {NAN, NAN};
    length = strcspn(text, " ");
    const bool any = length == 1 && *text == '-';
    LfEntryRequire(any || (colon < length && LfParseNumber(text, colon, range) &&
                           LfParseNumber(text + colon + 1, length - colon - 1, range + 1)),
                   scope->comm, line, "'%.*s' is not low:high", (int)length, text);
    LfValueAddNumbers(ranges, NULL, 2, range);
    inside &= any || (value >= range[0] && value <= range[1]);
  }
  if (count)
    LfValueAddFlag(record, "in_range", inside && count == computed.count);
  else
    LfValueAddNumber(record, "in_range", NAN);
  return PETSC_SUCCESS;
}

PetscErrorCode LfClaimJudge(const LfScope *scope, const LfPaperLine *claim, const char *mode, LfValue *claims)
{
  static const char *const verdicts[] = {[AGREES] = "agrees", [UNDETERMINED] = "undetermined", [DIFFERS] = "differs"};
  const LfPaperLine *check = LfEntryFrom(claim->first, "check"), *reason = LfEntryFrom(claim->first, "untested");
  const LfPaperLine *note = reason ? reason : LfEntryFrom(claim->first, "note");
  LfValue *record = LfValueAddRow(claims, "paper", scope->figure->parent->name);
  LfNumbers computed = {0};
  Verdict verdict = UNDETERMINED;

  LfEntryRequire(!check != !reason && !(check && LfEntryFrom(check->next, "check")), scope->comm, claim,
                 "'%s' needs one 'check', or else 'untested'", claim->name);
  if (!record) return PETSC_ERR_MEM;
  LfValueAddText(record, "figure", scope->figure->name);
  LfValueAddText(record, "name", claim->name);
  LfValueAddText(record, "kind", claim->keyword);
  LfValueAddText(record, "claim", claim->text);
  if (check) PetscCall(Check(scope, check, record, &computed, &verdict));
  if (!check) LfValueAddText(record, "published", NULL);
  AddNumbers(record, "computed", computed);
  LfValueAddText(record, "verdict", verdicts[verdict]);
  LfValueAddText(record, "check", check ? check->text : NULL);
  LfValueAddText(record, "note", note ? note->text : "");
  LfValue *margins = LfValueAdd(record, "margins", LF_VALUE_LIST);
  for (int i = 0; i < computed.count; i++) LfValueAddNumber(margins, NULL, LfNumberMargin(computed.item[i], RESOLVED));
  return CompareWithRecord(scope, claim, mode, computed, record);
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

LfMessage LfClaimFormat(const LfValue *claim, const char *key, int most)
{
  const LfValue *value = LfValueFind(claim, key), *error = LfValueErrorOf(value);
  const char *relation = strcmp(key, "published") ? "" : LfValueText(claim, "relation");
  LfMessage text = {0};

  if (*relation && most <= LF_FEW_NUMBERS) error = NULL;
  if (LfListHas("<,>", relation)) LfAppend(&text, "%s ", relation);
  if (value->kind == LF_VALUE_TEXT) LfAppend(&text, "%s", value->text);
  if (value->kind == LF_VALUE_NUMBER) AppendNumber(&text, value, error);
  for (int i = 0; i < value->count; i++) {
    if (value->count > most && i > 0 && i < value->count - 1) continue;
    if (i) LfAppend(&text, value->count > most ? " ... " : ", ");
    AppendNumber(&text, LfValueItem(value, i), LfValueItem(error, i));
  }
  return text;
}
