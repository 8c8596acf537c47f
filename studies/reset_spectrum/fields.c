/* The density and the modes, as means over equal cells. They leave out what is refractory. */
#include "studies/resets/fields.h"
#include "studies/document.h"
#include "studies/reset_spectrum/run.h"
#include "studies/spectrum/solve.h"

/* Its arrays are on the first rank. */
typedef struct {
  const LfResetModes *solution;
  LfResult result;
  bool first;
  double *nodal, *covered, *whole; /* the second is the share of each cell that the mesh covers */
} Writer;

static void FindMeans(const Writer *writer, double *means)
{
  memset(means, 0, sizeof(double) * (size_t)LfGridSize(&writer->result->grid));
  LfAddCellMeans(&writer->solution->firing.circuit, writer->nodal, &writer->result->grid, 1, means);
}

static void FindDensity(const Writer *writer)
{
  const LfFiringSolution *firing = &writer->solution->firing;
  const double stretch = 1 + firing->renewal.rate * firing->circuit.domain->resets->model->refractory;

  for (int i = 0; i < LfCircuitNodes(&firing->circuit); i++) writer->nodal[i] = 1;
  FindMeans(writer, writer->covered);
  for (int i = 0; i < LfCircuitNodes(&firing->circuit); i++) writer->nodal[i] = firing->renewal.p[i] / stretch;
  FindMeans(writer, writer->whole);
  (void)LfClipDensity(&writer->result->grid, writer->whole);
}

static double complex FindScale(const LfResetModes *solution, int k)
{
  const LfElements *mesh = &solution->firing.circuit.mesh;
  LfModeScale sums = {0};

  for (int e = 0, node = 0; e < mesh->elements; e++) {
    const LfElement element = LfElementOf(mesh, e);
    for (int i = 0; i < mesh->nodes; i++, node++) {
      LfPoint across = LfNodePlace(mesh, &element, i);
      for (int d = 0; d < mesh->dim; d++)
        across.x[d] = (across.x[d] - mesh->edge[d][0]) / (mesh->edge[d][mesh->count[d]] - mesh->edge[d][0]);
      LfModeScaleAdd(across, LfModeEntry(&solution->modes, k, true, node), &sums);
    }
  }
  return LfModeScaleFactor(&sums);
}

/* The first of a pair gets the real parts of its vectors, and the second the imaginary ones. */
static void FindMode(const Writer *writer, int k, bool forward)
{
  const LfCircuit *circuit = &writer->solution->firing.circuit;
  const LfModes *modes = &writer->solution->modes;
  const bool second = cimag(modes->value[k]) < 0;
  const double complex scale = FindScale(writer->solution, k - second);

  for (int i = 0; i < LfCircuitNodes(circuit); i++) {
    const double complex entry =
        LfModeEntry(modes, k - second, forward, i) * (forward ? scale / circuit->weight[i] : 1 / scale);
    writer->nodal[i] = second ? cimag(entry) : creal(entry);
  }
  FindMeans(writer, writer->whole);
  for (ptrdiff_t i = 0; i < (ptrdiff_t)LfGridSize(&writer->result->grid) && !forward; i++)
    writer->whole[i] = writer->covered[i] > 0 ? writer->whole[i] / writer->covered[i] : NAN;
}

PetscErrorCode LfAddResetModeFields(const LfResetSpectrumRun *run, const LfGrid *grid, const int *order,
                                    LfResult result)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid saved = LfResetFieldGrid(&run->firing.setup, grid);
  const LfMessage unit = LfDensityUnit(run->plan.problem->model, false);
  Writer writer = {&run->finest, result, .first = !result->rank};

  LfResetResultSetGrid(result, &saved);
  PetscCall(LfAllocateAll(result->comm, &arena, LfCircuitNodes(&run->finest.firing.circuit), &writer.nodal));
  PetscCall(LfAllocateAll(result->comm, &arena, writer.first * LfGridSize(&saved), &writer.covered));
  PetscCall(LfAllocateAll(result->comm, &arena, writer.first * LfGridSize(&saved), &writer.whole));
  if (writer.first) FindDensity(&writer);
  PetscCall(LfAddWholeField(result, "P", unit.text, false, writer.whole));
  for (int k = 0; k < run->plan.problem->study->spectrum.count; k++)
    for (int forward = 1; forward >= 0; forward--) {
      if (writer.first) FindMode(&writer, 1 + order[k], forward);
      PetscCall(LfAddWholeField(result, LfModeFieldName(k + 1, forward).text, forward ? unit.text : "1", false,
                                writer.whole));
    }
  return PETSC_SUCCESS;
}
