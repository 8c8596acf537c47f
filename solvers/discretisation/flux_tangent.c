#include "solvers/discretisation/flux_tangent.h"

#include "solvers/discretisation/face_flux.h"
#include "support/phase.h"

/* A small change of a density below exp(-this) would lose its digits. */
static const double HIGHEST = 620;

static LfPass PassOf(const LfFluxTangent *tangent, int direction)
{
  return LfPassAlong(tangent->chain->mesh, tangent->chain->offset[(ptrdiff_t)2 * direction]);
}

static PetscErrorCode Differ(const LfFluxTangent *tangent, LfPass pass, const double *field)
{
  PetscCall(LfSecondDifference(tangent->chain->mesh, pass, field, tangent->second));
  return LfSecondDifference(tangent->chain->mesh, pass, tangent->second, tangent->fourth);
}

/* Of the velocity that is in `change`. */
static PetscErrorCode Bend(const LfFluxTangent *tangent, LfPass pass, double *velocity)
{
  PetscCall(LfMeshUpdateGhosts(tangent->chain->mesh, MPI_DOUBLE, velocity));
  return LfSecondDifference(tangent->chain->mesh, pass, velocity, tangent->bend);
}

LF_INLINE void MeasureEdge(const LfFluxTangent *tangent, const LfEdgeResponse *edge, ptrdiff_t i, ptrdiff_t offset)
{
  const LfFace face = LfFaceOf(tangent->flux->U + i, tangent->second + i, tangent->fourth + i, offset);

  edge->trust[i] = LfFaceTrust(&face);
  edge->slope[i] = face.rise + edge->trust[i] * face.excess[1];
}

LF_VECTORISED static void MeasureEdges(LfFluxTangent tangent, LfPass pass, int direction)
{
  const LfEdgeResponse edge = tangent.edge[direction];
  const double *drift = tangent.flux->drift[direction], *noise = tangent.flux->noise[direction];

#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) {
    MeasureEdge(&tangent, &edge, i, pass.offset);
    edge.velocity[i] = drift[i] + noise[i] * edge.slope[i];
  }
}

/* A constant V must change the flux as it does the chain's, or the levels of the basins would leave a trace. */
LF_INLINE void WeighEdge(const LfFluxTangent *tangent, const LfEdgeResponse *edge, const double *U, ptrdiff_t i,
                         ptrdiff_t offset)
{
  const LfFace face = LfFaceOf(U + i, tangent->second + i, tangent->fourth + i, offset);
  const double uphill = LfBernoulli(fabs(face.rise)), trust = edge->trust[i];
  const double density = (uphill + (face.rise < 0 ? -face.rise : 0)) * exp(-LfClip(LfKnownOr(U[i], 700), 700));
  double symbol[LF_FACE_TERMS], velocity[LF_VELOCITY_TERMS], net = 0;

  LfSymbolDerivatives(-face.rise, uphill, symbol);
  LfVelocitySeries(edge->velocity + i, tangent->bend + i, offset, velocity);
  LF_UNROLLED for (int k = 0; k < LF_VELOCITY_TERMS; k++)
  {
    const double unit[] = {k == 0, k == 1, k == 2, k == 3, k == 4};
    edge->weight[k][i] = trust * density * LfHighOrderFlux(&face, unit, symbol);
    net += edge->weight[k][i] * velocity[k];
  }
  const double mismatch = (net - trust * (edge->out[i] - edge->in[i])) / 2;
  edge->rough[i] = (1 - trust) * density;
  edge->from_here[i] = mismatch + trust * edge->out[i];
  edge->from_there[i] = mismatch - trust * edge->in[i];
}

LF_VECTORISED static void WeighEdges(LfFluxTangent tangent, LfPass pass, int direction)
{
  const LfEdgeResponse edge = tangent.edge[direction];
  const double *U = tangent.flux->U;

#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) WeighEdge(&tangent, &edge, U, i, pass.offset);
}

static void MeasureChainFlows(const LfChain *chain, const double *P, int direction, double *out, double *in)
{
  const int link = 2 * direction;

  LfForEachCell (cell, chain->mesh, &chain->mesh->owned) {
    out[cell.index] = LfChainRates(chain, cell.index)[link] * P[cell.index];
    in[cell.index] = *LfChainRateInto(chain, cell.index, link) * P[cell.index + chain->offset[link]];
  }
}

static PetscErrorCode CreateDirection(LfFluxTangent *tangent, int direction)
{
  const LfMesh *mesh = tangent->chain->mesh;
  LfEdgeResponse *edge = &tangent->edge[direction];
  double **fields[] = {&tangent->flow[direction],
                       &edge->out,
                       &edge->in,
                       &edge->slope,
                       &edge->trust,
                       &edge->rough,
                       &edge->from_here,
                       &edge->from_there,
                       &edge->weight[0],
                       &edge->weight[1],
                       &edge->weight[2],
                       &edge->weight[3],
                       &edge->weight[4]};
  const bool plain = !tangent->flux || !tangent->flux->drift[direction];
  const LfPass pass = PassOf(tangent, direction);

  for (int i = 0; i < (plain ? 3 : LfLength(fields)); i++)
    *fields[i] = LfArenaTake(&tangent->arena, (size_t)mesh->field_size, sizeof(double));
  if (!plain) edge->velocity = LfTakeUnknownField(mesh, &tangent->arena);
  PetscCall(LfArenaCheckAll(mesh->comm, &tangent->arena));
  MeasureChainFlows(tangent->chain, tangent->P, direction, edge->out, edge->in);
  if (plain) return PETSC_SUCCESS;
  PetscCall(Differ(tangent, pass, tangent->flux->U));
  MeasureEdges(*tangent, pass, direction);
  PetscCall(Bend(tangent, pass, edge->velocity));
  WeighEdges(*tangent, pass, direction);
  return PETSC_SUCCESS;
}

PetscErrorCode LfFluxTangentCreate(const LfChain *chain, const LfLogFlux *flux, const double *U, LfFluxTangent *tangent)
{
  LfDuring(LF_PHASE_RATES);
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  double **fields[] = {&tangent->P,      &tangent->smooth, &tangent->second,
                       &tangent->fourth, &tangent->change, &tangent->bend};

  tangent->chain = chain;
  tangent->flux = flux;
  for (int i = 0; i < LfLength(fields); i++) *fields[i] = LfTakeUnknownField(chain->mesh, &tangent->arena);
  PetscCall(LfArenaCheckAll(chain->mesh->comm, &tangent->arena));
  for (int i = 0; i < chain->mesh->field_size; i++) tangent->P[i] = U[i] < HIGHEST ? exp(-U[i]) : 0;
  for (int k = 0; k < chain->stencil.directions; k++) PetscCall(CreateDirection(tangent, k));
  return PETSC_SUCCESS;
}

void LfFluxTangentRelease(LfFluxTangent *tangent)
{
  LfArenaRelease(&tangent->arena);
}

/* What the velocity in `change` carries. */
LF_INLINE double Carried(const LfFluxTangent *tangent, const LfEdgeResponse *edge, ptrdiff_t i, ptrdiff_t offset)
{
  double series[LF_VELOCITY_TERMS], flow = 0;

  LfVelocitySeries(tangent->change + i, tangent->bend + i, offset, series);
  LF_UNROLLED for (int k = 0; k < LF_VELOCITY_TERMS; k++) flow += edge->weight[k][i] * series[k];
  return flow;
}

LF_VECTORISED static void CarryModel(LfFluxTangent tangent, LfPass pass, int direction)
{
  const LfEdgeResponse edge = tangent.edge[direction];
  double *flow = tangent.flow[direction];

#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++)
    flow[i] = LfKnownOr(Carried(&tangent, &edge, i, pass.offset) + edge.rough[i] * tangent.change[i], 0);
}

static PetscErrorCode ChangeCoefficients(const LfFluxTangent *tangent, const LfLogFlux *other, int k)
{
  const LfLogFlux *own = tangent->flux;
  const LfPass pass = PassOf(tangent, k);

  for (ptrdiff_t i = pass.first; i < pass.end; i++)
    tangent->change[i] =
        other->drift[k][i] - own->drift[k][i] + (other->noise[k][i] - own->noise[k][i]) * tangent->edge[k].slope[i];
  PetscCall(Bend(tangent, pass, tangent->change));
  CarryModel(*tangent, pass, k);
  return PETSC_SUCCESS;
}

static void ChangeRates(const LfFluxTangent *tangent, const LfChain *other, int k)
{
  const LfEdgeResponse *edge = &tangent->edge[k];
  double *out = tangent->flow[k], *in = tangent->smooth;

  MeasureChainFlows(other, tangent->P, k, out, in);
  LfForEachCell (cell, other->mesh, &other->mesh->owned)
    out[cell.index] = (out[cell.index] - edge->out[cell.index]) - (in[cell.index] - edge->in[cell.index]);
}

PetscErrorCode LfFluxTangentOfModel(const LfFluxTangent *tangent, const LfChain *other, const LfLogFlux *other_flux)
{
  LfDuring(LF_PHASE_RATES);
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();

  for (int k = 0; k < tangent->chain->stencil.directions; k++) {
    if (tangent->edge[k].velocity)
      PetscCall(ChangeCoefficients(tangent, other_flux, k));
    else
      ChangeRates(tangent, other, k);
    PetscCall(LfMeshUpdateGhosts(tangent->chain->mesh, MPI_DOUBLE, tangent->flow[k]));
  }
  return PETSC_SUCCESS;
}

LF_VECTORISED static void AnswerAsChain(LfPass pass, LfEdgeResponse edge, const double *restrict V,
                                        double *restrict flow)
{
#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++)
    flow[i] = LfKnownOr(edge.in[i] * V[i + pass.offset] - edge.out[i] * V[i], 0);
}

LF_INLINE double ChangeOfVelocity(const LfFluxTangent *tangent, const LfEdgeResponse *edge, double noise, ptrdiff_t i,
                                  ptrdiff_t offset)
{
  const LfFace face = LfFaceOf(tangent->smooth + i, tangent->second + i, tangent->fourth + i, offset);

  return noise * (face.rise + edge->trust[i] * face.excess[1]) -
         edge->velocity[i] * (tangent->smooth[i] + face.rise / 2 + edge->trust[i] * face.excess[0]);
}

LF_VECTORISED static void ChangeVelocities(LfFluxTangent tangent, LfPass pass, int direction)
{
  const LfEdgeResponse edge = tangent.edge[direction];
  const double *noise = tangent.flux->noise[direction];

#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++)
    tangent.change[i] = ChangeOfVelocity(&tangent, &edge, noise[i], i, pass.offset);
}

LF_VECTORISED static void RaiseOrder(LfFluxTangent tangent, LfPass pass, int direction)
{
  const LfEdgeResponse edge = tangent.edge[direction];
  const double *V = tangent.smooth;
  double *flow = tangent.flow[direction];

#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++)
    flow[i] += LfKnownOr(Carried(&tangent, &edge, i, pass.offset) + edge.from_here[i] * V[i] +
                             edge.from_there[i] * V[i + pass.offset],
                         0);
}

static PetscErrorCode Answer(const LfFluxTangent *tangent, const double *V, bool high_order)
{
  LfDuring(LF_PHASE_RATES);
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const LfMesh *mesh = tangent->chain->mesh;

  if (high_order) {
    memcpy(tangent->smooth, V, sizeof(double) * mesh->field_size);
    PetscCall(LfRemoveSawteeth(mesh, tangent->smooth, tangent->second, tangent->fourth));
  }
  for (int k = 0; k < tangent->chain->stencil.directions; k++) {
    const LfPass pass = PassOf(tangent, k);
    AnswerAsChain(pass, tangent->edge[k], V, tangent->flow[k]);
    if (high_order && tangent->edge[k].velocity) {
      PetscCall(Differ(tangent, pass, tangent->smooth));
      ChangeVelocities(*tangent, pass, k);
      PetscCall(Bend(tangent, pass, tangent->change));
      RaiseOrder(*tangent, pass, k);
    }
    PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, tangent->flow[k]));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfFluxTangentOfLandscape(const LfFluxTangent *tangent, const double *V)
{
  return Answer(tangent, V, tangent->flux);
}

PetscErrorCode LfFluxTangentOfChain(const LfFluxTangent *tangent, const double *V)
{
  return Answer(tangent, V, false);
}
