/* The entropy production of a Markov chain (Schnakenberg 1976, Rev. Mod. Phys. 48, 571). With the flows
   j+ = P_i k_ij and j- = P_j k_ji along an edge, it is the sum over the edges of

       (j+ - j-) ln(j+ / j-),

   times a cell's volume. No term is negative, all vanish in detailed balance, and on ever finer meshes the sum tends to
   the integral of J . D^-1 J / P. */
#include "postproc/fields/flux.h"

#include "support/simd.h"

enum { BATCH = 256 };

/* Smaller flows are near underflow, where their ratio means nothing. */
static const double LEAST_FLOW = 1e-290;

/* Adds the entropy production, and the activity, of the edges along one link from `count` cells of a row. */
LF_VECTORISED static void AddEdgeEntropy(const LfChain *chain, const double *P, int first, int count, int link,
                                         double *sums)
{
  const double *here = P + first, *there = here + chain->offset[link];
  const double *out = LfChainRates(chain, first) + link, *in = LfChainRateInto(chain, first, link);
  const ptrdiff_t width = LfChainWidth(chain);
  double net[BATCH], ratio[BATCH], entropy = 0, activity = 0;

  for (int i = 0; i < count; i++) {
    const double forth = here[i] * out[i * width], back = there[i] * in[i * width];
    const bool flows = forth > LEAST_FLOW && back > LEAST_FLOW;
    net[i] = flows ? forth - back : 0;
    ratio[i] = flows ? forth / back : 1;
    if (flows) activity += 2 * here[i] * PetscSqr(out[i * width] - in[i * width]) / (out[i * width] + in[i * width]);
  }
#pragma omp simd reduction(+ : entropy)
  for (int i = 0; i < count; i++) entropy += net[i] * log(ratio[i]);
  sums[0] += entropy;
  sums[1] += activity;
}

PetscErrorCode LfMeasureStatistics(const LfChain *chain, const double *P, LfStatistics *statistics)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const LfMesh *mesh = chain->mesh;
  double sums[2] = {0};

  LfForEachBatch (cell, mesh, &mesh->owned, BATCH)
    for (int link = 0; link < chain->stencil.links; link += 2)
      AddEdgeEntropy(chain, P, cell.index, cell.batch, link, sums);
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 2, sums));
  statistics->entropy_production = sums[0] * mesh->volume;
  statistics->activity = sums[1] * mesh->volume;
  PetscCall(LfMeasureMoments(mesh, P, statistics));
  statistics->mixing_rate =
      LfStencilNoiseAlong(&chain->stencil, 0) * PetscSqr(mesh->width[0]) / statistics->covariance[0][0];
  return PETSC_SUCCESS;
}
