/* Turns a file's bytes into plain UTF-8. */
#include "models/ode/source.h"

typedef enum { UTF8, LATIN1, UTF16_LITTLE, UTF16_BIG } Encoding;

enum { BYTE_ORDER_MARK = 0xFEFF, ZERO_WIDTH_SPACE = 0x200B, REPLACEMENT = 0xFFFD, DOS_END_OF_FILE = 0x1A };

static Encoding DetectEncoding(const char *bytes, size_t size)
{
  if (size >= 2 && size % 2 == 0) {
    if (!memcmp(bytes, "\xFF\xFE", 2) || (bytes[0] && !bytes[1])) return UTF16_LITTLE;
    if (!memcmp(bytes, "\xFE\xFF", 2) || (!bytes[0] && bytes[1])) return UTF16_BIG;
  }
  for (size_t i = 0; i < size; i += (size_t)LfUtf8Length(bytes + i))
    if (!LfUtf8Length(bytes + i)) return LATIN1;
  return UTF8;
}

static unsigned NextCharacter(Encoding encoding, const unsigned char **at)
{
  const unsigned char *b = *at;

  if (encoding == LATIN1) {
    *at += 1;
    return b[0] == 0x96 ? 0x2013 : b[0]; /* Windows keeps its dash here */
  }
  if (encoding == UTF8) {
    const int length = LfUtf8Length((const char *)b);
    unsigned code = length == 1 ? b[0] : b[0] & (0x7FU >> length);
    for (int i = 1; i < length; i++) code = code << 6 | (b[i] & 0x3FU);
    *at += length;
    return code;
  }
  const unsigned unit = encoding == UTF16_LITTLE ? b[0] + 256U * b[1] : b[1] + 256U * b[0];
  *at += 2;
  return unit >= 0xD800 && unit < 0xE000 ? REPLACEMENT : unit; /* only a comment can hold a surrogate pair */
}

/* What a word processor makes of a minus, a prime or a space. */
static unsigned Plain(unsigned code)
{
  if (code == 0x2212 || (code >= 0x2010 && code <= 0x2013)) return '-';
  if (code == 0x2019 || code == 0x2032) return '\'';
  if (code == 0xA0 || code == 0x202F || (code >= 0x2002 && code <= 0x200A) || code == '\f') return ' ';
  return code == '\r' ? '\n' : code;
}

static char *PutUtf8(char *out, unsigned code)
{
  static const unsigned lead[] = {0, 0xC0, 0xE0, 0xF0};
  const int extra = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);

  *out++ = (char)(lead[extra] | code >> 6 * extra);
  for (int i = extra - 1; i >= 0; i--) *out++ = (char)(0x80 | (code >> 6 * i & 0x3F));
  return out;
}

PetscErrorCode LfSourceDecode(LfSource *source, const char *bytes, size_t size)
{
  const Encoding encoding = DetectEncoding(bytes, size);
  const unsigned char *at = (const unsigned char *)bytes, *end = at + size;
  char *text;

  PetscCall(LfAllocate(source->arena, 2 * size + 1, &text));
  char *out = text;
  for (unsigned previous = 0, code; at < end; previous = code) {
    code = NextCharacter(encoding, &at);
    LfRequire(code, source->comm, "'%s' is not a text file", source->name);
    if (code == BYTE_ORDER_MARK || code == ZERO_WIDTH_SPACE || code == DOS_END_OF_FILE) continue;
    if (code != '\n' || previous != '\r') out = PutUtf8(out, Plain(code));
  }
  source->text = text;
  PetscCall(LfAllocate(source->arena, out - text + 1, &source->work));
  for (ptrdiff_t i = 0; i < out - text; i++)
    source->work[i] = (char)(text[i] >= 'A' && text[i] <= 'Z' ? text[i] - 'A' + 'a' : text[i]);
  return PETSC_SUCCESS;
}
