#include "models/expr/program.h"

/* Long enough to hide the cost of decoding an instruction, short enough for the registers to stay in the L1 cache. */
enum { BLOCK = 128 };

typedef struct {
  LfOp op;
  int result, operand[3];
} Instruction;

struct LfProgram {
  int inputs, outputs, length;
  Instruction *code;
  int *output_register;
  double (*registers)[BLOCK]; /* the inputs come first */
};

/* Hands out registers, and takes each back after the last instruction that reads it. */
typedef struct {
  int *of_node, *last_reader, *spare;
  int spares, count;
} Registers;

static void FindLastReaders(const LfGraph *graph, const bool *needed, int outputs, const LfNode *roots, int *last)
{
  for (LfNode node = 0; node < graph->count; node++)
    for (int i = 0; needed[node] && i < LfOpArity(graph->nodes[node].op); i++)
      last[graph->nodes[node].operand[i]] = node;
  for (int i = 0; i < outputs; i++) last[roots[i]] = graph->count;
}

static Instruction Translate(const LfGraph *graph, LfNode node, Registers *registers)
{
  const LfGraphNode *n = &graph->nodes[node];
  Instruction instruction = {.op = n->op};

  instruction.result = registers->spares ? registers->spare[--registers->spares] : registers->count++;
  for (int i = 0; i < LfOpArity(n->op); i++) {
    const LfNode operand = n->operand[i];
    instruction.operand[i] = registers->of_node[operand];
    if (registers->last_reader[operand] != node || !LfOpArity(graph->nodes[operand].op)) continue;
    registers->spare[registers->spares++] = registers->of_node[operand];
    registers->last_reader[operand] = -1;
  }
  return instruction;
}

static void Emit(const LfGraph *graph, const bool *needed, Registers *registers, LfProgram *program)
{
  for (LfNode node = 0; node < graph->count; node++) {
    const LfGraphNode *n = &graph->nodes[node];
    if (!needed[node]) continue;
    if (LfOpArity(n->op)) {
      program->code[program->length] = Translate(graph, node, registers);
      registers->of_node[node] = program->code[program->length++].result;
    } else {
      registers->of_node[node] = n->op == LF_OP_INPUT ? (int)n->value : registers->count++;
    }
  }
}

PetscErrorCode LfProgramCompile(const LfGraph *graph, int inputs, int outputs, const LfNode *roots, LfArena *arena,
                                LfProgram **program)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const bool *needed = LfGraphMarkNeeded(graph, &scratch, outputs, roots);
  Registers registers = {.count = inputs};
  LfProgram *p;

  PetscCall(LfAllocate(&scratch, graph->count, &registers.of_node));
  PetscCall(LfAllocate(&scratch, graph->count, &registers.last_reader));
  PetscCall(LfAllocate(&scratch, graph->count, &registers.spare));
  PetscCall(LfArenaCheck(&scratch));
  PetscCall(LfAllocate(arena, 1, &p));
  PetscCall(LfAllocate(arena, graph->count, &p->code));
  PetscCall(LfAllocate(arena, outputs, &p->output_register));
  p->inputs = inputs, p->outputs = outputs;
  FindLastReaders(graph, needed, outputs, roots, registers.last_reader);
  Emit(graph, needed, &registers, p);
  for (int i = 0; i < outputs; i++) p->output_register[i] = registers.of_node[roots[i]];

  PetscCall(LfAllocate(arena, registers.count, &p->registers));
  for (LfNode node = 0; node < graph->count; node++)
    for (int i = 0; needed[node] && LfGraphIsConstant(graph, node) && i < BLOCK; i++)
      p->registers[registers.of_node[node]][i] = graph->nodes[node].value;
  *program = p;
  return PETSC_SUCCESS;
}

LF_VECTORISED static void Execute(const LfProgram *program, int groups)
{
  const int lanes = groups * LF_LANES;

  for (const Instruction *next = program->code; next < program->code + program->length; next++) {
    double *restrict result = program->registers[next->result];
    const double *first = program->registers[next->operand[0]], *second = program->registers[next->operand[1]],
                 *third = program->registers[next->operand[2]];
    switch (next->op) {
#define LOOP(name, arity, value)                                                                                       \
  case LF_OP_##name:                                                                                                   \
    _Pragma("omp simd") for (int i = 0; i < lanes; i++)                                                                \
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
}

void LfProgramRun(const LfProgram *program, int count, const double *in, double *out)
{
  for (int start = 0; start < count; start += BLOCK) {
    const int points = PetscMin(BLOCK, count - start), lanes = LfWholeLanes(points);
    for (int k = 0; k < program->inputs; k++) {
      double *input = program->registers[k];
      memcpy(input, in + (ptrdiff_t)k * count + start, sizeof(double) * points);
      for (int i = points; i < lanes; i++) input[i] = input[0];
    }
    Execute(program, lanes / LF_LANES);
    for (int k = 0; k < program->outputs; k++)
      memcpy(out + (ptrdiff_t)k * count + start, program->registers[program->output_register[k]],
             sizeof(double) * points);
  }
}
