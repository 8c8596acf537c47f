#include "postproc/result/format.h"

#include <stdarg.h>

LfMessage LfFormat(const char *format, ...)
{
  LfMessage message = {0};
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(message.text, sizeof message.text, format, arguments);
  va_end(arguments);
  return message;
}

LfPath LfFormatPath(const char *format, ...)
{
  LfPath path;
  va_list arguments;

  va_start(arguments, format);
  (void)vsnprintf(path.text, sizeof path.text, format, arguments);
  va_end(arguments);
  return path;
}
