/* The process run backwards in time (Haussmann and Pardoux 1986, Ann. Probab. 14, 1188). It has the same noise, and the
   drift F - 2 v, with the steady velocity v = J / P. A chain's reverse has the rates P_j q_ji / P_i. */
#include "solvers/discretisation/absorbing_boundary.h"
#include "solvers/discretisation/face_flux.h"
#include "solvers/discretisation/scharfetter_gummel.h"
#include "solvers/reactive/transitions.h"

/* The most that goes into an exponential. */
static const double STEEPEST = 600;

/* Fields to work in. */
typedef struct {
  double *U, *second, *fourth, *drift, *noise, *on_edge;
} Work;

/* Plain rates are in balance with the slope between two cells, and those of high order with the true one. */
static PetscErrorCode MeasureOnEdges(const LfTransitions *transitions, int direction, LfPass pass, const Work *work)
{
  const LfMesh *mesh = &transitions->generator.mesh;

  for (int i = 0; i < mesh->field_size; i++) work->drift[i] = work->on_edge[i] = NAN;
  PetscCall(LfGeneratorMeasureEdges(&transitions->generator, direction, work->drift, work->noise));
  PetscCall(LfSecondDifference(mesh, pass, work->U, work->second));
  PetscCall(LfSecondDifference(mesh, pass, work->second, work->fourth));
  LfForEachCell (cell, mesh, &mesh->owned) {
    const int i = cell.index;
    const LfFace face = LfFaceOf(work->U + i, work->second + i, work->fourth + i, pass.offset);
    const double slope = face.rise + (transitions->high_order ? LfFaceTrust(&face) * face.excess[1] : 0);
    work->on_edge[i] = work->drift[i] + work->noise[i] * slope;
  }
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, work->on_edge);
}

static PetscErrorCode MeasureDirection(const LfTransitions *transitions, int direction, const Work *work)
{
  const LfChain *chain = &transitions->generator.chain;
  const LfPass pass = LfPassAlong(chain->mesh, chain->offset[(ptrdiff_t)2 * direction]);
  double *bend = work->second;

  PetscCall(MeasureOnEdges(transitions, direction, pass, work));
  PetscCall(LfSecondDifference(chain->mesh, pass, work->on_edge, bend));
  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) {
    const ptrdiff_t i = cell.index, before = i - pass.offset;
    const double ahead = work->on_edge[i], behind = work->on_edge[before];
    transitions->velocity[direction][i] = LfKnownOr((ahead + behind) / 2 - LfKnownOr(bend[i] + bend[before], 0) / 16,
                                                    LfKnownOr(ahead, LfKnownOr(behind, 0)));
  }
  return PETSC_SUCCESS;
}

/* Adds the squares of a direction's velocity and of its drift, each times about the density of the paths. */
static void AddSquares(const LfTransitions *transitions, int direction, const Work *work, double *squares)
{
  const LfMesh *mesh = &transitions->generator.mesh;

  LfForEachCell (cell, mesh, &mesh->owned) {
    const int i = cell.index;
    const double weight =
        transitions->steady.P[i] * transitions->to[LF_SET_A].value[i] * transitions->to[LF_SET_B].value[i];
    if (!(weight > 0) || isnan(work->drift[i])) continue;
    squares[0] += weight * PetscSqr(transitions->velocity[direction][i]);
    squares[1] += weight * PetscSqr(work->drift[i]);
  }
}

/* In a deep basin between the sets, the mesh's error in a velocity that is truly zero would outweigh the current. */
PetscErrorCode LfMeasureVelocities(LfTransitions *transitions, double negligible)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfMesh *mesh = &transitions->generator.mesh;
  Work work;
  double **fields[] = {&work.U, &work.second, &work.fourth, &work.drift, &work.noise, &work.on_edge}, squares[2] = {0};

  for (int i = 0; i < LfLength(fields); i++) *fields[i] = LfTakeUnknownField(mesh, &scratch);
  PetscCall(LfArenaCheckAll(mesh->comm, &scratch));
  for (int i = 0; i < mesh->field_size; i++)
    if (transitions->steady.U[i] < INFINITY) work.U[i] = transitions->steady.U[i];
  for (int k = 0; k < transitions->generator.chain.stencil.directions; k++) {
    PetscCall(LfAllocateAll(mesh->comm, &transitions->arena, mesh->field_size, &transitions->velocity[k]));
    PetscCall(MeasureDirection(transitions, k, &work));
    AddSquares(transitions, k, &work, squares);
  }
  PetscCall(LfReduce(mesh->comm, MPI_SUM, LfLength(squares), squares));
  transitions->balanced = squares[0] <= negligible * negligible * squares[1];
  return PETSC_SUCCESS;
}

/* Where the density is out of range, the rates stay as they are. */
static void ReverseCell(const LfSteadyState *steady, int cell, double *rates)
{
  const LfChain *chain = &steady->generator->chain;

  for (int link = 0; link < chain->stencil.links; link++) {
    const double fall = steady->U[cell] - steady->U[cell + chain->offset[link]];
    rates[link] = isfinite(fall) ? *LfChainRateInto(chain, cell, link) * exp(LfClip(fall, STEEPEST))
                                 : LfChainRates(chain, cell)[link];
  }
  rates[chain->stencil.links] = 0;
}

double LfSteadyVelocity(const LfTransitions *transitions, int cell, int axis)
{
  const LfChain *chain = &transitions->generator.chain;
  double sum = 0;

  for (int k = 0; k < chain->stencil.directions && !transitions->balanced; k++)
    sum += transitions->velocity[k][cell] * chain->stencil.step[(ptrdiff_t)2 * k][axis];
  return sum * chain->mesh->width[axis];
}

double LfReversedDrift(const LfTransitions *transitions, int crossing)
{
  const LfCutLink *cut = &transitions->surfaces.crossing[crossing];
  const double velocity = transitions->balanced ? 0 : transitions->velocity[cut->link / 2][cut->cell.index];

  return transitions->at_cut[crossing].drift - (cut->link % 2 ? -2 : 2) * velocity;
}

/* As LfAbsorb does, for the one or two crossings that a cell has along one direction. A window keeps its rate. */
static void CutDirection(const LfTransitions *transitions, int first, int count)
{
  const LfChain *chain = &transitions->generator.chain;
  LfCutLink *crossing = transitions->surfaces.crossing + first;
  const double noise = transitions->at_cut[first].noise;
  const double length = LfCutCellLength(LfClip(LfReversedDrift(transitions, first) / (noise + DBL_MIN), STEEPEST),
                                        crossing->fraction, count > 1 ? crossing[1].fraction : 1);
  double *rates = LfChainRates(chain, crossing->cell.index);

  if (!crossing->edge.targets) rates[crossing->link ^ 1] /= length;
  for (int c = first; c < first + count; c++, crossing++) {
    const double part = crossing->fraction;
    if (!crossing->edge.targets)
      crossing->rate = LfScharfetterGummel(noise, LfReversedDrift(transitions, c) * part) / part / length;
    rates[chain->stencil.links] += crossing->rate;
    rates[crossing->link] = 0;
  }
}

PetscErrorCode LfReverseChain(LfTransitions *transitions)
{
  const LfChain *chain = &transitions->generator.chain;
  const LfSurfaces *surfaces = &transitions->surfaces;

  LfForEachCell (cell, chain->mesh, &chain->mesh->owned)
    if (surfaces->inside[cell.ordinal] == LF_NO_TARGET)
      ReverseCell(&transitions->steady, cell.index, LfChainRates(chain, cell.index));
  for (int c = 0, count; c < surfaces->crossings; c += count) {
    const LfCutLink *cut = &surfaces->crossing[c];
    count = 1 + (c + 1 < surfaces->crossings && cut[1].cell.index == cut->cell.index && cut[1].link == (cut->link ^ 1));
    CutDirection(transitions, c, count);
  }
  return LfChainShareRates(chain);
}

void LfReverseOperator(const LfTransitions *transitions, const LfBackwardOperator *high)
{
  for (int k = 0; k < transitions->generator.chain.stencil.directions; k++)
    for (int i = 0; i < transitions->generator.mesh.field_size; i++)
      high->drift[k][i] -= 2 * transitions->velocity[k][i];
}
