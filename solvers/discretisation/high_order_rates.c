#include "solvers/discretisation/high_order_rates.h"

#include "solvers/discretisation/open_differences.h"
#include "support/simd.h"

enum { REACH = LF_ROW_REACH, FIRST_END = LF_ROW_CELLS, LONGEST_STEP = 2 };

/* So many cells fit in the cache. Three variables are swept in slabs, whose planes have about the second number. */
enum { CACHED_CELLS = 6000, SLAB_CELLS = 700 };

/* A direction whose weight is below this share of the trace may be missing from the stencil. */
static const double NEGLIGIBLE_WEIGHT = 1e-6;

static bool SplitNoise(const LfGrid *grid, const double *diffusion, int stride, LfSplit *split)
{
  const LfTensor tensor = LfTensorInCells(grid, diffusion, stride);
  return LfTensorSplit(grid->dim, &tensor, split);
}

bool LfHighOrderStencilWiden(const LfTimedModel *model, const LfGrid *grid, LfStencil *stencil)
{
  const int along = model->noise_varies ? 9 : 1, points = (int)pow(along, grid->dim);

  for (int i = 0; i < points && model->correlated; i++) {
    double x[LF_MAX_DIM], coefficients[LF_MAX_COEFFICIENTS];
    LfSplit split;
    for (int d = 0, digits = i; d < grid->dim; d++, digits /= along)
      x[d] = grid->lo[d] + LfGridWidth(grid, d) * (0.5 + digits % along * (grid->cells[d] - 1.0) / 8);
    LfTimedModelAt(model, x, coefficients);
    if (!SplitNoise(grid, coefficients + grid->dim, 1, &split)) return false;
    for (int k = 0; k < split.count; k++)
      if (!LfStencilAdd(stencil, split.step[k], 0)) return false;
  }
  return PetscMax(stencil->reach[0], PetscMax(stencil->reach[1], stencil->reach[2])) <= LONGEST_STEP;
}

LfStencil LfHighOrderStencilOfPose(int dim, const bool *noisy)
{
  LfStencil stencil = LfStencilOfAxes(dim);

  for (int a = 0; a < dim; a++)
    for (int b = a + 1; b < dim && noisy[a]; b++)
      for (int sense = -1; sense <= 1 && noisy[b]; sense += 2) {
        int step[LF_MAX_DIM] = {0};
        step[a] = 1;
        step[b] = sense;
        (void)LfStencilAdd(&stencil, step, 0);
      }
  return stencil;
}

/* Large blocks all begin at one place in a page, and would fight for the same few lines of the cache. */
static double *TakeField(LfHighOrderRates *rates, int *taken)
{
  const size_t stagger = (size_t)40 * ++*taken;
  double *field = LfArenaTake(&rates->arena, rates->mesh->field_size + stagger, sizeof(double));

  return field ? field + stagger : NULL;
}

PetscErrorCode LfHighOrderRatesCreate(const LfMesh *mesh, const LfStencil *stencil, const LfTimedModel *model,
                                      LfHighOrderRates *rates)
{
  double **fields[] = {&rates->exit, &rates->mass, &rates->change};
  int taken = 0;

  *rates = (LfHighOrderRates){mesh, model, *stencil, .cells = LfBlockSize(&mesh->owned)};
  for (int i = 0; i < LfLength(fields); i++) *fields[i] = TakeField(rates, &taken);
  for (int d = 0; d < mesh->grid.dim; d++) {
    rates->drift[d] = TakeField(rates, &taken);
    rates->damping[d] = TakeField(rates, &taken);
  }
  for (int k = 0; k < stencil->directions && model->noise_varies; k++) rates->noise[k] = TakeField(rates, &taken);
  return LfArenaCheckAll(mesh->comm, &rates->arena);
}

void LfHighOrderRatesRelease(LfHighOrderRates *rates)
{
  LfEndRowsRelease(&rates->ends);
  LfArenaRelease(&rates->arena);
}

static int OffsetOf(const LfHighOrderRates *rates, int direction)
{
  return LfMeshOffset(rates->mesh, rates->stencil.step[(ptrdiff_t)2 * direction]);
}

static void WeighDiagonals(const LfHighOrderRates *rates, const double *diffusion, int stride, double *weight)
{
  const int dim = rates->mesh->grid.dim;

  for (int k = dim; k < rates->stencil.directions; k++) {
    const int *step = rates->stencil.step[(ptrdiff_t)2 * k], a = step[0] ? 0 : 1, b = step[2] ? 2 : 1;
    weight[k] = step[a] * step[b] * diffusion[(ptrdiff_t)(a * dim + b) * stride] /
                (2 * rates->mesh->width[a] * rates->mesh->width[b]);
  }
}

/* Each direction's weight in one value of D. Returns false if D is negative, or needs another direction. */
static bool Weigh(const LfHighOrderRates *rates, const double *diffusion, int stride, double *weight)
{
  const LfMesh *mesh = rates->mesh;
  const int dim = mesh->grid.dim;
  double trace = 0, missing = 0;
  LfSplit split;

  for (int d = 0; d < dim; d++) {
    trace += weight[d] = diffusion[(ptrdiff_t)(d * dim + d) * stride] / PetscSqr(mesh->width[d]);
    if (!(weight[d] >= 0)) return false;
  }
  if (rates->pose) WeighDiagonals(rates, diffusion, stride, weight);
  if (rates->pose || !rates->model->correlated) return true;
  if (!SplitNoise(&mesh->grid, diffusion, stride, &split)) return false;
  memset(weight, 0, sizeof(double) * rates->stencil.directions);
  for (int k = 0; k < split.count; k++) {
    const int direction = LfStencilFind(&rates->stencil, split.step[k]);
    *(direction < rates->stencil.directions ? &weight[direction] : &missing) += split.weight[k];
  }
  return missing <= NEGLIGIBLE_WEIGHT * trace;
}

static bool FillNoise(LfHighOrderRates *rates, const LfCell *cell, const double *diffusion)
{
  if (!rates->model->noise_varies) return cell->ordinal || Weigh(rates, diffusion, cell->batch, rates->stencil.weight);
  for (int i = 0; i < cell->batch; i++) {
    double weight[LF_MAX_DIRECTIONS] = {0};
    if (rates->ends.open[cell->index + i] != 0 && !Weigh(rates, diffusion + i, cell->batch, weight)) return false;
    for (int k = 0; k < rates->stencil.directions; k++) rates->noise[k][cell->index + i] = weight[k];
  }
  return true;
}

LF_VECTORISED static void FillDrift(const LfHighOrderRates *rates, const LfCell *cell, int axis, const double *values,
                                    const double *wall_speed)
{
  const LfMesh *mesh = rates->mesh;
  const int dim = mesh->grid.dim, count = cell->batch;
  const double *speed = wall_speed + (ptrdiff_t)2 * axis, *open = rates->ends.open + cell->index;
  const double *force = values + (ptrdiff_t)axis * count,
               *noise = values + (ptrdiff_t)(dim + axis * dim + axis) * count;
  const double per_width = 1 / mesh->width[axis], stretch = (speed[1] - speed[0]) / mesh->all.hi[axis];
  const double first = speed[0] + stretch * (cell->at[axis] + 0.5), slope = axis ? 0 : stretch;
  double *drift = rates->drift[axis] + cell->index, *damping = rates->damping[axis] + cell->index;

#pragma omp simd
  for (int i = 0; i < count; i++) {
    const double a = (force[i] - first - slope * i) * per_width, w = LF_HALF_UPWIND * noise[i] * per_width * per_width;
    drift[i] = open[i] != 0 ? a : 0;
    damping[i] = open[i] != 0 ? fabs(a) * (a * a / (a * a + w * w + DBL_MIN)) : 0;
  }
}

static void TakeOffMotion(const LfPose *pose, int dim, int count, const double *restrict u, double *restrict drift)
{
  for (int a = 0; a < dim; a++) {
    for (int i = 0; i < count; i++) drift[a * count + i] -= pose->velocity.x[a];
    for (int b = 0; b < dim; b++)
      for (int i = 0; i < count; i++) drift[a * count + i] -= pose->turning.entry[a][b] * u[b * count + i];
  }
}

static bool FillCoefficients(LfHighOrderRates *rates, const double *wall_speed)
{
  const LfMesh *mesh = rates->mesh;
  const int dim = mesh->grid.dim;
  double x[LF_MAX_DIM * LF_BLOCK], values[LF_MAX_COEFFICIENTS * LF_BLOCK];

  x[0] = 0; /* for the compiler, which cannot know that a batch is never empty */
  LfForEachBatch (cell, mesh, &mesh->owned, LF_BLOCK) {
    for (int d = 0; d < dim; d++)
      for (int i = 0; i < cell.batch; i++) x[d * cell.batch + i] = LfMeshCentre(mesh, d, cell.at[d] + (d ? 0 : i));
    LfCoefficientsInPose(rates->model, rates->pose, cell.batch, x, values);
    if (rates->pose) TakeOffMotion(rates->pose, dim, cell.batch, x, values);
    if (!FillNoise(rates, &cell, values + (ptrdiff_t)dim * cell.batch)) return false;
    for (int d = 0; d < dim; d++) FillDrift(rates, &cell, d, values, wall_speed);
  }
  return true;
}

/* One direction's coefficients. Only an axis has a drift, and only noise that varies has a field. */
typedef struct {
  const double *drift, *damping, *noise;
  double weight;
  ptrdiff_t offset;
} Line;

static Line LineOf(const LfHighOrderRates *rates, int direction)
{
  const bool axis = direction < rates->mesh->grid.dim;
  return (Line){axis ? rates->drift[direction] : NULL, axis ? rates->damping[direction] : NULL, rates->noise[direction],
                rates->stencil.weight[direction], OffsetOf(rates, direction)};
}

/* From a cell in the open to the one that lies k steps on. */
LF_INLINE double Rate(const Line *line, const bool drifts, const bool varies, ptrdiff_t cell, const int k)
{
  const double noise = varies ? line->noise[cell] : line->weight;
  return drifts ? LfOpenRate(noise, line->drift[cell], line->damping[cell], k) : noise * LF_SECOND_DIFFERENCE[abs(k)];
}

/* Four cells in a row. */
#define QUAD(field, i) (*(const LfQuad *)((field) + (i)))

/* Adds what flows into four cells from the masses of a field; or else their rates out to the cells that it marks. */
LF_INLINE void AddLinks(const Line *line, const bool drifts, const bool varies, const bool inwards, const double *field,
                        ptrdiff_t i, LfQuad *sum)
{
  LfQuad spread = {0}, carried = {0}, damped = {0};

#pragma GCC unroll 4
  for (int k = 1; k <= REACH; k++) {
    const ptrdiff_t up = i + k * line->offset, down = i - k * line->offset;
    const ptrdiff_t from_up = inwards ? up : i, from_down = inwards ? down : i;
    const LfQuad above = QUAD(field, up), below = QUAD(field, down);
    if (varies)
      spread += LF_SECOND_DIFFERENCE[k] * (above * QUAD(line->noise, from_up) + below * QUAD(line->noise, from_down));
    else
      spread += LF_SECOND_DIFFERENCE[k] * (above + below);
    if (!drifts) continue;
    carried += LF_FIRST_DIFFERENCE[k] * (above * QUAD(line->drift, from_up) - below * QUAD(line->drift, from_down));
    damped += LF_EIGHTH_DIFFERENCE[k] * (above * QUAD(line->damping, from_up) + below * QUAD(line->damping, from_down));
  }
  *sum += spread * (varies ? 1 : line->weight);
  if (drifts) *sum += damped + (inwards ? -1.0 : 1.0) * carried;
}

/* The processor does not foresee so many streams. Asks for what the row after next will be the first to need. */
LF_INLINE void Prefetch(const LfHighOrderRates *rates, const Line *line, ptrdiff_t first, ptrdiff_t end)
{
  const LfMesh *mesh = rates->mesh;
  const int dim = mesh->grid.dim;
  const ptrdiff_t ahead = 2 * (ptrdiff_t)mesh->stride[1], furthest = REACH * line[dim - 1].offset;

  for (ptrdiff_t i = first + ahead; i < PetscMin(end + ahead + LF_LANES, mesh->field_size - furthest); i += LF_LANES) {
    __builtin_prefetch(rates->mass + i + furthest);
    __builtin_prefetch(rates->exit + i);
    __builtin_prefetch(rates->ends.open + i);
    __builtin_prefetch(rates->change + i);
    for (int d = 0; d < dim; d++) {
      __builtin_prefetch(line[d].drift + i + REACH * line[d].offset);
      __builtin_prefetch(line[d].damping + i + REACH * line[d].offset);
    }
  }
}

/* For the open part of each row, four cells at a time; the last four may overlap those before. Inwards it gives the
   change of the masses, and otherwise the rates of leaving. */
LF_INLINE void SumLinks(const LfHighOrderRates *rates, const bool varies, const bool inwards, double *restrict sums)
{
  const LfMesh *mesh = rates->mesh;
  const int dim = mesh->grid.dim, directions = rates->stencil.directions;
  const int slab_rows = dim < 3 ? mesh->all.hi[1] : PetscMax(SLAB_CELLS / mesh->all.hi[0], 2 * REACH);
  const double *open = rates->ends.open, *field = inwards ? rates->mass : open, *exit = rates->exit;
  Line line[LF_MAX_DIRECTIONS];

  for (int k = 0; k < directions; k++) line[k] = LineOf(rates, k);
  for (LfBlock slab = mesh->owned; slab.lo[1] < mesh->owned.hi[1]; slab.lo[1] = slab.hi[1]) {
    slab.hi[1] = PetscMin(slab.lo[1] + slab_rows, mesh->owned.hi[1]);
    LfForEachRow (row, mesh, &slab) {
      const int last = row.index + LfBlockExtent(&slab, 0) - 4;
      int first = row.index, end = last + 4;
      if (mesh->field_size > CACHED_CELLS) Prefetch(rates, line, first, end);
      while (first < end && open[first] == 0) sums[first++] = 0;
      while (first < end && open[end - 1] == 0) sums[--end] = 0;
      for (; first < end; first += 4) {
        const ptrdiff_t i = PetscMin(first, last);
        LfQuad sum = {0};
        if (inwards) sum = -QUAD(exit, i) * QUAD(field, i);
        for (int k = 0; k < dim; k++) AddLinks(&line[k], true, varies, inwards, field, i, &sum);
        for (int k = dim; k < directions; k++) AddLinks(&line[k], false, varies, inwards, field, i, &sum);
        *(LfQuad *)(sums + i) = sum * QUAD(open, i);
      }
    }
  }
}

/* A link into a target is left to the end rows. One through a wall is dropped, which reflects, to first order.
   Returns the largest rate, which is infinite if any is not finite. */
LF_VECTORISED static double FillExits(const LfHighOrderRates *rates)
{
  double fastest = 0;

  if (rates->model->noise_varies)
    SumLinks(rates, true, false, rates->exit);
  else
    SumLinks(rates, false, false, rates->exit);
#pragma omp simd reduction(max : fastest)
  for (int i = 0; i < rates->mesh->field_size; i++) {
    const double rate = fabs(rates->exit[i]) < INFINITY ? fabs(rates->exit[i]) : INFINITY;
    fastest = rate > fastest ? rate : fastest;
  }
  return fastest;
}

/* A row's spread is what it has beyond the rates of a cell in the open. */
static void FillEndRow(const LfHighOrderRates *rates, LfEndRow *row)
{
  LfSpread *spread = &row->spread;
  const Line line = LineOf(rates, row->direction);
  const int i = spread->cell;
  const double drift = line.drift ? line.drift[i] : 0, upwind = line.drift ? copysign(line.damping[i], drift) : 0;
  const double noise = line.noise ? line.noise[i] : line.weight, *leaning = row->upwind[drift > 0];
  double rate[LF_ROW_SLOTS];

  for (int slot = 0; slot < LF_ROW_SLOTS; slot++)
    rate[slot] = noise * row->second[slot] + (drift - upwind) * row->first[slot] + upwind * leaning[slot];
  spread->to_cell[REACH] = rate[REACH];
#pragma GCC unroll 9
  for (int k = -REACH; k <= REACH; k++) {
    if (!k) continue;
    const double usual = rates->ends.open[i + k * line.offset] * Rate(&line, line.drift, line.noise, i, k);
    spread->to_cell[REACH + k] = rate[REACH + k] - usual;
    spread->to_cell[REACH] += usual;
  }
  for (int t = 0; t < rates->model->targets; t++)
    spread->to_target[t] = (row->share[0] ? rate[FIRST_END] * row->share[0][t] : 0) +
                           (row->share[1] ? rate[FIRST_END + 1] * row->share[1][t] : 0);
}

PetscErrorCode LfHighOrderRatesFill(LfHighOrderRates *rates, const double *wall_speed)
{
  const LfMesh *mesh = rates->mesh;

  rates->fastest = FillCoefficients(rates, wall_speed) ? FillExits(rates) : INFINITY;
  for (int r = 0; r < rates->ends.count; r++) FillEndRow(rates, &rates->ends.row[r]);
  for (int k = 0; k < rates->stencil.directions; k++) {
    const Line line = LineOf(rates, k);
    if (line.drift) PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, rates->drift[k]));
    if (line.drift) PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, rates->damping[k]));
    if (line.noise) PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, rates->noise[k]));
  }
  PetscCall(LfReduce(mesh->comm, MPI_MAX, 1, &rates->fastest));
  rates->defined = rates->fastest < INFINITY;
  return PETSC_SUCCESS;
}

LF_VECTORISED static void ApplyInTheOpen(const LfHighOrderRates *rates)
{
  if (rates->model->noise_varies)
    SumLinks(rates, true, true, rates->change);
  else
    SumLinks(rates, false, true, rates->change);
}

LF_INLINE void Spread(const LfSpread *spread, int targets, double amount, double *field, double *absorbed)
{
  double *line = field + spread->cell;

#pragma GCC unroll 9
  for (ptrdiff_t k = -REACH; k <= REACH; k++) line[k * spread->offset] += amount * spread->to_cell[REACH + k];
  for (int t = 0; t < targets; t++) absorbed[t] += amount * spread->to_target[t];
}

/* Hands what has been spread over the ghost cells to their owners. */
static PetscErrorCode GatherGhosts(const LfMesh *mesh, double *field)
{
  if (!LfMeshHasHalo(mesh)) return PETSC_SUCCESS;
  PetscCall(LfMeshAddGhosts(mesh, field));
  for (int wall = 0; wall < 2 * mesh->grid.dim; wall++) {
    LfBlock ghosts = mesh->padded;
    (wall % 2 ? ghosts.lo : ghosts.hi)[wall / 2] = (wall % 2 ? mesh->owned.hi : mesh->owned.lo)[wall / 2];
    LfForEachRow (row, mesh, &ghosts) memset(field + row.index, 0, sizeof(double) * LfBlockExtent(&ghosts, 0));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode EmptyHangers(const LfHighOrderRates *rates, double *field, double *absorbed)
{
  for (const LfSpread *hanger = rates->ends.hanger; hanger < rates->ends.hanger + rates->ends.hanging; hanger++) {
    Spread(hanger, rates->model->targets, field[hanger->cell], field, absorbed);
    field[hanger->cell] = 0;
  }
  return rates->model->targets ? GatherGhosts(rates->mesh, field) : PETSC_SUCCESS;
}

PetscErrorCode LfHighOrderRatesApply(const LfHighOrderRates *rates, const double *state, double *change)
{
  const LfMesh *mesh = rates->mesh;
  const int targets = rates->model->targets;
  double *absorbed = change + rates->cells;

  LfMeshPad(mesh, state, rates->mass);
  PetscCall(LfMeshUpdateGhosts(mesh, MPI_DOUBLE, rates->mass));
  ApplyInTheOpen(rates);
  memset(absorbed, 0, sizeof(double) * targets);
  for (const LfEndRow *row = rates->ends.row; row < rates->ends.row + rates->ends.count; row++)
    Spread(&row->spread, targets, rates->mass[row->spread.cell], rates->change, absorbed);
  PetscCall(GatherGhosts(mesh, rates->change));
  PetscCall(EmptyHangers(rates, rates->change, absorbed));
  LfMeshUnpad(mesh, rates->change, change);
  return PETSC_SUCCESS;
}

void LfHighOrderRatesBand(const LfHighOrderRates *rates, double *band)
{
  const Line line = LineOf(rates, 0);

  for (int cell = 0; cell < rates->cells; cell++) {
    double *row = band + (ptrdiff_t)cell * LF_ROW_CELLS + REACH;
    const int i = cell + REACH;
#pragma GCC unroll 9
    for (int k = -REACH; k <= REACH; k++) row[k] = rates->ends.open[i + k] * Rate(&line, true, line.noise, i, k);
    row[0] = -rates->exit[i];
  }
  for (const LfEndRow *row = rates->ends.row; row < rates->ends.row + rates->ends.count; row++)
    for (int slot = 0; slot < LF_ROW_CELLS; slot++)
      band[(row->spread.cell - REACH) * LF_ROW_CELLS + slot] += row->spread.to_cell[slot];
}

void LfHighOrderRatesAddLineOutflow(const LfHighOrderRates *rates, double scale, double *state)
{
  for (const LfEndRow *row = rates->ends.row; row < rates->ends.row + rates->ends.count; row++)
    for (int t = 0; t < rates->model->targets; t++)
      state[rates->cells + t] += scale * state[row->spread.cell - REACH] * row->spread.to_target[t];
}

PetscErrorCode LfHighOrderRatesCapture(const LfHighOrderRates *rates, const LfSurfaces *surfaces, double *state)
{
  double *absorbed = state + rates->cells;

  for (int i = 0; i < rates->cells && surfaces->targets; i++) {
    if (surfaces->inside[i] == LF_NO_TARGET) continue;
    absorbed[surfaces->inside[i]] += state[i];
    state[i] = 0;
  }
  LfMeshPad(rates->mesh, state, rates->change);
  PetscCall(EmptyHangers(rates, rates->change, absorbed));
  LfMeshUnpad(rates->mesh, rates->change, state);
  return PETSC_SUCCESS;
}
