/* SUNDIALS, and the differences between its releases 6 and 7. */
#ifndef LF_SUPPORT_SUNDIALS_H
#define LF_SUPPORT_SUNDIALS_H

#include <cvode/cvode.h>
#include <nvector/nvector_petsc.h>
#include <sundials/sundials_nonlinearsolver.h>

#if SUNDIALS_VERSION_MAJOR < 6 || !defined(SUNDIALS_DOUBLE_PRECISION)
#error "landflux needs SUNDIALS 6 or later, in double precision"
#endif

/* These return zero on success. The communicator must outlive the context. */
static inline int LfSundialsCreateContext(MPI_Comm *comm, SUNContext *context)
{
#if SUNDIALS_VERSION_MAJOR >= 7
  return SUNContext_Create(*comm, context);
#else
  return SUNContext_Create(comm, context);
#endif
}

/* We report failures ourselves. */
static inline int LfSundialsSilence(SUNContext context, void *cvode)
{
#if SUNDIALS_VERSION_MAJOR >= 7
  (void)cvode;
  return SUNContext_ClearErrHandlers(context);
#else
  (void)context;
  return CVodeSetErrFile(cvode, NULL);
#endif
}

#endif
