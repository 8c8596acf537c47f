/* A box cut into elements of any widths along each axis, with a cubic along each axis in each. A function is given by
   its values at the elements' Gauss points, their *nodes*, and by separate values on their faces, its *traces*.
   Together these are the *unknowns*. Nothing in this folder communicates. */
#ifndef LF_SOLVERS_RESETS_ELEMENTS_H
#define LF_SOLVERS_RESETS_ELEMENTS_H

#include "mesh/interpolate.h"

/* Along an axis; on a face; in an element; and with those of its faces. */
enum { LF_NODES = 4, LF_FACE_NODES = 16, LF_ELEMENT_NODES = 64, LF_ELEMENT_UNKNOWNS = 160 };

/* On the interval from 0 to 1. */
static const double LF_NODE_PLACE[LF_NODES] = {0.069431844202973714, 0.33000947820757187, 0.66999052179242813,
                                               0.93056815579702623};
static const double LF_NODE_WEIGHT[LF_NODES] = {0.17392742256872692, 0.32607257743127305, 0.32607257743127305,
                                                0.17392742256872692};

typedef struct {
  /* Set these, and call LfElementsNumber. A periodic axis has two elements or more. */
  int dim, count[LF_MAX_DIM];
  const double *edge[LF_MAX_DIM];
  bool periodic[LF_MAX_DIM];

  LfBlock all;
  int elements, nodes, face_nodes; /* in all; in each; and on each face */
  int first_trace[LF_MAX_DIM];     /* of the faces across each axis; all nodes come before them */
  int unknowns;
  double at_end[2][LF_NODES], slope_at_end[2][LF_NODES], slope[LF_NODES][LF_NODES]; /* of each node's cubic */
} LfElements;

void LfElementsNumber(LfElements *mesh);

/* One element. Its nodes are numbered with the first axis fastest, and so are those of a face. */
typedef struct {
  int index, at[LF_MAX_DIM];
  double lo[LF_MAX_DIM], hi[LF_MAX_DIM], width[LF_MAX_DIM], volume;
} LfElement;

LfElement LfElementOf(const LfElements *mesh, int index);

/* The element that holds a point, or the nearest. A point on an edge belongs to the one above. */
LfElement LfElementAround(const LfElements *mesh, const double *x);

/* The first unknown of an element's face, which is numbered as walls are. */
int LfFirstTrace(const LfElements *mesh, const LfElement *element, int face);

static inline bool LfIsOnWall(const LfElements *mesh, const LfElement *element, int face)
{
  return !mesh->periodic[face / 2] && element->at[face / 2] == (face % 2 ? mesh->count[face / 2] - 1 : 0);
}

/* From one node to the next along an axis; and a node's rank along it. */
static inline int LfNodeStride(int axis)
{
  return 1 << 2 * axis;
}

static inline int LfNodeRank(int node, int axis)
{
  return node / LfNodeStride(axis) % LF_NODES;
}

/* The first node of the line along an axis that ends at a face's node. */
static inline int LfLineOfFaceNode(int face_node, int axis)
{
  const int stride = LfNodeStride(axis);
  return face_node % stride + face_node / stride * stride * LF_NODES;
}

LfPoint LfNodePlace(const LfElements *mesh, const LfElement *element, int node);

/* The volume that a node stands for; and the area of a face across an axis that its line does. */
double LfNodeWeight(const LfElements *mesh, const LfElement *element, int node);
static inline double LfLineWeight(const LfElements *mesh, const LfElement *element, int node, int axis)
{
  return LfNodeWeight(mesh, element, node) / (element->width[axis] * LF_NODE_WEIGHT[LfNodeRank(node, axis)]);
}

/* Each node's share in the value at a point. With an axis to `skip`, those of the nodes on a face across it. */
enum { LF_SKIP_NONE = -1 };
void LfNodeShares(const LfElements *mesh, const LfElement *element, const double *x, int skip, double *share);

/* These take the values at one element's nodes. The derivative along an axis, at a node: */
double LfSlopeAt(const LfElements *mesh, const LfElement *element, const double *values, int node, int axis);
/* The coefficient of Legendre's cubic on the line that starts at a node. It shows how well that is resolved. */
double LfTopMode(const double *values, int line, int axis);

/* From the values at all nodes. */
double LfElementsValue(const LfElements *mesh, const double *values, const double *x);

#endif
