#include "studies/reproduce/verdict.h"

#include "support/text.h"

/* An error above this share of the largest expected value is too large to confirm anything. */
static const double VAGUE = 0.25;

const char *LfClaimVerdictName(LfClaimVerdict verdict)
{
  return verdict == LF_CLAIM_AGREES ? "agrees" : verdict == LF_CLAIM_DIFFERS ? "differs" : "undetermined";
}

/* Of several parts, the worst counts. */
static LfClaimVerdict Worse(LfClaimVerdict a, LfClaimVerdict b)
{
  return a > b ? a : b;
}

static LfClaimVerdict Exceeds(LfNumber a, LfNumber b)
{
  const LfNumber gap = LfNumberCombine(a, '-', b);
  const double margin = LfNumberMargin(gap, LF_RESOLVED);
  return gap.value > margin ? LF_CLAIM_AGREES : gap.value <= -margin ? LF_CLAIM_DIFFERS : LF_CLAIM_UNDETERMINED;
}

/* From item `from` to item `to`, in either direction: the end is above the start, and nothing is below an earlier item.
   Steps that are lost in the errors do not count against it. */
static LfClaimVerdict Climbs(LfNumbers x, int from, int to)
{
  const int step = to > from ? 1 : -1;
  LfClaimVerdict verdict = from == to ? LF_CLAIM_UNDETERMINED : Exceeds(x.item[to], x.item[from]);

  for (int i = from; i != to; i += step)
    for (int k = i + step; k != to + step; k += step) {
      if (isnan(x.item[k].value)) verdict = Worse(verdict, LF_CLAIM_UNDETERMINED);
      if (Exceeds(x.item[i], x.item[k]) == LF_CLAIM_AGREES) return LF_CLAIM_DIFFERS;
    }
  return verdict;
}

/* The best case for a top somewhere between the ends. */
static LfClaimVerdict Peaks(LfNumbers x)
{
  LfClaimVerdict best = x.count < 3 ? LF_CLAIM_UNDETERMINED : LF_CLAIM_DIFFERS;

  for (int top = 1; top < x.count - 1; top++) {
    const LfClaimVerdict verdict = Worse(Climbs(x, 0, top), Climbs(x, x.count - 1, top));
    if (verdict < best) best = verdict;
  }
  return best;
}

LfClaimVerdict LfJudgeShape(LfArena *arena, const char *shape, LfNumbers x)
{
  if (!x.count) return LF_CLAIM_UNDETERMINED;
  if (LfListHas("falls,dips", shape)) x = LfNumbersCombine(arena, x, '*', (LfNumbers){1, &(LfNumber){.value = -1}});
  return LfListHas("rises,falls", shape) ? Climbs(x, 0, x.count - 1) : Peaks(x);
}

static LfClaimVerdict Equals(LfNumber computed, LfNumber expected, double scale)
{
  const LfNumber gap = LfNumberCombine(computed, '-', expected);

  if (fabs(gap.value) > LfNumberMargin(gap, LF_REFUTED)) return LF_CLAIM_DIFFERS;
  return fabs(gap.value) <= LfNumberMargin(gap, LF_RESOLVED) && LfNumberMargin(computed, 1) <= VAGUE * scale
             ? LF_CLAIM_AGREES
             : LF_CLAIM_UNDETERMINED;
}

LfClaimVerdict LfJudgeRelation(char relation, LfNumbers computed, LfNumbers expected)
{
  LfClaimVerdict verdict = computed.count ? LF_CLAIM_AGREES : LF_CLAIM_UNDETERMINED;
  double scale = 0;

  for (int i = 0; i < expected.count; i++) scale = fmax(scale, fabs(expected.item[i].value) + expected.item[i].bound);
  if (expected.count > 1 && computed.count != expected.count) return LF_CLAIM_UNDETERMINED;
  for (int i = 0; i < computed.count; i++) {
    const LfNumber x = computed.item[i], y = LfNumbersAt(expected, i);
    verdict = Worse(verdict, relation == '=' ? Equals(x, y, scale) : relation == '>' ? Exceeds(x, y) : Exceeds(y, x));
  }
  return verdict;
}

/* The alternative, measured as well as this, would have been refuted; and what was measured is not the alternative. */
static bool Discriminates(LfNumber computed, LfNumber expected, LfNumber alternative)
{
  const LfNumber as_if = {.value = alternative.value, .bound = computed.bound, .sigma = computed.sigma};

  return Equals(as_if, expected, 0) == LF_CLAIM_DIFFERS &&
         (Exceeds(computed, alternative) == LF_CLAIM_AGREES || Exceeds(alternative, computed) == LF_CLAIM_AGREES);
}

bool LfHasPower(LfNumbers computed, LfNumbers expected, LfNumbers alternative)
{
  for (int i = 0; i < computed.count; i++)
    if (Discriminates(computed.item[i], LfNumbersAt(expected, i), LfNumbersAt(alternative, i))) return true;
  return false;
}
