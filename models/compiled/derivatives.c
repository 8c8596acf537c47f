#include "models/compiled/derivatives.h"

#include "models/symbolic/equations.h"
#include "support/dense.h"

/* A variable with a smaller share of its noise for its own is fully correlated with the others. */
static const double LEAST_INDEPENDENCE = 1e-10;

/* Sets L and its inverse. Returns the variable that has no noise of its own, once those before it have had their share;
   or -1. */
static int FactorNoise(const double *diffusion, LfJet *jet)
{
  for (ptrdiff_t i = 0; i < jet->dim; i++) memcpy(jet->root[i], diffusion + i * jet->dim, sizeof(double) * (i + 1));
  const int dependent = LfCholesky(jet->dim, jet->root, LEAST_INDEPENDENCE);

  for (int i = 0; i < jet->dim && dependent < 0; i++)
    for (int j = 0; j <= i; j++) {
      double rest = i == j;
      for (int k = j; k < i; k++) rest -= jet->root[i][k] * jet->inverse[k][j];
      jet->inverse[i][j] = rest / jet->root[i][i];
    }
  return dependent;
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

static PetscErrorCode CheckNoise(const LfDynamics *dynamics, const double *x, const double *diffusion, int dependent,
                                 const LfJet *jet)
{
  LfModel model = dynamics->model;
  LfMessage noiseless = {0}, where = {0};

  if (dynamics->noise.varies) LfAppend(&where, " at %s", LfFormatPoint(jet->dim, x).text);
  for (int i = 0; i < jet->dim; i++)
    if (!(diffusion[i * jet->dim + i] > 0)) LfAppendItem(&noiseless, "%s", LfModelVariable(model, i)->name);
  LfRequire(!noiseless.text[0], model->comm, "-action om needs noise on every variable, and there is none on %s%s",
            noiseless.text, where.text);
  LfRequire(dependent < 0, model->comm,
            "-action om needs noise in every direction, but that on %s is fully correlated with the others%s",
            LfModelVariable(model, dependent)->name, where.text);
  LfRequire(!dynamics->noise.varies, model->comm,
            "-action om needs constant noise, and this model's depends on the state; use -action fw");
  return PETSC_SUCCESS;
}

static PetscErrorCode ChooseCoordinates(const LfDynamics *dynamics, const double *x, LfJet *jet)
{
  double diffusion[LF_MAX_VARIABLES * LF_MAX_VARIABLES];

  (void)LfDynamicsDiffusion(dynamics, 1, x, diffusion);
  const int dependent = FactorNoise(diffusion, jet);
  if (jet->divergence) PetscCall(CheckNoise(dynamics, x, diffusion, dependent, jet));
  jet->singular = dependent >= 0;
  if (!dynamics->noise.varies && !jet->singular) return PETSC_SUCCESS;
  /* Mixing the variables would fill a sparse tensor. */
  for (int i = 0; i < jet->dim * jet->dim; i++)
    diffusion[i] = i / jet->dim != i % jet->dim ? 0 : jet->singular ? 1 : diffusion[i];
  (void)FactorNoise(diffusion, jet);
  return PETSC_SUCCESS;
}

static void AddEntry(LfGraph *graph, LfTensorEntry entry, double factor, LfNode node, LfEntries *entries, LfNode *nodes)
{
  if (LfGraphEquals(graph, node, 0)) return;
  nodes[entries->count] = LfGraphBinary(graph, LF_OP_MUL, LfGraphConstant(graph, factor), node);
  entries->entry[entries->count++] = entry;
}

static PetscErrorCode CompileNoise(LfModel model, LfEquations *equations, LfJet *jet)
{
  LfGraph *graph = &equations->graph;
  LfEntries *noise = &jet->noise, *slopes = &jet->noise_slopes;
  LfNode values[LF_MAX_NOISE_ENTRIES], by_x[LF_MAX_NOISE_ENTRIES], *by_z;

  PetscCall(LfAllocate(&jet->arena, LF_MAX_NOISE_ENTRIES, &noise->entry));
  for (int i = 0; i < jet->dim; i++)
    for (int j = 0; j <= i; j++)
      AddEntry(graph, (LfTensorEntry){i, j, 0}, jet->inverse[i][i] * jet->inverse[j][j], equations->diffusion[i][j],
               noise, values);
  PetscCall(LfAllocate(&jet->arena, noise->count * jet->dim, &slopes->entry));
  PetscCall(LfAllocate(&graph->arena, noise->count * jet->dim, &by_z));
  for (int axis = 0; axis < jet->dim; axis++) {
    PetscCall(LfGraphDifferentiate(graph, noise->count, values, axis, by_x));
    for (int e = 0; e < noise->count; e++)
      AddEntry(graph, (LfTensorEntry){noise->entry[e].row, noise->entry[e].column, axis}, jet->root[axis][axis],
               by_x[e], slopes, by_z);
  }
  PetscCall(LfEquationsCheckSize(model, equations));
  if (slopes->count) PetscCall(LfProgramCompile(graph, jet->dim, slopes->count, by_z, &jet->arena, &slopes->program));
  return LfProgramCompile(graph, jet->dim, noise->count, values, &jet->arena, &noise->program);
}

PetscErrorCode LfJetCompile(const LfDynamics *dynamics, bool divergence, const double *x, LfJet *jet)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};
  LfGraph *graph = &equations.graph;
  const int dim = dynamics->dim;
  LfNode outputs[LF_MAX_JET];

  jet->dim = dim;
  jet->divergence = divergence;
  jet->outputs = divergence ? LfJetDivergence(jet) + 1 : LfJetSlope(jet, dim, 0);
  PetscCall(ChooseCoordinates(dynamics, x, jet));
  if (jet->singular) return PETSC_SUCCESS;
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
  if (dynamics->noise.varies) PetscCall(CompileNoise(dynamics->model, &equations, jet));
  PetscCall(LfEquationsCheckSize(dynamics->model, &equations));
  return LfProgramCompile(graph, dim, jet->outputs, outputs, &jet->arena, &jet->program);
}

void LfJetRelease(LfJet *jet)
{
  LfArenaRelease(&jet->arena);
}

static void MultiplyLower(int dim, const double (*matrix)[LF_MAX_VARIABLES], const double *in, double *out)
{
  for (int i = 0; i < dim; i++) out[i] = LfDot(i + 1, matrix[i], in);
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

bool LfEntriesEvaluate(const LfEntries *entries, int count, const double *x, double *values)
{
  if (entries->count) LfProgramRun(entries->program, count, x, values);
  return LfAllFinite(count * entries->count, values);
}

bool LfJetAt(const LfJet *jet, const double *z, double *outputs)
{
  double x[LF_MAX_VARIABLES];

  LfJetToModel(jet, z, x);
  return LfJetEvaluate(jet, 1, x, outputs);
}
