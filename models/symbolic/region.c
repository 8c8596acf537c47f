#include "models/symbolic/region.h"

enum { NO_LEVEL = -1, LONGEST_TEXT = 2000 };

PetscErrorCode LfParseFormula(MPI_Comm comm, const char *option, const char *text, LfArena *arena, LfSyntax **formula)
{
  LfSource *source;

  LfRequire(strlen(text) <= LONGEST_TEXT, comm, "%s is longer than %d characters", option, LONGEST_TEXT);
  PetscCall(LfAllocate(arena, 1, &source));
  *source = (LfSource){.comm = comm, .arena = arena, .name = option, .ordinary_precedence = true};
  PetscCall(LfSourceDecode(source, text, strlen(text)));
  LfCursor cursor = {source, source->work};
  PetscCall(LfSyntaxParse(&cursor, formula));
  return LfCursorExpectEnd(&cursor);
}

/* NO_LEVEL for a node that is not a condition. */
static LfNode Level(LfGraph *graph, LfNode condition)
{
  const LfGraphNode node = graph->nodes[condition];
  const LfNode a = node.operand[0], b = node.operand[1];

  if (node.op == LF_OP_CONSTANT) return LfGraphConstant(graph, node.value == 0 ? 1 : -1);
  if (node.op == LF_OP_LT || node.op == LF_OP_LE) return LfGraphBinary(graph, LF_OP_SUB, a, b);
  if (node.op == LF_OP_GT || node.op == LF_OP_GE) return LfGraphBinary(graph, LF_OP_SUB, b, a);
  if (node.op != LF_OP_AND && node.op != LF_OP_OR && node.op != LF_OP_NOT) return NO_LEVEL;
  const LfNode first = Level(graph, a), second = node.op == LF_OP_NOT ? first : Level(graph, b);
  if (first == NO_LEVEL || second == NO_LEVEL) return NO_LEVEL;
  if (node.op == LF_OP_NOT) return LfGraphUnary(graph, LF_OP_NEG, first);
  return LfGraphBinary(graph, node.op == LF_OP_AND ? LF_OP_MAX : LF_OP_MIN, first, second);
}

PetscErrorCode LfConditionLevel(MPI_Comm comm, const char *option, LfGraph *graph, LfNode condition, LfNode *level)
{
  *level = Level(graph, condition);
  LfRequire(*level != NO_LEVEL, comm, "%s must be inequalities joined by & or |, as in \"x>1 & y<0\"", option);
  return PETSC_SUCCESS;
}

PetscErrorCode LfBindLevel(LfModel model, LfEquations *equations, LfSyntax *condition, LfNode *level)
{
  const char *option = condition->source->name;

  PetscCall(LfOdeBind(&model->ode, &equations->bindings, &equations->graph, 1, &condition, level));
  PetscCall(LfConditionLevel(model->comm, option, &equations->graph, *level, level));
  PetscCall(LfEquationsCheckSize(model, equations));
  for (int input = equations->first_parameter_input + model->parameters; input < LfEquationsInputs(equations); input++)
    LfRequire(!LfGraphUsesInput(&equations->graph, 1, level, input), model->comm,
              "%s depends on %s; a region can depend on the state, the time and the parameters only", option,
              input < equations->delays->first_input ? "white noise" : "a delay");
  return PETSC_SUCCESS;
}

PetscErrorCode LfRegionFromInequality(LfModel model, const char *option, const char *text, LfArena *arena,
                                      LfRegion *region)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfSyntax *formula;
  LfNode level;

  PetscCall(LfParseFormula(model->comm, option, text, &scratch, &formula));
  PetscCall(LfEquationsBuild(model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  PetscCall(LfBindLevel(model, &equations, formula, &level));
  LfRequire(!LfGraphUsesInput(&equations.graph, 1, &level, equations.time_input), model->comm,
            "%s depends on the time t, but here a region cannot move", option);
  return LfProgramCompile(&equations.graph, model->dim, 1, &level, arena, (LfProgram **)region);
}

PetscErrorCode LfRegionFromBall(LfModel model, const double *centre, const double *semi_axes, const LfSpine *spine,
                                LfArena *arena, LfRegion *region)
{
  LfScoped(LfGraphRelease) LfGraph graph = {0};

  PetscCall(LfGraphInitialise(&graph));
  const LfNode level = LfBallLevel(model, &graph, centre, semi_axes, spine);
  PetscCall(LfArenaCheck(&graph.arena));
  return LfProgramCompile(&graph, model->dim, 1, &level, arena, (LfProgram **)region);
}
