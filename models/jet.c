#include "models/jet.h"

#include "models/equations.h"
#include "support/dense.h"

/* Cholesky's factor, and its inverse. Both are lower triangular. */
static void FactorNoise(const double *diffusion, LfJet *jet)
{
  for (int i = 0; i < jet->dim; i++) {
    for (int j = 0; j <= i; j++) {
      double rest = diffusion[i * jet->dim + j];
      for (int k = 0; k < j; k++) rest -= jet->root[i][k] * jet->root[j][k];
      jet->root[i][j] = i == j ? sqrt(rest) : rest / jet->root[j][j];
    }
    for (int j = 0; j <= i; j++) {
      double rest = i == j;
      for (int k = j; k < i; k++) rest -= jet->root[i][k] * jet->inverse[k][j];
      jet->inverse[i][j] = rest / jet->root[i][i];
    }
  }
}

static LfNode AddMultiple(LfGraph *graph, LfNode sum, double factor, LfNode node)
{
  if (factor == 0 || LfGraphEquals(graph, node, 0)) return sum;
  return LfGraphBinary(graph, LF_OP_ADD, sum, LfGraphBinary(graph, LF_OP_MUL, LfGraphConstant(graph, factor), node));
}

/* The derivatives of the roots by z, a row for each root. */
static PetscErrorCode Differentiate(const LfJet *jet, LfGraph *graph, int count, const LfNode *roots, LfNode *rows)
{
  const int dim = jet->dim;

  for (int i = 0; i < count * dim; i++) rows[i] = LfGraphConstant(graph, 0);
  for (int k = 0; k < dim; k++) {
    LfNode by_x[LF_MAX_VARIABLES];
    PetscCall(LfGraphDifferentiate(graph, count, roots, k, by_x));
    for (int i = 0; i < count; i++)
      for (int j = 0; j <= k; j++) rows[i * dim + j] = AddMultiple(graph, rows[i * dim + j], jet->root[k][j], by_x[i]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfJetCompile(const LfDynamics *dynamics, bool divergence, LfJet *jet)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfGraph *graph = &equations.graph;
  const int dim = dynamics->dim;
  double diffusion[LF_MAX_VARIABLES * LF_MAX_VARIABLES];
  LfNode outputs[LF_MAX_JET];

  jet->dim = dim, jet->divergence = divergence;
  jet->outputs = divergence ? LfJetDivergence(jet) + 1 : LfJetSlope(jet, dim, 0);
  PetscCall(LfModelDiffusion(dynamics->model, diffusion));
  FactorNoise(diffusion, jet);
  PetscCall(LfEquationsBuild(dynamics->model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  for (int i = 0; i < LF_MAX_JET; i++) outputs[i] = LfGraphConstant(graph, 0);
  for (int i = 0; i < dim; i++)
    for (int k = 0; k <= i; k++) outputs[i] = AddMultiple(graph, outputs[i], jet->inverse[i][k], equations.drift[k]);
  PetscCall(Differentiate(jet, graph, dim, outputs, &outputs[LfJetSlope(jet, 0, 0)]));
  if (divergence) {
    LfNode *trace = &outputs[LfJetDivergence(jet)];
    for (int i = 0; i < dim; i++) *trace = AddMultiple(graph, *trace, 1, outputs[LfJetSlope(jet, i, i)]);
    PetscCall(Differentiate(jet, graph, 1, trace, &outputs[LfJetSlope(jet, dim, 0)]));
  }
  PetscCall(LfEquationsCheckSize(dynamics->model, &equations));
  return LfProgramCompile(graph, dim, jet->outputs, outputs, &jet->arena, &jet->program);
}

void LfJetRelease(LfJet *jet)
{
  LfArenaRelease(&jet->arena);
}

static void MultiplyLower(int dim, const double (*matrix)[LF_MAX_VARIABLES], const double *in, double *out)
{
  for (int i = 0; i < dim; i++) {
    out[i] = 0;
    for (int k = 0; k <= i; k++) out[i] += matrix[i][k] * in[k];
  }
}

void LfJetToModel(const LfJet *jet, const double *z, double *x)
{
  MultiplyLower(jet->dim, jet->root, z, x);
}

void LfJetFromModel(const LfJet *jet, const double *x, double *z)
{
  MultiplyLower(jet->dim, jet->inverse, x, z);
}

bool LfJetEvaluate(const LfJet *jet, int count, const double *x, double *outputs)
{
  LfProgramRun(jet->program, count, x, outputs);
  return LfAllFinite(count * jet->outputs, outputs);
}

bool LfJetAt(const LfJet *jet, const double *z, double *outputs)
{
  double x[LF_MAX_VARIABLES];

  LfJetToModel(jet, z, x);
  return LfJetEvaluate(jet, 1, x, outputs);
}
