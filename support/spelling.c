#include "support/spelling.h"

LfMessage LfSpellingIn(const char *model_text, const char *name)
{
  const size_t length = strlen(name);
  const char *found = NULL;

  for (const char *at = model_text; at && *at;) {
    const size_t word = strspn(at, LF_NAME_LETTERS);
    if (word && word == length && !strncasecmp(at, name, length)) {
      const char next = at[word + strspn(at + word, " \t")];
      if (next == '=' || next == '\'') return LfFormat("%.*s", (int)length, at);
      if (!found) found = at;
    }
    at += *at == '#' ? strcspn(at, "\n") : word ? word : 1;
  }
  return LfFormat("%.*s", (int)length, found ? found : name);
}
