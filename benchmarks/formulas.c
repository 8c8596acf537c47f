/* The time to evaluate a model's drift, as read from a file and as written in C, printed as a JSON object.
   The C is what an expert would write: constants known to the compiler, one vectorised loop, the vector math library.

     -model NAME   one of the table below
     -points N     in each call
     -read FILE    instead, the time to read and compile this file */
#include "models/compiled/dynamics.h"
#include "support/options.h"

#include <time.h>

#define IN_C(name, at)                                                                                                 \
  LF_VECTORISED static void name(int count, const double *restrict in, double *restrict out)                           \
  {                                                                                                                    \
    _Pragma("omp simd") for (int i = 0; i < count; i++)                                                                \
    {                                                                                                                  \
      const double x = in[i], y = in[count + i];                                                                       \
      (at)(x, y, &out[i], &out[count + i]);                                                                            \
    }                                                                                                                  \
  }

LF_INLINE double Rate(double current)
{
  const double drive = 269.5 * current - 108;
  return drive / (1 - exp(-0.154 * drive));
}

LF_INLINE void WongWangAt(double s1, double s2, double *f1, double *f2)
{
  const double input = 0.3255 + 5.2e-4 * 30;

  *f1 = -s1 / 0.1 + (1 - s1) * 0.641 * Rate(0.2609 * s1 - 0.0497 * s2 + input);
  *f2 = -s2 / 0.1 + (1 - s2) * 0.641 * Rate(0.2609 * s2 - 0.0497 * s1 + input);
}

LF_INLINE void MorrisLecarAt(double v, double w, double *dv, double *dw)
{
  const double m = 0.5 * (1 + tanh((v + 0.01) / 0.15)), open = 0.5 * (1 + tanh((v - 0.1) / 0.145));

  *dv = 0.05 - 0.5 * (v + 0.5) - 2 * w * (v + 0.7) - 1.33 * m * (v - 1);
  *dw = 0.333 * cosh((v - 0.1) / 0.29) * (open - w);
}

LF_INLINE void ToggleAt(double x, double y, double *dx, double *dy)
{
  *dx = 3 / (1 + y * y) - x;
  *dy = 3 / (1 + x * x) - y;
}

LF_INLINE void FitzHughNagumoAt(double v, double w, double *dv, double *dw)
{
  *dv = v - v * v * v / 3 - w + 0.5;
  *dw = 0.08 * (v + 0.7 - 0.8 * w);
}

LF_INLINE void BrusselatorAt(double x, double y, double *dx, double *dy)
{
  *dx = 1 - 4 * x + x * x * y;
  *dy = 3 * x - x * x * y;
}

IN_C(WongWang, WongWangAt)
IN_C(MorrisLecar, MorrisLecarAt)
IN_C(Toggle, ToggleAt)
IN_C(FitzHughNagumo, FitzHughNagumoAt)
IN_C(Brusselator, BrusselatorAt)

typedef struct {
  const char *name, *text; /* a built-in model has no text */
  void (*in_c)(int count, const double *in, double *out);
} Twins;

static const Twins MODELS[] = {
    {"wong-wang", NULL, WongWang},
    {"morris-lecar",
     "m=0.5*(1+tanh((v+0.01)/0.15))\nopen=0.5*(1+tanh((v-0.1)/0.145))\n"
     "v'=0.05-0.5*(v+0.5)-2*w*(v+0.7)-1.33*m*(v-1)\nw'=0.333*cosh((v-0.1)/0.29)*(open-w)",
     MorrisLecar},
    {"toggle", "x'=3/(1+y^2)-x\ny'=3/(1+x^2)-y", Toggle},
    {"fitzhugh-nagumo", "v'=v-v^3/3-w+0.5\nw'=0.08*(v+0.7-0.8*w)", FitzHughNagumo},
    {"brusselator", "x'=1-4*x+x^2*y\ny'=3*x-x^2*y", Brusselator},
};

static double Now(void)
{
  struct timespec now;

  (void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
  return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static PetscErrorCode Measure(const Twins *twins, const LfProgram *program, int points)
{
  enum { ROUNDS = 20, POINTS_IN_ROUND = 1 << 20 };
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int calls = PetscMax(POINTS_IN_ROUND / points, 1);
  double *x, *from_file, *from_c, file_time = INFINITY, c_time = INFINITY, gap = 0;

  PetscCall(LfAllocate(&arena, 2 * points, &x));
  PetscCall(LfAllocate(&arena, 2 * points, &from_file));
  PetscCall(LfAllocate(&arena, 2 * points, &from_c));
  for (int i = 0; i < 2 * points; i++) x[i] = fmod(i * M_SQRT2, 1);
  for (int round = 0; round < ROUNDS; round++) {
    const double start = Now();
    for (int call = 0; call < calls; call++) LfProgramRun(program, points, x, from_file);
    const double middle = Now();
    for (int call = 0; call < calls; call++) twins->in_c(points, x, from_c);
    file_time = fmin(file_time, middle - start), c_time = fmin(c_time, Now() - middle);
  }
  for (int i = 0; i < 2 * points; i++) gap += fabs(from_file[i] - from_c[i]) / points;
  PetscCheck(gap < 1e-12, PETSC_COMM_SELF, PETSC_ERR_PLIB, "the file and the C disagree by %g", gap);
  printf("{\"seconds\": %g, \"c_seconds\": %g}\n", file_time / calls / points, c_time / calls / points);
  return PETSC_SUCCESS;
}

static PetscErrorCode MeasureReading(const char *path)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  const double start = Now();

  PetscCall(LfModelCreate(PETSC_COMM_SELF, path, &model));
  PetscCall(LfDynamicsCompile(model, &dynamics));
  printf("{\"seconds\": %g}\n", Now() - start);
  return PETSC_SUCCESS;
}

static PetscErrorCode MeasureEvaluation(void)
{
  LfScoped(LfModelDestroy) LfModel model = NULL;
  LfScoped(LfDynamicsRelease) LfDynamics dynamics = {0};
  const Twins *twins = NULL;
  const char *name;
  double points = 4096;

  PetscCall(LfOptionText(PETSC_COMM_SELF, "-model", &name));
  PetscCall(LfOptionNumber(PETSC_COMM_SELF, "-points", &points));
  for (int i = 0; name && i < LfLength(MODELS); i++)
    if (!strcmp(name, MODELS[i].name)) twins = &MODELS[i];
  LfRequire(twins && points >= 1 && points <= 1e8, PETSC_COMM_SELF, "give a known -model, and up to 1e8 -points");
  PetscCall(twins->text ? LfModelCreateFromText(PETSC_COMM_SELF, name, twins->text, &model)
                        : LfModelCreate(PETSC_COMM_SELF, name, &model));
  PetscCall(LfDynamicsCompile(model, &dynamics));
  return Measure(twins, dynamics.drift, (int)points);
}

int main(int argc, char **argv)
{
  const char *path;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(LfOptionText(PETSC_COMM_SELF, "-read", &path));
  PetscCall(path ? MeasureReading(path) : MeasureEvaluation());
  return PetscFinalize();
}
