/* The report as one web page, which needs nothing but the files beside it. */
#include "studies/reproduce/session.h"

static const char HEAD[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>landflux "
    "reproduce</title>\n<style>\n"
    "body { font: 15px/1.45 sans-serif; max-width: 78em; margin: 1em auto; padding: 0 1em; color: #222 }\n"
    "img { max-width: 100% } h2 { margin-top: 2.5em; border-bottom: 2px solid #444 } h3 { margin-top: 2em }\n"
    "table { border-collapse: collapse; width: 100% } small { display: block; color: #555 }\n"
    "th, td { text-align: left; vertical-align: top; padding: .35em .6em; border-bottom: 1px solid #ddd }\n"
    ".agrees { background: #dcefe4 } .differs { background: #fbe0d0 } .undetermined { background: #eee }\n"
    "h1 { font-size: 1.5em; margin: 0 } h4 { margin: .8em 0 0 } p { margin: .5em 0 }\n"
    ".brief { font-size: 13px; line-height: 1.25 } .brief th, .brief td { padding: .15em .6em }\n"
    ".brief a { white-space: nowrap } .variant { color: #666; font-style: italic }\n"
    ".alert { color: #a00; font-weight: bold }\n</style>\n</head>\n<body>\n";

static const char LEGEND[] =
    "<h4>How to read this page</h4>\n<p>Every picture is landflux's own, and nothing is read off the papers' plots. An "
    "error after +- is the bound of a mesh, or one standard error of trials. A value agrees only if the test could "
    "have "
    "told it from the alternative that is shown with it, or else from zero. Where a text can be read in several ways, "
    "each "
    "is computed, and the claim agrees or differs only if all of them do. Rows in italics depart from the text, and "
    "are "
    "not counted. Nor are the tests of the software, which cannot fail for the paper's sake.</p>\n";

static const struct {
  const char *kind, *meaning;
} KINDS[] = {
    {"printed", "a number in a paper's text"},
    {"trend", "a statement of a paper, without a number"},
    {"reference", "an independent solver's value: it tests landflux, and not a paper"},
};

static void WriteEscaped(FILE *file, const char *text)
{
  for (; *text; text++)
    if (strchr("&<>\"'", *text))
      fprintf(file, "&#%d;", *text);
    else
      fputc(*text, file);
}

/* Writes nothing for an empty text. */
static void Wrap(FILE *file, const char *before, const char *text, const char *after)
{
  if (!*text) return;
  fputs(before, file);
  WriteEscaped(file, text);
  fputs(after, file);
}

static bool Shares(const LfValue *a, const LfValue *b, const char *key)
{
  return !strcmp(LfValueText(a, key), LfValueText(b, key));
}

static void WriteVerdict(FILE *file, const LfValue *record, int rows)
{
  const char *verdict = LfValueText(record, "verdict");

  fprintf(file, "<td rowspan=\"%d\" class=\"%s\">%s%s</td>", rows, verdict, verdict,
          LfValueNumber(record, "depends_on_reading") == 1 ? "<small>depends on the reading</small>" : "");
}

/* The cells of what is expected and what is computed. */
static void WriteReading(FILE *file, const LfValue *claim, const LfValue *reading)
{
  const bool counted = LfValueNumber(reading, "counted") != 0, several = LfValueFind(claim, "readings/1");

  fputs(counted ? "<td>" : "<td class=\"variant\">", file);
  WriteEscaped(file, LfClaimFormat(reading, "published").text);
  Wrap(file, "<small>against ", LfClaimFormat(reading, "alternative").text, "</small>");
  if (!reading || !reading->index) {
    fprintf(file, "<small>%s", LfValueText(claim, "kind"));
    Wrap(file, ", from ", LfValueText(claim, "source"), "");
    fputs("</small>", file);
  }
  fputs(counted ? "</td><td" : "</td><td class=\"variant\"", file);
  Wrap(file, " title=\"", LfValueText(reading, "check"), "\"");
  fputs("><small>", file);
  Wrap(file, counted ? "" : "not counted, ", LfValueText(reading, "reading"), several ? ": " : "");
  if (several)
    fprintf(file, "<span class=\"%s\">%s</span>", LfValueText(reading, "verdict"), LfValueText(reading, "verdict"));
  fputs("</small>", file);
  WriteEscaped(file, LfClaimFormat(reading, "computed").text);
  if (LfValueNumber(reading, "in_range") == 0) fputs("<small class=\"alert\">outside its recorded range</small>", file);
  fputs("</td>", file);
}

static void WriteAnchor(FILE *file, const LfValue *claim)
{
  fprintf(file, "%s.%s.%s", LfValueText(claim, "paper"), LfValueText(claim, "figure"), LfValueText(claim, "name"));
}

/* A row for each reading. */
static void WriteClaim(FILE *file, const LfValue *claim)
{
  const LfValue *readings = LfValueFind(claim, "readings");
  const int rows = PetscMax(readings->count, 1);

  fputs("<tr id=\"", file);
  WriteAnchor(file, claim);
  fprintf(file, "\"><td rowspan=\"%d\">", rows);
  WriteEscaped(file, LfValueText(claim, "claim"));
  Wrap(file, "<small>", LfValueText(claim, "note"), "</small>");
  Wrap(file, "<small>", LfClaimCause(claim).text, "</small>");
  fputs("</td>", file);
  WriteReading(file, claim, readings->first);
  WriteVerdict(file, claim, rows);
  LfForEachChild (reading, readings) {
    if (!reading->index) continue;
    fputs("</tr>\n<tr>", file);
    WriteReading(file, claim, reading);
  }
  fputs("</tr>\n", file);
}

/* The figure's items of a list, if it has any. */
static void WriteClaims(FILE *file, const LfValue *figure, const LfValue *claims, const char *heading)
{
  int count = 0;

  LfForEachChild (claim, claims) {
    if (!Shares(claim, figure, "paper") || !Shares(claim, figure, "figure")) continue;
    if (!count++)
      fprintf(file,
              "<table>\n<tr><th width=\"36%%\">%s</th><th width=\"22%%\">expected, and its source</th><th>computed by "
              "landflux</th><th width=\"9%%\">verdict</th></tr>\n",
              heading);
    WriteClaim(file, claim);
  }
  if (count) fputs("</table>\n", file);
}

static void WriteRun(FILE *file, const LfValue *run)
{
  Wrap(file, "<li><a href=\"", LfValueText(run, "options_file"), "\">");
  Wrap(file, "", LfValueText(run, "name"), "</a>: ");
  Wrap(file, "<code>landflux ", LfValueText(run, "command"), " ");
  WriteEscaped(file, LfValueText(run, "options"));
  fputs("</code>", file);
  LfForEachChild (warning, LfValueFind(run, "warnings")) Wrap(file, "<small>", warning->text, "</small>");
  fputs("</li>\n", file);
}

static void WriteFigure(FILE *file, const LfValue *figure, const LfValue *document)
{
  const LfValue *runs = LfValueFind(figure, "runs");

  Wrap(file, "<h3>After figure ", LfValueText(figure, "figure"), ": ");
  WriteEscaped(file, LfValueText(figure, "title"));
  fputs("</h3>\n", file);
  LfForEachChild (run, runs) Wrap(file, "<p class=\"alert\">A run failed: ", LfValueText(run, "error"), "</p>\n");
  Wrap(file, "<img alt=\"The recomputed figure\" src=\"", LfValueText(figure, "picture"), "\">\n");
  LfForEachChild (note, LfValueFind(figure, "notes")) Wrap(file, "<p>", note->text, "</p>\n");
  WriteClaims(file, figure, LfValueFind(document, "claims"), "claim");
  WriteClaims(file, figure, LfValueFind(document, "software_tests"), "test of the software, not counted");
  Wrap(file, "<p><a href=\"", LfValueText(figure, "data"), "\">The data as CSV</a></p>\n");
  if (!runs->first) return;
  fputs("<details><summary>The commands that made it, and their warnings</summary><ul>\n", file);
  LfForEachChild (run, runs) WriteRun(file, run);
  fputs("</ul></details>\n", file);
}

/* Of one paper, or of all for NULL. */
static void WriteTotals(FILE *file, const LfValue *claims, const char *paper)
{
  fputs(
      "<table class=\"brief\">\n<tr><th>kind of claim</th><th>agrees</th><th>differs</th><th>undetermined</th></tr>\n",
      file);
  for (int k = 0; k < LfLength(KINDS); k++) {
    const LfClaimTotals totals = LfTotalsCount(claims, paper, KINDS[k].kind);
    fprintf(file, "<tr><td><b>%s</b>, %s</td><td>%d</td><td>%d</td><td>%d", KINDS[k].kind, KINDS[k].meaning,
            totals.verdict[LF_CLAIM_AGREES], totals.verdict[LF_CLAIM_DIFFERS], totals.verdict[LF_CLAIM_UNDETERMINED]);
    if (totals.by_reading) fprintf(file, " (the reading decides %d)", totals.by_reading);
    fputs("</td></tr>\n", file);
  }
  fputs("</table>\n", file);
}

/* The claims that have a cause to tell, and this verdict. */
static void WriteDiscrepancies(FILE *file, const LfValue *claims, LfClaimVerdict verdict, const char *heading)
{
  int count = 0;

  LfForEachChild (claim, claims) {
    const LfMessage cause = LfClaimCause(claim);
    if (!LfClaimIs(claim, verdict) || !cause.text[0]) continue;
    if (!count++) fprintf(file, "<h4>%s</h4>\n<table class=\"brief\">\n", heading);
    fputs("<tr><td><a href=\"#", file);
    WriteAnchor(file, claim);
    fprintf(file, "\">%s, %s</a></td><td width=\"38%%\">", LfValueText(claim, "paper"), LfValueText(claim, "figure"));
    WriteEscaped(file, LfValueText(claim, "claim"));
    Wrap(file, "</td><td>", cause.text, "</td></tr>\n");
  }
  if (count) fputs("</table>\n", file);
}

static void WriteOverview(FILE *file, const LfValue *document)
{
  const LfValue *claims = LfValueFind(document, "claims");

  WriteTotals(file, claims, NULL);
  WriteDiscrepancies(file, claims, LF_CLAIM_DIFFERS, "These differ");
  WriteDiscrepancies(file, claims, LF_CLAIM_UNDETERMINED,
                     "These agree in one reading of the text, and differ in another");
  fputs(LEGEND, file);
  fputs("<p>", file);
  LfForEachChild (paper, LfValueFind(document, "papers"))
    fprintf(file, "<a href=\"#%s\">%s</a> | ", LfValueText(paper, "name"), LfValueText(paper, "name"));
  fputs("<a href=\"claims.csv\">all claims as CSV</a></p>\n", file);
}

static void WritePaper(FILE *file, const LfValue *paper, const LfValue *document)
{
  const char *name = LfValueText(paper, "name");

  fprintf(file, "<h2 id=\"%s\">%s</h2>\n", name, name);
  Wrap(file, "<p><i>", LfValueText(paper, "title"), "</i></p>\n");
  if (LfValueFind(document, "papers/1")) WriteTotals(file, LfValueFind(document, "claims"), name);
  LfForEachChild (note, LfValueFind(paper, "notes")) Wrap(file, "<p>", note->text, "</p>\n");
  LfForEachChild (figure, LfValueFind(document, "figures"))
    if (!strcmp(LfValueText(figure, "paper"), name)) WriteFigure(file, figure, document);
}

void LfPageWrite(FILE *file, const void *report)
{
  const LfValue *document = ((LfResult)report)->document, *inputs = ((LfResult)report)->inputs;

  fputs(HEAD, file);
  Wrap(file, "<h1>", LfValueText(inputs, "title"), "</h1>\n");
  Wrap(file, "<p><b>", LfValueText(inputs, "method"), "</b></p>\n");
  if (!LfValueFind(document, "in_range"))
    fputs("<p class=\"alert\">This run has not finished. The same command goes on from here.</p>\n", file);
  LfForEachChild (warning, LfValueFind(document, "warnings"))
    Wrap(file, "<p class=\"alert\">", warning->text, "</p>\n");
  WriteOverview(file, document);
  LfForEachChild (paper, LfValueFind(document, "papers")) WritePaper(file, paper, document);
  fputs("</body>\n</html>\n", file);
}
