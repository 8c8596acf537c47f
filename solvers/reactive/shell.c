/* The flux of V through a shell of cells' faces round A.

   With plain rates V has the flow P_i k_ij q_j - P_j k_ji q_i along an edge, which the chain conserves exactly. To high
   order, a face gets the numerical flux of Shu and Osher from V at six cells in line, as in log_flux.h; the sum over
   any closed shell is then of sixth order, whatever its steps. V has no boundary layers, even where q does. */
#include "solvers/discretisation/passes.h"
#include "solvers/reactive/transitions.h"

static const unsigned A = 1U << LF_SET_A, B = 1U << LF_SET_B;

/* The layers between the cells that touch A and a shell of high order. */
enum { CLEARANCE = 2 };

/* A field with a bit for each set that holds the cell or cuts one of its links. */
static PetscErrorCode MarkTouching(const LfSurfaces *surfaces, LfArena *arena, unsigned **near)
{
  const LfMesh *mesh = &surfaces->generator->mesh;

  PetscCall(LfAllocateAll(mesh->comm, arena, mesh->field_size, near));
  LfForEachCell (cell, mesh, &mesh->owned)
    if (surfaces->inside[cell.ordinal] != LF_NO_TARGET) (*near)[cell.index] = 1U << surfaces->inside[cell.ordinal];
  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    (*near)[crossing->cell.index] |= crossing->targets;
  return LfMeshUpdateGhosts(mesh, MPI_UNSIGNED, *near);
}

/* Gives A's bit to one more layer of cells, but for those that touch B. */
static PetscErrorCode Widen(const LfChain *chain, LfArena *arena, unsigned **near)
{
  const LfMesh *mesh = chain->mesh;
  const unsigned *before = *near;

  PetscCall(LfAllocateAll(mesh->comm, arena, mesh->field_size, near));
  LfForEachCell (cell, mesh, &mesh->owned) {
    (*near)[cell.index] = before[cell.index];
    for (int link = 0; link < 2 * mesh->grid.dim && !(before[cell.index] & B); link++)
      (*near)[cell.index] |= before[cell.index + chain->offset[link]] & A;
  }
  return LfMeshUpdateGhosts(mesh, MPI_UNSIGNED, *near);
}

static bool Pierces(const LfChain *chain, const unsigned *near, const LfCell *cell, int link)
{
  return near[cell->index] & A && !(near[cell->index + chain->offset[link]] & A) &&
         LfBlockReaches(&chain->mesh->open, cell->at, chain->stencil.step[link]);
}

static void AddFlow(double flow, unsigned near, LfEstimate *rate)
{
  rate->value += flow;
  if (near & B) rate->error += fabs(flow);
}

static void SumOverEdges(const LfTransitions *transitions, const unsigned *near, LfEstimate *rate)
{
  const LfChain *chain = &transitions->steady.generator->chain;
  const double *P = transitions->steady.P, *q = transitions->to[LF_SET_B].value;

  LfForEachCell (cell, chain->mesh, &chain->mesh->owned)
    for (int link = 0; link < chain->stencil.links; link++) {
      const int i = cell.index, j = i + chain->offset[link];
      if (!Pierces(chain, near, &cell, link)) continue;
      const double forth = P[i] * LfChainRates(chain, i)[link], back = P[j] * *LfChainRateInto(chain, i, link);
      AddFlow((forth * LfKnownOr(q[j], 1) - back * LfKnownOr(q[i], 0)) * chain->mesh->volume, near[i] | near[j], rate);
    }
}

/* The committor that is the smaller on the shell, and its mean there: with that as c, the least of V cancels. */
static PetscErrorCode ChooseLevel(const LfTransitions *transitions, const unsigned *near, int *set, double *level)
{
  const LfChain *chain = &transitions->generator.chain;
  double sums[LF_SETS] = {0};

  LfForEachCell (cell, chain->mesh, &chain->mesh->owned)
    for (int link = 0; link < 2 * chain->mesh->grid.dim; link++)
      for (int s = 0; s < LF_SETS && Pierces(chain, near, &cell, link); s++)
        sums[s] += transitions->steady.P[cell.index] * LfKnownOr(transitions->to[s].value[cell.index], 0);
  PetscCall(LfReduce(chain->mesh->comm, MPI_SUM, LF_SETS, sums));
  *set = sums[LF_SET_A] < sums[LF_SET_B] ? LF_SET_A : LF_SET_B;
  *level = sums[*set] / (sums[LF_SET_A] + sums[LF_SET_B]);
  return PETSC_SUCCESS;
}

/* A component of V, times the area of a face, with its second and fourth differences. NaN inside the sets. */
typedef struct {
  double *value, *second, *fourth;
} Component;

static PetscErrorCode FillComponent(const LfTransitions *transitions, int set, double level, int axis,
                                    const Component *V)
{
  const LfMesh *mesh = &transitions->generator.mesh;
  const LfCommittor *q = &transitions->to[set];
  const double *pull = q->pull + (ptrdiff_t)axis * LfBlockSize(&mesh->owned);
  const double area = (set == LF_SET_B ? 1 : -1) * mesh->volume / mesh->width[axis];
  const LfPass pass = LfPassAlong(mesh, mesh->stride[axis]);

  LfForEachCell (cell, mesh, &mesh->owned)
    V->value[cell.index] =
        area * transitions->steady.P[cell.index] *
        (pull[cell.ordinal] + (q->value[cell.index] - level) * LfSteadyVelocity(transitions, cell.index, axis));
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, V->value));
  PetscCall(LfSecondDifference(mesh, pass, V->value, V->second));
  return LfSecondDifference(mesh, pass, V->second, V->fourth);
}

static double OnFace(const double *field, int i, int j)
{
  return LfKnownOr((field[i] + field[j]) / 2, LfKnownOr(field[i], LfKnownOr(field[j], 0)));
}

static PetscErrorCode SumOverFaces(const LfTransitions *transitions, unsigned *near, LfArena *arena, LfEstimate *rate)
{
  const LfChain *chain = &transitions->generator.chain;
  const LfMesh *mesh = chain->mesh;
  const Component V = {LfTakeUnknownField(mesh, arena), LfTakeUnknownField(mesh, arena),
                       LfTakeUnknownField(mesh, arena)};
  double level = 0;
  int set = LF_SET_B;

  for (int layer = 0; layer < CLEARANCE; layer++) PetscCall(Widen(chain, arena, &near));
  PetscCall(ChooseLevel(transitions, near, &set, &level));
  for (int link = 0; link < 2 * mesh->grid.dim; link++) {
    if (link % 2 == 0) PetscCall(FillComponent(transitions, set, level, link / 2, &V));
    LfForEachCell (cell, mesh, &mesh->owned) {
      const int i = cell.index, j = i + chain->offset[link];
      if (!Pierces(chain, near, &cell, link)) continue;
      const double flux = OnFace(V.value, i, j) - OnFace(V.second, i, j) / 6 + OnFace(V.fourth, i, j) / 30;
      AddFlow(link % 2 ? -flux : flux, near[i] | near[j], rate);
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfRateThroughShell(const LfTransitions *transitions, LfEstimate *rate)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  unsigned *near;

  *rate = (LfEstimate){0, 0};
  PetscCall(MarkTouching(&transitions->surfaces, &scratch, &near));
  if (transitions->high_order)
    PetscCall(SumOverFaces(transitions, near, &scratch, rate));
  else
    SumOverEdges(transitions, near, rate);
  return LfReduce(transitions->generator.mesh.comm, MPI_SUM, 2, (double *)rate);
}
