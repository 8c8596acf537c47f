/* The generator of a model between its resets, by the hybridised discontinuous Galerkin method with an interior penalty
   and upwind fluxes. With a = F - div D, a density p and a backward solution u, each element gives

       B(p, u) = integral of  p a . grad u - grad p . D grad u
               + on its faces  [p] n . D grad u + [u] n . D grad p - penalty [p] [u] - (a . n) p_upwind [u],

   where [u] is u less its trace. B acts on u as the backward operator does, and its transpose is the forward one, so
   what is read off p has about twice the order of the cubics. The density may have a kink or a jump at any face, the
   noise may leave out any direction, and a layer that is too thin for its element stays within it. B takes a constant
   u to zero, so mass is conserved. */
#ifndef LF_SOLVERS_RESETS_WEAK_FORM_H
#define LF_SOLVERS_RESETS_WEAK_FORM_H

#include "mesh/frame.h"
#include "models/compiled/timed_model.h"
#include "solvers/resets/elements.h"

enum { LF_NO_LINE = -1 };

/* A model whose thresholds are walls of a box, in the variables of a frame that does not stretch. */
typedef struct {
  const LfTimedModel *model;
  const LfResets *resets;
  const LfMeshFrame *frame;        /* or NULL */
  int line[2 * LF_MAX_DIM];        /* whose threshold each wall is, or LF_NO_LINE */
  bool artificial[2 * LF_MAX_DIM]; /* the wall is no part of the problem */
  LfPoint typical;                 /* a place that the system visits, from which moments are measured */
} LfResetDomain;

static inline LfPoint LfPlaceInModel(const LfResetDomain *domain, LfPoint u)
{
  return domain->frame ? LfMapPoint(&domain->frame->to_model, u) : u;
}

static inline LfPoint LfPlaceInMesh(const LfResetDomain *domain, LfPoint x)
{
  return domain->frame ? LfMapPoint(&domain->frame->to_mesh, x) : x;
}

/* An element's unknowns are its nodes, and then the traces of one face after another. */
static inline int LfLocalTrace(const LfElements *mesh, int face)
{
  return mesh->nodes + face * mesh->face_nodes;
}

static inline int LfLocalUnknowns(const LfElements *mesh)
{
  return LfLocalTrace(mesh, 2 * mesh->dim);
}

static inline int LfFaceOfTrace(const LfElements *mesh, int local)
{
  return (local - mesh->nodes) / mesh->face_nodes;
}

/* One of them, on the whole mesh; and its place. */
static inline int LfUnknownOf(const LfElements *mesh, const LfElement *element, int local)
{
  if (local < mesh->nodes) return element->index * mesh->nodes + local;
  return LfFirstTrace(mesh, element, LfFaceOfTrace(mesh, local)) + (local - mesh->nodes) % mesh->face_nodes;
}
LfPoint LfPlaceOfUnknown(const LfElements *mesh, const LfElement *element, int local);

/* The line whose threshold a face lies on, or LF_NO_LINE. */
static inline int LfLineOfFace(const LfResetDomain *domain, const LfElements *mesh, const LfElement *element, int face)
{
  return LfIsOnWall(mesh, element, face) ? domain->line[face] : LF_NO_LINE;
}

/* a and D, at the places of an element's unknowns. */
typedef struct {
  double drift[LF_MAX_DIM][LF_ELEMENT_UNKNOWNS], diffusion[LF_MAX_DIM][LF_MAX_DIM][LF_ELEMENT_UNKNOWNS];
} LfElementFlow;

/* Refuses, on this rank alone, a drift or a noise that is not defined. */
PetscErrorCode LfElementFlowSample(const LfResetDomain *domain, const LfElements *mesh, const LfElement *element,
                                   LfElementFlow *flow);

/* Adds B to a matrix, with a row for each p and a column for each u. Nothing comes in through a threshold, so the rows
   of its traces are left alone. */
void LfAddWeakForm(const LfResetDomain *domain, const LfElements *mesh, const LfElement *element,
                   const LfElementFlow *flow, ptrdiff_t stride, double *matrix);

/* Adds that matrix's product with a u, or its transpose's with a p, without forming it. */
void LfApplyWeakForm(const LfResetDomain *domain, const LfElements *mesh, const LfElement *element,
                     const LfElementFlow *flow, bool transposed, const double *in, double *out);

#endif
