#include "solvers/discretisation/log_flux.h"

#include "solvers/discretisation/face_flux.h"
#include "solvers/discretisation/passes.h"
#include "solvers/discretisation/scharfetter_gummel.h"
#include "support/phase.h"

/* A cell holds a thread from this curvature of U on, and wholly at twice that: the density is then under half a cell
 * wide. */
static const double THREAD = 4;

static bool CrossesAny(const bool *walls, const int *step)
{
  for (int wall = 0; wall < 2 * LF_MAX_DIM; wall++)
    if (walls[wall] && step[wall / 2]) return true;
  return false;
}

PetscErrorCode LfLogFluxCreate(const LfGenerator *generator, const bool *spared, LfLogFlux *flux)
{
  LfDuring(LF_PHASE_RATES);
  const LfMesh *mesh = &generator->mesh;
  const LfStencil *stencil = &generator->chain.stencil;
  double **fields[] = {&flux->U,    &flux->second, &flux->fourth, &flux->velocity,
                       &flux->bend, &flux->thin,   &flux->forth,  &flux->back};

  flux->chain = &generator->chain;
  for (int i = 0; i < LfLength(fields); i++) *fields[i] = LfTakeUnknownField(mesh, &flux->arena);
  for (int link = 0; link < stencil->links; link += 2) {
    if (CrossesAny(spared, stencil->step[link])) continue;
    flux->drift[link / 2] = LfTakeUnknownField(mesh, &flux->arena);
    flux->noise[link / 2] = LfTakeUnknownField(mesh, &flux->arena);
  }
  PetscCall(LfArenaCheckAll(mesh->comm, &flux->arena));
  for (int k = 0; k < stencil->directions; k++)
    if (flux->drift[k]) PetscCall(LfGeneratorMeasureEdges(generator, k, flux->drift[k], flux->noise[k]));
  return PETSC_SUCCESS;
}

void LfLogFluxRelease(LfLogFlux *flux)
{
  LfArenaRelease(&flux->arena);
}

static PetscErrorCode DifferGuide(const LfLogFlux *flux, LfPass pass)
{
  PetscCall(LfSecondDifference(flux->chain->mesh, pass, flux->U, flux->second));
  return LfSecondDifference(flux->chain->mesh, pass, flux->second, flux->fourth);
}

static void CopyGuide(const LfLogFlux *flux, const double *guide)
{
  for (int i = 0; i < flux->chain->mesh->field_size; i++) flux->U[i] = guide[i] < INFINITY ? guide[i] : NAN;
}

LF_VECTORISED static void RemoveSawtooth(LfPass pass, const double *restrict fourth, double *restrict U)
{
#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++)
    U[i] += LfKnownOr((fourth[i + pass.offset] + fourth[i - pass.offset]) - 2 * fourth[i], 0) / 64;
}

/* A jump is no sawtooth, and is left alone. */
LF_VECTORISED static void KeepJumps(int size, const double *restrict guide, double *restrict filtered)
{
#pragma omp simd
  for (int i = 0; i < size; i++) {
    const double tooth = filtered[i] - guide[i];
    filtered[i] = guide[i] + tooth / (1 + 4 * tooth * tooth);
  }
}

/* The curvature counts where the lowest point lies in the cell or beside it. A wall is a mirror. */
LF_VECTORISED static void MarkThreads(LfPass pass, const double *restrict U, double *restrict thin)
{
#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) {
    const double before = LfKnownOr(U[i - pass.offset] - U[i], 0), after = LfKnownOr(U[i + pass.offset] - U[i], 0);
    const double curvature = before + after, lower = before < after ? before : after;
    const double excess = (curvature + 3 * (lower < 0 ? lower : 0) - THREAD) / THREAD;
    const double share = excess < 0 ? 0 : excess > 1 ? 1 : excess;
    thin[i] = share * share > thin[i] ? share * share : thin[i];
  }
}

/* A thread that passes between two centres would find no way on, and hold all the probability. So its cells are left at
   no less than the upwind rates, which spread it until the mesh sees it. */
static PetscErrorCode FindThreads(const LfLogFlux *flux)
{
  const LfMesh *mesh = flux->chain->mesh;

  memset(flux->thin, 0, sizeof(double) * mesh->field_size);
  for (int d = 0; d < mesh->grid.dim; d++) MarkThreads(LfPassAlong(mesh, mesh->stride[d]), flux->U, flux->thin);
  return LfMeshUpdateGhosts(mesh, MPI_DOUBLE, flux->thin);
}

/* Differences of high order do not see a sawtooth, or see it with the wrong sign. Shapiro's filter (1970, Rev. Geophys.
   8, 359) takes it out of the guide, and so leaves it to the chain, which damps it. */
PetscErrorCode LfRemoveSawteeth(const LfMesh *mesh, double *field, double *second, double *fourth)
{
  for (int d = 0; d < mesh->grid.dim; d++) {
    const LfPass pass = LfPassAlong(mesh, mesh->stride[d]);
    PetscCall(LfSecondDifference(mesh, pass, field, second));
    PetscCall(LfSecondDifference(mesh, pass, second, fourth));
    RemoveSawtooth(pass, fourth, field);
    PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, field));
  }
  return PETSC_SUCCESS;
}

/* The loops call one function for each edge, since a structure of the loop's own would keep it from being vectorised.
 */
LF_INLINE double SlopeOnEdge(const LfLogFlux *flux, ptrdiff_t i, ptrdiff_t offset)
{
  const LfFace face = LfFaceOf(flux->U + i, flux->second + i, flux->fourth + i, offset);
  return face.rise + LfFaceTrust(&face) * face.excess[1];
}

LF_VECTORISED static void FindVelocities(LfLogFlux flux, LfPass pass, int direction)
{
  const double *drift = flux.drift[direction], *noise = flux.noise[direction];

#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++)
    flux.velocity[i] = drift[i] + noise[i] * SlopeOnEdge(&flux, i, pass.offset);
}

LF_INLINE void FindRatesOfEdge(const LfLogFlux *flux, ptrdiff_t i, ptrdiff_t offset, double drift, double noise)
{
  const LfFace face = LfFaceOf(flux->U + i, flux->second + i, flux->fourth + i, offset);
  const double uphill = LfBernoulli(fabs(face.rise)), trust = LfFaceTrust(&face);
  double symbol[LF_FACE_TERMS], velocity[5];

  LfSymbolDerivatives(-face.rise, uphill, symbol);
  LfVelocitySeries(flux->velocity + i, flux->bend + i, offset, velocity);
  const double net = trust * LfHighOrderFlux(&face, velocity, symbol) +
                     (1 - trust) * LfLimitedFlux(&face, drift, noise, uphill, 1 - trust);
  const double exchange = LfExchange(noise, net, 0.5 + (net > 0 ? symbol[1] : -symbol[1]));
  const double forth = (exchange + (net > 0 ? net : 0)) * (uphill + (face.rise < 0 ? -face.rise : 0));
  const double back = (exchange + (net < 0 ? -net : 0)) * (uphill + (face.rise > 0 ? face.rise : 0));
  const double least_forth = flux->thin[i] * drift, least_back = -flux->thin[i + offset] * drift;
  flux->forth[i] = forth < least_forth ? least_forth : forth;
  flux->back[i] = back < least_back ? least_back : back;
}

LF_VECTORISED static void FindRates(LfLogFlux flux, LfPass pass, int direction)
{
  const double *drift = flux.drift[direction], *noise = flux.noise[direction];

#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) FindRatesOfEdge(&flux, i, pass.offset, drift[i], noise[i]);
}

static void StoreRates(const LfLogFlux *flux, int direction)
{
  const LfChain *chain = flux->chain;
  const int link = 2 * direction;
  const LfBlock starts = LfEdgeStarts(chain->mesh, chain->stencil.step[link]);
  const double *drift = flux->drift[direction], *noise = flux->noise[direction];

  LfForEachRow (row, chain->mesh, &starts)
    for (int i = row.index; i < row.index + LfBlockExtent(&starts, 0); i++) {
      const bool known = flux->forth[i] + flux->back[i] < INFINITY;
      LfChainRates(chain, i)[link] = known ? flux->forth[i] : LfScharfetterGummel(noise[i], drift[i]);
      *LfChainRateInto(chain, i, link) = known ? flux->back[i] : LfScharfetterGummel(noise[i], -drift[i]);
    }
}

static PetscErrorCode SetDirection(const LfLogFlux *flux, int direction)
{
  const LfMesh *mesh = flux->chain->mesh;
  const LfPass pass = LfPassAlong(mesh, flux->chain->offset[(ptrdiff_t)2 * direction]);

  PetscCall(DifferGuide(flux, pass));
  FindVelocities(*flux, pass, direction);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, flux->velocity));
  PetscCall(LfSecondDifference(mesh, pass, flux->velocity, flux->bend));
  FindRates(*flux, pass, direction);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, flux->forth));
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, flux->back));
  StoreRates(flux, direction);
  return PETSC_SUCCESS;
}

PetscErrorCode LfLogFluxSetRates(const LfLogFlux *flux, const double *guide)
{
  LfDuring(LF_PHASE_RATES);
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();

  CopyGuide(flux, guide);
  PetscCall(FindThreads(flux));
  PetscCall(LfRemoveSawteeth(flux->chain->mesh, flux->U, flux->second, flux->fourth));
  KeepJumps(flux->chain->mesh->field_size, guide, flux->U);
  for (int k = 0; k < flux->chain->stencil.directions; k++)
    if (flux->drift[k]) PetscCall(SetDirection(flux, k));
  return PETSC_SUCCESS;
}

LF_INLINE double DensityOnEdge(const LfLogFlux *flux, ptrdiff_t i, ptrdiff_t offset)
{
  const LfFace face = LfFaceOf(flux->U + i, flux->second + i, flux->fourth + i, offset);
  return exp(-LfClip(LfKnownOr(flux->U[i] + face.rise / 2 + LfFaceTrust(&face) * face.excess[0], 0), 700));
}

/* Overwrites each edge's velocity by its term of the sum. */
LF_VECTORISED static void Dissipate(LfLogFlux flux, LfPass pass, const double *noise)
{
#pragma omp simd
  for (ptrdiff_t i = pass.first; i < pass.end; i++) {
    const double term = flux.velocity[i] * flux.velocity[i] / noise[i] * DensityOnEdge(&flux, i, pass.offset);
    flux.velocity[i] = term < INFINITY ? term : 0;
  }
}

PetscErrorCode LfLogFluxDissipation(const LfLogFlux *flux, const double *U, double *sum)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const LfMesh *mesh = flux->chain->mesh;

  *sum = 0;
  CopyGuide(flux, U);
  for (int k = 0; k < flux->chain->stencil.directions; k++) {
    const LfPass pass = LfPassAlong(mesh, flux->chain->offset[(ptrdiff_t)2 * k]);
    PetscCall(DifferGuide(flux, pass));
    FindVelocities(*flux, pass, k);
    Dissipate(*flux, pass, flux->noise[k]);
    LfForEachCell (cell, mesh, &mesh->owned) *sum += flux->velocity[cell.index];
  }
  return LfReduce(mesh->comm, MPI_SUM, 1, sum);
}

PetscErrorCode LfLogFluxShareInThreads(const LfLogFlux *flux, const double *P, double *share)
{
  const LfMesh *mesh = flux->chain->mesh;

  *share = 0;
  LfForEachCell (cell, mesh, &mesh->owned) *share += flux->thin[cell.index] * P[cell.index] * mesh->volume;
  return LfReduce(mesh->comm, MPI_SUM, 1, share);
}
