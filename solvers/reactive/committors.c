/* The three committors, by the backward equations of solvers/passage/. */
#include "solvers/discretisation/absorbing_boundary.h"
#include "solvers/discretisation/passes.h"
#include "solvers/reactive/transitions.h"

static PetscErrorCode MeasureAtCuts(LfTransitions *transitions)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfSurfaces *surfaces = &transitions->surfaces;
  const LfChain *chain = &transitions->generator.chain;
  double *drift = LfTakeUnknownField(chain->mesh, &scratch), *noise = LfTakeUnknownField(chain->mesh, &scratch);

  PetscCall(LfArenaCheckAll(chain->mesh->comm, &scratch));
  PetscCall(LfAllocateAll(chain->mesh->comm, &transitions->arena, surfaces->crossings, &transitions->at_cut));
  for (int k = 0; k < chain->stencil.directions; k++) {
    PetscCall(LfGeneratorMeasureCells(&transitions->generator, k, drift, noise));
    for (int c = 0; c < surfaces->crossings; c++) {
      const int link = surfaces->crossing[c].link, i = surfaces->crossing[c].cell.index, sense = link % 2 ? -1 : 1;
      if (link / 2 == k) transitions->at_cut[c] = (LfAtCut){sense * drift[i], noise[i]};
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfTransitionsLayOut(const LfRegion *sets, LfTransitions *transitions)
{
  const LfGenerator *steady = transitions->steady.generator;
  LfGenerator *generator = &transitions->generator;

  PetscCall(LfGeneratorCreate(steady->scheme.dynamics, &steady->mesh.grid, generator));
  PetscCall(LfSurfacesFind(&generator->mesh, &generator->chain.stencil, LF_SETS, sets, &transitions->surfaces));
  PetscCall(LfAbsorb(generator, &transitions->surfaces));
  return MeasureAtCuts(transitions);
}

void LfTransitionsRelease(LfTransitions *transitions)
{
  LfArenaRelease(&transitions->arena);
  LfSurfacesRelease(&transitions->surfaces);
  LfGeneratorRelease(&transitions->generator);
}

/* With the chain's own rates. */
static PetscErrorCode SolvePlain(LfTransitions *transitions, LfBackward *backward, int set, LfCommittor *committor)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  const LfSurfaces *surfaces = &transitions->surfaces;
  const LfMesh *mesh = &transitions->generator.mesh;
  double *chance = backward->probability[set];
  LfTerraced u = {.target = set};

  u.value = u.offset = LfTakeUnknownField(mesh, &scratch);
  PetscCall(LfAllocateAll(mesh->comm, &scratch, mesh->field_size, &u.plateau));
  for (const LfCutLink *crossing = surfaces->crossing; crossing < surfaces->crossing + surfaces->crossings; crossing++)
    chance[crossing->cell.ordinal] += LfCutLinkRateTo(crossing, set);
  PetscCall(LfFactoredChainSolve(&backward->factored, LF_BACKWARD, 1, chance));
  LfForEachCell (cell, mesh, &mesh->owned)
    if (surfaces->inside[cell.ordinal] == LF_NO_TARGET) u.value[cell.index] = chance[cell.ordinal];
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, u.value));
  return LfCommittorCreate(surfaces, NULL, &u, &transitions->arena, committor);
}

/* The iteration is watched where the paths run: where P times this committor and one of the other set is large. */
static PetscErrorCode Settle(LfTransitions *transitions, int set, bool reversed, LfCommittor *committor,
                             double *unsettled)
{
  LfScoped(LfArenaRelease) LfArena scratch = {0};
  LfScoped(LfSettlerRelease) LfSettler settler = {0};
  const LfMesh *mesh = &transitions->generator.mesh;
  const double *other = transitions->to[!set].value;
  LfPassageGoal goal = transitions->goal;
  double *rise, *solution;

  PetscCall(LfAllocateAll(mesh->comm, &scratch, LfBlockSize(&mesh->owned), &rise));
  PetscCall(LfAllocateAll(mesh->comm, &scratch, LfBlockSize(&mesh->owned), &solution));
  LfForEachCell (cell, mesh, &mesh->owned)
    rise[cell.ordinal] = other[cell.index] > 0 ? transitions->steady.U[cell.index] - log(other[cell.index]) : INFINITY;
  goal.rise = rise;
  if (reversed) goal.tolerance = sqrt(goal.tolerance * goal.if_slow); /* the rate does not depend on it */
  PetscCall(LfSettlerCreate(&transitions->surfaces, &transitions->plateaus, &goal, &settler));
  if (reversed) LfReverseOperator(transitions, &settler.high);
  PetscCall(LfSettleBackward(&settler, &(LfBackwardEquation){.target = set}, false, solution));
  *unsettled = fmax(*unsettled, settler.unsettled);
  return LfCommittorCreate(&transitions->surfaces, &settler.high, &settler.u, &transitions->arena, committor);
}

PetscErrorCode LfSolveCommittors(LfTransitions *transitions, double *unsettled)
{
  LfScoped(LfBackwardRelease) LfBackward backward = {0};

  *unsettled = 0;
  PetscCall(LfBackwardCreate(&transitions->generator.chain, LF_SETS, transitions->hints, &backward));
  PetscCall(SolvePlain(transitions, &backward, LF_SET_A, &transitions->to[LF_SET_A]));
  if (!transitions->high_order) return SolvePlain(transitions, &backward, LF_SET_B, &transitions->to[LF_SET_B]);
  PetscCall(LfFindPlateaus(&transitions->surfaces, &backward, &transitions->plateaus));
  if (transitions->plateaus.count > LF_MAX_PLATEAUS) *unsettled = INFINITY;
  for (int set = LF_SET_B; set < LF_SETS && *unsettled <= LF_MOST_UNSETTLED; set++)
    PetscCall(Settle(transitions, set, false, &transitions->to[set], unsettled));
  return PETSC_SUCCESS;
}

PetscErrorCode LfSolveBackwardCommittor(LfTransitions *transitions, double *unsettled)
{
  LfScoped(LfBackwardRelease) LfBackward backward = {0};

  *unsettled = 0;
  transitions->from_A = transitions->to[LF_SET_A];
  if (transitions->balanced) return PETSC_SUCCESS;
  PetscCall(LfReverseChain(transitions));
  if (transitions->high_order) PetscCall(Settle(transitions, LF_SET_A, true, &transitions->from_A, unsettled));
  if (transitions->high_order && *unsettled <= LF_MOST_UNSETTLED) return PETSC_SUCCESS;
  PetscCall(LfBackwardCreate(&transitions->generator.chain, LF_SETS, transitions->hints, &backward));
  return SolvePlain(transitions, &backward, LF_SET_A, &transitions->from_A);
}
