/* What a worker sends to its caller, python/landflux/_worker.py. The stream holds text, which is progress and notices
   as a terminal would get them, and frames: a NUL, a letter, a length in 8 bytes, and so many bytes. Numbers are as
   this machine keeps them. Both ends come from one build, so none of this is promised to last. */
#ifndef LF_APP_REPLIES_H
#define LF_APP_REPLIES_H

#include "support/base.h"

#include <landflux/result.h>

typedef enum {
  FRAME_READY = 'R',   /* empty; the first that a worker sends */
  FRAME_MESSAGE = 'M', /* a warning that is not in the document, or the error */
  FRAME_PACKED = 'P',  /* all of a result but its fields' values, for RestoreResult */
  FRAME_OUTLINE = 'O', /* the same as JSON, with what is worked out from it, and NaN for each of these: */
  FRAME_NUMBERS = 'N',
  FRAME_BLOCK = 'B', /* one rank's values of one field; these come field by field, and within that rank by rank */
  FRAME_END = 'E',   /* two bytes: the exit code, and whether there was an error */
} FrameKind;

void SendFrame(FILE *replies, FrameKind kind, const void *data, size_t size);

/* Collective on the result's ranks, of which only the first has the stream. */
PetscErrorCode SendResult(LfResult result, FILE *replies);

/* For one rank. The file holds a packed frame's bytes, and then the whole of each field. */
PetscErrorCode RestoreResult(const char *path, LfResult *result);

#endif
