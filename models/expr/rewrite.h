/* Passes that make new expressions from old ones, within one graph. Each replaces the roots in place. */
#ifndef LF_MODELS_EXPR_REWRITE_H
#define LF_MODELS_EXPR_REWRITE_H

#include "models/expr/graph.h"

/* Puts images[k] for input k, for the first `inputs` of them, and simplifies. */
PetscErrorCode LfGraphSubstitute(LfGraph *graph, int inputs, const LfNode *images, int count, LfNode *roots);

/* Gathers sums and constant factors into chains of fused multiply-adds, about half as many operations. This changes
   the rounding, so what cancelled exactly may no longer; and the result cannot be differentiated. */
PetscErrorCode LfGraphStreamline(LfGraph *graph, int count, LfNode *roots);

#endif
