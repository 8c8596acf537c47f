#include "solvers/resets/circuit.h"

PetscErrorCode LfCircuitCreate(LfCircuit *circuit)
{
  const LfElements *mesh = &circuit->mesh;

  PetscCall(LfLandingsCreate(circuit->domain, mesh, &circuit->arena, &circuit->landings));
  PetscCall(LfAllocate(&circuit->arena, mesh->unknowns, &circuit->kind));
  PetscCall(LfAllocate(&circuit->arena, LfCircuitNodes(circuit), &circuit->weight));
  for (int e = 0; e < mesh->elements; e++) {
    const LfElement element = LfElementOf(mesh, e);
    for (int i = 0; i < mesh->nodes; i++) circuit->weight[e * mesh->nodes + i] = LfNodeWeight(mesh, &element, i);
    for (int face = 0; face < 2 * mesh->dim; face++)
      memset(circuit->kind + LfFirstTrace(mesh, &element, face),
             LfIsOnWall(mesh, &element, face) ? LF_IN_ONE_PATCH : LF_IN_TWO_PATCHES, (size_t)mesh->face_nodes);
  }
  for (int j = 0; j < circuit->landings.exits; j++) circuit->kind[circuit->landings.exit[j].unknown] = LF_LEFT_OVER;
  return PETSC_SUCCESS;
}

void LfCircuitRelease(LfCircuit *circuit)
{
  LfArenaRelease(&circuit->arena);
}

typedef struct {
  const LfCircuit *circuit;
  double absorption, lost;
} Orders;

/* An exit may be in a patch more than once. */
static void AddLandings(const LfCircuit *circuit, const LfLandingPiece *first, double returned, const LfPatch *patch)
{
  int row = LfLocalUnknowns(&circuit->mesh);

  for (const LfLandingPiece *piece = first; piece; piece = piece->next)
    for (ptrdiff_t j = 0; j < circuit->mesh.face_nodes; j++, row++) {
      patch->unknown[row] = circuit->landings.exit[piece->first_exit + j].unknown;
      for (int k = 0; k < piece->count; k++)
        LfPatchRow(patch, row)[piece->first + k] = returned * piece->share[j * piece->count + k];
    }
}

static PetscErrorCode MakePatch(const void *context, int index, LfArena *arena, LfPatch *patch)
{
  const Orders *orders = context;
  const LfCircuit *circuit = orders->circuit;
  const LfElements *mesh = &circuit->mesh;
  const LfElement element = LfElementOf(mesh, index);
  const LfLandingPiece *landing = orders->lost != 1 ? circuit->landings.into[index] : NULL;
  int size = LfLocalUnknowns(mesh);
  LfElementFlow flow;

  for (const LfLandingPiece *piece = landing; piece; piece = piece->next) size += mesh->face_nodes;
  PetscCall(LfPatchCreate(size, arena, patch));
  for (int i = 0; i < LfLocalUnknowns(mesh); i++) {
    const int unknown = patch->unknown[i] = LfUnknownOf(mesh, &element, i);
    if (i < mesh->nodes)
      LfPatchRow(patch, i)[size] = orders->absorption * circuit->weight[unknown];
    else if (LfLineOfFace(circuit->domain, mesh, &element, LfFaceOfTrace(mesh, i)) != LF_NO_LINE)
      LfPatchRow(patch, i)[size] = orders->lost;
  }
  AddLandings(circuit, landing, 1 - orders->lost, patch);
  PetscCall(LfElementFlowSample(circuit->domain, mesh, &element, &flow));
  LfAddWeakForm(circuit->domain, mesh, &element, &flow, patch->stride, patch->rate);
  return PETSC_SUCCESS;
}

PetscErrorCode LfCircuitFactor(const LfCircuit *circuit, double absorption, double lost, LfNested *nested)
{
  const Orders orders = {circuit, absorption, lost};
  return LfNestedFactor(&(LfPatchwork){&circuit->mesh, circuit->kind, &orders, MakePatch}, nested);
}

PetscErrorCode LfCircuitApply(const LfCircuit *circuit, LfEquation equation, double factor, const double *in,
                              double *out)
{
  const LfElements *mesh = &circuit->mesh;

  for (int e = 0; e < mesh->elements; e++) {
    const LfElement element = LfElementOf(mesh, e);
    double own[LF_ELEMENT_UNKNOWNS], product[LF_ELEMENT_UNKNOWNS] = {0};
    int unknown[LF_ELEMENT_UNKNOWNS];
    LfElementFlow flow;
    for (int i = 0; i < LfLocalUnknowns(mesh); i++) own[i] = in[unknown[i] = LfUnknownOf(mesh, &element, i)];
    PetscCall(LfElementFlowSample(circuit->domain, mesh, &element, &flow));
    LfApplyWeakForm(circuit->domain, mesh, &element, &flow, equation == LF_FORWARD, own, product);
    for (int i = 0; i < LfLocalUnknowns(mesh); i++) out[unknown[i]] += factor * product[i];
  }
  return PETSC_SUCCESS;
}

LfMassMoments LfCircuitMoments(const LfCircuit *circuit, const double *p)
{
  const LfElements *mesh = &circuit->mesh;
  LfMassMoments moments = {0};

  for (int e = 0, node = 0; e < mesh->elements; e++) {
    const LfElement element = LfElementOf(mesh, e);
    for (int i = 0; i < mesh->nodes; i++, node++)
      LfMassMomentsAddPoint(circuit->domain, circuit->weight[node] * p[node], LfNodePlace(mesh, &element, i), &moments);
  }
  return moments;
}

PetscErrorCode LfCircuitFlux(const LfCircuit *circuit, const double *p, double *flux)
{
  const LfElements *mesh = &circuit->mesh;

  for (ptrdiff_t e = 0; e < mesh->elements; e++) {
    const LfElement element = LfElementOf(mesh, (int)e);
    const double *own = p + e * mesh->nodes;
    LfElementFlow flow;
    PetscCall(LfElementFlowSample(circuit->domain, mesh, &element, &flow));
    for (int i = 0; i < mesh->nodes; i++) {
      LfPoint here = {0};
      for (int a = 0; a < mesh->dim; a++) {
        here.x[a] = flow.drift[a][i] * own[i];
        for (int b = 0; b < mesh->dim; b++) here.x[a] -= flow.diffusion[a][b][i] * LfSlopeAt(mesh, &element, own, i, b);
      }
      here = LfPlaceInModel(circuit->domain, here);
      for (ptrdiff_t a = 0; a < mesh->dim; a++) flux[a * LfCircuitNodes(circuit) + e * mesh->nodes + i] = here.x[a];
    }
  }
  return PETSC_SUCCESS;
}

int LfCircuitTopNode(const LfCircuit *circuit, const double *p)
{
  int top = 0;

  for (int i = 1; i < LfCircuitNodes(circuit); i++)
    if (p[i] > p[top]) top = i;
  return top;
}

/* By a compass search, since the peak may be a kink. */
double LfCircuitPeak(const LfCircuit *circuit, const double *p)
{
  const LfElements *mesh = &circuit->mesh;
  const int top = LfCircuitTopNode(circuit, p);
  const LfElement element = LfElementOf(mesh, top / mesh->nodes);
  LfPoint best = LfNodePlace(mesh, &element, top % mesh->nodes);
  double peak = p[top];

  for (double step = 0.125; step > 1e-9;) {
    const double before = peak;
    for (int face = 0; face < 2 * mesh->dim; face++) {
      const int d = face / 2;
      LfPoint next = best;
      next.x[d] += (face % 2 ? step : -step) * element.width[d];
      next.x[d] = PetscClipInterval(next.x[d], mesh->edge[d][0], mesh->edge[d][mesh->count[d]]);
      const double value = LfElementsValue(mesh, p, next.x);
      if (value > peak) peak = value, best = next;
    }
    if (!(peak > before)) step /= 2;
  }
  return peak;
}
