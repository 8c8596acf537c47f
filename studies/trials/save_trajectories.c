#include "studies/trials/save_trajectories.h"

#include "models/periodic.h"
#include "support/files.h"

enum { HELD_NUMBERS = 1 << 20 };

PetscErrorCode LfLogbookCreateRecorder(const LfTrialPlan *plan, LfRecorder *recorder)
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
  return LfRecorderCreate(plan->model->comm, plan->saved_trials ? plan->study->evolve.snapshot_file : NULL, &recording,
                          recorder);
}

PetscErrorCode LfLogbookCreate(const LfColumns *columns, int width, LfArena *arena, LfLogbook *logbook)
{
  logbook->columns = columns;
  logbook->capacity = HELD_NUMBERS / (width * LfPlanColumns(columns->plan));
  return LfAllocate(arena, HELD_NUMBERS, &logbook->rows);
}

static double *Row(const LfLogbook *logbook, int lane, int row)
{
  return logbook->rows + ((ptrdiff_t)lane * logbook->capacity + row) * LfPlanColumns(logbook->columns->plan);
}

static void PrintRows(const LfLogbook *logbook, uint32_t trial, int lane)
{
  const LfTrialPlan *plan = logbook->columns->plan;

  for (int k = 0; k < logbook->held[lane]; k++) {
    const double *row = Row(logbook, lane, k);
    fprintf(logbook->table, "%u,%.15g", trial,
            plan->system.begin + (double)(logbook->written[lane] + k) * plan->save_every);
    for (int c = 0; c < LfPlanColumns(plan); c++) fprintf(logbook->table, isnan(row[c]) ? "," : ",%.10g", row[c]);
    fputc('\n', logbook->table);
  }
}

static void Flush(LfLogbook *logbook, uint32_t trial, int lane)
{
  if (logbook->table) PrintRows(logbook, trial, lane);
  logbook->failed |= !LfRecorderAdd(logbook->recorder, LF_TRACK_TRAJECTORIES, trial, logbook->written[lane],
                                    logbook->held[lane], Row(logbook, lane, 0));
  logbook->written[lane] += logbook->held[lane], logbook->held[lane] = 0;
}

void LfLogbookLook(LfLogbook *logbook, const LfTile *tile)
{
  const LfTrialPlan *plan = logbook->columns->plan;

  if (!tile->clock.on_beat[LF_BEAT_SAVE] || tile->past_jump) return;
  LfForEachLane (lane, tile->clock.steps ? tile->alive : tile->alive | tile->ending) {
    if (tile->trial[lane] >= (uint32_t)plan->saved_trials) break;
    if (logbook->held[lane] == logbook->capacity) Flush(logbook, tile->trial[lane], lane);
    double *row = Row(logbook, lane, logbook->held[lane]++);
    for (int c = 0; c < LfPlanColumns(plan); c++)
      row[c] = c < tile->system->dim ? LfModelWrap(tile->system->model, c, tile->x[c][lane])
                                     : logbook->columns->row[c][lane];
  }
}

void LfLogbookClose(LfLogbook *logbook, const LfTile *tile)
{
  for (int lane = 0; lane < tile->count && tile->trial[lane] < (uint32_t)logbook->columns->plan->saved_trials; lane++) {
    const LfFate *fate = &tile->fate[lane];
    const double outcome[] = {fate->first, fate->first < 0 ? NAN : fate->time, fate->latest, fate->changes,
                              fate->diverged};
    Flush(logbook, tile->trial[lane], lane);
    logbook->written[lane] = 0;
    if (tile->system->targets)
      logbook->failed |= !LfRecorderAdd(logbook->recorder, LF_TRACK_OUTCOMES, tile->trial[lane], 0, 1, outcome);
  }
}

typedef struct {
  LfColumns columns;
  LfLogbook logbook;
  LfBatch *batch;
  int width;
} Printer;

static void ReleasePrinter(Printer *printer)
{
  LfColumnsRelease(&printer->columns);
}

static void LookToPrint(void *context, const LfTile *tile)
{
  Printer *printer = context;

  LfColumnsLook(&printer->columns, tile);
  LfLogbookLook(&printer->logbook, tile);
}

static void CloseToPrint(void *context, const LfTile *tile)
{
  LfLogbookClose(&((Printer *)context)->logbook, tile);
}

static void PrintTrials(FILE *file, const void *content)
{
  Printer *printer = (Printer *)content;
  const LfTrialPlan *plan = printer->columns.plan;

  printer->logbook.table = file;
  fputs("trial,t", file);
  for (int c = 0; c < LfPlanColumns(plan); c++) fprintf(file, ",%s", LfPlanColumnName(plan, c));
  fputc('\n', file);
  for (int first = 0; first < plan->saved_trials && !ferror(file); first += printer->width)
    (void)LfBatchRun(printer->batch, (uint32_t)first, PetscMin(printer->width, plan->saved_trials - first));
}

PetscErrorCode LfLogbookWriteTable(const LfTrialPlan *plan, const char *path)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  LfScoped(ReleasePrinter) Printer printer = {0};
  const LfTimetable *table = &plan->protocol.table;
  const double numbers = ((table->end - table->begin) / plan->save_every + 2) * LfPlanColumns(plan);

  /* Trials run together only if each is held whole, or their rows would alternate. */
  printer.width = (int)PetscClipInterval(HELD_NUMBERS / numbers, 1, LF_BLOCK);
  PetscCall(LfColumnsCreate(plan, printer.width, &printer.columns));
  PetscCall(LfLogbookCreate(&printer.columns, printer.width, &arena, &printer.logbook));
  PetscCall(LfBatchCreate(&plan->protocol, (LfWatcher){&printer, LookToPrint, NULL, CloseToPrint}, printer.width,
                          &arena, &printer.batch));
  return LfFileWrite(plan->model->comm, path, PrintTrials, &printer);
}
