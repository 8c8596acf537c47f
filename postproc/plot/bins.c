#include "postproc/plot/canvas.h"

/* From the sums of exp(-U) to U, measured from its lowest point. */
static void TakeLogarithms(int count, double *values)
{
  double most = 0;

  for (int k = 0; k < count; k++) most = fmax(most, values[k]);
  for (int k = 0; k < count; k++) values[k] = values[k] > 0 ? log(most) - log(values[k]) : NAN;
}

PetscErrorCode LfBinsGather(LfResult result, const char *name, int component, LfArena *arena, double **values)
{
  const LfField *field = LfResultFindField(result, name);
  const int count = result->grid.cells[0] * LfGridBlock(&result->grid).hi[1];
  const bool marginal = result->grid.dim == 3;

  LfRequire(field && component < LfFieldComponents(result, field), result->comm, "the result has no field %s to draw",
            name);
  PetscCall(LfAllocate(arena, count, values));
  LfForEachInBlock (ordinal, at, &result->owned) {
    const double value = field->data[ordinal * LfFieldComponents(result, field) + component];
    (*values)[at[0] + at[1] * result->grid.cells[0]] += !marginal ? value : isnan(value) ? 0 : exp(-value);
  }
  PetscCall(LfReduce(result->comm, MPI_SUM, count, *values));
  if (marginal) TakeLogarithms(count, *values);
  return PETSC_SUCCESS;
}

LfCanvas LfBinsCanvas(LfResult result, const double *U)
{
  const LfGrid *grid = &result->grid;
  LfCanvas canvas = {result, {.ceiling = 1, .axis = {0, 1}, .count = {2, 2}, .step = {1, 1}}, "U = -ln P"};

  for (int d = 0; d < PetscMin(grid->dim, 2); d++) {
    canvas.raster.first[d] = grid->lo[d];
    canvas.raster.step[d] = grid->hi[d] - grid->lo[d];
  }
  /* The colours end in white, which must be left to the empty bins. */
  for (int k = 0; k < grid->cells[0] * LfGridBlock(grid).hi[1]; k++)
    canvas.raster.ceiling = fmax(canvas.raster.ceiling, 1.06 * U[k]);
  return canvas;
}

void LfBinsWrite(FILE *file, LfResult result, const char *name, int count, const double *const *values)
{
  const LfGrid *grid = &result->grid;

  fprintf(file, "$%s << END\n", name);
  for (int j = 0; j < LfGridBlock(grid).hi[1]; j++) {
    for (int i = 0; i < grid->cells[0]; i++) {
      fprintf(file, "%.15g %.15g", grid->lo[0] + (i + 0.5) * LfGridWidth(grid, 0),
              grid->dim > 1 ? grid->lo[1] + (j + 0.5) * LfGridWidth(grid, 1) : 0);
      for (int k = 0; k < count; k++) {
        const double value = values[k][i + j * grid->cells[0]];
        fprintf(file, isnan(value) ? " NaN" : " %.5g", value);
      }
      fputc('\n', file);
    }
    fputc('\n', file);
  }
  fputs("END\n", file);
}

void LfBinsMarkPoints(FILE *file, const LfCanvas *canvas, const char *list)
{
  const LfGrid *grid = &canvas->result->grid;

  LfForEachChild (point, LfValueFind(canvas->result->document, list)) {
    const double x[] = {LfValueNumber(point, "x/0"), LfValueNumber(point, "x/1"), LfValueNumber(point, "x/2")};
    const LfMark mark = {LfValueText(point, "name"), x[0], grid->dim == 1 ? LfValueNumber(point, "U") : x[1],
                         .diamond = !strcmp(LfValueText(point, "kind"), "saddle")};
    if (LfGridContains(grid, x)) LfCanvasMark(file, canvas, &mark, false);
  }
}
