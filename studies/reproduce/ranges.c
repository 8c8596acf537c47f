/* Whether computed numbers are still where an earlier run has recorded them. */
#include "studies/reproduce/claim.h"

/* The ranges in "recorded FIGURE ID MODE low:high ...", or NULL. */
static const char *FindRanges(const LfPaperLine *figure, const char *id, const char *mode, const LfPaperLine **line)
{
  const LfMessage start = LfFormat("%s %s ", id, mode);

  LfForEachEntry (entry, figure->parent, "recorded") {
    *line = entry;
    if (!strcmp(entry->name, figure->name) && LfStartsWith(entry->text, start.text))
      return entry->text + strlen(start.text);
  }
  return NULL;
}

static void AddWidths(LfNumbers computed, LfValue *reading)
{
  LfValue *margins = LfValueAdd(reading, "margins", LF_VALUE_LIST),
          *tolerances = LfValueAdd(reading, "tolerances", LF_VALUE_LIST);

  for (int i = 0; i < computed.count; i++) {
    LfValueAddNumber(margins, NULL, LfNumberMargin(computed.item[i], LF_RESOLVED));
    LfValueAddNumber(tolerances, NULL, computed.item[i].tolerance);
  }
}

/* A range of "-" stands for a number that was unknown, and may be anything. */
PetscErrorCode LfRangesCompare(const LfScope *scope, const char *mode, LfNumbers computed, LfValue *reading)
{
  const LfPaperLine *line = NULL;
  const char *text = FindRanges(scope->figure, LfValueText(reading, "id"), mode, &line);
  LfValue *ranges = LfValueAdd(reading, "recorded", LF_VALUE_LIST);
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
    LfValueAddFlag(reading, "in_range", inside && count == computed.count);
  else
    LfValueAddNumber(reading, "in_range", NAN);
  AddWidths(computed, reading);
  return PETSC_SUCCESS;
}
