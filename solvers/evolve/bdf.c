/* The equation is linear, so each implicit stage is solved outright, in place of CVODE's Newton iteration. That needs
   no product A y, whose cancellation, times a step of 1e12, would swamp the flow over a barrier. */
#include "solvers/evolve/bdf.h"

#include "solvers/evolve/state_vector.h"
#include "support/simd.h"

/* The share of CVODE's allowance for a stage's error that the linear solver may use. A predictor of fifth order
   magnifies what is left thirty times, and with more the steps stop growing. */
static const double SOLVER_SHARE = 0.03;

struct LfStepperData {
  const LfLinearOde *ode;
  const LfTimeline *timeline;
  LfEpoch epoch;
  LfStepAccuracy accuracy;
  MPI_Comm comm;
  SUNContext context;
  SUNNonlinearSolver stage;
  void *cvode;    /* its clock starts anew in each epoch, so that short steps late in a long run keep their digits */
  N_Vector state; /* has the caller's values during a call */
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
               (stepper)->epoch.begin + (stepper)->reached, flag);                                                     \
  } while (0)

PetscErrorCode LfStatePeak(const LfLinearOde *ode, const double *state, double *peak)
{
  double largest = LF_FAINT_MASS / (ode->all_cells * ode->unit);

#pragma omp simd reduction(max : largest)
  for (int i = 0; i < ode->cells; i++) largest = state[i] > largest ? state[i] : largest;
  *peak = largest;
  return LfReduce(ode->comm, MPI_MAX, 1, peak);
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
  const double *y = NV_DATA_S(state);
  double *w = NV_DATA_S(weights);
  const LfLinearOde *ode = stepper->ode;
  double peak;

  PetscCall(LfStatePeak(ode, y, &peak));
  double occupied = InvertSizes(ode->cells, stepper->accuracy.depth * peak, y, w);
  PetscCall(LfReduce(ode->comm, MPI_SUM, 1, &occupied));
  const double scale = sqrt(stepper->length / fmax(occupied, 1)) / stepper->accuracy.relative;
  for (int i = 0; i < ode->cells; i++) w[i] *= scale;
  for (int t = 0; t < ode->targets; t++) w[ode->cells + t] = ode->unit;
  return PETSC_SUCCESS;
}

static PetscErrorCode Differentiate(LfStepper stepper, double time, N_Vector state, N_Vector derivative)
{
  return stepper->ode->multiply(stepper->ode->context, stepper->epoch.begin + time, NV_DATA_S(state),
                                NV_DATA_S(derivative));
}

/* CVODE asks for the correction c with c + rl1 z1 = gamma A (predicted + c). */
static PetscErrorCode SolveStage(LfStepper stepper, N_Vector correction, N_Vector weights, double allowed)
{
  const LfLinearOde *ode = stepper->ode;
  const int size = LfOdeSize(ode);
  N_Vector predicted, current, derivative, z1;
  double time, gamma, rl1;
  void *user;

  CallSundials(stepper, CVodeGetNonlinearSystemData(stepper->cvode, &time, &predicted, &current, &derivative, &gamma,
                                                    &rl1, &z1, &user));
  const double *guess = NV_DATA_S(predicted), *history = NV_DATA_S(z1);
  double *b = NV_DATA_S(derivative); /* the space that CVODE lends for the stage's right-hand side */
  double *y = NV_DATA_S(correction);
  for (int i = 0; i < size; i++) {
    y[i] = guess[i];
    b[i] = guess[i] - rl1 * history[i];
  }
  const LfImplicitStep step = {gamma, b, NV_DATA_S(weights), SOLVER_SHARE * allowed * sqrt(stepper->length)};
  PetscCall(ode->solve(ode->context, stepper->epoch.begin + time, &step, y));
  for (int i = 0; i < size; i++) y[i] -= guess[i];
  return PETSC_SUCCESS;
}

/* What CVODE calls. */
static int Report(LfStepper stepper, PetscErrorCode code)
{
  if (code) stepper->failure = code;
  return code ? -1 : 0;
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

static PetscErrorCode RequireMemory(LfStepper stepper, bool had)
{
  return LfFailTogether(stepper->comm, PETSC_ERR_MEM, had ? "" : "out of memory");
}

/* CVODE takes all its vectors now, and wants a first state to copy, which any restart replaces. */
static PetscErrorCode Initialise(LfStepper stepper)
{
  N_Vector zero = N_VClone(stepper->state);
  const int status = zero ? CVodeInit(stepper->cvode, OnDerivative, 0, zero) : CV_MEM_FAIL;

  N_VDestroy(zero);
  PetscCall(RequireMemory(stepper, status != CV_MEM_FAIL));
  CallSundials(stepper, status);
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateIntegrator(LfStepper stepper)
{
  PetscCheck(!LfSundialsCreateContext(&stepper->context), stepper->comm, PETSC_ERR_LIB, "SUNDIALS could not start");
  stepper->state = LfStateVectorCreate(stepper->comm, LfOdeSize(stepper->ode), stepper->length, stepper->context);
  stepper->stage = SUNNonlinSolNewEmpty(stepper->context);
  stepper->cvode = CVodeCreate(CV_BDF, stepper->context);
  PetscCall(RequireMemory(stepper, stepper->state && stepper->stage && stepper->cvode));
  stepper->stage->content = stepper;
  stepper->stage->ops->gettype = OnType;
  stepper->stage->ops->solve = OnStage;
  stepper->stage->ops->setsysfn = OnResidual;
  CallSundials(stepper, LfSundialsSilence(stepper->context, stepper->cvode));
  PetscCall(Initialise(stepper));
  CallSundials(stepper, CVodeSetUserData(stepper->cvode, stepper));
  CallSundials(stepper, CVodeWFtolerances(stepper->cvode, OnWeights));
  CallSundials(stepper, CVodeSetMaxErrTestFails(stepper->cvode, 40));
  /* Orders above 2 are unstable for a fast rotation, which would hold the steps short for ever. */
  CallSundials(stepper, CVodeSetStabLimDet(stepper->cvode, 1));
  CallSundials(stepper, CVodeSetNonlinearSolver(stepper->cvode, stepper->stage));
  return PETSC_SUCCESS;
}

PetscErrorCode LfStepperCreate(const LfLinearOde *ode, LfStepAccuracy accuracy, LfStepper *created)
{
  LfScoped(LfStepperDestroy) LfStepper stepper = NULL;

  PetscCall(PetscNew(&stepper));
  stepper->ode = ode;
  stepper->accuracy = accuracy;
  stepper->comm = ode->comm;
  stepper->length = LfOdeSize(ode);
  PetscCall(LfReduce(stepper->comm, MPI_SUM, 1, &stepper->length));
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
  (void)PetscFree(*stepper);
}

PetscErrorCode LfStepperRestart(LfStepper stepper, const LfTimeline *timeline, const LfEpoch *epoch, double jump_rate,
                                const double *state)
{
  /* CVODE's own first step is no shorter than the rounding of the epoch's length, which may be 1e18. */
  const double first = sqrt(stepper->accuracy.relative) * fmin(0.1 / jump_rate, epoch->end - epoch->begin);

  stepper->timeline = timeline;
  stepper->epoch = *epoch;
  stepper->next_stop = epoch->first_stop;
  stepper->reached = 0;
  NV_DATA_S(stepper->state) = (double *)state;
  CallSundials(stepper, CVodeReInit(stepper->cvode, 0, stepper->state));
  CallSundials(stepper, CVodeSetInitStep(stepper->cvode, first));
  return PETSC_SUCCESS;
}

PetscErrorCode LfStepperStep(LfStepper stepper, double *time, double *state)
{
  LfScoped(LfRestoreSubnormals) const unsigned long mode = LfFlushSubnormals();
  const double begin = stepper->epoch.begin, stop = stepper->timeline->stop[stepper->next_stop].time;
  double reached = 0;

  CallSundials(stepper, CVodeSetStopTime(stepper->cvode, stop - begin));
  NV_DATA_S(stepper->state) = state;
  const int status = CVode(stepper->cvode, stop - begin, stepper->state, &reached, CV_ONE_STEP);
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
  time = fmin(fmax(time - stepper->epoch.begin, reached - step), reached);
  NV_DATA_S(stepper->state) = state;
  CallSundials(stepper, CVodeGetDky(stepper->cvode, time, 0, stepper->state));
  return PETSC_SUCCESS;
}
