/* The closed loop: dots, optical flow, network, gaze. */
#include "spiking/eye.h"
#include "studies/spiking/decisions.h"

enum { LEFT, RIGHT };
enum { GAZE, ESTIMATE, RATE_A, RATE_B, RATE_I, COLUMNS };
enum { DEFAULT_TRIALS = 100, PICTURED_TRIALS = 12, PICTURED_CYCLES = 240, PENDING_ROWS = 256, PICTURED_FLOWS = 200 };

static const char *const COLUMN_NAMES[COLUMNS] = {"gaze", "estimate", "a", "b", "i"};
static const char *const COLUMN_UNITS[COLUMNS] = {"rad", "", "Hz", "Hz", "Hz"};

typedef struct {
  int choice;
  double time;
  double estimate;            /* its mean over the frames */
  double integral[][COLUMNS]; /* over each interval of the courses */
} Outcome;

/* Nothing but doubles, which each rank fills in for its own trials. */
typedef struct {
  double course[PICTURED_TRIALS][PICTURED_CYCLES][COLUMNS];
  double choice[PICTURED_TRIALS];
  double frame[LF_FRAME_HEIGHT][LF_FRAME_WIDTH]; /* the first of trial 0, and its flows */
  double flows, flow[PICTURED_FLOWS][4];
} Pictured;

typedef struct {
  LfNetworkPlan plan;
  LfSimulator simulator;
  const double *own;           /* the task's parameters */
  int c, reversal, c_reversed; /* indices of the network's parameters */
  int64_t onset, cycles;       /* a cycle is the time of one frame */
  LfDecisions decisions;
  Outcome *outcome; /* of the present trial */
  size_t outcome_bytes;
  LfEye *eye;
  Pictured *pictured;
  bool stopped; /* by a write that failed */
} Task;

static void ReleaseTask(Task *task)
{
  LfSimulatorRelease(&task->simulator);
  LfNetworkPlanRelease(&task->plan);
}

static PetscErrorCode CheckTask(const Task *task)
{
  LfNetwork network = task->plan.network;
  MPI_Comm comm = task->plan.comm;
  const double onset = LfNetworkValue(network, "onset"), duration = LfNetworkValue(network, "duration");

  LfRequire(task->onset > 0 && task->cycles > task->onset && LfIsWholeSteps(onset, LF_FRAME_TIME) &&
                LfIsWholeSteps(duration, LF_FRAME_TIME),
            comm, "onset and duration must be whole numbers of frames, which last %g s; not %g and %g", LF_FRAME_TIME,
            onset, duration);
  for (int i = 0; i < 2; i++) {
    const int whole = i ? LF_TASK_COMPENSATION : LF_TASK_DOTS;
    LfRequire(task->own[whole] == floor(task->own[whole]), comm, "the parameter %s must be a whole number, not %g",
              network->parameter[network->kind->parameters + whole].name, task->own[whole]);
  }
  LfRequire(network->study->until == 0 && !network->study->targets, comm,
            "the task takes no end time and no targets; it has the parameters duration and gaze_threshold");
  return PETSC_SUCCESS;
}

/* The network's stimulus is what the eye estimates, so only the dots reverse. */
static void SetStimulus(const Task *task, double estimate, double *values)
{
  values[task->c] = estimate;
  values[task->reversal] = values[task->c_reversed] = 0;
}

static PetscErrorCode CreateTotals(Task *task)
{
  LfArena *arena = &task->plan.arena;

  task->decisions = (LfDecisions){
      .choices = 2,
      .name = {[LEFT] = "left", [RIGHT] = "right"},
      .origin = LfTimeOf(task->onset, LF_FRAME_TIME),
      .courses = {
          .steps = task->cycles, .step = LF_FRAME_TIME, .columns = COLUMNS, .choices = 2, .name = COLUMN_NAMES}};
  PetscCall(LfCoursesCreate(&task->plan, &task->decisions.courses));
  task->outcome_bytes = sizeof(Outcome) + sizeof(double) * COLUMNS * task->decisions.courses.intervals;
  task->outcome = LfArenaTake(arena, task->outcome_bytes, 1);
  task->pictured = LfArenaTake(arena, 1, sizeof(Pictured));
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateTask(LfNetwork network, Task *task)
{
  const double onset = LfNetworkValue(network, "onset"), until = onset + LfNetworkValue(network, "duration");
  LfRecordingPlan recording = {.tracks = 1};

  PetscCall(LfNetworkPlanCreate(network, until, DEFAULT_TRIALS, &task->plan));
  task->own = network->model->values + network->kind->parameters;
  task->c = LfNetworkParameterIndex(network->kind, "c");
  task->reversal = LfNetworkParameterIndex(network->kind, "reversal");
  task->c_reversed = LfNetworkParameterIndex(network->kind, "c_reversed");
  task->onset = LfStepsIn(onset, LF_FRAME_TIME);
  task->cycles = LfStepsIn(until, LF_FRAME_TIME);
  PetscCall(CheckTask(task));
  LfNetworkSettings settings = task->plan.settings;
  SetStimulus(task, 0, settings.values);
  task->eye = LfArenaTake(&task->plan.arena, 1, sizeof(LfEye));
  PetscCall(CreateTotals(task));
  PetscCall(LfArenaCheckAll(task->plan.comm, &task->plan.arena));
  PetscCall(LfNetworkPlanSimulator(&task->plan, &settings, &task->simulator));
  recording.track[0] = (LfTrack){.name = "trajectories",
                                 .columns = COLUMNS,
                                 .names = COLUMN_NAMES,
                                 .units = COLUMN_UNITS,
                                 .start = LF_FRAME_TIME,
                                 .interval = LF_FRAME_TIME,
                                 .leading = 1,
                                 .single = true};
  return LfNetworkPlanRecord(&task->plan, &recording);
}

static void RunCycle(Task *task, int64_t cycle, double row[COLUMNS])
{
  LfSimulator *simulator = &task->simulator;
  const LfTrialClock before = *simulator->clock;
  const double middle = ((double)cycle + 0.5) * LF_FRAME_TIME;
  double values[LF_MAX_NETWORK_PARAMETERS];

  LfNetworkPlanValues(&task->plan, middle, values);
  const bool reversed = values[task->reversal] > 0 && middle >= values[task->reversal];
  const double coherence = values[reversed ? task->c_reversed : task->c];
  if (cycle == task->onset - 1) LfEyeSee(task->eye);
  row[ESTIMATE] = cycle < task->onset ? 0 : LfEyeWatch(task->eye, coherence, task->own[LF_TASK_COMPENSATION] != 0);
  SetStimulus(task, row[ESTIMATE], values);
  LfSimulatorTune(simulator, values);
  (void)LfSimulatorAdvance(simulator, LfStepsIn(LF_FRAME_TIME, simulator->settings.dt)); /* stable at any step */
  for (int p = 0; p <= RATE_I - RATE_A; p++)
    row[RATE_A + p] =
        (double)(simulator->clock->fired[p] - before.fired[p]) / (simulator->population[p].cells * LF_FRAME_TIME);
  LfEyeTurn(task->eye, task->own[LF_TASK_GAIN] * (row[RATE_B] - row[RATE_A]), task->own[LF_TASK_TAU]);
  row[GAZE] = task->eye->gaze;
}

static void Judge(const Task *task, int64_t cycle, const double row[COLUMNS], Outcome *outcome)
{
  const double time = LfTimeOf(cycle + 1 - task->onset, LF_FRAME_TIME);

  outcome->estimate += row[ESTIMATE] / (double)(task->cycles - task->onset);
  if (outcome->choice == LF_UNDECIDED && time > 0 && time <= task->own[LF_TASK_DEADLINE] &&
      fabs(row[GAZE]) >= task->own[LF_TASK_THRESHOLD]) {
    outcome->choice = row[GAZE] > 0 ? RIGHT : LEFT;
    outcome->time = time;
  }
}

static void KeepFirstView(const LfEye *eye, Pictured *pictured)
{
  for (int y = 0; y < LF_FRAME_HEIGHT; y++)
    for (int x = 0; x < LF_FRAME_WIDTH; x++) pictured->frame[y][x] = round(100.0 * eye->before.pixel[y][x]) / 100;
  pictured->flows = PetscMin(eye->flows, PICTURED_FLOWS);
  for (int i = 0; i < pictured->flows; i++) {
    const LfFlow flow = eye->flow[i * eye->flows / (int)pictured->flows];
    memcpy(pictured->flow[i], (double[]){flow.x, flow.y, flow.u, flow.v}, sizeof pictured->flow[i]);
  }
}

static void RunTrial(Task *task, int trial)
{
  LfNetworkPlan *plan = &task->plan;
  const LfCourses *courses = &task->decisions.courses;
  int interval = 0;
  double rows[PENDING_ROWS][COLUMNS];

  memset(task->outcome, 0, task->outcome_bytes);
  task->outcome->choice = LF_UNDECIDED;
  task->outcome->time = NAN;
  LfSimulatorStart(&task->simulator, plan->seed, trial);
  LfEyeStart(task->eye, (int)task->own[LF_TASK_DOTS], plan->seed, trial);
  for (int64_t cycle = 0; cycle < task->cycles && !task->stopped; cycle++) {
    const int place = (int)(cycle % PENDING_ROWS);
    RunCycle(task, cycle, rows[place]);
    Judge(task, cycle, rows[place], task->outcome);
    if (courses->intervals && cycle == LfCoursesStep(courses, interval + 1)) interval++;
    for (int k = 0; courses->intervals && k < COLUMNS; k++)
      task->outcome->integral[interval][k] += rows[place][k] * LF_FRAME_TIME;
    if (trial == 0 && cycle == task->onset) KeepFirstView(task->eye, task->pictured);
    if (trial < PICTURED_TRIALS && cycle < PICTURED_CYCLES)
      memcpy(task->pictured->course[trial][cycle], rows[place], sizeof rows[0]);
    if (place == PENDING_ROWS - 1 || cycle == task->cycles - 1)
      task->stopped = !LfRecorderAdd(plan->recorder, 0, trial, cycle - place, place + 1, rows[0]);
    LfNetworkPlanShowProgress(plan, trial, task->simulator.clock->step);
  }
}

/* The trials of the picture have no checkpoints: a resumed run repeats them. */
static void RecallOrRunTrial(Task *task, int trial)
{
  if (LfRecorderRecall(task->plan.recorder, trial, task->outcome, task->outcome_bytes)) return;
  RunTrial(task, trial);
  if (trial < PICTURED_TRIALS)
    task->pictured->choice[trial] = task->outcome->choice;
  else if (!task->stopped)
    task->stopped = !LfRecorderCheckpoint(task->plan.recorder, trial, task->outcome, task->outcome_bytes);
}

static void AddTrial(Task *task, int trial)
{
  const Outcome *outcome = task->outcome;
  LfCourses *courses = &task->decisions.courses;

  LfDecisionsAdd(&task->decisions, trial, outcome->choice, outcome->time);
  for (int k = 0; k < courses->intervals; k++) {
    const double time = LfTimeOf(LfCoursesStep(courses, k + 1) - LfCoursesStep(courses, k), LF_FRAME_TIME);
    LfCoursesAdd(courses, outcome->choice, k, time, outcome->integral[k]);
  }
}

static void DescribePictured(const Task *task, LfValue *picture)
{
  const Pictured *pictured = task->pictured;
  LfValue *frame = LfValueAdd(picture, "frame", LF_VALUE_LIST), *flows = LfValueAdd(picture, "flows", LF_VALUE_LIST);
  LfValue *courses = LfValueAdd(picture, "courses", LF_VALUE_LIST);

  LfValueAddNumber(picture, "frame_time", LF_FRAME_TIME);
  for (int y = 0; y < LF_FRAME_HEIGHT; y++) LfValueAddNumbers(frame, NULL, LF_FRAME_WIDTH, pictured->frame[y]);
  for (int i = 0; i < pictured->flows; i++) LfValueAddNumbers(flows, NULL, 4, pictured->flow[i]);
  for (int trial = 0; trial < PetscMin(task->plan.trials, PICTURED_TRIALS); trial++) {
    LfValue *course = LfValueAdd(courses, NULL, LF_VALUE_RECORD);
    LfValueAddNumber(course, "choice", pictured->choice[trial]);
    for (int column = 0; column < (trial ? GAZE + 1 : COLUMNS); column++) {
      LfValue *list = LfValueAdd(course, COLUMN_NAMES[column], LF_VALUE_LIST);
      for (int cycle = 0; cycle < PetscMin(task->cycles, PICTURED_CYCLES); cycle++)
        LfValueAddNumber(list, NULL, pictured->course[trial][cycle][column]);
    }
  }
}

PetscErrorCode LfSimulateTask(LfNetwork network, LfResult *result)
{
  LfScoped(ReleaseTask) Task task = {0};
  LfSampleSums estimate = {0};
  LfWarnings warnings = {0};

  PetscCall(CreateTask(network, &task));
  for (int trial = task.plan.rank; trial < task.plan.trials && !task.stopped; trial += task.plan.ranks) {
    RecallOrRunTrial(&task, trial);
    AddTrial(&task, trial);
    LfSampleAdd(&estimate, task.outcome->estimate);
  }
  LfStudyShowProgress(network->study, "");
  PetscCall(LfSumReduce(task.plan.comm, sizeof estimate, &estimate));
  PetscCall(LfReduce(task.plan.comm, MPI_SUM, sizeof(Pictured) / sizeof(double), (double *)task.pictured));
  PetscCall(LfNetworkResultBegin(&task.plan, "task", task.plan.trials > 1, result));
  LfValue *picture = LfValueAdd((*result)->inputs, "picture", LF_VALUE_RECORD);
  LfValueAddEstimate((*result)->document, "mean_estimate", LfSampleMean(&estimate));
  PetscCall(LfDecisionsReport(&task.decisions, *result, picture, &warnings));
  DescribePictured(&task, picture);
  return LfNetworkResultFinish(&task.plan, &warnings, *result);
}
