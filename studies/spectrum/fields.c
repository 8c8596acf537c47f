/* The fields of `spectrum`. Those of a mesh that slants are interpolated onto the model's axes. */
#include "studies/document.h"
#include "studies/spectrum/solve.h"

typedef struct {
  const LfSpectrumPlan *plan;
  const LfModeFields *fields;
  LfResult result;
  double *work; /* over the mesh's owned cells */
} Writer;

void LfModeScaleAdd(LfPoint across, double complex mass, LfModeScale *sums)
{
  double tilt = 0;

  for (int d = 0; d < LF_MAX_DIM; d++) tilt += (8 - M_E * d) * across.x[d];
  sums->size += cabs(mass);
  sums->tilted += exp(tilt) * mass;
}

/* What turns a mode's masses into a density. */
static PetscErrorCode FindScale(const LfModeFields *fields, int k, double complex *scale)
{
  const LfGrid *grid = &fields->grid;
  LfModeScale own = {0};

  LfForEachInBlock (i, at, &fields->owned) {
    LfPoint across = {0};
    for (int d = 0; d < grid->dim; d++) across.x[d] = (double)at[d] / grid->cells[d];
    LfModeScaleAdd(across, LfModeEntry(&fields->modes, k, true, i), &own);
  }
  double sum[] = {own.size, creal(own.tilted), cimag(own.tilted)};
  PetscCall(LfReduce(fields->modes.forward.comm, MPI_SUM, LfLength(sum), sum));
  *scale = LfModeScaleFactor(&(LfModeScale){sum[0], CMPLX(sum[1], sum[2])});
  for (int d = 0; d < grid->dim; d++) *scale /= LfGridWidth(grid, d);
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
  if (!writer->plan->problem->frame) return PetscArraycpy(*data, writer->work, LfBlockSize(&fields->owned));
  PetscCall(LfGatherWhole(result->comm, &fields->grid, &fields->owned, 1, writer->work, &arena, &whole));
  LfForEachInBlock (i, at, &result->owned) {
    const LfPoint point = LfFrameToMesh(writer->plan->problem->frame, LfGridCentre(&result->grid, at));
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
    writer->work[i] = creal(scale * LfModeEntry(&fields->modes, 0, true, i));
  PetscCall(LfRemoveRipples(writer->plan, fields, writer->work));
  PetscCall(Save(writer, "P", LfDensityUnit(writer->plan->problem->model, false).text, 0, &P));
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
          LfModeEntry(&fields->modes, k - second, forward, i) * (forward ? scale : 1 / (scale * volume));
      writer->work[i] = second ? cimag(entry) : creal(entry);
    }
    if (forward) PetscCall(LfRemoveRipples(writer->plan, fields, writer->work));
    PetscCall(Save(writer, LfModeFieldName(number, forward).text,
                   forward ? LfDensityUnit(writer->plan->problem->model, false).text : "1", forward ? 0 : NAN, &data));
  }
  return PETSC_SUCCESS;
}

PetscErrorCode LfAddModeFields(const LfSpectrumPlan *plan, const LfModeFields *fields, const int *order,
                               LfResult result)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid grid = LfProblemSavedGrid(plan->problem, &fields->grid);
  Writer writer = {plan, fields, result, NULL};

  result->grid = grid;
  result->owned = fields->owned;
  if (plan->problem->frame) LfResultOwnSlab(result, &grid);
  PetscCall(LfAllocateAll(result->comm, &arena, LfBlockSize(&fields->owned), &writer.work));
  PetscCall(AddDensity(&writer));
  for (int k = 0; k < plan->problem->study->spectrum.count; k++)
    PetscCall(AddMode(&writer, k + 1, LfCountSteadyModes(plan) + order[k]));
  return PETSC_SUCCESS;
}
