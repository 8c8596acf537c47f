#include "studies/weak/nudges.h"

/* A nudge that changes an eigenvalue by this share has met a bifurcation. */
static const double LARGEST_SIZE = 0.01;

/* A difference over a step errs by about the step's own size; this is the factor of safety. */
static const double OF_SIZE = 3;

/* Costs this close, on steps of their own, are those of mirror images. */
static const double SAME_COST = 1e-4;

enum { NEWTON_STEPS = 3 };

static PetscErrorCode Compile(const LfKnobs *knobs, const LfKnob *knob, bool in_time, LfWeakNudge *nudge)
{
  LfScoped(LfTurnEnd) LfTurn turn = {0};
  LfModel model = knobs->study->model;
  bool fits = true;

  nudge->step = LfTurnBegin(model, knob, knob->small_step, &turn);
  nudge->size = knobs->small_change;
  nudge->rate = nudge->size / nudge->step;
  PetscCall(LfDynamicsCompile(model, &nudge->dynamics));
  if (in_time) PetscCall(LfHamiltonianCompile(&nudge->dynamics, &nudge->hamiltonian, &fits));
  nudge->declined = !fits;
  return PETSC_SUCCESS;
}

/* A knob may part a marginal fixed point into several, or take it away. */
static bool AreRobust(const LfFixedPoints *fixed)
{
  bool robust = !fixed->incomplete;

  for (int i = 0; i < fixed->count; i++) robust &= !fixed->point[i].marginal;
  return robust;
}

PetscErrorCode LfWeakNudgesCreate(LfKnobs *knobs, const LfWellNetwork *network, LfWeakNudges *nudges)
{
  const bool robust = AreRobust(network->space->fixed);

  nudges->knobs = knobs;
  PetscCall(LfAllocate(&nudges->arena, knobs->count, &nudges->nudge));
  nudges->count = knobs->count;
  for (int k = 0; k < knobs->count; k++) {
    const LfKnob *knob = &knobs->knob[k];
    nudges->nudge[k].declined = knob->idle || knob->rough || !robust;
    if (!nudges->nudge[k].declined) PetscCall(Compile(knobs, knob, network->hamiltonian, &nudges->nudge[k]));
  }
  return PETSC_SUCCESS;
}

void LfWeakNudgesRelease(LfWeakNudges *nudges)
{
  for (int k = 0; k < nudges->count; k++) {
    LfHamiltonianRelease(&nudges->nudge[k].hamiltonian);
    LfDynamicsRelease(&nudges->nudge[k].dynamics);
  }
  LfArenaRelease(&nudges->arena);
}

void LfWeakNudgesDeclineAll(const LfWeakNudges *nudges)
{
  for (int k = 0; k < nudges->count; k++) nudges->nudge[k].declined = true;
}

LfFixedPoint LfNudgeFixedPoint(LfWeakNudge *nudge, const LfFixedPoint *point)
{
  const int dim = nudge->dynamics.dim;
  double F[LF_MAX_VARIABLES], J[LF_MAX_ENTRIES];
  LfFixedPoint moved = *point;

  for (int steps = 0; steps < NEWTON_STEPS && !nudge->declined; steps++) {
    nudge->declined = !LfDynamicsLinearise(&nudge->dynamics, moved.x, F, J) || !LfDenseSolve(dim, J, F);
    if (!nudge->declined) LfAddMultiple(dim, -1, F, moved.x);
  }
  nudge->declined = nudge->declined || !LfDenseEigenvalues(dim, J, moved.real, moved.imaginary);
  nudge->size = fmax(nudge->size, fabs(moved.real[0] / point->real[0] - 1));
  nudge->declined |= nudge->size > LARGEST_SIZE;
  return moved;
}

/* As with the action itself, the terms beyond the second order may be erratic. */
LfEstimate LfExtrapolateSlope(const double level[LF_LEVELS])
{
  LfEstimate slope = LfRichardson((double[]){4, 2, 1}, level, 2);

  slope.error += fabs(level[2] - level[1]) / 16 + fabs(level[1] - level[0]) / 64;
  return slope;
}

LfEstimate LfDoubtSlope(const LfWeakNudge *nudge, LfEstimate slope, double scale, double doubt)
{
  slope.error += (doubt + OF_SIZE * nudge->size) * fmax(fabs(slope.value), scale * nudge->rate);
  return slope;
}

void LfMergeTie(const LfWeakNudges *nudges, double cost, double rival_cost, const LfEstimate *rival_by, LfEstimate *by)
{
  for (int k = 0; k < nudges->count; k++) {
    const double gap = fabs(by[k].value - rival_by[k].value);
    if (isnan(by[k].value)) continue;
    if (gap <= by[k].error + rival_by[k].error)
      by[k].error = fmax(by[k].error, gap + fmin(by[k].error, rival_by[k].error));
    else if (isfinite(gap) && fabs(cost - rival_cost) <= SAME_COST * fabs(cost))
      by[k] = LF_UNKNOWN;
    else
      nudges->nudge[k].declined = true;
  }
}

void LfSetWeakDerivatives(const LfWeakNudges *nudges, const LfValue *record, const char *path, const LfEstimate *by,
                          LfEstimate factor)
{
  LfEstimate *open = record && by ? LfArenaTake(record->arena, (size_t)nudges->count, sizeof *open) : NULL;

  for (int k = 0; open && k < nudges->count; k++) open[k] = nudges->nudge[k].declined ? LF_OPEN : by[k];
  LfSetDerivatives(nudges->knobs, record, path, open, factor);
}
