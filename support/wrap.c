#include "support/wrap.h"

static int WidthOf(const char *text, size_t bytes)
{
  int width = 0;

  for (size_t i = 0; i < bytes; i++) width += (text[i] & 0xC0) != 0x80;
  return width;
}

int LfTextWidth(const char *text)
{
  return WidthOf(text, strlen(text));
}

/* The bytes up to the next space at which a line may end. A number stays with its error. */
static size_t LengthOfWord(const char *text)
{
  static const char PLUS_MINUS[] = " +- ";
  size_t length = strcspn(text, " ");

  if (!strncmp(text + length, PLUS_MINUS, strlen(PLUS_MINUS))) length += strlen(PLUS_MINUS);
  return length + strcspn(text + length, " ");
}

void LfWriteWrapped(FILE *file, const char *text, int indent, int width)
{
  for (int column = indent; *text;) {
    const size_t gap = strspn(text, " "), length = gap + LengthOfWord(text + gap);
    const bool breaks = column > indent && column + WidthOf(text, length) > width;
    const size_t skipped = breaks ? gap : 0;
    if (breaks) fprintf(file, "\n%*s", indent, "");
    (void)fwrite(text + skipped, 1, length - skipped, file);
    column = (breaks ? indent : column) + WidthOf(text + skipped, length - skipped);
    text += length;
  }
}
