/* The fields of `spectrum`. Those of a mesh that slants are interpolated onto the model's axes. */
#include "studies/document.h"
#include "studies/spectrum/solve.h"

typedef struct {
  const LfSpectrumPlan *plan;
  const LfModeFields *fields;
  LfResult result;
  double *work; /* over the mesh's owned cells */
} Writer;

static double complex Entry(const LfModes *modes, int k, bool forward, int cell)
{
  const LfVectors vectors = forward ? modes->forward : modes->backward;
  return LfComplexEntry(modes->value, k, vectors.data + cell, vectors.rows, forward);
}

/* What turns a mode's masses into a density of absolute mass 1. Its phase is that of a mean which no symmetry cancels.
 */
static PetscErrorCode FindScale(const LfModeFields *fields, int k, double complex *scale)
{
  const LfGrid *grid = &fields->grid;
  double sum[3] = {0}, volume = 1;

  LfForEachInBlock (i, at, &fields->owned) {
    const double complex entry = Entry(&fields->modes, k, true, i);
    double tilt = 0;
    for (int d = 0; d < grid->dim; d++) tilt += (8 - M_E * d) * at[d] / grid->cells[d];
    sum[0] += cabs(entry);
    sum[1] += exp(tilt) * creal(entry);
    sum[2] += exp(tilt) * cimag(entry);
  }
  PetscCall(LfReduce(fields->modes.forward.comm, MPI_SUM, LfLength(sum), sum));
  for (int d = 0; d < grid->dim; d++) volume *= LfGridWidth(grid, d);
  *scale = cexp(-I * atan2(sum[2], sum[1])) / (sum[0] * volume);
  return PETSC_SUCCESS;
}

/* Saves the work vector. Outside a mesh that slants, a field has the value `beyond`. */
static PetscErrorCode Save(const Writer *writer, const char *name, const char *unit, double beyond, double **data)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfModeFields *fields = writer->fields;
  LfResult result = writer->result;
  double *whole;

  PetscCall(LfResultAddField(result, name, unit, false, data));
  if (!writer->plan->problem.frame) return PetscArraycpy(*data, writer->work, LfBlockSize(&fields->owned));
  PetscCall(LfGatherWhole(result->comm, &fields->grid, &fields->owned, 1, writer->work, &arena, &whole));
  LfForEachInBlock (i, at, &result->owned) {
    const LfPoint point = LfFrameToMesh(writer->plan->problem.frame, LfGridCentre(&result->grid, at));
    (*data)[i] = LfGridContains(&fields->grid, point.x) ? LfInterpolateWhole(&fields->grid, 1, whole, point) : beyond;
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode AddDensity(const Writer *writer)
{
  const LfModeFields *fields = writer->fields;
  LfResult result = writer->result;
  double complex scale;
  double *P, mass = 0;

  PetscCall(FindScale(fields, 0, &scale));
  for (int i = 0; i < LfBlockSize(&fields->owned); i++)
    writer->work[i] = creal(scale * Entry(&fields->modes, 0, true, i));
  PetscCall(LfRemoveRipples(writer->plan, fields, writer->work));
  PetscCall(Save(writer, "P", LfDensityUnit(writer->plan->problem.model, false).text, 0, &P));
  for (int i = 0; i < LfBlockSize(&result->owned); i++) mass += P[i] = fmax(P[i], 0);
  PetscCall(LfReduce(result->comm, MPI_SUM, 1, &mass));
  for (int d = 0; d < result->grid.dim; d++) mass *= LfGridWidth(&result->grid, d);
  for (int i = 0; i < LfBlockSize(&result->owned); i++) P[i] /= mass;
  return PETSC_SUCCESS;
}

/* The first of a pair gets the real parts of its vectors, and the second the imaginary ones. */
static PetscErrorCode AddMode(const Writer *writer, int number, int k)
{
  const LfModeFields *fields = writer->fields;
  const bool second = cimag(fields->modes.value[k]) < 0;
  double complex scale;
  double *data, volume = 1;

  PetscCall(FindScale(fields, k - second, &scale));
  for (int d = 0; d < fields->grid.dim; d++) volume *= LfGridWidth(&fields->grid, d);
  for (int forward = 1; forward >= 0; forward--) {
    for (int i = 0; i < LfBlockSize(&fields->owned); i++) {
      const double complex entry =
          Entry(&fields->modes, k - second, forward, i) * (forward ? scale : 1 / (scale * volume));
      writer->work[i] = second ? cimag(entry) : creal(entry);
    }
    if (forward) PetscCall(LfRemoveRipples(writer->plan, fields, writer->work));
    PetscCall(Save(writer, LfFormat(forward ? "mode%d" : "eigenfunction%d", number).text,
                   forward ? LfDensityUnit(writer->plan->problem.model, false).text : "1", forward ? 0 : NAN, &data));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfAddModeFields(const LfSpectrumPlan *plan, const LfModeFields *fields, const int *order,
                               LfResult result)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid grid = LfProblemSavedGrid(&plan->problem, &fields->grid);
  Writer writer = {plan, fields, result, NULL};

  result->grid = grid;
  result->owned = fields->owned;
  if (plan->problem.frame) LfResultOwnSlab(result, &grid);
  PetscCall(LfAllocateAll(result->comm, &arena, LfBlockSize(&fields->owned), &writer.work));
  PetscCall(AddDensity(&writer));
  for (int k = 0; k < plan->problem.study->spectrum.count; k++)
    PetscCall(AddMode(&writer, k + 1, LfCountSteadyModes(plan) + order[k]));
  return PETSC_SUCCESS;
}
