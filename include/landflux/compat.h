/* The differences between the PETSc releases that landflux builds with, 3.18 and later. */
#ifndef LANDFLUX_COMPAT_H
#define LANDFLUX_COMPAT_H

#include <petscsys.h>

#if PETSC_VERSION_LT(3, 18, 0)
#error "landflux needs PETSc 3.18 or later"
#endif
#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "landflux needs a PETSc with real, double-precision scalars"
#endif

#if PETSC_VERSION_LT(3, 19, 0) && !defined(PETSC_SUCCESS)
#define PETSC_SUCCESS 0
#endif

#endif
