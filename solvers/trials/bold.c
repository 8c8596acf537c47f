/* The flow f, the volume v and the deoxyhaemoglobin q obey

       f'' + kappa f' + gamma (f - 1) = drive,
       tau v' = f - v^(1/alpha),
       tau q' = f (1 - (1 - rho)^(1/f)) / rho - q v^(1/alpha - 1),

   and the signal is V0 (7 rho (1 - q) + 2 (1 - q/v) + (2 rho - 0.2) (1 - v)). */
#include "solvers/trials/bold.h"

#include "models/expr/program.h"
#include "support/sundials.h"
#include "support/time_units.h"

static const double KAPPA = 0.65, GAMMA = 0.41, TAU = 0.98, ALPHA = 0.32, RHO = 0.34, V0 = 0.02;
static const double TOLERANCE = 1e-9;

typedef struct {
  double time, flow, slope;
} Knot;

/* The volume and the deoxyhaemoglobin of one lane. */
typedef struct {
  LfSmallOde ode;
  Knot from, to;
} Balloon;

struct LfBold {
  SUNContext context;
  int count;
  double second, begin, time; /* the time is in seconds since the beginning */
  double drive[LF_BLOCK], excess[LF_BLOCK], slope[LF_BLOCK], signal[LF_BLOCK]; /* the flow is 1 + excess */
  Balloon balloon[LF_BLOCK];
};

double LfBoldSecond(const char *unit)
{
  const LfTimeUnit *known = unit ? LfTimeUnitNamed(unit, strlen(unit)) : NULL;
  return known ? 1 / known->seconds : 1;
}

static double Flow(const Balloon *balloon, double time)
{
  const Knot *a = &balloon->from, *b = &balloon->to;
  const double h = b->time - a->time, s = (time - a->time) / h;

  return a->flow + s * s * (3 - 2 * s) * (b->flow - a->flow) + h * s * (1 - s) * ((1 - s) * a->slope - s * b->slope);
}

static int Inflate(double time, N_Vector state, N_Vector change, void *context)
{
  const double flow = Flow(context, time), v = NV_Ith_S(state, 0), q = NV_Ith_S(state, 1);

  if (!(flow > 0 && v > 0)) return 1;
  const double outflow = pow(v, 1 / ALPHA), extraction = 1 - exp(log(1 - RHO) / flow);
  NV_Ith_S(change, 0) = (flow - outflow) / TAU;
  NV_Ith_S(change, 1) = (flow * extraction / RHO - q * outflow / v) / TAU;
  return 0;
}

static bool CreateBalloon(SUNContext context, Balloon *b)
{
  return LfSmallOdeCreate(context, 2, (double[]){1, 1}, Inflate, b, &b->ode) &&
         !CVodeSStolerances(b->ode.cvode, TOLERANCE, TOLERANCE) && !CVodeSetMaxNumSteps(b->ode.cvode, 5000);
}

PetscErrorCode LfBoldCreate(int width, double second, LfBold **created)
{
  LfScoped(LfBoldDestroy) LfBold *bold = NULL;

  PetscCall(PetscNew(&bold));
  *bold = (LfBold){.second = second};
  bool ready = !LfSundialsCreateContext(&bold->context);
  for (int lane = 0; lane < width && ready; lane++) ready = CreateBalloon(bold->context, &bold->balloon[lane]);
  PetscCheck(ready, PETSC_COMM_SELF, PETSC_ERR_LIB, "CVODE could not be set up for the BOLD signal");
  LfMove(created, bold);
  return PETSC_SUCCESS;
}

void LfBoldDestroy(LfBold **bold)
{
  if (!*bold) return;
  for (int lane = 0; lane < LF_BLOCK; lane++) LfSmallOdeRelease(&(*bold)->balloon[lane].ode);
  if ((*bold)->context) (void)SUNContext_Free(&(*bold)->context);
  (void)PetscFree(*bold);
}

void LfBoldStart(LfBold *bold, int count, double time)
{
  bold->count = count;
  bold->begin = time;
  bold->time = 0;
  for (int lane = 0; lane < count; lane++) {
    Balloon *balloon = &bold->balloon[lane];
    N_VConst(1, balloon->ode.state);
    balloon->to = (Knot){0, 1, 0};
    bold->excess[lane] = bold->slope[lane] = 0;
    bold->signal[lane] = CVodeReInit(balloon->ode.cvode, 0, balloon->ode.state) ? NAN : 0;
  }
}

/* excess'' + kappa excess' + gamma excess = drive: a line solves it, and what is left over is a damped oscillation. */
LF_VECTORISED static void AdvanceFlow(LfBold *bold, double h, const double *drive)
{
  const double omega = sqrt(GAMMA - KAPPA * KAPPA / 4), decay = exp(-KAPPA * h / 2);
  const double cosine = decay * cos(omega * h), sine = decay * sin(omega * h) / omega, per_rise = 1 / (GAMMA * h);

#pragma omp simd
  for (int i = 0; i < bold->count; i++) {
    const double line_slope = (drive[i] - bold->drive[i]) * per_rise;
    const double line = (bold->drive[i] - KAPPA * line_slope) * (1 / GAMMA);
    const double x = bold->excess[i] - line, v = bold->slope[i] - line_slope;
    bold->excess[i] = line + h * line_slope + cosine * x + sine * (v + KAPPA / 2 * x);
    bold->slope[i] = line_slope + cosine * v - sine * (GAMMA * x + KAPPA / 2 * v);
    bold->signal[i] = bold->excess[i] > -1 ? bold->signal[i] : NAN;
  }
}

void LfBoldDrive(LfBold *bold, double time, const double *drive)
{
  const double now = (time - bold->begin) / bold->second;

  if (now > bold->time) AdvanceFlow(bold, now - bold->time, drive);
  bold->time = now;
  memcpy(bold->drive, drive, sizeof(double) * bold->count);
}

void LfBoldCatchUp(LfBold *bold, int lane)
{
  Balloon *balloon = &bold->balloon[lane];
  double reached;

  if (isnan(bold->signal[lane]) || bold->time <= balloon->to.time * (1 + 1e-12)) return;
  balloon->from = balloon->to;
  balloon->to = (Knot){bold->time, 1 + bold->excess[lane], bold->slope[lane]};
  const bool failed = CVodeSetStopTime(balloon->ode.cvode, bold->time) ||
                      CVode(balloon->ode.cvode, bold->time, balloon->ode.state, &reached, CV_NORMAL) < 0;
  const double v = NV_Ith_S(balloon->ode.state, 0), q = NV_Ith_S(balloon->ode.state, 1);
  bold->signal[lane] = failed ? NAN : V0 * (7 * RHO * (1 - q) + 2 * (1 - q / v) + (2 * RHO - 0.2) * (1 - v));
}

const double *LfBoldSignal(const LfBold *bold)
{
  return bold->signal;
}
