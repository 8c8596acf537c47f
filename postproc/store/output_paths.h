/* What an output's name says, and the names of the files that go beside it. */
#ifndef LF_POSTPROC_STORE_OUTPUT_PATHS_H
#define LF_POSTPROC_STORE_OUTPUT_PATHS_H

#include "support/files.h"

#include <landflux/result.h>

typedef enum { LF_PICTURE_PNG, LF_PICTURE_SVG, LF_PICTURE_PDF, LF_PICTURE_UNKNOWN } LfPictureFormat;

LfPictureFormat LfPictureFormatOf(const char *picture);
LfPath LfGnuplotScriptPath(const char *picture);
LfPath LfXdmfPath(const char *data_path);

#endif
