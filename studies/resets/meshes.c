/* Between the driver's grids of equal cells and the meshes of elements that stand for them. */
#include "studies/problem/box.h"
#include "studies/resets/setup.h"

/* By dimension: what the driver's ladder grows by at least. An axis that is rougher than another grows faster, by this
   power of their ratio, and up to this factor. */
static const double USUAL_GROWTH[] = {0, 2, 1.4, 1.3}, FAVOUR = 0.12, MOST_GROWTH = 1.9;

/* In tolerances: a roughness at which an axis needs no favour. */
static const double SMOOTH_ENOUGH = 2;

/* An axis that is this much rougher than is bearable makes the others seem rough too. */
static const double UNTRUSTED = 50;

/* The power of the width as which the roughness falls. */
static const double POWER = 6;

/* Of a side: a variable that spreads less is held to the tolerance as if it did not. */
static const double LEAST_SPREAD = 1e-3;

/* A density that fills this share of its side evenly has not risen. */
static const double USUAL_SHARE = 0.2;

typedef struct LfResetLayout {
  LfGrid grid;
  LfElements mesh;
  struct LfResetLayout *earlier;
} Layout;

static const Layout *FindLayout(const LfResetSetup *setup, const LfGrid *grid)
{
  for (const Layout *layout = setup->layouts; layout; layout = layout->earlier) {
    bool same = true;
    for (int d = 0; d < grid->dim; d++)
      same &= layout->grid.cells[d] == grid->cells[d] && layout->grid.lo[d] == grid->lo[d] &&
              layout->grid.hi[d] == grid->hi[d];
    if (same) return layout;
  }
  return NULL;
}

/* The value that a line's reset gives along an axis of the mesh, if that is always the same; else NaN. */
static double BreakOf(const LfResetDomain *domain, int line, int axis)
{
  LfPoint landing = {0};

  memcpy(landing.x, domain->resets->line[line].fixed, sizeof(double) * domain->model->dim);
  return LfPlaceInMesh(domain, landing).x[axis];
}

/* All of those, rising. */
static int ListBreaks(const LfResetSetup *setup, int axis, double *at)
{
  int breaks = 0;

  for (int k = 0; k < setup->resets.count; k++) {
    at[breaks] = BreakOf(&setup->domain, k, axis);
    breaks += !isnan(at[breaks]);
  }
  qsort(at, (size_t)breaks, sizeof *at, LfCompareLeading);
  return breaks;
}

static PetscErrorCode AddLayout(LfResetSetup *setup, const LfGrid *grid)
{
  LfArena *arena = &setup->problem.arena;
  Layout *layout;

  PetscCall(LfAllocate(arena, 1, &layout));
  *layout = (Layout){*grid, {.dim = grid->dim}, setup->layouts};
  for (int d = 0; d < grid->dim; d++) {
    const int count = PetscMax((grid->cells[d] + LF_NODES / 2) / LF_NODES, 2);
    double at[LF_MAX_RESETS], *edge;
    const int breaks = ListBreaks(setup, d, at);
    PetscCall(LfAllocate(arena, count + 1, &edge));
    LfSpacingCut(&setup->spacing[d], grid->lo[d], grid->hi[d], breaks, at, count, edge);
    layout->mesh.count[d] = count;
    layout->mesh.edge[d] = edge;
    layout->mesh.periodic[d] = grid->periodic[d];
  }
  setup->layouts = layout;
  return PETSC_SUCCESS;
}

/* The added elements are no wider than the mean of the others. */
static PetscErrorCode Widen(const LfGrid *grid, int axis, LfArena *arena, LfElements *mesh)
{
  const int count = mesh->count[axis];
  const double *inner = mesh->edge[axis], width = (inner[count] - inner[0]) / count;
  const double below = inner[0] - grid->lo[axis], above = grid->hi[axis] - inner[count];
  const int before = (int)ceil(below / width - 1e-6), after = (int)ceil(above / width - 1e-6);
  double *edge;

  PetscCall(LfAllocate(arena, before + count + after + 1, &edge));
  for (int i = 0; i < before; i++) edge[i] = grid->lo[axis] + below * i / before;
  memcpy(edge + before, inner, sizeof(double) * (count + 1));
  for (int i = 1; i <= after; i++) edge[before + count + i] = inner[count] + above * i / after;
  mesh->count[axis] += before + after;
  mesh->edge[axis] = edge;
  return PETSC_SUCCESS;
}

bool LfHasMeshFor(const LfResetSetup *setup, const LfGrid *grid)
{
  return LfWidensGrid(grid) || FindLayout(setup, grid);
}

PetscErrorCode LfLayCircuit(LfResetSetup *setup, const LfGrid *grid, bool afresh, LfCircuit *circuit)
{
  LfGrid base = LfWidensGrid(grid) ? setup->problem.box : *grid;

  for (int d = 0; d < grid->dim; d++) base.cells[d] = grid->cells[d] - grid->added[d];
  if (afresh || !FindLayout(setup, &base)) PetscCall(AddLayout(setup, &base));
  *circuit = (LfCircuit){.domain = &setup->domain, .mesh = FindLayout(setup, &base)->mesh};
  for (int d = 0; d < grid->dim; d++)
    if (grid->added[d]) PetscCall(Widen(grid, d, &circuit->arena, &circuit->mesh));
  for (int wall = 0; wall < 2 * grid->dim; wall++)
    setup->domain.artificial[wall] = LfWallCanMove(&setup->problem, wall);
  LfElementsNumber(&circuit->mesh);
  return LfCircuitCreate(circuit);
}

/* How far an edge must move; NaN if it is free. */
static double MoveOfEdge(const LfResetSetup *setup, const LfResetVariant *variant, const LfElements *mesh, int axis,
                         int i)
{
  const int wall = 2 * axis + (i > 0);

  if (i == 0 || i == mesh->count[axis])
    return setup->domain.line[wall] == LF_NO_LINE ? 0 : variant->threshold[wall] - setup->threshold[wall];
  for (int k = 0; k < setup->resets.count; k++)
    if (BreakOf(&setup->domain, k, axis) == mesh->edge[axis][i])
      return BreakOf(&variant->domain, k, axis) - mesh->edge[axis][i];
  return NAN;
}

/* The free edges keep their shares of the way between the others. */
static void MoveEdges(const LfResetSetup *setup, const LfResetVariant *variant, const LfElements *mesh, int axis,
                      double *edge)
{
  const double *usual = mesh->edge[axis];
  double last_move = MoveOfEdge(setup, variant, mesh, axis, 0);

  edge[0] = usual[0] + last_move;
  for (int last = 0, next = 1; next <= mesh->count[axis]; next++) {
    const double move = MoveOfEdge(setup, variant, mesh, axis, next);
    if (isnan(move)) continue;
    for (int i = last + 1; i <= next; i++)
      edge[i] = usual[i] + (move + (last_move - move) * (usual[next] - usual[i]) / (usual[next] - usual[last]));
    last = next;
    last_move = move;
  }
}

PetscErrorCode LfLayVariant(const LfResetSetup *setup, const LfCircuit *usual, LfResetVariant *variant,
                            LfCircuit *circuit)
{
  variant->domain = setup->domain;
  variant->domain.model = &variant->timed;
  variant->domain.resets = &variant->resets;
  *circuit = (LfCircuit){.domain = &variant->domain, .mesh = usual->mesh};
  for (int d = 0; d < usual->mesh.dim; d++) {
    double *edge;
    PetscCall(LfAllocate(&circuit->arena, usual->mesh.count[d] + 1, &edge));
    MoveEdges(setup, variant, &usual->mesh, d, edge);
    circuit->mesh.edge[d] = edge;
  }
  return LfCircuitCreate(circuit);
}

PetscErrorCode LfLearnSpacing(LfResetSetup *setup, const LfElements *mesh, const LfRoughness *roughness)
{
  for (int d = 0; d < mesh->dim; d++)
    PetscCall(LfSpacingFromRoughness(mesh, d, roughness, &setup->problem.arena, &setup->spacing[d]));
  return PETSC_SUCCESS;
}

/* A mesh that may be passed over is judged by its coarseness, so that must then say no more than how it resolves. */
void LfAdviseLadder(const LfResetSetup *setup, const double *roughness, double bearable, LfSolve *solve)
{
  const int dim = solve->grid.dim;
  double roughest = DBL_MIN, smoothest = INFINITY;

  for (int d = 0; d < dim; d++) LfWiden(roughness[d] + DBL_MIN, &smoothest, &roughest);
  for (int d = 0; d < dim; d++) {
    const double spare = fmax(smoothest, SMOOTH_ENOUGH * setup->study.tolerance);
    const double favoured = solve->may_skip ? 1e-3 : USUAL_GROWTH[dim] * pow(fmax(roughness[d] / spare, 1), FAVOUR);
    const double needed = pow(roughness[d] / fmax(bearable, roughest / UNTRUSTED), 1 / POWER);
    solve->coarseness[d] = fmin(fmax(needed, favoured), MOST_GROWTH);
    if (solve->grid.cells[d] < 3 * LF_NODES && !setup->study.grid[0] && !solve->trouble.text[0])
      LfAppend(&solve->trouble, "there are too few cells");
  }
  solve->serves_both = true;
}

/* -ln of the marginal density at each layer of nodes along an axis, and those layers' places. */
static void FindRises(const LfCircuit *circuit, const double *density, int axis, double *place, double *rise)
{
  const LfElements *mesh = &circuit->mesh;
  const double *edge = mesh->edge[axis];
  double total = DBL_MIN;

  for (int e = 0, node = 0; e < mesh->elements; e++) {
    const int first = LF_NODES * LfElementOf(mesh, e).at[axis];
    for (int i = 0; i < mesh->nodes; i++, node++)
      rise[first + LfNodeRank(i, axis)] += circuit->weight[node] * fabs(density[node]);
  }
  for (int i = 0; i < LF_NODES * mesh->count[axis]; i++) total += rise[i];
  for (int i = 0; i < LF_NODES * mesh->count[axis]; i++) {
    const double lo = edge[i / LF_NODES], width = edge[i / LF_NODES + 1] - lo;
    const double share = width * LF_NODE_WEIGHT[i % LF_NODES] / (edge[mesh->count[axis]] - edge[0]);
    place[i] = lo + width * LF_NODE_PLACE[i % LF_NODES];
    rise[i] = fmax(-log(rise[i] / total / share * USUAL_SHARE + DBL_MIN), 0);
  }
}

PetscErrorCode LfNoteMarginals(const LfCircuit *circuit, const double *density, LfSolve *solve)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid *grid = &solve->grid;

  for (int d = 0; d < grid->dim && solve->profile.rise[d]; d++) {
    const int layers = LF_NODES * circuit->mesh.count[d], cells = grid->cells[d];
    double *place, *rise, *noted = solve->profile.rise[d];
    PetscCall(LfAllocate(&arena, layers, &place));
    PetscCall(LfAllocate(&arena, layers, &rise));
    FindRises(circuit, density, d, place, rise);
    for (int i = 0; i < layers; i++) {
      const int cell = PetscMin((int)((place[i] - grid->lo[d]) / LfGridWidth(grid, d)), cells - 1);
      noted[cell] = fmin(noted[cell], rise[i]);
    }
    for (int cell = 0; cell < cells; cell++) {
      const double x = grid->lo[d] + (cell + 0.5) * LfGridWidth(grid, d);
      const int i = PetscClipInterval(LfCountUpTo(layers, place, x) - 1, 0, layers - 2);
      const double share = PetscClipInterval((x - place[i]) / (place[i + 1] - place[i]), 0, 1);
      noted[cell] = fmin(noted[cell], rise[i] + share * (rise[i + 1] - rise[i]));
    }
  }
  return PETSC_SUCCESS;
}

int LfShareOddLandings(const LfCircuit *circuit, const double *p, double *odd)
{
  const LfLandings *landings = &circuit->landings;
  double total = 0, most = 0;
  int line = 0;

  memset(odd, 0, sizeof(double) * LF_ODD_LANDINGS);
  for (const LfExit *exit = landings->exit; exit < landings->exit + landings->exits; exit++) {
    const double flow = p[exit->unknown];
    total += flow;
    for (int kind = 0; kind < LF_ODD_LANDINGS; kind++) odd[kind] += flow * exit->odd[kind];
    if (flow * exit->odd[LF_TRAPPED] > most) most = flow * exit->odd[LF_TRAPPED], line = exit->line;
  }
  for (int kind = 0; kind < LF_ODD_LANDINGS; kind++) odd[kind] = total > 0 ? odd[kind] / total : 0;
  return line;
}

void LfReadMassMoments(const LfResetSetup *setup, const LfMassMoments *moments, double *mean, double *covariance)
{
  const int dim = setup->model.dim;
  const bool *periodic = setup->model.periodic;
  LfPoint centre = setup->domain.typical;
  LfLinearMap spread = {0};

  for (int a = 0; a < dim; a++) {
    centre.x[a] += moments->first[a] / moments->mass;
    for (int b = 0; b < dim; b++)
      spread.entry[a][b] =
          (moments->second[a][b] - moments->first[a] * moments->first[b] / moments->mass) / moments->mass;
  }
  centre = LfPlaceInModel(&setup->domain, centre);
  spread = LfMapTensor(&setup->frame.to_model, &spread);
  for (int a = 0; a < dim; a++) {
    mean[a] = periodic[a] ? NAN : centre.x[a];
    for (int b = 0; b < dim; b++) covariance[a * dim + b] = periodic[a] || periodic[b] ? NAN : spread.entry[a][b];
  }
}

double LfLeastSpread(const LfResetSetup *setup, int axis, double variance)
{
  return fmax(sqrt(variance), LEAST_SPREAD * (setup->problem.box.hi[axis] - setup->problem.box.lo[axis]));
}
