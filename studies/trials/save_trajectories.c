#include "studies/trials/save_trajectories.h"

#include "models/periodic.h"
#include "support/files.h"

enum { HELD_NUMBERS = 1 << 20 };

PetscErrorCode LfTrajectoryWriterCreateRecorder(const LfTrialPlan *plan, LfRecorder *recorder)
{
  static const char *const outcome_names[] = {"target", "time", "last_target", "changes", "diverged"};
  const char *names[LF_MAX_COLUMNS], *units[LF_MAX_COLUMNS] = {0};
  const char *outcome_units[LfLength(outcome_names)] = {NULL, plan->model->ode.time_unit};
  const int columns = LfPlanColumns(plan);

  for (int c = 0; c < columns; c++) {
    const LfSymbol *symbol = LfOdeFind(&plan->model->ode, names[c] = LfPlanColumnName(plan, c));
    units[c] = symbol ? symbol->unit : NULL;
  }
  const LfRecordingPlan recording = {
      .tracks = 1 + (plan->targets.count > 0),
      .track =
          {{"trajectories", columns, names, units, plan->system.begin, plan->save_every, plan->model->dim, false},
           {.name = "outcomes", .columns = LfLength(outcome_names), .names = outcome_names, .units = outcome_units}},
      .trials = plan->saved_trials};
  return LfRecorderCreate(plan->model->comm, plan->saved_trials ? plan->study->snapshot_file : NULL, &recording,
                          recorder);
}

PetscErrorCode LfTrajectoryWriterCreate(const LfColumns *columns, int width, LfArena *arena, LfTrajectoryWriter *writer)
{
  writer->columns = columns;
  writer->capacity = HELD_NUMBERS / (width * LfPlanColumns(columns->plan));
  return LfAllocate(arena, HELD_NUMBERS, &writer->rows);
}

static double *Row(const LfTrajectoryWriter *writer, int lane, int row)
{
  return writer->rows + ((ptrdiff_t)lane * writer->capacity + row) * LfPlanColumns(writer->columns->plan);
}

static void PrintRows(const LfTrajectoryWriter *writer, uint32_t trial, int lane)
{
  const LfTrialPlan *plan = writer->columns->plan;

  for (int k = 0; k < writer->held[lane]; k++) {
    const double *row = Row(writer, lane, k);
    fprintf(writer->table, "%u,%.15g", trial,
            plan->system.begin + (double)(writer->written[lane] + k) * plan->save_every);
    for (int c = 0; c < LfPlanColumns(plan); c++) fprintf(writer->table, isnan(row[c]) ? "," : ",%.10g", row[c]);
    fputc('\n', writer->table);
  }
}

static void Flush(LfTrajectoryWriter *writer, uint32_t trial, int lane)
{
  if (writer->table) PrintRows(writer, trial, lane);
  writer->failed |= !LfRecorderAdd(writer->recorder, LF_TRACK_TRAJECTORIES, trial, writer->written[lane],
                                   writer->held[lane], Row(writer, lane, 0));
  writer->written[lane] += writer->held[lane];
  writer->held[lane] = 0;
}

void LfTrajectoryWriterLook(LfTrajectoryWriter *writer, const LfTile *tile)
{
  const LfTrialPlan *plan = writer->columns->plan;

  if (!tile->clock.on_beat[LF_BEAT_SAVE] || tile->past_jump) return;
  LfForEachLane (lane, tile->clock.steps ? tile->alive : tile->alive | tile->ending) {
    if (tile->trial[lane] >= (uint32_t)plan->saved_trials) break;
    if (writer->held[lane] == writer->capacity) Flush(writer, tile->trial[lane], lane);
    double *row = Row(writer, lane, writer->held[lane]++);
    for (int c = 0; c < LfPlanColumns(plan); c++)
      row[c] =
          c < tile->system->dim ? LfModelWrap(tile->system->model, c, tile->x[c][lane]) : writer->columns->row[c][lane];
  }
}

void LfTrajectoryWriterClose(LfTrajectoryWriter *writer, const LfTile *tile)
{
  for (int lane = 0; lane < tile->count && tile->trial[lane] < (uint32_t)writer->columns->plan->saved_trials; lane++) {
    const LfTrialOutcome *fate = &tile->fate[lane];
    const double outcome[] = {fate->first, fate->first < 0 ? NAN : fate->time, fate->latest, fate->changes,
                              fate->diverged};
    Flush(writer, tile->trial[lane], lane);
    writer->written[lane] = 0;
    if (tile->system->targets)
      writer->failed |= !LfRecorderAdd(writer->recorder, LF_TRACK_OUTCOMES, tile->trial[lane], 0, 1, outcome);
  }
}

typedef struct {
  LfColumns columns;
  LfTrajectoryWriter writer;
  LfBatch *batch;
  int width;
} Printer;

static void ReleasePrinter(Printer *printer)
{
  LfBoldDestroy(&printer->columns.bold);
}

static void LookToPrint(void *context, const LfTile *tile)
{
  Printer *printer = context;

  LfColumnsLook(&printer->columns, tile);
  LfTrajectoryWriterLook(&printer->writer, tile);
}

static void CloseToPrint(void *context, const LfTile *tile)
{
  LfTrajectoryWriterClose(&((Printer *)context)->writer, tile);
}

static void PrintTrials(FILE *file, const void *content)
{
  Printer *printer = (Printer *)content;
  const LfTrialPlan *plan = printer->columns.plan;

  printer->writer.table = file;
  fputs("trial,t", file);
  for (int c = 0; c < LfPlanColumns(plan); c++) fprintf(file, ",%s", LfPlanColumnName(plan, c));
  fputc('\n', file);
  for (int first = 0; first < plan->saved_trials && !ferror(file); first += printer->width)
    (void)LfBatchRun(printer->batch, (uint32_t)first, PetscMin(printer->width, plan->saved_trials - first));
}

PetscErrorCode LfTrajectoryWriterWriteTable(const LfTrialPlan *plan, const char *path)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(ReleasePrinter) Printer printer = {0};
  const LfTimetable *table = &plan->protocol.table;
  const double numbers = ((table->end - table->begin) / plan->save_every + 2) * LfPlanColumns(plan);

  /* Trials run together only if each is held whole, or their rows would alternate. */
  printer.width = (int)PetscClipInterval(HELD_NUMBERS / numbers, 1, LF_BLOCK);
  PetscCall(LfColumnsCreate(plan, printer.width, &printer.columns));
  PetscCall(LfTrajectoryWriterCreate(&printer.columns, printer.width, &arena, &printer.writer));
  PetscCall(LfBatchCreate(&plan->protocol, (LfWatcher){&printer, LookToPrint, NULL, CloseToPrint, NULL}, printer.width,
                          &arena, &printer.batch));
  return LfFileWrite(plan->model->comm, path, PrintTrials, &printer);
}
