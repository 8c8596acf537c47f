/* The density at the start. */
#include "postproc/result/result.h"
#include "studies/evolve/plan.h"

/* The probability that a saved density may have outside the box. */
static const double NEGLIGIBLE_LOSS = 1e-7;

bool LfStartIsFile(const char *from)
{
  return strchr(from, '/') || LfEndsWith(from, ".h5") || LfEndsWith(from, ".hdf5");
}

PetscErrorCode LfFormatInitialState(LfModel model, LfMessage *text)
{
  LfScoped(LfEquationsRelease) LfEquations equations = {0};

  PetscCall(LfEquationsBuild(model, LF_PARAMETERS_AS_CONSTANTS, &equations));
  for (int d = 0; d < model->dim; d++)
    LfAppend(text, "%s%s", d ? "," : "", LfFormatExactly(equations.graph.nodes[equations.start[d]].value).text);
  return PETSC_SUCCESS;
}

static PetscErrorCode RequireSameVariables(LfModel model, const char *path, LfResult saved)
{
  LfMessage theirs = {0}, ours = {0};

  for (int d = 0; d < saved->grid.dim; d++) LfAppendItem(&theirs, "%s", LfResultVariable(saved, d));
  for (int d = 0; d < model->dim; d++) LfAppendItem(&ours, "%s", LfModelVariable(model, d)->name);
  LfRequire(!strcmp(theirs.text, ours.text), model->comm, "-from: '%s' has the variables %s, but the model has %s",
            path, theirs.text, ours.text);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStartRead(LfModel model, const char *path, LfResult saved, LfArena *arena, LfInitialDensity *start)
{
  const LfField *best = LfResultFindField(saved, "P_extrapolated"), *error = LfResultFindField(saved, "P_error");
  const LfField *density = best ? best : LfResultFindField(saved, "P"),
                *remainder = LfResultFindField(saved, "P_remainder");
  const bool continued = !strcmp(LfValueText(saved->document, "command"), "evolve");

  LfRequire(density && !density->vector, model->comm, "-from: '%s' holds no density; those of steady and evolve do",
            path);
  PetscCall(RequireSameVariables(model, path, saved));
  start->kind = LF_START_SAVED;
  start->time = continued ? LfValueLast(saved->document, "times") : 0;
  LfRequire(start->time >= 0, model->comm, "-from: '%s' is damaged: it has no times", path);
  PetscCall(LfCellMeansCreate(model->comm, &saved->grid, &saved->owned, density->data, arena, &start->density));
  start->centres = !best;
  for (int i = 0; remainder && !remainder->vector && i < LfBlockSize(&saved->owned); i++)
    start->density.values[i] += remainder->data[i];
  if (error && !error->vector)
    PetscCall(LfCellMeansCreate(model->comm, &saved->grid, &saved->owned, error->data, arena, &start->error));
  return PETSC_SUCCESS;
}

static PetscErrorCode MassInBox(const LfCellMeans *density, LfGrid box, double *mass)
{
  double volume = 1;

  for (int d = 0; d < box.dim; d++) {
    box.cells[d] = 1;
    volume *= box.hi[d] - box.lo[d];
  }
  *mass = 0;
  return LfCellMeansAddTo(density, volume, &box, &(LfBlock){.hi = {1, 1, 1}}, mass);
}

/* Makes up for the little that lies outside the box, so that all probabilities add up to 1. */
static PetscErrorCode FitToBox(LfEvolvePlan *plan, const char *path)
{
  MPI_Comm comm = plan->problem.model->comm;
  LfInitialDensity *start = &plan->start;
  const LfGrid *grid = &start->density.grid;
  double whole, inside;

  PetscCall(MassInBox(&start->density, *grid, &whole));
  PetscCall(MassInBox(&start->density, plan->problem.box, &inside));
  LfRequire(fabs(whole - start->mass) < 1e-3, comm, "-from: '%s' is damaged: its probabilities add up to %g", path,
            whole + 1 - start->mass);
  LfRequire(fabs(whole - inside) <= NEGLIGIBLE_LOSS, comm,
            "-from: a probability of %.2g in '%s' lies outside the box; give a -box that holds the saved one, which "
            "runs from %s to %s",
            fabs(whole - inside), path, LfFormatPoint(grid->dim, grid->lo).text,
            LfFormatPoint(grid->dim, grid->hi).text);
  for (int i = 0; i < LfBlockSize(&start->density.block) && fabs(inside - start->mass) < inside / 2; i++)
    start->density.values[i] *= start->mass / inside;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStartCarry(LfEvolvePlan *plan, const char *path, LfResult saved)
{
  const LfTargets *targets = &plan->targets;
  LfInitialDensity *start = &plan->start;

  start->mass = 1;
  LfForEachChild (record, LfValueFind(saved->document, "targets")) {
    const char *name = LfValueText(record, "name");
    int t = 0;
    while (t < targets->count && strcasecmp(targets->name[t], name) != 0) t++;
    LfRequire(t < targets->count, plan->problem.model->comm,
              "-from: '%s' was run with the target '%s', which holds part of its probability; give -target_%s again",
              path, name, name);
    start->carried[t] =
        (LfEstimate){LfValueLast(record, "probability"), fmax(LfValueLast(record, "probability_error"), 0)};
    start->mass -= start->carried[t].value;
  }
  return FitToBox(plan, path);
}

static PetscErrorCode FillSaved(const LfInitialDensity *start, const LfMesh *mesh, double doubt, double *state)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double *owned = LfArenaTake(&arena, (size_t)LfBlockSize(&mesh->owned), sizeof(double));

  PetscCall(LfArenaCheckAll(mesh->comm, &arena));
  PetscCall(LfCellMeansAddTo(&start->density, 1, &mesh->grid, &mesh->owned, owned));
  if (doubt != 0) PetscCall(LfCellMeansAddTo(&start->error, doubt, &mesh->grid, &mesh->owned, owned));
  LfMeshPad(mesh, owned, state);
  return PETSC_SUCCESS;
}

PetscErrorCode LfStartFill(const LfInitialDensity *start, LfForward *forward, double doubt, double *state)
{
  const LfMesh *mesh = &forward->generator.mesh;
  const bool first_rank = LfBlockContains(&mesh->owned, mesh->all.lo);

  for (int t = 0; t < forward->targets && first_rank; t++)
    state[mesh->field_size + t] = (t == start->target ? 1 : start->carried[t].value) / mesh->volume;
  if (start->kind == LF_START_SAVED) return FillSaved(start, mesh, doubt, state);
  if (start->kind == LF_START_UNIFORM)
    LfForEachCell (cell, mesh, &mesh->owned) state[cell.index] = 1 / (LfGridSize(&mesh->grid) * mesh->volume);
  else if (start->target == LF_NO_TARGET)
    forward->point = start->point.x;
  return PETSC_SUCCESS;
}

/* What lies beyond the flat ends goes to their targets. */
static PetscErrorCode GiveToEnds(const LfCellMeans *density, double scale, const LfEvolution *evolution,
                                 double *absorbed)
{
  const LfFlatEnds *ends = &evolution->layout.ends;
  LfGrid box = ends->box;
  double before = 0, after;

  if (LfFlatEndsAny(ends)) PetscCall(MassInBox(density, box, &before));
  for (int wall = 0; wall < 2 * box.dim; wall++) {
    if (ends->target[wall] == LF_NO_TARGET) continue;
    *LfWallOf(&box, wall) = LfWallPlace(&evolution->mesh.grid, wall);
    PetscCall(MassInBox(density, box, &after));
    absorbed[ends->target[wall]] += scale * (before - after);
    before = after;
  }
  return PETSC_SUCCESS;
}

/* These rates take a cell's mass to lie at its centre, so it is the density there that they need, and not its mean. */
static PetscErrorCode AddMasses(const LfCellMeans *density, bool centres, double scale, LfEvolution *evolution)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfMesh *mesh = &evolution->mesh;
  const int cells = evolution->ode.cells;
  double factor[LF_MAX_DIM] = {0}, absorbed[LF_MAX_TARGETS] = {0}, *masses;

  PetscCall(LfAllocateAll(mesh->comm, &arena, cells, &masses));
  PetscCall(LfCellMeansAddTo(density, scale * mesh->volume, &mesh->grid, &mesh->owned, masses));
  for (int d = 0; d < mesh->grid.dim; d++)
    factor[d] = ((centres ? PetscSqr(LfGridWidth(&density->grid, d) / mesh->width[d]) : 0) - 1) / 24;
  PetscCall(LfAddSecondDifferences(mesh, factor, masses));
  PetscCall(GiveToEnds(density, scale, evolution, absorbed));
  for (int i = 0; i < cells; i++) evolution->state[i] += masses[i];
  for (int t = 0; t < evolution->ode.targets && LfBlockContains(&mesh->owned, mesh->all.lo); t++)
    evolution->state[cells + t] += absorbed[t];
  return PETSC_SUCCESS;
}

PetscErrorCode LfStartFillMasses(const LfInitialDensity *start, LfEvolution *evolution, double doubt)
{
  const LfMesh *mesh = &evolution->mesh;
  const bool first_rank = LfBlockContains(&mesh->owned, mesh->all.lo);
  LfCellMeans uniform = {mesh->comm, evolution->layout.ends.box, {.hi = {first_rank, 1, 1}}, &(double){1}};

  for (int t = 0; t < evolution->ode.targets && first_rank; t++)
    evolution->state[evolution->ode.cells + t] = start->carried[t].value;
  if (start->kind == LF_START_POINT) {
    LfEvolutionAddPoint(evolution, start->point.x, 1);
    return PETSC_SUCCESS;
  }
  if (start->kind == LF_START_SAVED) {
    if (doubt != 0) PetscCall(AddMasses(&start->error, false, doubt, evolution));
    return AddMasses(&start->density, start->centres, 1, evolution);
  }
  for (int d = 0; d < mesh->grid.dim; d++) {
    uniform.grid.cells[d] = 1;
    *uniform.values /= uniform.grid.hi[d] - uniform.grid.lo[d];
  }
  return AddMasses(&uniform, false, 1, evolution);
}
