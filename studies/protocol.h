/* What a picture over time shows beside the results: the stimuli, and the targets' thresholds. */
#ifndef LF_STUDIES_PROTOCOL_H
#define LF_STUDIES_PROTOCOL_H

#include "postproc/result/result.h"
#include "studies/study.h"

/* Collective. Adds "protocol" to the inputs. It has the times `t`, and two lists of records with a `name` and its
   `values` at those times: `stimuli` for the parameters that have a schedule, and `thresholds` for each inequality of a
   `target` that compares a name with a formula that is free of the state. */
PetscErrorCode LfDocumentAddProtocol(LfStudy study, double begin, double end, LfResult result);

#endif
