/* What the report adds up to. */
#include "studies/reproduce/session.h"

enum { NAMED_RUNS = 4, NAMED_CLAIMS = 8 };

static bool Matches(const LfValue *claim, const char *key, const char *text)
{
  return !text || !strcmp(LfValueText(claim, key), text);
}

LfClaimTotals LfTotalsCount(const LfValue *claims, const char *paper, const char *kind)
{
  LfClaimTotals totals = {0};

  LfForEachChild (claim, claims) {
    if (!Matches(claim, "paper", paper) || !Matches(claim, "kind", kind)) continue;
    for (LfClaimVerdict verdict = 0; verdict < LF_CLAIM_VERDICTS; verdict++)
      totals.verdict[verdict] += LfClaimIs(claim, verdict);
    totals.by_reading += LfValueNumber(claim, "depends_on_reading") == 1;
  }
  return totals;
}

static void AddTotals(LfClaimTotals totals, LfValue *record)
{
  static const LfClaimVerdict order[] = {LF_CLAIM_AGREES, LF_CLAIM_DIFFERS, LF_CLAIM_UNDETERMINED};

  for (int i = 0; i < LfLength(order); i++)
    LfValueAddNumber(record, LfClaimVerdictName(order[i]), totals.verdict[order[i]]);
  LfValueAddNumber(record, "depends_on_reading", totals.by_reading);
}

static int CountFailedRuns(LfSession *session)
{
  int count = 0;

  LfForEachChild (figure, LfValueFind(session->report->document, "figures"))
    LfForEachChild (run, LfValueFind(figure, "runs"))
      if (*LfValueText(run, "error") && ++count <= NAMED_RUNS)
        LfWarn(&session->warnings, "the run of %s failed: %s", LfValueText(run, "options_file"),
               LfValueText(run, "error"));
  return count;
}

static bool HasMoved(const LfValue *claim)
{
  return LfValueNumber(claim, "in_range") == 0;
}

static bool Differs(const LfValue *claim)
{
  return LfClaimIs(claim, LF_CLAIM_DIFFERS);
}

/* Counts the faulty items of one of the document's lists, and names them in a warning. */
static int CountFaults(LfSession *session, const char *list, bool (*faulty)(const LfValue *), const char *fault)
{
  LfMessage names = {0};
  int count = 0;

  LfForEachChild (claim, LfValueFind(session->report->document, list))
    if (faulty(claim) && ++count <= NAMED_CLAIMS)
      LfAppendItem(&names, "%s figure %s (%s)", LfValueText(claim, "paper"), LfValueText(claim, "figure"),
                   LfValueText(claim, "name"));
  if (count) LfWarn(&session->warnings, "%s: %s%s", fault, names.text, count > NAMED_CLAIMS ? ", ..." : "");
  return count;
}

void LfTotalsReport(LfSession *session)
{
  LfValue *document = session->report->document;
  const LfValue *claims = LfValueFind(document, "claims");
  const int failed_runs = CountFailedRuns(session);
  int moved = CountFaults(session, "claims", HasMoved, "results outside their recorded ranges");
  moved += CountFaults(session, "software_tests", HasMoved, "tests of the software outside their recorded ranges");
  const int failed_tests = CountFaults(session, "software_tests", Differs, "tests of the software that fail");
  LfValue *totals = LfValueAsDetail(LfValueAdd(document, "totals", LF_VALUE_LIST));
  const char *kinds = LF_CLAIM_KINDS;

  for (LfMessage kind; LfTakeItem(&kinds, &kind);)
    AddTotals(LfTotalsCount(claims, NULL, kind.text), LfValueAddRow(totals, "kind", kind.text));
  AddTotals(LfTotalsCount(claims, NULL, NULL), document);
  LfValueAddNumber(document, "out_of_range", moved);
  LfValueAddNumber(document, "failed_runs", failed_runs);
  LfValueAddNumber(document, "failed_tests", failed_tests);
  LfValueAsDetail(LfValueAddFlag(document, "in_range", !moved && !failed_runs && !failed_tests));
}
