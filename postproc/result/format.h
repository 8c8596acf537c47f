/* Texts as values, to pass or to keep in one expression. What does not fit is cut off. */
#ifndef LF_POSTPROC_RESULT_FORMAT_H
#define LF_POSTPROC_RESULT_FORMAT_H

#include "support/files.h"
#include "support/text.h"

LfMessage LfFormat(const char *format, ...) LF_PRINTF(1, 2);
LfPath LfFormatPath(const char *format, ...) LF_PRINTF(1, 2);

#endif
