/* What the user may choose about any picture. */
#ifndef LF_SUPPORT_PICTURE_OPTIONS_H
#define LF_SUPPORT_PICTURE_OPTIONS_H

#include "support/base.h"

enum { LF_X, LF_Y, LF_COLOUR, LF_PICTURE_AXES };

/* PNG has 120 pixels to a centimetre, or 305 to an inch. */
#define LF_PIXELS_PER_CM 120.0

typedef struct {
  double size[2];                   /* in cm; zero to suit the panels */
  const char *title;                /* NULL for the result's own, and empty for none; the options database owns it */
  double range[LF_PICTURE_AXES][2]; /* NaN for an end that is left to the data */
  bool no_script;
} LfPictureOptions;

/* The options that give the ranges, by axis. */
extern const char *const LF_RANGE_OPTIONS[LF_PICTURE_AXES];

/* Collective. Reads -plot_size, -plot_title, the ranges and -plot_no_script. */
PetscErrorCode LfPictureOptionsRead(MPI_Comm comm, LfPictureOptions *options);

#endif
