/* The line "landscape RUN [frame N] [across I up J] [slice DEPTH] [ceiling U] [flux 1]". */
#include "postproc/plot/bins.h"
#include "studies/reproduce/session.h"

enum { SIDE = 100 };

typedef struct {
  double frame, across, up, slice, ceiling, flux;
} Request;

static PetscErrorCode ReadRequest(MPI_Comm comm, const LfPaperLine *line, Request *request)
{
  static const char *const keys[] = {"frame", "across", "up", "slice", "ceiling", "flux"};
  double *values[] = {&request->frame, &request->across,  &request->up,
                      &request->slice, &request->ceiling, &request->flux};

  *request = (Request){.frame = NAN, .up = 1, .slice = NAN, .ceiling = NAN};
  for (const char *at = line->text; *at; at += strspn(at, " ")) {
    int k = 0;
    while (k < LfLength(keys) && !LfFormulaAccept(&at, keys[k])) k++;
    const size_t length = strcspn(at, " ");
    LfEntryRequire(k < LfLength(keys) && LfParseNumber(at, length, values[k]), comm, line,
                   "expected frame, across, up, slice, ceiling or flux, and a number, at '%.20s'", at);
    at += length;
  }
  LfEntryRequire((request->across == 0 && (request->up == 1 || request->up == 2)) ||
                     (request->across == 1 && request->up == 2),
                 comm, line, "%s", "'across' and 'up' take 0 and 1, 0 and 2, or 1 and 2");
  return PETSC_SUCCESS;
}

/* -ln P from its lowest point, at one of the times that `evolve` keeps. */
static PetscErrorCode FrameLandscape(LfResult result, const LfField *P, LfArena *arena, const double **landscape)
{
  const int size = LfBlockSize(&result->owned);
  double *U, peak = 0;

  PetscCall(LfAllocate(arena, size, &U));
  for (int i = 0; i < size; i++) peak = fmax(peak, P->data[i]);
  PetscCall(LfReduce(result->comm, MPI_MAX, 1, &peak));
  for (int i = 0; i < size; i++) U[i] = log(peak / P->data[i]);
  *landscape = U;
  return PETSC_SUCCESS;
}

/* The lattice of a sheet's extent, with so many columns and rows. */
static void AddAxes(const LfSheet *sheet, int columns, int rows, double ceiling, LfValue *map)
{
  LfValue *ends = LfValueAdd(map, "ends", LF_VALUE_LIST);

  for (int d = 0; d < 2; d++)
    for (int end = 0; end < 2; end++)
      LfValueAddNumber(ends, NULL, sheet->first[d] + end * (sheet->count[d] - 1) * sheet->step[d]);
  LfValueAddNumber(map, "columns", columns);
  LfValueAddNumber(map, "rows", rows);
  LfValueAddNumber(map, "ceiling", ceiling);
}

static PetscErrorCode CaptureMesh(LfResult result, const Request *request, LfArena *arena, LfValue *map)
{
  const int across = (int)request->across, up = (int)request->up;
  const LfView view = {{across, up, 3 - across - up}, !isnan(request->slice), request->slice};
  const double ceiling = isnan(request->ceiling) ? LfCeilingAbove(LfHighestFeature(result)) : request->ceiling;
  LfRaster raster;

  const LfMessage name = LfFormat(isnan(request->frame) ? "U" : "frame%g", request->frame);
  const LfField *field = LfResultFindField(result, name.text);
  LfRequire(field && up < result->grid.dim, result->comm, "the result has no field %s to draw a map of", name.text);
  const double *U = field->data;
  if (!isnan(request->frame)) PetscCall(FrameLandscape(result, field, arena, &U));
  PetscCall(LfRasterCreate(result, U, &view, 0, ceiling, arena, &raster));
  const LfSheet sheet = LfRasterSheet(&raster, raster.U);
  AddAxes(&sheet, SIDE, SIDE, isnan(request->ceiling) ? raster.ceiling : ceiling, map);
  LfValue *values = LfValueAdd(map, "U", LF_VALUE_LIST);
  for (int j = 0; j < SIDE; j++)
    for (int i = 0; i < SIDE; i++) {
      const double value = LfRasterAt(&raster, raster.U, i / (SIDE - 1.0), j / (SIDE - 1.0));
      LfValueAddNumber(values, NULL, round(1e3 * value) / 1e3);
    }
  return PETSC_SUCCESS;
}

static PetscErrorCode CaptureBins(LfResult result, LfArena *arena, LfValue *map)
{
  const LfGrid *grid = &result->grid;
  double *U;

  LfRequire(grid->dim == 2, result->comm, "a map of an estimate needs two columns");
  PetscCall(LfBinsGather(result, "U", 0, arena, &U));
  const LfSheet bins = LfBinsSheet(result, U);
  AddAxes(&bins, grid->cells[0], grid->cells[1], LfBinsCeiling(result, U), map);
  LfValueAddNumbers(map, "U", grid->cells[0] * grid->cells[1], U);
  return PETSC_SUCCESS;
}

PetscErrorCode LfLandscapeCapture(MPI_Comm comm, const LfPaperLine *landscape, LfResult result, LfValue *maps)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  Request request;

  PetscCall(ReadRequest(comm, landscape, &request));
  if (!result) return PETSC_SUCCESS;
  LfValue *map = LfValueAdd(maps, landscape->parent->name, LF_VALUE_RECORD);
  const bool binned = !strcmp(LfValueText(result->document, "command"), "estimate");
  LfValueAddFlag(map, "binned", binned);
  PetscCall(binned ? CaptureBins(result, &arena, map) : CaptureMesh(result, &request, &arena, map));
  if (binned && request.flux) PetscCall(LfBinsListArrows(result, LfValueAdd(map, "arrows", LF_VALUE_LIST)));
  if (request.up == 1 && result->grid.dim == 2) LfValueAddCopy(map, "points", LfValueFind(result->document, "points"));
  return PETSC_SUCCESS;
}
