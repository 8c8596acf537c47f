#include "support/text.h"

typedef struct {
  int width; /* of a unit, in bytes */
  bool big_endian, latin1;
} Encoding;

enum { REPLACEMENT = 0xFFFD, INVISIBLE = 0x110000 };

/* Without a byte-order mark, the zeros round the first character tell. */
static Encoding DetectEncoding(const char *bytes, size_t size)
{
  if (size >= 4 && size % 4 == 0) {
    if (!bytes[2] && !bytes[3] && (!memcmp(bytes, "\xFF\xFE", 2) || (bytes[0] && !bytes[1])))
      return (Encoding){.width = 4};
    if (!bytes[0] && !bytes[1] && bytes[3]) return (Encoding){.width = 4, .big_endian = true};
  }
  if (size >= 2 && size % 2 == 0) {
    if (!memcmp(bytes, "\xFF\xFE", 2) || (bytes[0] && !bytes[1])) return (Encoding){.width = 2};
    if (!memcmp(bytes, "\xFE\xFF", 2) || (!bytes[0] && bytes[1])) return (Encoding){.width = 2, .big_endian = true};
  }
  for (size_t i = 0; i < size; i++) {
    if ((unsigned char)bytes[i] < 0x80) continue;
    const int length = LfUtf8Length(bytes + i);
    if (!length) return (Encoding){.width = 1, .latin1 = true};
    i += (size_t)length - 1;
  }
  return (Encoding){.width = 1};
}

static unsigned ReadUnit(Encoding encoding, const unsigned char *at)
{
  unsigned unit = 0;

  for (int i = 0; i < encoding.width; i++) unit = unit << 8 | at[encoding.big_endian ? i : encoding.width - 1 - i];
  return unit;
}

/* Windows keeps its quotes and dashes among Latin-1's control codes. */
static unsigned FromLatin1(unsigned byte)
{
  static const unsigned punctuation[] = {0x2018, 0x2019, 0x201C, 0x201D, 0x2022, 0x2013, 0x2014};

  if (byte >= 0x91 && byte <= 0x97) return punctuation[byte - 0x91];
  return byte >= 0x80 && byte < 0xA0 ? REPLACEMENT : byte;
}

static unsigned NextCharacter(Encoding encoding, const unsigned char **at, const unsigned char *end)
{
  const unsigned char *first = *at;
  unsigned code = ReadUnit(encoding, first);

  *at += encoding.width;
  if (code < 0x80 || encoding.latin1) return FromLatin1(code);
  if (encoding.width == 1) {
    const int length = LfUtf8Length((const char *)first);
    for (code &= 0x7FU >> length; *at < first + length; ++*at) code = code << 6 | (**at & 0x3FU);
    return code;
  }
  if (code >> 10 == 0xD800 >> 10 && *at < end && ReadUnit(encoding, *at) >> 10 == 0xDC00 >> 10) {
    code = 0x10000 + ((code & 0x3FF) << 10 | (ReadUnit(encoding, *at) & 0x3FF));
    *at += encoding.width;
  }
  return (code >= 0xD800 && code < 0xE000) || code > 0x10FFFF ? REPLACEMENT : code;
}

/* What a word processor makes of plain characters, and what it slips in between them. */
static unsigned Plain(unsigned code)
{
  static const struct {
    unsigned first, last, plain;
  } ranges[] = {
      {'\r', '\r', '\n'},          {0x2028, 0x2029, '\n'},      {'\v', '\f', ' '},           {0xA0, 0xA0, ' '},
      {0x2000, 0x200A, ' '},       {0x202F, 0x202F, ' '},       {0x3000, 0x3000, ' '},       {0x2010, 0x2014, '-'},
      {0x2212, 0x2212, '-'},       {0x2018, 0x2019, '\''},      {0x2032, 0x2032, '\''},      {0x1A, 0x1A, INVISIBLE},
      {0x200B, 0x200F, INVISIBLE}, {0x2060, 0x2061, INVISIBLE}, {0xFEFF, 0xFEFF, INVISIBLE},
  };

  for (int i = 0; (code < ' ' || code >= 0x80) && i < LfLength(ranges); i++)
    if (code >= ranges[i].first && code <= ranges[i].last) return ranges[i].plain;
  return code;
}

static char *PutUtf8(char *out, unsigned code)
{
  static const unsigned lead[] = {0, 0xC0, 0xE0, 0xF0};
  const int extra = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

  *out++ = (char)(lead[extra] | code >> 6 * extra);
  for (int i = extra - 1; i >= 0; i--) *out++ = (char)(0x80 | (code >> 6 * i & 0x3F));
  return out;
}

PetscErrorCode LfDecodeText(const char *bytes, size_t size, LfArena *arena, char **text)
{
  const Encoding encoding = DetectEncoding(bytes, size);
  const unsigned char *at = (const unsigned char *)bytes, *end = at + size;

  PetscCall(LfAllocate(arena, (encoding.latin1 ? 3 : encoding.width == 2 ? 2 : 1) * size + 1, text));
  char *out = *text;
  for (unsigned previous = 0, code; at < end && *text; previous = code) {
    code = NextCharacter(encoding, &at, end);
    const unsigned plain = Plain(code);
    if (!code) *text = NULL;
    if (plain != INVISIBLE && (code != '\n' || previous != '\r')) out = PutUtf8(out, plain);
  }
  return PETSC_SUCCESS;
}
