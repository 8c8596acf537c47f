/* Runs a program's instructions. */
#include "models/expr/instructions.h"

static void ExecuteCall(const LfProgram *program, const LfInstruction *instruction, int points)
{
  const LfCall *call = &program->call[instruction->operand[0]];
  double arguments[LF_MAX_VARIABLES], results[LF_MAX_VARIABLES * LF_MAX_VARIABLES];

  for (int i = 0; i < points; i++) {
    for (int k = 0; k < call->external->arguments; k++) arguments[k] = program->registers[call->argument[k]][i];
    call->external->evaluate(call->external, arguments, results);
    for (int k = 0; k < call->external->results; k++) program->registers[instruction->result + k][i] = results[k];
  }
}

LF_VECTORISED static void ExecuteOperation(const LfProgram *program, const LfInstruction *instruction, int lanes)
{
  double *restrict result = program->registers[instruction->result];
  const double *first = program->registers[instruction->operand[0]],
               *second = program->registers[instruction->operand[1]],
               *third = program->registers[instruction->operand[2]];

  switch (instruction->op) {
#define LOOP(name, arity, value)                                                                                       \
  case LF_OP_##name:                                                                                                   \
    _Pragma("omp simd simdlen(8)") for (int i = 0; i < lanes; i++)                                                     \
    {                                                                                                                  \
      const double a = first[i], b = second[i], c = third[i];                                                          \
      (void)b, (void)c;                                                                                                \
      result[i] = (value);                                                                                             \
    }                                                                                                                  \
    break;
    LF_OPERATIONS(LOOP) /* NOLINT(bugprone-branch-clone): the check does not look inside a simd loop */
#undef LOOP
  default: break;
  }
}

void LfProgramExecute(const LfProgram *program, int points)
{
  const int lanes = LfWholeLanes(points);
  const LfInstruction *end = program->code + (lanes ? program->length : 0);

  for (const LfInstruction *next = program->code; next < end; next += next->native ? next->span : 1) {
    if (next->native)
      next->native(program->registers, sizeof(double) * lanes);
    else if (next->op == LF_OP_CALL)
      ExecuteCall(program, next, points);
    else
      ExecuteOperation(program, next, lanes);
  }
}

void LfProgramHold(LfProgram *program, int first, int count, const double *values)
{
  program->inputs = first;
  for (int k = 0; k < count; k++) {
    const double value = values[k];
    for (int i = 0; i < LF_BLOCK; i++) program->storage[first + k][i] = value;
  }
}

double *LfProgramInput(const LfProgram *program, int k)
{
  return program->storage[k];
}

const double *LfProgramOutput(const LfProgram *program, int k)
{
  return program->storage[program->output_register[k]];
}

/* Reads and writes the caller's arrays where they are. The points must fill whole groups of lanes. */
static void RunInPlace(const LfProgram *program, int points, ptrdiff_t stride, const double *in, double *out)
{
  double **registers = program->registers;

  for (int k = 0; k < program->inputs; k++) registers[k] = (double *)in + k * stride;
  for (int k = 0; k < program->outputs; k++)
    if (program->computed[k]) registers[program->output_register[k]] = out + k * stride;
  LfProgramExecute(program, points);
  for (int k = 0; k < program->outputs; k++) {
    const double *values = registers[program->output_register[k]];
    if (values != out + k * stride) memcpy(out + k * stride, values, sizeof(double) * points);
  }
}

static void RestoreRegisters(const LfProgram *program)
{
  for (int k = 0; k < program->inputs; k++) program->registers[k] = program->storage[k];
  for (int k = 0; k < program->outputs; k++)
    program->registers[program->output_register[k]] = program->storage[program->output_register[k]];
}

/* For fewer points than lanes. */
static void RunPadded(const LfProgram *program, int points, ptrdiff_t stride, const double *in, double *out)
{
  for (int k = 0; k < program->inputs; k++)
    for (int i = 0; i < LF_LANES; i++) program->storage[k][i] = in[k * stride + (i < points ? i : 0)];
  LfProgramExecute(program, points);
  for (int k = 0; k < program->outputs; k++)
    for (int i = 0; i < points; i++) out[k * stride + i] = LfProgramOutput(program, k)[i];
}

void LfProgramRun(const LfProgram *program, int count, const double *in, double *out)
{
  const int whole = count / LF_LANES * LF_LANES;

  for (int start = 0; start < whole; start += LF_BLOCK)
    RunInPlace(program, PetscMin(LF_BLOCK, whole - start), count, in + start, out + start);
  if (whole) RestoreRegisters(program);
  if (whole < count) RunPadded(program, count - whole, count, in + whole, out + whole);
}
