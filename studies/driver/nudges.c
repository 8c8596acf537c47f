/* Turns each knob a little, and declines those whose effect a mesh of fixed cells and walls would miss. */
#include "studies/driver/driver.h"
#include "studies/driver/slopes.h"

/* Whether the system reaches a wall at which the model's formulas end. */
static bool ReachesEnd(const LfProblem *problem, const LfSolve *finest, int wall)
{
  const LfLimitKind kind = problem->limits.kind[wall];

  return (kind == LF_LIMIT_UNDEFINED || kind == LF_LIMIT_POLE || kind == LF_LIMIT_HELD) &&
         LfClearance(finest, wall) < 2 * LfSafeRise(problem);
}

static PetscErrorCode MovesEnd(const LfProblem *problem, const LfSolve *finest, bool *moves)
{
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  const LfProblem *original = problem->frame ? problem->original : problem;
  LfLimits before = {0}, after = {0};

  *moves = false;
  for (int wall = 0; wall < 2 * problem->box.dim; wall++) {
    if (!ReachesEnd(problem, finest, wall)) continue;
    if (!dynamics.model) {
      PetscCall(LfDynamicsCompile(problem->model, &dynamics));
      LfFindLimits(&original->dynamics, original->region.interior, &before);
      LfFindLimits(&dynamics, original->region.interior, &after);
    }
    *moves |= before.kind[wall] != after.kind[wall] || before.at[wall] != after.at[wall];
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode Prepare(const LfProblem *problem, const LfSolve *finest, const LfLinearisation *linearisation,
                              LfArena *arena, LfNudge *nudge)
{
  LfScoped(LfTurnEnd) LfTurn turn = {0};
  const LfMeshFrame *frame = problem->frame;

  nudge->step = LfTurnBegin(problem->model, nudge->knob, nudge->knob->small_step, &turn);
  PetscCall(MovesEnd(problem, finest, &nudge->declined));
  if (nudge->declined) return PETSC_SUCCESS;
  PetscCall(frame ? LfDynamicsCompileMapped(problem->model, frame->to_mesh.entry, frame->to_model.entry, frame->stretch,
                                            &nudge->dynamics)
                  : LfDynamicsCompile(problem->model, &nudge->dynamics));
  return linearisation->plan ? linearisation->plan(linearisation->context, &turn, arena, nudge) : PETSC_SUCCESS;
}

PetscErrorCode LfPrepareNudges(const LfProblem *problem, const LfSolve *finest, const LfLinearisation *linearisation,
                               LfArena *arena, LfNudge *nudges)
{
  LfKnobs *knobs = problem->study->knobs;
  const LfGrid hull = LfProblemHull(problem);

  PetscCall(LfKnobsSurvey(knobs, hull.lo, hull.hi, 0));
  for (int k = 0; k < knobs->count; k++) {
    const LfKnob *knob = &knobs->knob[k];
    nudges[k] = (LfNudge){knob, .declined = knob->idle || knob->rough, .size = knobs->small_change};
    if (!nudges[k].declined) PetscCall(Prepare(problem, finest, linearisation, arena, &nudges[k]));
  }
  return PETSC_SUCCESS;
}

bool LfDiscretiseAlike(const LfGenerator *a, const LfGenerator *b)
{
  const LfScheme *s = &a->scheme, *t = &b->scheme;
  const LfStencil *u = &a->chain.stencil, *v = &b->chain.stencil;

  return u->links == v->links && !memcmp(u->step, v->step, sizeof *u->step * u->links) &&
         s->dynamics->noise.varies == t->dynamics->noise.varies && s->dynamics->kinked == t->dynamics->kinked &&
         s->singular == t->singular && s->flat == t->flat && s->vanishes_inside == t->vanishes_inside &&
         !memcmp(s->noiseless, t->noiseless, sizeof s->noiseless) &&
         !memcmp(s->vanishes, t->vanishes, sizeof s->vanishes) &&
         !memcmp(a->unbounded, b->unbounded, sizeof a->unbounded);
}
