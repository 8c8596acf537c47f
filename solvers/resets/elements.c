#include "solvers/resets/elements.h"

#include "support/dense.h"

static double Cubic(int node, double s)
{
  return LfLagrangeWeight(LF_NODES, LF_NODE_PLACE, node, s);
}

/* This difference is exact for a cubic. */
static double CubicSlope(int node, double s)
{
  const double h = 0.25;
  return (8 * (Cubic(node, s + h) - Cubic(node, s - h)) - (Cubic(node, s + 2 * h) - Cubic(node, s - 2 * h))) / (12 * h);
}

static LfBlock FacesAcross(const LfElements *mesh, int axis)
{
  LfBlock faces = mesh->all;

  faces.hi[axis] += !mesh->periodic[axis];
  return faces;
}

void LfElementsNumber(LfElements *mesh)
{
  mesh->all = (LfBlock){.hi = {1, 1, 1}};
  for (int d = 0; d < mesh->dim; d++) mesh->all.hi[d] = mesh->count[d];
  mesh->elements = LfBlockSize(&mesh->all);
  mesh->nodes = LfNodeStride(mesh->dim);
  mesh->face_nodes = mesh->nodes / LF_NODES;
  mesh->unknowns = mesh->elements * mesh->nodes;
  for (int d = 0; d < mesh->dim; d++) {
    const LfBlock faces = FacesAcross(mesh, d);
    mesh->first_trace[d] = mesh->unknowns;
    mesh->unknowns += LfBlockSize(&faces) * mesh->face_nodes;
  }
  for (int k = 0; k < LF_NODES; k++) {
    for (int side = 0; side < 2; side++) {
      mesh->at_end[side][k] = Cubic(k, side);
      mesh->slope_at_end[side][k] = CubicSlope(k, side);
    }
    for (int i = 0; i < LF_NODES; i++) mesh->slope[i][k] = CubicSlope(k, LF_NODE_PLACE[i]);
  }
}

LfElement LfElementOf(const LfElements *mesh, int index)
{
  LfElement element = {.index = index, .volume = 1};

  LfBlockCell(&mesh->all, index, element.at);
  for (int d = 0; d < mesh->dim; d++) {
    element.lo[d] = mesh->edge[d][element.at[d]];
    element.hi[d] = mesh->edge[d][element.at[d] + 1];
    element.volume *= element.width[d] = element.hi[d] - element.lo[d];
  }
  return element;
}

LfElement LfElementAround(const LfElements *mesh, const double *x)
{
  int at[LF_MAX_DIM] = {0};

  for (int d = 0; d < mesh->dim; d++) at[d] = LfCountUpTo(mesh->count[d] - 1, mesh->edge[d] + 1, x[d]);
  return LfElementOf(mesh, LfBlockOrdinal(&mesh->all, at));
}

int LfFirstTrace(const LfElements *mesh, const LfElement *element, int face)
{
  const int axis = face / 2;
  const LfBlock faces = FacesAcross(mesh, axis);
  int at[] = {element->at[0], element->at[1], element->at[2]};

  at[axis] = (at[axis] + face % 2) % faces.hi[axis];
  return mesh->first_trace[axis] + LfBlockOrdinal(&faces, at) * mesh->face_nodes;
}

LfPoint LfNodePlace(const LfElements *mesh, const LfElement *element, int node)
{
  LfPoint place = {0};

  for (int d = 0; d < mesh->dim; d++)
    place.x[d] = element->lo[d] + element->width[d] * LF_NODE_PLACE[LfNodeRank(node, d)];
  return place;
}

double LfNodeWeight(const LfElements *mesh, const LfElement *element, int node)
{
  double weight = element->volume;

  for (int d = 0; d < mesh->dim; d++) weight *= LF_NODE_WEIGHT[LfNodeRank(node, d)];
  return weight;
}

void LfNodeShares(const LfElements *mesh, const LfElement *element, const double *x, int skip, double *share)
{
  int filled = 1;

  *share = 1;
  for (int d = 0; d < mesh->dim; d++) {
    if (d == skip) continue;
    for (int k = LF_NODES - 1; k >= 0; k--) {
      const double factor = Cubic(k, (x[d] - element->lo[d]) / element->width[d]);
      for (int i = 0; i < filled; i++) share[k * filled + i] = factor * share[i];
    }
    filled *= LF_NODES;
  }
}

double LfSlopeAt(const LfElements *mesh, const LfElement *element, const double *values, int node, int axis)
{
  const int stride = LfNodeStride(axis), rank = LfNodeRank(node, axis);
  double slope = 0;

  for (int k = 0; k < LF_NODES; k++)
    slope += mesh->slope[rank][k] * (values[node + (k - rank) * stride] - values[node]);
  return slope / element->width[axis];
}

double LfTopMode(const double *values, int line, int axis)
{
  double mode = 0;

  for (int k = 0; k < LF_NODES; k++) {
    const double s = 2 * LF_NODE_PLACE[k] - 1;
    mode += 7 * LF_NODE_WEIGHT[k] * s * (5 * s * s - 3) / 2 * values[line + k * LfNodeStride(axis)];
  }
  return mode;
}

double LfElementsValue(const LfElements *mesh, const double *values, const double *x)
{
  const LfElement element = LfElementAround(mesh, x);
  double share[LF_ELEMENT_NODES];

  LfNodeShares(mesh, &element, x, LF_SKIP_NONE, share);
  return LfDot(mesh->nodes, share, values + (ptrdiff_t)element.index * mesh->nodes);
}
