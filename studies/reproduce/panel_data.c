/* From a figure's lines and its runs' results to the numbers of its panels. */
#include "postproc/plot/paper_figure.h"
#include "studies/reproduce/session.h"

static const char LAYERS[] = "line,dashes,points,marks,numbered,dots,cells";

static void AddColumn(LfValue *layer, const char *key, LfNumbers numbers, int count, bool errors)
{
  LfValue *list = LfValueAdd(layer, key, LF_VALUE_LIST);

  for (int i = 0; i < count; i++) {
    const LfNumber number = LfNumbersAt(numbers, i);
    LfValueAddNumber(list, NULL, errors ? LfNumberMargin(number, 1) : number.value);
  }
}

/* "X ; Y ; LABEL", of which the label may be left out; for cells "X ; Y ; Z". */
static PetscErrorCode AddLayer(const LfScope *scope, const LfPaperLine *entry, LfValue *layer)
{
  const int columns = strcmp(entry->keyword, "cells") ? 2 : 3;
  const char *text = entry->text;
  LfNumbers column[3];
  int count = 0;

  for (int c = 0; c < columns; c++) {
    PetscCall(LfFormulaRead(scope, entry, &text, &column[c]));
    LfEntryRequire(LfFormulaAccept(&text, ";") || !*text, scope->comm, entry, "expected ';' at '%.20s'", text);
    count = PetscMax(count, column[c].count);
  }
  LfValueAddText(layer, "style", entry->keyword);
  LfValueAddText(layer, "label", text);
  AddColumn(layer, "x", column[0], count, false);
  AddColumn(layer, "y", column[1], count, false);
  if (columns == 3) AddColumn(layer, "z", column[2], count, false);
  AddColumn(layer, "error", column[columns - 1], count, true);
  return PETSC_SUCCESS;
}

static void AddLabels(const char *text, LfValue *labels)
{
  while (*text) {
    size_t length = strcspn(text, ";");
    const char *next = text + length;
    while (length && text[length - 1] == ' ') length--;
    LfValueAddText(labels, NULL, LfFormat("%.*s", (int)length, text).text);
    text = next + strspn(next, "; ");
  }
}

static PetscErrorCode AddPanel(const LfScope *scope, const LfPaperLine *entry, LfValue *panel)
{
  const LfPaperLine *landscape = LfEntryFrom(entry->first, "landscape");
  const char *limits = LfEntrySetting(entry, "window");
  double window[4];
  int count;

  LfValueAddText(panel, "name", entry->name);
  LfValueAddText(panel, "title", entry->text);
  LfValueAddText(panel, "logarithmic", LfEntrySetting(entry, "logarithmic"));
  AddLabels(LfEntrySetting(entry, "axes"), LfValueAdd(panel, "labels", LF_VALUE_LIST));
  PetscCall(LfParseNumbers(scope->comm, "window", *limits ? limits : NULL, LfLength(window), window, &count));
  LfValueAddNumbers(panel, "window", count, window);
  if (landscape) {
    LfEntryRequire(LfEntryNamed(scope->figure, "run", landscape->name), scope->comm, landscape, "no run is called '%s'",
                   landscape->name);
    PetscCall(LfLandscapeCapture(scope->comm, landscape, NULL, NULL));
    LfValueAddCopy(panel, "map",
                   LfValueFind(LfValueFind(LfValueFind(scope->runs, landscape->name), "maps"), entry->name));
  }
  LfValue *layers = LfValueAdd(panel, "layers", LF_VALUE_LIST);
  for (const LfPaperLine *line = entry->first; line; line = line->next)
    if (LfListHas(LAYERS, line->keyword)) PetscCall(AddLayer(scope, line, LfValueAdd(layers, NULL, LF_VALUE_RECORD)));
  return PETSC_SUCCESS;
}

PetscErrorCode LfPanelsDescribe(const LfScope *scope, LfValue *picture)
{
  const LfPaperLine *setting = LfEntryFrom(scope->figure->first, "columns");
  LfValue *panels = LfValueAdd(picture, "panels", LF_VALUE_LIST);
  double columns = 3;

  LfEntryRequire(!setting ||
                     (LfParseNumber(setting->text, strlen(setting->text), &columns) && columns >= 1 && columns <= 8),
                 scope->comm, setting, "%s", "'columns' takes a number from 1 to 8");
  LfValueAddNumber(picture, "columns", columns);
  LfForEachEntry (panel, scope->figure, "panel")
    PetscCall(AddPanel(scope, panel, LfValueAdd(panels, NULL, LF_VALUE_RECORD)));
  return LfArenaCheck(scope->arena);
}

static void WriteMapRows(FILE *file, const LfValue *panel)
{
  const LfValue *map = LfValueFind(panel, "map");

  LfForEachChild (U, LfValueFind(map, "U"))
    if (U->number <= LfValueNumber(map, "ceiling"))
      fprintf(file, "%s,0,U,%.6g,%.6g,%.6g,\n", LfValueText(panel, "name"), LfMapCoordinate(map, 0, U->index),
              LfMapCoordinate(map, 1, U->index), U->number);
}

static void WriteLayerRows(FILE *file, const LfValue *panel, const LfValue *layer, int series)
{
  const LfValue *cell[] = {LfValueFind(layer, "x/0"), LfValueFind(layer, "y/0"), LfValueFind(layer, "z/0"),
                           LfValueFind(layer, "error/0")};
  const LfValue *label = *LfValueText(layer, "label") ? LfValueFind(layer, "label")
                                                      : LfValueFind(panel, cell[2] ? "labels/2" : "labels/1");

  while (cell[0] && cell[1]) {
    fprintf(file, "%s,%d,", LfValueText(panel, "name"), series);
    LfCsvWriteCell(file, label);
    for (int c = 0; c < LfLength(cell); c++) {
      fputc(',', file);
      LfCsvWriteCell(file, cell[c]);
      if (cell[c]) cell[c] = cell[c]->next;
    }
    fputc('\n', file);
  }
}

void LfPanelsWriteCsv(FILE *file, const void *picture)
{
  fputs("panel,series,label,x,y,z,error\n", file);
  LfForEachChild (panel, LfValueFind(picture, "panels")) {
    WriteMapRows(file, panel);
    LfForEachChild (layer, LfValueFind(panel, "layers")) WriteLayerRows(file, panel, layer, layer->index + 1);
  }
}
