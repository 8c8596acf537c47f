/* What the pictures of trials share, whether of a model or of a network. */
#ifndef LF_POSTPROC_PLOT_PANELS_H
#define LF_POSTPROC_PLOT_PANELS_H

#include "postproc/plot/canvas.h"

/* Begins a picture of several panels under the result's title. */
void LfPanelsBegin(FILE *file, LfResult result);

/* Places the next panel, in shares of the picture, and labels its vertical axis. */
void LfPanelPlace(FILE *file, double left, double right, double bottom, double top, const char *label);

/* Draws the share of trials that have made each choice by each time. */
void LfPanelDecisions(FILE *file, LfResult result, const char *time_label);

#endif
