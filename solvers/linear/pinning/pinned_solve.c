#include "solvers/linear/factored.h"

#include "solvers/linear/ksp.h"

/* Of a value at a pin, so that it can still be multiplied by a rate. */
static const double LARGEST_LOGARITHM = 660;

static const LfMesh *MeshOf(const LfPinnedChain *pinned)
{
  return pinned->green.pins.chain->mesh;
}

/* The logarithms of the products of each pin's Green's function with a vector that is nowhere negative. */
static PetscErrorCode Project(const LfPinnedChain *pinned, const double *vector, double *ln_product)
{
  const ptrdiff_t rows = LfBlockSize(&MeshOf(pinned)->owned);
  const int pins = pinned->green.pins.count;

  for (int pin = 0; pin < pins; pin++) {
    const double *ln_green = pinned->green.ln_green + pin * rows;
    double ln_unit = -INFINITY, sum = 0;
    for (ptrdiff_t i = 0; i < rows; i++) {
      const double ln_term = vector[i] > 0 ? ln_green[i] + log(vector[i]) : -INFINITY;
      if (ln_term > ln_unit) {
        sum = sum * exp(ln_unit - ln_term) + 1;
        ln_unit = ln_term;
      } else if (ln_term > ln_unit - 60)
        sum += exp(ln_term - ln_unit);
    }
    ln_product[pin] = ln_unit + log(sum);
  }
  return LfReduceLnSum(MeshOf(pinned)->comm, pins, ln_product);
}

static PetscErrorCode FactorSmallChain(LfPinnedChain *pinned, const double *absorption)
{
  const LfGreen *green = &pinned->green;
  const int pins = green->pins.count;
  double ln_absorbed[LF_MAX_PINS];

  PetscCall(LfPinsMeasureRates(&green->pins, green->ln_green, &pinned->arena, &pinned->small));
  PetscCall(Project(pinned, absorption, ln_absorbed));
  /* What has underflowed stands in as a rate that makes the solution too large. */
  for (int pin = 0; pin < pins; pin++)
    *LfSmallRate(&pinned->small, pin, pins) = fmax(ln_absorbed[pin], -2 * green->range);
  LfSmallChainFactor(&pinned->small);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPinnedChainCreate(const LfChain *chain, const LfPinHints *hints, LfPinnedChain *pinned)
{
  const LfMesh *mesh = chain->mesh;

  PetscCall(LfAllocateAll(mesh->comm, &pinned->arena, LfBlockSize(&mesh->owned), &pinned->negative));
  double *absorption = pinned->negative;
  LfForEachCell (cell, mesh, &mesh->owned) absorption[cell.ordinal] = *LfChainAbsorption(chain, cell.index);
  pinned->green.pins.chain = chain;
  PetscCall(LfGreenSolve(&pinned->green, hints, true));
  PetscCall(FactorSmallChain(pinned, absorption));
  return pinned->green.iteration.chain ? PETSC_SUCCESS : LfLinearCreate(chain, &pinned->ksp);
}

void LfPinnedChainRelease(LfPinnedChain *pinned)
{
  (void)KSPDestroy(&pinned->ksp);
  LfGreenRelease(&pinned->green);
  LfArenaRelease(&pinned->arena);
}

/* Solves the equations of the chain that stops at the pins. */
static PetscErrorCode SolveStopped(LfPinnedChain *pinned, LfEquation equation, double *vector)
{
  LfRescaled *iteration = &pinned->green.iteration;
  const LfMesh *mesh = MeshOf(pinned);
  LfTrap trap;

  if (pinned->ksp) return LfLinearSolveInPlace(mesh, pinned->ksp, equation, vector);
  PetscCall(LfRescaledSolve(iteration, equation, vector, vector, &trap));
  PetscCheck(!trap.found, mesh->comm, PETSC_ERR_PLIB, "the iteration has met a basin without a pin");
  const double range = LfRescaledRange(iteration);
  for (int i = 0; i < LfBlockSize(&mesh->owned); i++) vector[i] = vector[i] > -range ? exp(vector[i]) : 0;
  return PETSC_SUCCESS;
}

/* Once the values at the pins are known, arriving at one earns its value. */
static PetscErrorCode SolveBackward(LfPinnedChain *pinned, double *vector)
{
  const LfPins *pins = &pinned->green.pins;
  double ln_value[LF_MAX_PINS], largest = -INFINITY;

  PetscCall(Project(pinned, vector, ln_value));
  LfSmallChainSolve(&pinned->small, LF_BACKWARD, ln_value);
  for (int pin = 0; pin < pins->count; pin++) largest = fmax(largest, ln_value[pin]);
  if (largest > LARGEST_LOGARITHM) {
    for (int i = 0; i < LfBlockSize(&MeshOf(pinned)->owned); i++) vector[i] = INFINITY;
    return PETSC_SUCCESS;
  }
  for (const LfCut *cut = pins->cut; cut < pins->cut + pins->cuts; cut++)
    if (cut->ordinal >= 0) vector[cut->ordinal] += cut->rate * exp(ln_value[cut->pin]);
  return SolveStopped(pinned, LF_BACKWARD, vector);
}

/* What arrives at the pins starts from them again. */
static PetscErrorCode SolveForward(LfPinnedChain *pinned, double *vector)
{
  const LfPins *pins = &pinned->green.pins;
  const ptrdiff_t rows = LfBlockSize(&MeshOf(pinned)->owned);
  double ln_weight[LF_MAX_PINS] = {0};

  PetscCall(SolveStopped(pinned, LF_FORWARD, vector));
  for (const LfCut *cut = pins->cut; cut < pins->cut + pins->cuts; cut++)
    if (cut->ordinal >= 0) ln_weight[cut->pin] += cut->rate * fmax(vector[cut->ordinal], 0);
  PetscCall(LfReduce(MeshOf(pinned)->comm, MPI_SUM, pins->count, ln_weight));
  for (int pin = 0; pin < pins->count; pin++) ln_weight[pin] = log(ln_weight[pin]);
  LfSmallChainSolve(&pinned->small, LF_FORWARD, ln_weight);
  for (int pin = 0; pin < pins->count; pin++)
    for (ptrdiff_t i = 0; i < rows; i++) vector[i] += exp(ln_weight[pin] + pinned->green.ln_green[pin * rows + i]);
  return PETSC_SUCCESS;
}

PetscErrorCode LfPinnedChainSolve(LfPinnedChain *pinned, LfEquation equation, double *vector)
{
  PetscErrorCode (*const solve)(LfPinnedChain *, double *) = equation == LF_FORWARD ? SolveForward : SolveBackward;
  const int rows = LfBlockSize(&MeshOf(pinned)->owned);
  double *negative = pinned->negative, deficit = 0;

  for (int i = 0; i < rows; i++) {
    deficit += negative[i] = fmax(-vector[i], 0);
    vector[i] = fmax(vector[i], 0);
  }
  PetscCall(LfReduce(MeshOf(pinned)->comm, MPI_SUM, 1, &deficit));
  PetscCall(solve(pinned, vector));
  if (deficit == 0) return PETSC_SUCCESS;
  PetscCall(solve(pinned, negative));
  for (int i = 0; i < rows; i++) vector[i] -= negative[i];
  return PETSC_SUCCESS;
}
