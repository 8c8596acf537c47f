#include "postproc/figure/ticks.h"

#include "postproc/figure/lettering.h"
#include "postproc/figure/ranges.h"

/* In points: the gap between labels side by side; the least distance between ticks, on a short axis and as a share of a
   long one; and the longest name. */
static const double GAP = 8, NEAREST = 15, NEAREST_SHARE = 0.125, LONGEST_NAME = 150;

static const double ROUNDING = 1e-9;

static LfMessage PowerOfTen(int exponent)
{
  static const char *const raised[] = {"⁰", "¹", "²", "³", "⁴", "⁵", "⁶", "⁷", "⁸", "⁹"};
  const LfMessage digits = LfFormat("%d", exponent);
  LfMessage text = LfFormat("10");

  for (const char *c = digits.text; *c; c++) LfAppend(&text, "%s", *c == '-' ? "⁻" : raised[*c - '0']);
  return text;
}

/* With the digits that a step leaves. */
static LfMessage Format(double value, double step, bool with_power)
{
  const int exponent = with_power && value != 0 ? (int)floor(log10(fabs(value)) + ROUNDING) : 0;
  const int decimals = PetscClipInterval(exponent - (int)floor(log10(step) + ROUNDING), 0, 15);
  LfMessage digits = LfFormat("%.*f", decimals, fabs(value) / pow(10, exponent));

  for (size_t n = strlen(digits.text); strchr(digits.text, '.') && strchr("0.", digits.text[n - 1]);)
    digits.text[--n] = '\0';
  const bool bare = with_power && !strcmp(digits.text, "1");
  LfMessage text = LfFormat("%s%s", value < 0 ? "−" : "", bare ? "" : digits.text);
  if (with_power && value != 0) LfAppend(&text, "%s%s", bare ? "" : "×", PowerOfTen(exponent).text);
  return text;
}

static void Add(LfTicks *ticks, double value, const char *text)
{
  if (ticks->count == LF_MOST_TICKS) return;
  ticks->value[ticks->count] = value;
  (void)PetscStrncpy(ticks->text[ticks->count++], text, sizeof ticks->text[0]);
  ticks->width = fmax(ticks->width, LfInkWidth(text, LF_SMALL_FONT));
}

static void Clear(LfTicks *ticks)
{
  ticks->count = 0;
  ticks->width = 0;
}

static bool HaveRoom(const LfScale *scale, double length, bool side_by_side, double nearest, const LfTicks *ticks)
{
  for (int k = 1; k < ticks->count; k++) {
    const double apart = length * fabs(LfScaleShare(scale, ticks->value[k]) - LfScaleShare(scale, ticks->value[k - 1]));
    const double widths = LfInkWidth(ticks->text[k], LF_SMALL_FONT) + LfInkWidth(ticks->text[k - 1], LF_SMALL_FONT);
    if (apart < nearest || (side_by_side && apart < widths / 2 + GAP)) return false;
  }
  return true;
}

/* 1, 2, 5, 10, 20, ... for 0, 1, 2, 3, 4, ... */
static double RoundNumber(int index)
{
  const int decade = (int)floor(index / 3.0);
  return (double[]){1, 2, 5}[index - 3 * decade] * pow(10, decade);
}

static void AddMultiples(const LfScale *scale, double step, LfTicks *ticks)
{
  const double largest = fmax(fabs(scale->end[0]), fabs(scale->end[1])), first = ceil(scale->end[0] / step - ROUNDING);

  Clear(ticks);
  for (int k = 0; k < LF_MOST_TICKS && first + k <= scale->end[1] / step + ROUNDING; k++) {
    const double value = (first + k) * step;
    Add(ticks, value, Format(scale->unsigned_ticks ? fabs(value) : value, step, largest >= 2e5 || largest < 1e-3).text);
  }
}

/* One tick would not show the scale, so then the outer two of a finer set are taken. */
static void ChooseMultiples(const LfScale *scale, double length, bool horizontal, LfTicks *ticks)
{
  const double nearest = fmax(NEAREST, NEAREST_SHARE * length);
  int index = 3 * (int)floor(log10((scale->end[1] - scale->end[0]) / 20));

  if (scale->whole) index = PetscMax(index, 0);
  do AddMultiples(scale, RoundNumber(index++), ticks);
  while (!HaveRoom(scale, length, horizontal, nearest, ticks));
  if (ticks->count > 1 || scale->whole) return;
  AddMultiples(scale, RoundNumber(index - 2), ticks);
  if (ticks->count < 3) return;
  ticks->value[1] = ticks->value[ticks->count - 1];
  memcpy(ticks->text[1], ticks->text[ticks->count - 1], sizeof ticks->text[1]);
  ticks->count = 2;
}

/* Every so many of the round numbers; a multiple of three gives powers of ten. */
static void AddRoundNumbers(const LfScale *scale, double lowest, int stride, LfTicks *ticks)
{
  const bool with_power = lowest < 5e-4 || scale->end[1] >= 1e5;

  Clear(ticks);
  if (scale->end[0] == 0) Add(ticks, 0, "0");
  for (int index = 3 * (int)floor(log10(lowest)); RoundNumber(index) <= scale->end[1] * (1 + ROUNDING); index++) {
    const double value = RoundNumber(index);
    if (index % stride == 0 && value >= lowest * (1 - ROUNDING))
      Add(ticks, value, Format(value, value, with_power).text);
  }
}

static void ChooseRoundNumbers(const LfScale *scale, double length, bool horizontal, LfTicks *ticks)
{
  const double lowest = scale->kind == LF_LOG_SCALE ? scale->end[0] : fmax(scale->end[0], scale->end[1] / 50);
  const double nearest = scale->kind == LF_LOG_SCALE ? fmax(NEAREST, NEAREST_SHARE * length) : LF_SMALL_FONT;

  AddRoundNumbers(scale, lowest, 1, ticks);
  if (ticks->count < 3) {
    ChooseMultiples(scale, length, horizontal, ticks);
    return;
  }
  for (int k = 0; ticks->count == LF_MOST_TICKS || !HaveRoom(scale, length, horizontal, nearest, ticks); k++)
    AddRoundNumbers(scale, lowest, 3 * (int)RoundNumber(k), ticks);
}

static void AddNames(const LfScale *scale, int stride, LfTicks *ticks)
{
  Clear(ticks);
  for (int k = 0; k < scale->names; k += stride) {
    const LfTextLines lines = LfBreakLines(scale->name[k], LF_SMALL_FONT, LONGEST_NAME, 1);
    if (k >= scale->end[0] && k <= scale->end[1]) Add(ticks, k, lines.count ? LfTextLine(&lines, 0).text : "");
  }
}

static void ChooseNames(const LfScale *scale, double length, bool horizontal, LfTicks *ticks)
{
  int stride = 1 + (scale->names - 1) / LF_MOST_TICKS;

  AddNames(scale, stride, ticks);
  ticks->upright = horizontal && !HaveRoom(scale, length, true, 0, ticks);
  while (!HaveRoom(scale, length, false, LF_SMALL_FONT + 0.5, ticks)) AddNames(scale, ++stride, ticks);
}

void LfChooseTicks(const LfScale *scale, double length, bool horizontal, LfTicks *ticks)
{
  ticks->upright = false;
  if (scale->names)
    ChooseNames(scale, length, horizontal, ticks);
  else if (scale->kind == LF_LINEAR_SCALE || scale->end[0] < 0)
    ChooseMultiples(scale, length, horizontal, ticks);
  else
    ChooseRoundNumbers(scale, length, horizontal, ticks);
}
