/* Simulated choices and reaction times, as a table that `fit` reads. */
#ifndef LF_POSTPROC_SAMPLES_CHOICES_H
#define LF_POSTPROC_SAMPLES_CHOICES_H

#include "postproc/result/result.h"

/* Collective. From the `choices` of a document, or of a sweep's runs, whose parameters then get a column each. Their
   list `target` has an index of the document's `targets`, LF_UNDECIDED or LF_DIVERGED, and `rt` has the times. */
PetscErrorCode LfSaveChoices(LfResult result, const char *path);

#endif
