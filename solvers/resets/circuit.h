/* A model with resets on a mesh of elements: the flow to the thresholds, closed by the way back. */
#ifndef LF_SOLVERS_RESETS_CIRCUIT_H
#define LF_SOLVERS_RESETS_CIRCUIT_H

#include "solvers/resets/landings.h"
#include "solvers/resets/nested.h"

/* Starts as {0} but for the domain and the mesh. */
typedef struct {
  const LfResetDomain *domain;
  LfElements mesh;
  LfArena arena;
  LfLandings landings;
  unsigned char *kind; /* of each unknown; the exits are left over */
  double *weight;      /* of each node */
} LfCircuit;

PetscErrorCode LfCircuitCreate(LfCircuit *circuit);
void LfCircuitRelease(LfCircuit *circuit);

static inline int LfCircuitNodes(const LfCircuit *circuit)
{
  return circuit->mesh.elements * circuit->mesh.nodes;
}

/* The generator at the model's present time, with this rate of absorption everywhere. The exits absorb the share `lost`
   of their flows, and return the rest. The factors must be released before. */
PetscErrorCode LfCircuitFactor(const LfCircuit *circuit, double absorption, double lost, LfNested *nested);

/* Adds to `out` the weak form's product with a backward solution, or its transpose's with a density, times a factor.
   That leaves out the way back from the exits. */
PetscErrorCode LfCircuitApply(const LfCircuit *circuit, LfEquation equation, double factor, const double *in,
                              double *out);

/* Of a density at the nodes. */
LfMassMoments LfCircuitMoments(const LfCircuit *circuit, const double *p);

/* Its flux, a p - D grad p, at the nodes: one array after another, for each of the model's variables. */
PetscErrorCode LfCircuitFlux(const LfCircuit *circuit, const double *p, double *flux);

/* The node with the largest value, and the largest value between the nodes near it. */
int LfCircuitTopNode(const LfCircuit *circuit, const double *p);
double LfCircuitPeak(const LfCircuit *circuit, const double *p);

#endif
