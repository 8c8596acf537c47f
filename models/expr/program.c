#include "models/expr/program.h"

typedef struct {
  LfOp op;
  int result, operand[3];
} Instruction;

/* An instruction of LF_OP_CALL has the number of one of these as its first operand, and fills a run of registers. */
typedef struct {
  const LfExternal *external;
  int argument[LF_MAX_VARIABLES];
} Call;

struct LfProgram {
  int inputs, outputs, length;
  Instruction *code;
  int calls;
  Call *call;
  int *output_register;
  double (*registers)[LF_BLOCK]; /* the inputs come first */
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
  /* The arguments and results of calls keep their registers to the end. */
  for (LfNode node = 0; node < graph->count; node++) {
    if (graph->nodes[node].op == LF_OP_ARGUMENT) last[graph->nodes[node].operand[1]] = graph->count;
    if (graph->nodes[node].op == LF_OP_RESULT) last[node] = graph->count;
  }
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

static void EmitExternal(const LfGraph *graph, LfNode node, Registers *registers, LfProgram *program)
{
  const LfGraphNode *n = &graph->nodes[node];
  LfNode arguments[LF_MAX_VARIABLES];

  if (n->op == LF_OP_RESULT)
    registers->of_node[node] = registers->of_node[n->operand[0]] + (int)graph->nodes[n->operand[1]].value;
  if (n->op != LF_OP_CALL) return;
  Call *call = &program->call[program->calls];
  call->external = &graph->externals[LfGraphReadCall(graph, node, arguments)];
  for (int k = 0; k < call->external->arguments; k++) call->argument[k] = registers->of_node[arguments[k]];
  program->code[program->length++] = (Instruction){LF_OP_CALL, registers->count, {program->calls++}};
  registers->of_node[node] = registers->count;
  registers->count += call->external->results;
}

static void Emit(const LfGraph *graph, const bool *needed, Registers *registers, LfProgram *program)
{
  for (LfNode node = 0; node < graph->count; node++) {
    const LfGraphNode *n = &graph->nodes[node];
    if (!needed[node]) continue;
    if (LfOpIsExternal(n->op)) {
      EmitExternal(graph, node, registers, program);
    } else if (LfOpArity(n->op)) {
      program->code[program->length] = Translate(graph, node, registers);
      registers->of_node[node] = program->code[program->length++].result;
    } else {
      registers->of_node[node] = n->op == LF_OP_INPUT ? (int)n->value : registers->count++;
    }
  }
}

static PetscErrorCode AllocateCode(const LfGraph *graph, const bool *needed, LfArena *arena, LfProgram *program)
{
  int instructions = 0, calls = 0;

  for (LfNode node = 0; node < graph->count; node++) {
    const LfGraphNode *n = &graph->nodes[node];
    if (!needed[node]) continue;
    PetscCheck(n->op != LF_OP_INPUT || n->value < program->inputs, PETSC_COMM_SELF, PETSC_ERR_PLIB,
               "a program of %d inputs uses input %d", program->inputs, (int)n->value);
    instructions++, calls += n->op == LF_OP_CALL;
  }
  PetscCall(LfAllocate(arena, instructions, &program->code));
  PetscCall(LfAllocate(arena, calls, &program->call));
  return LfAllocate(arena, program->outputs, &program->output_register);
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
  p->inputs = inputs, p->outputs = outputs;
  PetscCall(AllocateCode(graph, needed, arena, p));
  FindLastReaders(graph, needed, outputs, roots, registers.last_reader);
  Emit(graph, needed, &registers, p);
  for (int i = 0; i < outputs; i++) p->output_register[i] = registers.of_node[roots[i]];

  PetscCall(LfAllocate(arena, registers.count, &p->registers));
  for (LfNode node = 0; node < graph->count; node++)
    for (int i = 0; needed[node] && LfGraphIsConstant(graph, node) && i < LF_BLOCK; i++)
      p->registers[registers.of_node[node]][i] = graph->nodes[node].value;
  *program = p;
  return PETSC_SUCCESS;
}

static void ExecuteCall(const LfProgram *program, const Instruction *instruction, int points)
{
  const Call *call = &program->call[instruction->operand[0]];
  double arguments[LF_MAX_VARIABLES], results[LF_MAX_VARIABLES * LF_MAX_VARIABLES];

  for (int i = 0; i < points; i++) {
    for (int k = 0; k < call->external->arguments; k++) arguments[k] = program->registers[call->argument[k]][i];
    call->external->evaluate(call->external, arguments, results);
    for (int k = 0; k < call->external->results; k++) program->registers[instruction->result + k][i] = results[k];
  }
}

LF_VECTORISED static void Execute(const LfProgram *program, int points)
{
  const int lanes = LfWholeLanes(points);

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
    default: ExecuteCall(program, next, points);
    }
  }
}

double *LfProgramInput(const LfProgram *program, int k)
{
  return program->registers[k];
}

const double *LfProgramOutput(const LfProgram *program, int k)
{
  return program->registers[program->output_register[k]];
}

void LfProgramExecute(const LfProgram *program, int points)
{
  Execute(program, points);
}

void LfProgramRun(const LfProgram *program, int count, const double *in, double *out)
{
  for (int start = 0; start < count; start += LF_BLOCK) {
    const int points = PetscMin(LF_BLOCK, count - start), lanes = LfWholeLanes(points);
    for (int k = 0; k < program->inputs; k++) {
      double *input = program->registers[k];
      memcpy(input, in + (ptrdiff_t)k * count + start, sizeof(double) * points);
      for (int i = points; i < lanes; i++) input[i] = input[0];
    }
    Execute(program, points);
    for (int k = 0; k < program->outputs; k++)
      memcpy(out + (ptrdiff_t)k * count + start, LfProgramOutput(program, k), sizeof(double) * points);
  }
}
