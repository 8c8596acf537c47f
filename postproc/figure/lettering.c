#include "postproc/figure/lettering.h"

static const char ELLIPSIS[] = "…";

/* Of the character at the start of the text, in hundredths of the font's size. */
static int Advance(const char *text)
{
  static const unsigned char ascii[] = {32, 41, 46, 84, 64, 96, 78, 28, 40, 40, 50, 84, 32, 37,  32, 34, 64, 64, 64,
                                        64, 64, 64, 64, 64, 64, 64, 34, 34, 84, 84, 84, 54, 100, 69, 69, 70, 78, 64,
                                        58, 78, 76, 30, 30, 66, 56, 87, 75, 79, 61, 79, 70, 64,  62, 74, 69, 99, 69,
                                        62, 69, 40, 34, 40, 84, 50, 50, 62, 64, 55, 64, 62, 36,  64, 64, 28, 28, 58,
                                        28, 98, 64, 62, 64, 64, 42, 53, 40, 64, 60, 82, 60, 60,  53, 64, 34, 64, 84};
  const int index = (unsigned char)*text - ' ', bytes = LfUtf8Length(text);

  if (index >= 0 && index < LfLength(ascii)) return ascii[index];
  const LfMessage character = LfFormat("%.*s", bytes, text);
  if (strstr("⁰¹²³⁴⁵⁶⁷⁸⁹", character.text)) return 41;
  if (strstr("⁻", character.text)) return 53;
  return bytes == 2 || strstr("−", character.text) ? 84 : 105; /* alphabets; and other scripts */
}

static const char *Next(const char *text)
{
  return text + PetscMax(LfUtf8Length(text), 1);
}

double LfInkWidth(const char *text, LfFont font)
{
  int sum = 0;

  for (; text && *text; text = Next(text)) sum += Advance(text);
  return sum * (font / 100.0);
}

/* How good a place it is to begin a line. */
static int Merit(const char *at)
{
  if (*at == ' ') return strchr(",:;", at[-1]) ? 4 : at[-1] == '=' || at[1] == '=' ? 2 : 3;
  return strchr("_/-,", at[-1]) || (islower((unsigned char)at[-1]) && isupper((unsigned char)*at));
}

/* The end of the first line. It has at least one character. */
static const char *FindBreak(const char *text, LfFont font, double width, bool anywhere)
{
  const char *best = Next(text);
  double used = 0;
  int best_merit = 0;

  for (const char *at = text; *at;) {
    used += Advance(at) * (font / 100.0);
    if (used > width + 1e-6) return best;
    at = Next(at);
    /* A comma is not worth a very short line. */
    const int merit = anywhere ? 0 : PetscMin(Merit(at), used < 0.4 * width ? 2 : INT_MAX);
    if (!*at || merit >= best_merit) {
      best = at;
      best_merit = merit;
    }
  }
  return best;
}

LfTextLines LfBreakLines(const char *text, LfFont font, double width, int most_lines)
{
  LfTextLines lines = {.font = font};

  while (text && *text && !lines.shortened) {
    const char *end = FindBreak(text, font, width, false);
    lines.shortened = *end && lines.count + 1 >= PetscMin(most_lines, LF_MOST_LINES);
    if (lines.shortened) end = FindBreak(text, font, width - LfInkWidth(ELLIPSIS, font), true);
    lines.mangled |= lines.shortened || (*end && !Merit(end));
    lines.line[lines.count].start = text;
    lines.line[lines.count].length = (int)(end - text);
    lines.count++;
    lines.width = fmax(lines.width, LfInkWidth(LfTextLine(&lines, lines.count - 1).text, font));
    text = end + strspn(end, " ");
  }
  lines.height = lines.count * LfLineHeight(font);
  return lines;
}

LfMessage LfTextLine(const LfTextLines *lines, int index)
{
  return LfFormat("%.*s%s", lines->line[index].length, lines->line[index].start,
                  lines->shortened && index == lines->count - 1 ? ELLIPSIS : "");
}
