/* Tries a question in a frame, and judges whether the answer can stand for the model's own variables. */
#include "solvers/discretisation/scheme.h"
#include "studies/driver/driver.h"
#include "support/catch_error.h"

static bool HasWallsAlongAxes(const LfProblem *framed)
{
  bool artificial = true;

  for (int wall = 0; wall < 2 * framed->box.dim; wall++) artificial &= LfKindOfWall(framed, wall) == LF_WALL_ARTIFICIAL;
  return artificial || LfFrameStretches(framed->frame);
}

PetscErrorCode LfConvergeInFrame(LfProblem *framed, const LfQuestion *question, LfAnswer *answer,
                                 LfFrameOutcome *outcome)
{
  LfScoped(LfErrorCatcherEnd) LfErrorCatcher catcher = {0};
  LfScheme scheme;

  *outcome = LF_FRAME_FAILS;
  PetscCall(LfErrorCatcherBegin(framed->model->comm, &catcher));
  const PetscErrorCode code = LfConverge(framed, question, answer);
  if (code) return catcher.escaped ? code : PETSC_SUCCESS;
  if (LfHasGivenUp(answer)) {
    *outcome = LF_FRAME_GIVES_UP;
    return PETSC_SUCCESS;
  }
  PetscCall(LfSchemeCreate(&framed->dynamics, &framed->box, &scheme));
  if (scheme.vanishes_inside || answer->solve[LF_FINEST].trouble.text[0] || !HasWallsAlongAxes(framed))
    return PETSC_SUCCESS;
  *outcome = LF_FRAME_HOLDS;
  framed->original->study->starved = framed->study->starved;
  return PETSC_SUCCESS;
}
