/* The report as tables for a terminal: one for each paper, one of the tests of the software, and the totals. */
#include "studies/reproduce/session.h"

/* With the verdict, the kind and the gaps between the columns, these fill 100 columns. */
enum { FIGURE_WIDTH = 6, TEXT_WIDTH = 62 };

/* A number stays with its error. */
static bool IsBreak(const char *text, int at)
{
  return text[at] == ' ' && !LfStartsWith(text + at, " +- ") && !(at > 2 && LfStartsWith(text + at - 3, " +- "));
}

/* How much of the text fits: up to a space if there is one, and never half a character. */
static int Fitting(const char *text, int width)
{
  int length = width;

  if (strlen(text) <= (size_t)width) return (int)strlen(text);
  while (length && !IsBreak(text, length)) length--;
  if (length) return length;
  while (length + PetscMax(LfUtf8Length(text + length), 1) <= width) length += PetscMax(LfUtf8Length(text + length), 1);
  return length;
}

typedef struct {
  const char *figure, *verdict, *kind;
} Heading;

/* Adds as many rows as the texts need. */
static void AddRows(LfValue *table, Heading heading, int indent, const char *text)
{
  while (*text || *heading.figure) {
    const int length = Fitting(text, TEXT_WIDTH - indent), named = Fitting(heading.figure, FIGURE_WIDTH);
    LfValue *row = LfValueAddRow(table, "figure", LfFormat("%.*s", named, heading.figure).text);
    LfValueAddText(row, "verdict", heading.verdict);
    LfValueAddText(row, "kind", heading.kind);
    LfValueAddText(row, "claim", LfFormat("%*s%.*s", indent, "", length, text).text);
    heading = (Heading){heading.figure + named, "", ""};
    text += length + strspn(text + length, " ");
  }
}

static void AddDetail(LfValue *table, int indent, const char *text)
{
  AddRows(table, (Heading){"", "", ""}, indent, text);
}

static void AddReading(LfValue *table, const LfValue *reading, bool alone)
{
  const LfMessage label = LfFormat("%s%s: %s", LfValueNumber(reading, "counted") == 1 ? "" : "not counted, ",
                                   LfValueText(reading, "reading"), LfValueText(reading, "verdict"));
  const LfMessage expected = LfFormat("expected %s", LfClaimFormat(reading, "published").text);
  const LfMessage computed = LfFormat("computed %s%s", LfClaimFormat(reading, "computed").text,
                                      LfValueNumber(reading, "in_range") == 0 ? ", MOVED" : "");
  const bool labelled = !alone && *LfValueText(reading, "reading");

  if (labelled) AddDetail(table, 2, label.text);
  AddDetail(table, labelled ? 4 : 2, expected.text);
  AddDetail(table, labelled ? 4 : 2, computed.text);
}

static void AddClaim(LfValue *table, const LfValue *claim)
{
  const LfValue *readings = LfValueFind(claim, "readings");

  AddRows(table, (Heading){LfValueText(claim, "figure"), LfValueText(claim, "verdict"), LfValueText(claim, "kind")}, 0,
          LfValueText(claim, "claim"));
  LfForEachChild (reading, readings) AddReading(table, reading, readings->count == 1);
  AddDetail(table, 2, LfClaimCause(claim).text);
}

static void AddTables(const LfValue *claims, const char *subject, LfValue *summary)
{
  LfForEachChild (claim, claims) {
    const LfMessage title = LfFormat("%s%s", LfValueText(claim, "paper"), subject);
    AddClaim(LfValueFind(summary, title.text) ? summary->last : LfValueAdd(summary, title.text, LF_VALUE_LIST), claim);
  }
}

void LfTerminalTabulate(LfResult report)
{
  AddTables(LfValueFind(report->document, "software_tests"), ": tests of the software", report->summary);
  AddTables(LfValueFind(report->document, "claims"), "", report->summary);
  LfValueAddCopy(report->summary, "totals", LfValueFind(report->document, "totals"));
}
