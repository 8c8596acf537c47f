/* SUNDIALS, and the differences between its releases 6 and 7. */
#ifndef LF_SUPPORT_SUNDIALS_H
#define LF_SUPPORT_SUNDIALS_H

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <string.h>
#include <sundials/sundials_nonlinearsolver.h>
#include <sunlinsol/sunlinsol_dense.h>

#if SUNDIALS_VERSION_MAJOR < 6 || !defined(SUNDIALS_DOUBLE_PRECISION)
#error "landflux needs SUNDIALS 6 or later, in double precision"
#endif

/* These return zero on success. SUNDIALS gets no communicator, so it need not be built with MPI. */
static inline int LfSundialsCreateContext(SUNContext *context)
{
#if SUNDIALS_VERSION_MAJOR >= 7
  return SUNContext_Create(SUN_COMM_NULL, context);
#else
  return SUNContext_Create(NULL, context);
#endif
}

/* We report failures ourselves. Release 7 also has a logger, which writes its warnings to standard output. */
static inline int LfSundialsSilence(SUNContext context, void *cvode)
{
#if SUNDIALS_VERSION_MAJOR >= 7
  SUNLogger logger = NULL;
  return SUNContext_ClearErrHandlers(context) || CVodeSetMaxHnilWarns(cvode, -1) ||
         SUNContext_GetLogger(context, &logger) ||
         (logger &&
          (SUNLogger_SetWarningFilename(logger, "/dev/null") || SUNLogger_SetErrorFilename(logger, "/dev/null")));
#else
  (void)context;
  return CVodeSetErrFile(cvode, NULL);
#endif
}

/* CVODE's backward differentiation formulas for a few equations on one rank, with a dense solver. Starts as {0}. */
typedef struct {
  void *cvode;
  N_Vector state;
  SUNMatrix matrix;
  SUNLinearSolver solver;
} LfSmallOde;

/* At the time 0. Returns whether it succeeded. The tolerances are left to the caller. */
static inline bool LfSmallOdeCreate(SUNContext context, int dim, const double *start, CVRhsFn slope, void *data,
                                    LfSmallOde *ode)
{
  ode->state = N_VNew_Serial(dim, context);
  ode->matrix = SUNDenseMatrix(dim, dim, context);
  ode->cvode = CVodeCreate(CV_BDF, context);
  if (!ode->state || !ode->matrix || !ode->cvode) return false;
  memcpy(NV_DATA_S(ode->state), start, sizeof(double) * dim);
  ode->solver = SUNLinSol_Dense(ode->state, ode->matrix, context);
  return ode->solver && !LfSundialsSilence(context, ode->cvode) && !CVodeInit(ode->cvode, slope, 0, ode->state) &&
         !CVodeSetUserData(ode->cvode, data) && !CVodeSetLinearSolver(ode->cvode, ode->solver, ode->matrix);
}

static inline void LfSmallOdeRelease(LfSmallOde *ode)
{
  CVodeFree(&ode->cvode);
  (void)SUNLinSolFree(ode->solver);
  SUNMatDestroy(ode->matrix);
  N_VDestroy(ode->state);
}

#endif
