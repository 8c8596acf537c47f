/* The report as one web page, which needs nothing but the files beside it, and its claims as CSV. */
#include "studies/reproduce/session.h"

enum { MAX_SHOWN = 24 };

static const char HEAD[] =
    "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n"
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>landflux "
    "reproduce</title>\n<style>\n"
    "body { font: 15px/1.45 sans-serif; max-width: 78em; margin: 2em auto; padding: 0 1em; color: #222 }\n"
    "img { max-width: 100% } h2 { margin-top: 2.5em; border-bottom: 2px solid #444 } h3 { margin-top: 2em }\n"
    "table { border-collapse: collapse; width: 100% } small { display: block; color: #555 }\n"
    "th, td { text-align: left; vertical-align: top; padding: .35em .6em; border-bottom: 1px solid #ddd }\n"
    ".agrees { background: #dcefe4 } .differs { background: #fbe0d0 } .undetermined { background: #eee }\n"
    ".alert { color: #a00; font-weight: bold }\n</style>\n</head>\n<body>\n";

static const char LEGEND[] =
    "<p>Three kinds of expected value are kept apart. <b>printed</b>: a number in the paper's text. <b>trend</b>: a "
    "statement of the paper without a number. <b>reference</b>: a value from an independent solver or an experiment. "
    "Nothing is read off the papers' plots.</p>\n<p>An error after +- is the bound of a mesh, or one standard error of "
    "trials. A verdict is <b>undetermined</b> if the errors are too large to tell, or nothing can be computed.</p>\n";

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

static void WriteClaim(FILE *file, const LfValue *claim)
{
  const char *verdict = LfValueText(claim, "verdict");

  fputs("<tr><td>", file);
  WriteEscaped(file, LfValueText(claim, "claim"));
  Wrap(file, "<small>", LfValueText(claim, "note"), "</small>");
  Wrap(file, "</td><td>", LfValueText(claim, "kind"), "</td>");
  Wrap(file, "<td>", LfClaimFormat(claim, "published", MAX_SHOWN).text, "</td>");
  fputs("<td", file);
  Wrap(file, " title=\"", LfValueText(claim, "check"), "\"");
  Wrap(file, ">", LfClaimFormat(claim, "computed", MAX_SHOWN).text, "");
  if (LfValueNumber(claim, "in_range") == 0) fputs("<small class=\"alert\">outside its recorded range</small>", file);
  fprintf(file, "</td><td class=\"%s\">%s</td></tr>\n", verdict, verdict);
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

static void WriteFigure(FILE *file, const LfValue *figure, const LfValue *claims)
{
  const LfValue *runs = LfValueFind(figure, "runs");

  Wrap(file, "<h3>Figure ", LfValueText(figure, "figure"), ". ");
  WriteEscaped(file, LfValueText(figure, "title"));
  fputs("</h3>\n", file);
  LfForEachChild (run, runs) Wrap(file, "<p class=\"alert\">A run failed: ", LfValueText(run, "error"), "</p>\n");
  Wrap(file, "<img alt=\"The recomputed figure\" src=\"", LfValueText(figure, "picture"), "\">\n");
  LfForEachChild (note, LfValueFind(figure, "notes")) Wrap(file, "<p>", note->text, "</p>\n");
  fputs("<table>\n<tr><th>claim</th><th>kind</th><th>published</th><th>computed</th><th>verdict</th></tr>\n", file);
  LfForEachChild (claim, claims)
    if (Shares(claim, figure, "paper") && Shares(claim, figure, "figure")) WriteClaim(file, claim);
  fputs("</table>\n", file);
  Wrap(file, "<p><a href=\"", LfValueText(figure, "data"), "\">The data as CSV</a></p>\n");
  if (!runs->first) return;
  fputs("<details><summary>The commands that made it, and their warnings</summary><ul>\n", file);
  LfForEachChild (run, runs) WriteRun(file, run);
  fputs("</ul></details>\n", file);
}

static void WriteOverview(FILE *file, const LfValue *document)
{
  static const char *const verdicts[] = {"agrees", "differs", "undetermined"};

  fputs("<table>\n<tr><th>paper</th><th>agrees</th><th>differs</th><th>undetermined</th></tr>\n", file);
  LfForEachChild (paper, LfValueFind(document, "papers")) {
    const char *name = LfValueText(paper, "name");
    fprintf(file, "<tr><td><a href=\"#%s\">%s</a></td>", name, name);
    for (int v = 0; v < LfLength(verdicts); v++) {
      int count = 0;
      LfForEachChild (claim, LfValueFind(document, "claims"))
        count += !strcmp(LfValueText(claim, "paper"), name) && !strcmp(LfValueText(claim, "verdict"), verdicts[v]);
      fprintf(file, "<td>%d</td>", count);
    }
    fputs("</tr>\n", file);
  }
  fputs("</table>\n<p><a href=\"claims.csv\">All claims as CSV</a></p>\n", file);
}

static void WritePage(FILE *file, const void *content)
{
  LfResult report = (LfResult)content;
  const LfValue *document = report->document;

  fputs(HEAD, file);
  Wrap(file, "<h1>", LfValueText(report->inputs, "title"), "</h1>\n");
  Wrap(file, "<p><b>", LfValueText(report->inputs, "method"), "</b></p>\n");
  if (!LfValueFind(document, "in_range"))
    fputs("<p class=\"alert\">This run has not finished. The same command goes on from here.</p>\n", file);
  LfForEachChild (warning, LfValueFind(document, "warnings"))
    Wrap(file, "<p class=\"alert\">", warning->text, "</p>\n");
  fputs(LEGEND, file);
  WriteOverview(file, document);
  LfForEachChild (paper, LfValueFind(document, "papers")) {
    const char *name = LfValueText(paper, "name");
    fprintf(file, "<h2 id=\"%s\">%s</h2>\n", name, name);
    Wrap(file, "<p><i>", LfValueText(paper, "title"), "</i></p>\n");
    LfForEachChild (note, LfValueFind(paper, "notes")) Wrap(file, "<p>", note->text, "</p>\n");
    LfForEachChild (figure, LfValueFind(document, "figures"))
      if (!strcmp(LfValueText(figure, "paper"), name)) WriteFigure(file, figure, LfValueFind(document, "claims"));
  }
  fputs("</body>\n</html>\n", file);
}

/* A row for each computed number. */
static void WriteClaims(FILE *file, const void *claims)
{
  static const char *const keys[] = {"paper",    "figure",         "name",      "kind",
                                     "claim",    "relation",       "published", "published_error",
                                     "computed", "computed_error", "verdict",   "in_range"};

  for (int k = 0; k < LfLength(keys); k++) fprintf(file, "%s%c", keys[k], k + 1 < LfLength(keys) ? ',' : '\n');
  LfForEachChild (claim, (const LfValue *)claims)
    for (int row = 0; row < PetscMax(LfValueFind(claim, "computed")->count, 1); row++)
      for (int k = 0; k < LfLength(keys); k++) {
        const LfValue *value = LfValueFind(claim, keys[k]);
        LfCsvWriteCell(file, value && value->count ? LfValueItem(value, row) : value);
        fputc(k + 1 < LfLength(keys) ? ',' : '\n', file);
      }
}

PetscErrorCode LfPageWrite(const LfSession *session)
{
  PetscCall(
      LfFileWrite(session->comm, LfFormatPath("%s/index.html", session->folder).text, WritePage, session->report));
  return LfFileWrite(session->comm, LfFormatPath("%s/claims.csv", session->folder).text, WriteClaims,
                     LfValueFind(session->report->document, "claims"));
}
