/* Compiles a graph to instructions. */
#include "models/expr/instructions.h"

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

static LfInstruction Translate(const LfGraph *graph, LfNode node, Registers *registers)
{
  const LfGraphNode *n = &graph->nodes[node];
  LfInstruction instruction = {.op = n->op};

  instruction.result = registers->spares ? registers->spare[--registers->spares] : registers->count++;
  for (int i = 0; i < LfOpArity(n->op); i++) {
    const LfNode operand = n->operand[i];
    instruction.operand[i] = registers->of_node[operand];
    instruction.constant[i] = LfGraphIsConstant(graph, operand);
    if (registers->last_reader[operand] != node || !LfOpArity(graph->nodes[operand].op)) continue;
    registers->spare[registers->spares++] = registers->of_node[operand];
    registers->last_reader[operand] = -1;
    instruction.last_read[i] = true;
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
  LfCall *call = &program->call[program->calls];
  call->external = &graph->externals[LfGraphReadCall(graph, node, arguments)];
  for (int k = 0; k < call->external->arguments; k++) call->argument[k] = registers->of_node[arguments[k]];
  program->code[program->length++] =
      (LfInstruction){.op = LF_OP_CALL, .result = registers->count, .operand = {program->calls++}};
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
    instructions++;
    calls += n->op == LF_OP_CALL;
  }
  PetscCall(LfAllocate(arena, instructions, &program->code));
  PetscCall(LfAllocate(arena, calls, &program->call));
  PetscCall(LfAllocate(arena, program->outputs, &program->computed));
  return LfAllocate(arena, program->outputs, &program->output_register);
}

static PetscErrorCode FillRegisters(const LfGraph *graph, const bool *needed, const Registers *registers,
                                    LfArena *arena, LfProgram *program)
{
  PetscCall(LfAllocate(arena, registers->count, &program->storage));
  PetscCall(LfAllocate(arena, registers->count, &program->registers));
  for (int k = 0; k < registers->count; k++) program->registers[k] = program->storage[k];
  for (LfNode node = 0; node < graph->count; node++)
    for (int i = 0; needed[node] && LfGraphIsConstant(graph, node) && i < LF_BLOCK; i++)
      program->storage[registers->of_node[node]][i] = graph->nodes[node].value;
  return PETSC_SUCCESS;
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
  *p = (LfProgram){.inputs = inputs, .outputs = outputs};
  PetscCall(AllocateCode(graph, needed, arena, p));
  FindLastReaders(graph, needed, outputs, roots, registers.last_reader);
  Emit(graph, needed, &registers, p);
  for (int i = 0; i < outputs; i++) {
    p->output_register[i] = registers.of_node[roots[i]];
    p->computed[i] = LfOpArity(graph->nodes[roots[i]].op) > 0;
  }
  PetscCall(FillRegisters(graph, needed, &registers, arena, p));
  LfProgramAccelerate(p, arena);
  *program = p;
  return PETSC_SUCCESS;
}
