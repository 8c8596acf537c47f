/* The equation is linear, so each implicit stage is solved outright, in place of CVODE's Newton iteration. That needs
   no product Q^T y, whose cancellation, times a step of 1e12, would swamp the flow over a barrier. */
#include "solvers/evolve/bdf.h"

#include "support/sundials.h"

/* The share of CVODE's allowance for a stage's error that the linear solver may use. A predictor of fifth order
   magnifies what is left thirty times, and with more the steps stop growing. */
static const double SOLVER_SHARE = 0.03;

struct LfStepperData {
  LfForward *forward;
  LfStepAccuracy accuracy;
  MPI_Comm comm;
  SUNContext context;
  SUNNonlinearSolver stage;
  void *cvode; /* its clock starts anew in each epoch, so that short steps late in a long run keep their digits */
  Vec storage;
  N_Vector state;
  double length;  /* of the states of all ranks */
  double reached; /* on CVODE's clock */
  int next_stop;
  PetscErrorCode failure; /* inside a call from CVODE */
};

#define CallSundials(stepper, call)                                                                                    \
  do {                                                                                                                 \
    const int flag = (call);                                                                                           \
    PetscCall((stepper)->failure);                                                                                     \
    PetscCheck(flag >= 0, (stepper)->comm, PETSC_ERR_NOT_CONVERGED,                                                    \
               "the time integration failed at t = %g, with CVODE's code %d",                                          \
               (stepper)->forward->epoch.begin + (stepper)->reached, flag);                                            \
  } while (0)

/* A vector's array, for the length of a scope. */
typedef struct {
  Vec vec;
  double *data;
} View;

static PetscErrorCode Open(N_Vector vector, View *view)
{
  view->vec = N_VGetVector_Petsc(vector);
  return VecGetArray(view->vec, &view->data);
}

static void Close(View *view)
{
  if (view->data) (void)VecRestoreArray(view->vec, &view->data);
}

PetscErrorCode LfStatePeak(const LfMesh *mesh, const double *state, double *peak)
{
  double largest = LF_FAINT_MASS / (LfGridSize(&mesh->grid) * mesh->volume);

#pragma omp simd reduction(max : largest)
  for (int i = 0; i < mesh->field_size; i++) largest = state[i] > largest ? state[i] : largest;
  *peak = largest;
  return LfReduce(mesh->comm, MPI_MAX, 1, peak);
}

/* Returns about how many cells are above the floor. */
LF_VECTORISED static double InvertSizes(int size, double floor, const double *restrict y, double *restrict weight)
{
  double occupied = 0;

#pragma omp simd reduction(+ : occupied)
  for (int i = 0; i < size; i++) {
    weight[i] = 1 / (fabs(y[i]) + floor);
    occupied += fabs(y[i]) * weight[i];
  }
  return occupied;
}

/* CVODE's norm is a mean over all cells. These weights make it one over the occupied cells, or a narrow density in a
   wide box would be held to a looser tolerance. What is absorbed follows from the density, and gets next to none. */
static PetscErrorCode Weigh(LfStepper stepper, N_Vector state, N_Vector weights)
{
  LfScoped(Close) View y = {0}, w = {0};
  const LfMesh *mesh = &stepper->forward->generator.mesh;
  double peak;

  PetscCall(Open(state, &y));
  PetscCall(Open(weights, &w));
  PetscCall(LfStatePeak(mesh, y.data, &peak));
  double occupied = InvertSizes(mesh->field_size, stepper->accuracy.depth * peak, y.data, w.data);
  PetscCall(LfReduce(mesh->comm, MPI_SUM, 1, &occupied));
  const double scale = sqrt(stepper->length / fmax(occupied, 1)) / stepper->accuracy.relative;
  for (int i = 0; i < mesh->field_size; i++) w.data[i] *= scale;
  for (int t = 0; t < stepper->forward->targets; t++) w.data[mesh->field_size + t] = mesh->volume;
  return PETSC_SUCCESS;
}

static PetscErrorCode Differentiate(LfStepper stepper, double time, N_Vector state, N_Vector derivative)
{
  LfScoped(Close) View y = {0}, slope = {0};

  PetscCall(Open(state, &y));
  PetscCall(Open(derivative, &slope));
  PetscCall(LfForwardSetTime(stepper->forward, stepper->forward->epoch.begin + time));
  return LfForwardDerivative(stepper->forward, y.data, slope.data);
}

/* CVODE asks for the correction c with c + rl1 z1 = gamma Q^T (predicted + c). */
static PetscErrorCode SolveStage(LfStepper stepper, N_Vector correction, N_Vector weights, double allowed)
{
  LfScoped(Close) View guess = {0}, history = {0}, b = {0}, w = {0}, y = {0};
  LfForward *forward = stepper->forward;
  const int size = LfForwardStateSize(forward);
  N_Vector predicted, current, derivative, z1;
  double time, gamma, rl1;
  void *user;

  CallSundials(stepper, CVodeGetNonlinearSystemData(stepper->cvode, &time, &predicted, &current, &derivative, &gamma,
                                                    &rl1, &z1, &user));
  PetscCall(Open(predicted, &guess));
  PetscCall(Open(z1, &history));
  PetscCall(Open(derivative, &b)); /* the space that CVODE lends for the stage's right-hand side */
  PetscCall(Open(weights, &w));
  PetscCall(Open(correction, &y));
  for (int i = 0; i < size; i++) {
    y.data[i] = guess.data[i];
    b.data[i] = guess.data[i] - rl1 * history.data[i];
  }
  const LfImplicitStep step = {gamma, b.data, w.data, SOLVER_SHARE * allowed * sqrt(stepper->length)};
  PetscCall(LfForwardSetTime(forward, forward->epoch.begin + time));
  PetscCall(LfForwardSolve(forward, &step, y.data));
  for (int i = 0; i < size; i++) y.data[i] -= guess.data[i];
  return PETSC_SUCCESS;
}

LF_VECTORISED static double SumSquares(PetscInt size, const double *x, const double *weight)
{
  double sum = 0;

#pragma omp simd reduction(+ : sum)
  for (PetscInt i = 0; i < size; i++) sum += PetscSqr(x[i] * weight[i]);
  return sum;
}

/* SUNDIALS' own loop is not vectorised, and takes a quarter of a run. */
static PetscErrorCode MeasureNorm(N_Vector vector, N_Vector weights, double *norm)
{
  LfScoped(Close) View x = {0}, w = {0};
  PetscInt size, length;

  PetscCall(Open(vector, &x));
  PetscCall(Open(weights, &w));
  PetscCall(VecGetLocalSize(x.vec, &size));
  PetscCall(VecGetSize(x.vec, &length));
  double sum = SumSquares(size, x.data, w.data);
  PetscCall(LfReduce(PetscObjectComm((PetscObject)x.vec), MPI_SUM, 1, &sum));
  *norm = sqrt(sum / (double)length);
  return PETSC_SUCCESS;
}

/* What CVODE calls. */
static int Report(LfStepper stepper, PetscErrorCode code)
{
  if (code) stepper->failure = code;
  return code ? -1 : 0;
}

static double OnNorm(N_Vector vector, N_Vector weights)
{
  double norm = NAN;
  return MeasureNorm(vector, weights, &norm) ? NAN : norm;
}

static int OnWeights(N_Vector state, N_Vector weights, void *stepper)
{
  return Report(stepper, Weigh(stepper, state, weights));
}

static int OnDerivative(double time, N_Vector state, N_Vector derivative, void *stepper)
{
  return Report(stepper, Differentiate(stepper, time, state, derivative));
}

static int OnStage(SUNNonlinearSolver stage, N_Vector predicted, N_Vector correction, N_Vector weights, double allowed,
                   int set_up, void *cvode)
{
  (void)predicted;
  (void)set_up;
  (void)cvode;
  return Report(stage->content, SolveStage(stage->content, correction, weights, allowed));
}

static SUNNonlinearSolver_Type OnType(SUNNonlinearSolver stage)
{
  (void)stage;
  return SUNNONLINEARSOLVER_ROOTFIND;
}

static int OnResidual(SUNNonlinearSolver stage, SUNNonlinSolSysFn residual)
{
  (void)stage;
  (void)residual;
  return 0;
}

static PetscErrorCode CreateIntegrator(LfStepper stepper)
{
  PetscCheck(!LfSundialsCreateContext(&stepper->comm, &stepper->context), stepper->comm, PETSC_ERR_LIB,
             "SUNDIALS could not start");
  stepper->state = N_VMake_Petsc(stepper->storage, stepper->context);
  stepper->stage = SUNNonlinSolNewEmpty(stepper->context);
  stepper->cvode = CVodeCreate(CV_BDF, stepper->context);
  PetscCheck(stepper->state && stepper->stage && stepper->cvode, stepper->comm, PETSC_ERR_MEM, "out of memory");
  stepper->state->ops->nvwrmsnorm = OnNorm;
  stepper->stage->content = stepper;
  stepper->stage->ops->gettype = OnType;
  stepper->stage->ops->solve = OnStage;
  stepper->stage->ops->setsysfn = OnResidual;
  CallSundials(stepper, LfSundialsSilence(stepper->context, stepper->cvode));
  CallSundials(stepper, CVodeInit(stepper->cvode, OnDerivative, 0, stepper->state));
  CallSundials(stepper, CVodeSetUserData(stepper->cvode, stepper));
  CallSundials(stepper, CVodeWFtolerances(stepper->cvode, OnWeights));
  CallSundials(stepper, CVodeSetMaxErrTestFails(stepper->cvode, 40));
  /* Orders above 2 are unstable for a fast rotation, which would hold the steps short for ever. */
  CallSundials(stepper, CVodeSetStabLimDet(stepper->cvode, 1));
  CallSundials(stepper, CVodeSetNonlinearSolver(stepper->cvode, stepper->stage));
  return PETSC_SUCCESS;
}

PetscErrorCode LfStepperCreate(LfForward *forward, LfStepAccuracy accuracy, LfStepper *created)
{
  LfScoped(LfStepperDestroy) LfStepper stepper = NULL;

  PetscCall(PetscNew(&stepper));
  stepper->forward = forward;
  stepper->accuracy = accuracy;
  stepper->comm = forward->generator.mesh.comm;
  stepper->length = LfForwardStateSize(forward);
  PetscCall(LfReduce(stepper->comm, MPI_SUM, 1, &stepper->length));
  PetscCall(VecCreateMPI(stepper->comm, LfForwardStateSize(forward), PETSC_DETERMINE, &stepper->storage));
  PetscCall(CreateIntegrator(stepper));
  LfMove(created, stepper);
  return PETSC_SUCCESS;
}

void LfStepperDestroy(LfStepper *stepper)
{
  if (!*stepper) return;
  CVodeFree(&(*stepper)->cvode);
  if ((*stepper)->stage) SUNNonlinSolFreeEmpty((*stepper)->stage);
  if ((*stepper)->state) N_VDestroy((*stepper)->state);
  if ((*stepper)->context) (void)SUNContext_Free(&(*stepper)->context);
  (void)VecDestroy(&(*stepper)->storage);
  (void)PetscFree(*stepper);
}

PetscErrorCode LfStepperRestart(LfStepper stepper, const double *state)
{
  const LfForward *forward = stepper->forward;

  /* CVODE's own first step is no shorter than the rounding of the epoch's length, which may be 1e18. */
  const double first =
      sqrt(stepper->accuracy.relative) * fmin(0.1 / forward->jump_rate, forward->epoch.end - forward->epoch.begin);
  stepper->next_stop = forward->epoch.first_stop;
  stepper->reached = 0;
  PetscCall(VecPlaceArray(stepper->storage, state));
  const int status = CVodeReInit(stepper->cvode, 0, stepper->state);
  PetscCall(VecResetArray(stepper->storage));
  CallSundials(stepper, status);
  CallSundials(stepper, CVodeSetInitStep(stepper->cvode, first));
  return PETSC_SUCCESS;
}

PetscErrorCode LfStepperStep(LfStepper stepper, double *time, double *state)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const double begin = stepper->forward->epoch.begin, stop = stepper->forward->timeline->stop[stepper->next_stop].time;
  double reached = 0;

  CallSundials(stepper, CVodeSetStopTime(stepper->cvode, stop - begin));
  PetscCall(VecPlaceArray(stepper->storage, state));
  const int status = CVode(stepper->cvode, stop - begin, stepper->state, &reached, CV_ONE_STEP);
  PetscCall(VecResetArray(stepper->storage));
  CallSundials(stepper, status);
  PetscCheck(reached > stepper->reached || status == CV_TSTOP_RETURN, stepper->comm, PETSC_ERR_NOT_CONVERGED,
             "the time steps have shrunk to nothing at t = %g; the model may be singular there", begin + reached);
  stepper->reached = reached;
  *time = status == CV_TSTOP_RETURN ? stop : fmin(begin + reached, nextafter(stop, begin));
  stepper->next_stop += status == CV_TSTOP_RETURN;
  return PETSC_SUCCESS;
}

PetscErrorCode LfStepperInterpolate(LfStepper stepper, double time, double *state)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  double reached, step;

  CallSundials(stepper, CVodeGetCurrentTime(stepper->cvode, &reached));
  CallSundials(stepper, CVodeGetLastStep(stepper->cvode, &step));
  time = fmin(fmax(time - stepper->forward->epoch.begin, reached - step), reached);
  PetscCall(VecPlaceArray(stepper->storage, state));
  const int status = CVodeGetDky(stepper->cvode, time, 0, stepper->state);
  PetscCall(VecResetArray(stepper->storage));
  CallSundials(stepper, status);
  return PETSC_SUCCESS;
}
