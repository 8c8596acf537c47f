/* What the test programs share. Tests run in one process on each rank, since MPI does not survive a fork. */
#ifndef LF_TESTS_HARNESS_H
#define LF_TESTS_HARNESS_H

#include "support/text.h"

#include <check.h>
#include <landflux/landflux.h>

/* Each test program defines this. `slow` is left out under the sanitizers, where it would take minutes. */
void AddTests(TCase *quick, TCase *slow);

/* Fails the test unless the call succeeds. */
#define OK(call) CheckSuccess(call, #call, __FILE__, __LINE__)
void CheckSuccess(PetscErrorCode code, const char *call, const char *file, int line);

/* Fails the test unless the call ends with this code, and with a message that holds `words`. */
void CheckFailure(PetscErrorCode code, PetscErrorCode expected, const char *words);
#define REFUSED(call, words) CheckFailure(call, PETSC_ERR_USER_INPUT, words)

typedef PetscErrorCode (*Computation)(LfStudy, LfResult *);

/* Replaces the options database with options as they are typed. */
void SetOptions(const char *options);
/* A built-in model by its name, or else the text of a .ode file. The harness destroys it after the test. */
LfModel Model(const char *name_or_text);
/* Runs a computation as the command line does. The harness destroys the result after the test. */
PetscErrorCode TryCompute(MPI_Comm comm, Computation computation, const char *model, const char *options,
                          LfResult *result);
LfResult Compute(Computation computation, const char *model, const char *format, ...) LF_PRINTF(3, 4);

/* Values of a result, by their paths. */
double Number(LfResult result, const char *format, ...) LF_PRINTF(2, 3);
const char *Text(LfResult result, const char *format, ...) LF_PRINTF(2, 3);
int Count(LfResult result, const char *path);
bool Warns(LfResult result, const char *words);

/* Checks that the error bar at `path` is at most `allowed`, and that the value is within that bar of `truth`, which is
   itself good to `uncertainty`. A path that ends in indices, as "mean/0", has its bar at "mean_error/0". */
void CheckEstimate(LfResult result, const char *path, double truth, double uncertainty, double allowed);

/* The larger, or NaN if either is: fmax would drop it. */
static inline double Worse(double a, double b)
{
  return isnan(a) || a > b ? a : b;
}

/* Seeded numbers, uniform from lo to hi, the same on all ranks. */
double Uniform(unsigned long long *state, double lo, double hi);

#endif
