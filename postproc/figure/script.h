#ifndef LF_POSTPROC_FIGURE_SCRIPT_H
#define LF_POSTPROC_FIGURE_SCRIPT_H

#include "postproc/figure/page.h"

/* The gnuplot script of a finished page, with its data.  */
void LfWriteScript(FILE *file, const LfPage *page, const char *picture);

#endif
