/* The inside of a program: what compile.c makes, jit_x86.c speeds up and execute.c runs. */
#ifndef LF_MODELS_EXPR_INSTRUCTIONS_H
#define LF_MODELS_EXPR_INSTRUCTIONS_H

#include "models/expr/program.h"

/* Machine code for a run of instructions. `bytes` is the length of each register's values, in whole vectors. */
typedef void (*LfNativeLoop)(double *const *registers, size_t bytes);

/* Results and operands are numbers of registers. A result is never one of its own operands. */
typedef struct {
  LfOp op;
  int result, operand[3];
  bool constant[3];
  bool last_read[3];   /* nothing needs this operand's value afterwards */
  LfNativeLoop native; /* if set, it does the work of `span` instructions, from this one on */
  int span;
} LfInstruction;

/* An instruction of LF_OP_CALL has the number of one of these as its first operand, and fills a run of registers. */
typedef struct {
  const LfExternal *external;
  int argument[LF_MAX_VARIABLES];
} LfCall;

struct LfProgram {
  int inputs, outputs, length, calls;
  LfInstruction *code;
  LfCall *call;
  int *output_register;
  bool *computed; /* for each output, whether an instruction writes it, as opposed to an input or constant */
  double (*storage)[LF_BLOCK]; /* the inputs come first */
  double **registers;          /* their storage, or during LfProgramRun the caller's arrays */
};

/* jit_x86.c. Gives runs of plain arithmetic their machine code, if the processor and the system allow it. */
void LfProgramAccelerate(LfProgram *program, LfArena *arena);

#endif
