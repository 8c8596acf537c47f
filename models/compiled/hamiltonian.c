#include "models/compiled/hamiltonian.h"

#include "models/symbolic/equations.h"
#include "support/dense.h"

/* With more variables, correlated noise is far cheaper as amplitudes than as a full tensor. */
enum { LARGEST_TENSOR = 8 };

static LfNode AddProduct(LfGraph *graph, LfNode sum, LfNode a, LfNode b)
{
  return LfGraphBinary(graph, LF_OP_ADD, sum, LfGraphBinary(graph, LF_OP_MUL, a, b));
}

/* The inputs after the variables are free, since the equations use neither time nor parameters. */
static LfNode Momentum(LfGraph *graph, int dim, int i)
{
  return LfGraphInput(graph, dim + i);
}

/* Hands a node's weight on to its operands if it is linear in them, and returns whether it is. */
static bool PassWeightOn(LfGraph *graph, LfNode self, LfNode *weight)
{
  const LfGraphNode node = graph->nodes[self];
  const LfNode a = node.operand[0], b = node.operand[1];

  if (node.op == LF_OP_ADD || node.op == LF_OP_SUB) {
    weight[a] = LfGraphBinary(graph, LF_OP_ADD, weight[a], weight[self]);
    weight[b] = LfGraphBinary(graph, node.op, weight[b], weight[self]);
    return true;
  }
  if (node.op != LF_OP_MUL || !(LfGraphIsConstant(graph, a) || LfGraphIsConstant(graph, b))) return false;
  const LfNode factor = LfGraphIsConstant(graph, a) ? a : b, rest = factor == a ? b : a;
  weight[rest] = AddProduct(graph, weight[rest], factor, weight[self]);
  return true;
}

/* p . F, with the terms that several equations share gathered first. Where each equation mixes n terms, that keeps the
   second derivatives to n^3 operations in place of n^4. */
static PetscErrorCode ContractDrift(int dim, LfEquations *equations, LfNode *sum)
{
  LfGraph *graph = &equations->graph;
  const int nodes = graph->count;
  LfNode *weight; /* starts as node 0, the constant 0 */

  PetscCall(LfAllocate(&graph->arena, nodes, &weight));
  for (int i = 0; i < dim; i++)
    weight[equations->drift[i]] = LfGraphBinary(graph, LF_OP_ADD, weight[equations->drift[i]], Momentum(graph, dim, i));
  for (LfNode node = nodes - 1; node > 0; node--)
    if (weight[node] && !PassWeightOn(graph, node, weight)) *sum = AddProduct(graph, *sum, weight[node], node);
  return PETSC_SUCCESS;
}

/* Adds 2 D p to the velocity, and p . D p to the sum. */
static void AddTensor(int dim, LfEquations *equations, LfNode *velocity, LfNode *sum)
{
  LfGraph *graph = &equations->graph;

  for (int i = 0; i < dim; i++) {
    LfNode push = LfGraphConstant(graph, 0);
    for (int j = 0; j < dim; j++) push = AddProduct(graph, push, equations->diffusion[i][j], Momentum(graph, dim, j));
    velocity[i] = AddProduct(graph, velocity[i], LfGraphConstant(graph, 2), push);
    *sum = AddProduct(graph, *sum, Momentum(graph, dim, i), push);
  }
}

/* The same, with 2 D = g g^T. */
static void AddAmplitudes(int dim, LfEquations *equations, LfNode *velocity, LfNode *sum)
{
  LfGraph *graph = &equations->graph;

  for (ptrdiff_t k = 0, noises = equations->noises; k < noises; k++) {
    const LfNode *g = equations->amplitude + k;
    LfNode noise = LfGraphConstant(graph, 0);
    for (int i = 0; i < dim; i++) noise = AddProduct(graph, noise, g[i * noises], Momentum(graph, dim, i));
    for (int i = 0; i < dim; i++) velocity[i] = AddProduct(graph, velocity[i], g[i * noises], noise);
    *sum = AddProduct(graph, *sum, LfGraphConstant(graph, 0.5), LfGraphBinary(graph, LF_OP_MUL, noise, noise));
  }
}

/* `curvature` gets A, and then the second derivatives. */
static PetscErrorCode Differentiate(const LfDynamics *dynamics, LfEquations *equations, LfNode *slope,
                                    LfNode *curvature)
{
  LfGraph *graph = &equations->graph;
  const int dim = dynamics->dim;
  LfNode H = LfGraphConstant(graph, 0), velocity[LF_MAX_VARIABLES], column[LF_MAX_VARIABLES];

  memcpy(velocity, equations->drift, sizeof velocity);
  PetscCall(ContractDrift(dim, equations, &H));
  if (dynamics->noise.varies)
    (dynamics->noise.correlated && dim > LARGEST_TENSOR ? AddAmplitudes : AddTensor)(dim, equations, velocity, &H);
  for (int j = 0; j < dim; j++) {
    PetscCall(LfGraphDifferentiate(graph, dim, velocity, j, column));
    for (int i = 0; i < dim; i++) curvature[i * dim + j] = column[i];
    PetscCall(LfGraphDifferentiate(graph, 1, &H, j, &slope[j]));
    PetscCall(LfGraphDifferentiate(graph, j + 1, slope, j, column));
    for (int i = 0; i <= j; i++) curvature[(dim + i) * dim + j] = curvature[(dim + j) * dim + i] = column[i];
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfHamiltonianCompile(const LfDynamics *dynamics, LfHamiltonian *hamiltonian, bool *fits)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  const LfGraph *graph = &equations.graph;
  const int dim = dynamics->dim;
  LfNode field[LF_MAX_VARIABLES * (LF_MAX_VARIABLES + 1)], slope[LF_MAX_VARIABLES];
  LfNode curvature[2 * LF_MAX_VARIABLES * LF_MAX_VARIABLES];

  *hamiltonian = (LfHamiltonian){.dynamics = dynamics, .dim = dim};
  PetscCall(LfEquationsBuild(dynamics->model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  PetscCall(Differentiate(dynamics, &equations, slope, curvature));
  *fits = !graph->overflowed;
  if (!*fits) return PETSC_SUCCESS;
  memcpy(field, equations.drift, sizeof equations.drift);
  for (int i = 0; i < dim * dim; i++) field[dim + i] = equations.diffusion[i / dim][i % dim];
  PetscCall(LfProgramCompile(graph, dim, dim * (dim + 1), field, &hamiltonian->arena, &hamiltonian->field));
  PetscCall(LfProgramCompile(graph, 2 * dim, dim, slope, &hamiltonian->arena, &hamiltonian->slope));
  return LfProgramCompile(graph, 2 * dim, 2 * dim * dim, curvature, &hamiltonian->arena, &hamiltonian->curvature);
}

void LfHamiltonianRelease(LfHamiltonian *hamiltonian)
{
  LfArenaRelease(&hamiltonian->arena);
}

/* Some of a program's outputs, wanted at so many of the first points. */
typedef struct {
  int width, points;
  double *values;
} Outputs;

static void Load(const LfProgram *program, int first_input, int dim, int points, const double *values)
{
  for (int d = 0; d < dim; d++) {
    double *input = LfProgramInput(program, first_input + d);
    for (int i = 0; i < points; i++) input[i] = values[i * dim + d];
  }
}

static void Store(const LfProgram *program, int first_output, ptrdiff_t first_point, const Outputs *outputs)
{
  const ptrdiff_t points = PetscMin(outputs->points - first_point, LF_BLOCK);

  for (int k = 0; k < outputs->width && points > 0; k++) {
    const double *output = LfProgramOutput(program, first_output + k);
    for (ptrdiff_t i = 0; i < points; i++) outputs->values[(first_point + i) * outputs->width + k] = output[i];
  }
}

static bool Run(const LfProgram *program, int dim, const double *x, const double *p, Outputs first, Outputs second)
{
  for (ptrdiff_t done = 0; done < first.points; done += LF_BLOCK) {
    const int points = (int)PetscMin(first.points - done, LF_BLOCK);
    Load(program, 0, dim, points, x + done * dim);
    if (p) Load(program, dim, dim, points, p + done * dim);
    LfProgramExecute(program, points);
    Store(program, 0, done, &first);
    Store(program, first.width, done, &second);
  }
  return LfAllFinite(first.width * first.points, first.values) &&
         LfAllFinite(second.width * second.points, second.values);
}

bool LfHamiltonianField(const LfHamiltonian *hamiltonian, int count, const double *x, double *drift, double *diffusion)
{
  const int dim = hamiltonian->dim;

  return Run(hamiltonian->field, dim, x, NULL, (Outputs){dim, count, drift},
             (Outputs){dim * dim, LfDiffusionStride(hamiltonian) ? count : 1, diffusion});
}

bool LfHamiltonianSlope(const LfHamiltonian *hamiltonian, int count, const double *x, const double *p, double *slope)
{
  return Run(hamiltonian->slope, hamiltonian->dim, x, p, (Outputs){hamiltonian->dim, count, slope}, (Outputs){0});
}

bool LfHamiltonianCurvature(const LfHamiltonian *hamiltonian, int count, const double *x, const double *p, double *A,
                            double *curvature)
{
  const int dim = hamiltonian->dim;

  return Run(hamiltonian->curvature, dim, x, p, (Outputs){dim * dim, count, A}, (Outputs){dim * dim, count, curvature});
}
