/* Expressions compiled to instructions that each work on a block of points. */
#ifndef LF_MODELS_EXPR_PROGRAM_H
#define LF_MODELS_EXPR_PROGRAM_H

#include "models/expr/graph.h"

/* Long enough to hide the cost of decoding an instruction, short enough for the registers to stay in the L1 cache. */
enum { LF_BLOCK = 128 };

typedef struct LfProgram LfProgram;

/* The roots may use inputs 0 to inputs - 1. The program lives in the arena, and does not need the graph. */
PetscErrorCode LfProgramCompile(const LfGraph *graph, int inputs, int outputs, const LfNode *roots, LfArena *arena,
                                LfProgram **program);

/* Input k of point i is in[k * count + i], and likewise for the outputs. A point's result does not depend on its
   place in the array, to the last bit. The two arrays must not overlap. */
void LfProgramRun(const LfProgram *program, int count, const double *in, double *out);

/* Gives the inputs from `first` on one value each, at all points of every later run. Those runs pass only the others.
 */
void LfProgramHold(LfProgram *program, int first, int count, const double *values);

/* A run without copies, on up to LF_BLOCK points: fill the inputs, execute, and read the outputs. Execution leaves
   the inputs alone. An output may be the very array of an input or of another output. */
double *LfProgramInput(const LfProgram *program, int k);
void LfProgramExecute(const LfProgram *program, int points);
const double *LfProgramOutput(const LfProgram *program, int k);

#endif
