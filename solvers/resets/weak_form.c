#include "solvers/resets/weak_form.h"

/* Times D / width. With cubics, anything above 12 keeps the form definite. */
static const double PENALTY = 24;

/* Of an element's width: how far inside a wall its face is sampled, since the model may end there. */
static const double INSIDE_WALL = 1e-12;

/* A drift that overflows on the way up a spike is taken as this. */
static const double FASTEST = 1e150;

/* A trace that neither drift nor noise leaves follows its neighbours at this rate. Its size does not matter. */
static const double LOOSE_TIE = 1e-100;

LfPoint LfPlaceOfUnknown(const LfElements *mesh, const LfElement *element, int local)
{
  if (local < mesh->nodes) return LfNodePlace(mesh, element, local);
  const int face = LfFaceOfTrace(mesh, local), axis = face / 2;
  LfPoint place = LfNodePlace(mesh, element, LfLineOfFaceNode((local - mesh->nodes) % mesh->face_nodes, axis));
  const double inside = LfIsOnWall(mesh, element, face) ? INSIDE_WALL * element->width[axis] : 0;

  place.x[axis] = face % 2 ? element->hi[axis] - inside : element->lo[axis] + inside;
  return place;
}

/* `values` are F and D in the model's variables, `stride` apart. Returns whether they are defined. */
static bool Store(const LfMeshFrame *frame, int dim, const double *values, ptrdiff_t stride, int i, LfElementFlow *flow)
{
  LfPoint drift = {0};
  LfLinearMap diffusion = {0};
  bool defined = true;

  for (int a = 0; a < dim; a++) {
    defined &= !isnan(values[a * stride]);
    drift.x[a] = PetscClipInterval(values[a * stride], -FASTEST, FASTEST);
    for (int b = 0; b < dim; b++) diffusion.entry[a][b] = values[(dim + a * dim + b) * stride];
    defined &= diffusion.entry[a][a] >= 0 && diffusion.entry[a][a] < INFINITY;
  }
  if (frame) {
    drift = LfMapPoint(&frame->to_mesh, drift);
    diffusion = LfMapTensor(&frame->to_mesh, &diffusion);
  }
  for (int a = 0; a < dim; a++) {
    flow->drift[a][i] = drift.x[a];
    for (int b = 0; b < dim; b++) flow->diffusion[a][b][i] = diffusion.entry[a][b];
  }
  return defined;
}

static void SubtractDivergence(const LfElements *mesh, const LfElement *element, int a, LfElementFlow *flow)
{
  double divergence[LF_ELEMENT_NODES] = {0};

  for (int i = 0; i < mesh->nodes; i++) {
    for (int b = 0; b < mesh->dim; b++) divergence[i] += LfSlopeAt(mesh, element, flow->diffusion[a][b], i, b);
    flow->drift[a][i] -= divergence[i];
  }
  for (int side = 0; side < 2; side++)
    for (int f = 0; f < mesh->face_nodes; f++)
      for (int k = 0; k < LF_NODES; k++)
        flow->drift[a][LfLocalTrace(mesh, 2 * a + side) + f] -=
            mesh->at_end[side][k] * divergence[LfLineOfFaceNode(f, a) + k * LfNodeStride(a)];
}

PetscErrorCode LfElementFlowSample(const LfResetDomain *domain, const LfElements *mesh, const LfElement *element,
                                   LfElementFlow *flow)
{
  const int dim = mesh->dim, count = LfLocalUnknowns(mesh);
  double x[LF_MAX_DIM * LF_ELEMENT_UNKNOWNS] = {0}, values[LF_MAX_COEFFICIENTS * LF_ELEMENT_UNKNOWNS];

  for (int i = 0; i < count; i++) {
    const LfPoint place = LfPlaceInModel(domain, LfPlaceOfUnknown(mesh, element, i));
    for (int d = 0; d < dim; d++) x[d * count + i] = place.x[d];
  }
  LfProgramRun(domain->model->coefficients, count, x, values);
  for (int i = 0; i < count; i++)
    LfRequire(Store(domain->frame, dim, values + i, count, i, flow), PETSC_COMM_SELF,
              "the drift or the noise is not defined, or the noise is negative, at %s",
              LfFormatPoint(dim, LfPlaceInModel(domain, LfPlaceOfUnknown(mesh, element, i)).x).text);
  for (int a = 0; a < dim && domain->model->noise_varies; a++) SubtractDivergence(mesh, element, a, flow);
  return PETSC_SUCCESS;
}

/* A linear function of an element's unknowns. */
typedef struct {
  int terms, unknown[LF_ELEMENT_NODES + 1];
  double factor[LF_ELEMENT_NODES + 1];
} Functional;

static void AddTerm(Functional *sum, int unknown, double factor)
{
  sum->unknown[sum->terms] = unknown;
  sum->factor[sum->terms++] = factor;
}

static void AddLine(Functional *sum, int line, int axis, double scale, const double *factor)
{
  for (int k = 0; k < LF_NODES; k++) AddTerm(sum, line + k * LfNodeStride(axis), scale * factor[k]);
}

typedef struct {
  const LfResetDomain *domain;
  const LfElements *mesh;
  const LfElement *element;
  const LfElementFlow *flow;
  double *out;      /* the matrix; or else its product with the next */
  const double *in; /* NULL for the matrix */
  bool transposed;
  ptrdiff_t stride;
} Assembly;

static void AddProduct(const Assembly *assembly, double scale, const Functional *p, const Functional *u)
{
  if (assembly->in) {
    const Functional *from = assembly->transposed ? p : u, *to = assembly->transposed ? u : p;
    double value = 0;
    for (int i = 0; i < from->terms; i++) value += from->factor[i] * assembly->in[from->unknown[i]];
    for (int j = 0; j < to->terms; j++) assembly->out[to->unknown[j]] += scale * value * to->factor[j];
    return;
  }
  for (int i = 0; i < p->terms; i++) {
    double *row = assembly->out + p->unknown[i] * assembly->stride;
    for (int j = 0; j < u->terms; j++) row[u->unknown[j]] += scale * p->factor[i] * u->factor[j];
  }
}

static void AddSlope(const Assembly *assembly, int node, int axis, double scale, Functional *sum)
{
  const int rank = LfNodeRank(node, axis);
  AddLine(sum, node - rank * LfNodeStride(axis), axis, scale / assembly->element->width[axis],
          assembly->mesh->slope[rank]);
}

static void AddNode(const Assembly *assembly, int node)
{
  const int dim = assembly->mesh->dim;
  const double weight = LfNodeWeight(assembly->mesh, assembly->element, node);
  Functional value, slope[LF_MAX_DIM];

  value.terms = 0;
  AddTerm(&value, node, 1);
  for (int a = 0; a < dim; a++) {
    slope[a].terms = 0;
    AddSlope(assembly, node, a, 1, &slope[a]);
    AddProduct(assembly, weight * assembly->flow->drift[a][node], &value, &slope[a]);
  }
  for (int a = 0; a < dim; a++)
    for (int b = 0; b < dim; b++)
      if (assembly->flow->diffusion[a][b][node] != 0)
        AddProduct(assembly, -weight * assembly->flow->diffusion[a][b][node], &slope[a], &slope[b]);
}

/* One node of a face. */
typedef struct {
  int face, axis, side, trace, line;
  double outwards, weight;
  bool absorbs;
  Functional jump, jump_of_p;
} FaceNode;

static void AddDiffusionThrough(const Assembly *assembly, const FaceNode *at)
{
  const LfElements *mesh = assembly->mesh;
  const double width = assembly->element->width[at->axis];
  const double across = assembly->flow->diffusion[at->axis][at->axis][at->trace];
  Functional conormal;

  conormal.terms = 0;
  AddLine(&conormal, at->line, at->axis, at->outwards * across / width, mesh->slope_at_end[at->side]);
  for (int b = 0; b < mesh->dim; b++) {
    const double along = assembly->flow->diffusion[at->axis][b][at->trace];
    for (int k = 0; k < LF_NODES && b != at->axis && along != 0; k++)
      AddSlope(assembly, at->line + k * LfNodeStride(at->axis), b, at->outwards * along * mesh->at_end[at->side][k],
               &conormal);
  }
  AddProduct(assembly, at->weight, &at->jump_of_p, &conormal);
  AddProduct(assembly, at->weight, &conormal, &at->jump);
  AddProduct(assembly, -at->weight * PENALTY * across / width, &at->jump_of_p, &at->jump);
}

/* Where the drift keeps its sign along a line, it is a p that is carried to the face, and not p. That stays smooth on
   the way up a spike, where a grows by many orders of magnitude within an element. */
static void FindOutflow(const Assembly *assembly, const FaceNode *at, Functional *outflow)
{
  const double *drift = assembly->flow->drift[at->axis];
  const int opposite = at->trace + (at->side ? -1 : 1) * assembly->mesh->face_nodes;
  bool one_way = at->outwards * drift[opposite] > 0;

  outflow->terms = 0;
  AddLine(outflow, at->line, at->axis, at->outwards, assembly->mesh->at_end[at->side]);
  for (int k = 0; k < LF_NODES; k++) one_way &= at->outwards * drift[outflow->unknown[k]] > 0;
  for (int k = 0; k < LF_NODES; k++) outflow->factor[k] *= drift[one_way ? outflow->unknown[k] : at->trace];
}

/* What runs into a wall piles up in a layer. Where that need not or cannot be resolved, it is spread over the line. */
static void AddOutflow(const Assembly *assembly, const FaceNode *at, bool silent)
{
  const bool spreads = LfIsOnWall(assembly->mesh, assembly->element, at->face) && !at->absorbs &&
                       (silent || assembly->domain->artificial[at->face]);
  Functional outflow, lost = at->jump;

  FindOutflow(assembly, at, &outflow);
  if (spreads) {
    lost.terms = LF_NODES;
    AddLine(&lost, at->line, at->axis, -1, LF_NODE_WEIGHT);
  }
  AddProduct(assembly, -at->weight, &outflow, &lost);
}

static void AddFaceNode(const Assembly *assembly, int face, int face_node)
{
  const LfElements *mesh = assembly->mesh;
  const int axis = face / 2, line = LfLineOfFaceNode(face_node, axis), trace = LfLocalTrace(mesh, face) + face_node;
  FaceNode at = {.face = face,
                 .axis = axis,
                 .side = face % 2,
                 .trace = trace,
                 .line = line,
                 .outwards = face % 2 ? 1 : -1,
                 .weight = LfLineWeight(mesh, assembly->element, line, axis),
                 .absorbs = LfLineOfFace(assembly->domain, mesh, assembly->element, face) != LF_NO_LINE};
  const double speed = at.outwards * assembly->flow->drift[axis][trace];
  const bool silent = !(assembly->flow->diffusion[axis][axis][trace] > 0);

  AddLine(&at.jump, line, axis, 1, mesh->at_end[at.side]);
  AddTerm(&at.jump, trace, -1);
  at.jump_of_p = at.jump;
  at.jump_of_p.terms -= at.absorbs;
  if (!silent) AddDiffusionThrough(assembly, &at);
  if (speed > 0) AddOutflow(assembly, &at, silent);
  if (!at.absorbs) AddProduct(assembly, at.weight * fmax(-speed, LOOSE_TIE), &(Functional){1, {trace}, {1}}, &at.jump);
}

static void Assemble(const Assembly *assembly)
{
  for (int node = 0; node < assembly->mesh->nodes; node++) AddNode(assembly, node);
  for (int face = 0; face < 2 * assembly->mesh->dim; face++)
    for (int f = 0; f < assembly->mesh->face_nodes; f++) AddFaceNode(assembly, face, f);
}

void LfAddWeakForm(const LfResetDomain *domain, const LfElements *mesh, const LfElement *element,
                   const LfElementFlow *flow, ptrdiff_t stride, double *matrix)
{
  Assemble(&(Assembly){domain, mesh, element, flow, matrix, .stride = stride});
}

void LfApplyWeakForm(const LfResetDomain *domain, const LfElements *mesh, const LfElement *element,
                     const LfElementFlow *flow, bool transposed, const double *in, double *out)
{
  Assemble(&(Assembly){domain, mesh, element, flow, out, in, .transposed = transposed});
}
