# Libraries that do not belong together would build, and then crash or compute nonsense. So a small program is linked
# with them all, and asked what it has loaded.
function(refuse_libraries cause)
  message(FATAL_ERROR "These libraries do not match: ${cause}\n"
          "  MPI: ${MPI_C_LIBRARIES}\n  PETSc: ${PETSC_LINK_LIBRARIES}\n  HDF5: ${HDF5_C_INCLUDE_DIRS}\n"
          "  SUNDIALS: ${SUNDIALS_cvode_LIBRARY}\n"
          "Point MPI_HOME, PETSC_DIR, HDF5_ROOT and SUNDIALS_ROOT at a set that does, and configure in a fresh folder.")
endfunction()

set(probe_source [[
#include <hdf5.h>
#include <petscsys.h>
#include <sundials/sundials_version.h>

static int Differ(const char *name, int major, int minor, int loaded_major, int loaded_minor)
{
  if (major == loaded_major && minor == loaded_minor) return 0;
  printf("%s's headers are of release %d.%d, and its library is of %d.%d. ", name, major, minor, loaded_major, loaded_minor);
  return 1;
}

int main(void)
{
  PetscInt petsc[2] = {0};
  unsigned hdf5[3];
  int sundials[3];
  char label[64];
  size_t index_bytes = 0;

  PetscDataTypeGetSize(PETSC_INT, &index_bytes);
  if (index_bytes != sizeof(PetscInt)) {
    printf("PETSc's headers have %zu-bit indices, and its library has %zu. ", 8 * sizeof(PetscInt), 8 * index_bytes);
    return 1;
  }
  PetscGetVersionNumber(&petsc[0], &petsc[1], NULL, NULL);
  H5get_libversion(&hdf5[0], &hdf5[1], &hdf5[2]);
  SUNDIALSGetVersionNumber(&sundials[0], &sundials[1], &sundials[2], label, sizeof label);
  MPI_Initialized(&(int){0}); /* so that our MPI is linked in */
  return Differ("PETSc", PETSC_VERSION_MAJOR, PETSC_VERSION_MINOR, (int)petsc[0], (int)petsc[1]) +
         Differ("HDF5", H5_VERS_MAJOR, H5_VERS_MINOR, (int)hdf5[0], (int)hdf5[1]) +
         Differ("SUNDIALS", SUNDIALS_VERSION_MAJOR, SUNDIALS_VERSION_MINOR, sundials[0], sundials[1]);
}
]])
set(probe ${PROJECT_BINARY_DIR}/CMakeFiles/library_probe)
try_compile(probe_builds SOURCE_FROM_VAR probe.c probe_source NO_CACHE COPY_FILE ${probe} OUTPUT_VARIABLE probe_log
            LINK_LIBRARIES PkgConfig::PETSC MPI::MPI_C landflux_sundials landflux_hdf5)
if(NOT probe_builds)
  # PETSc's header says so itself if it was made for another MPI.
  string(REGEX MATCH "(error|undefined reference)[: ][^\n]*" first_error "${probe_log}")
  refuse_libraries("a program that uses them all does not build: ${first_error}")
endif()

if(NOT CMAKE_CROSSCOMPILING)
  execute_process(COMMAND ${CMAKE_COMMAND} -DPROGRAM=${probe} -P ${CMAKE_CURRENT_LIST_DIR}/FindRivals.cmake
                  ERROR_VARIABLE rivals ERROR_STRIP_TRAILING_WHITESPACE RESULT_VARIABLE cannot_tell)
  if(rivals AND NOT cannot_tell)
    refuse_libraries("${rivals}")
  endif()
  execute_process(COMMAND ${probe} RESULT_VARIABLE probe_fails OUTPUT_VARIABLE complaint ERROR_VARIABLE complaint)
  if(probe_fails)
    refuse_libraries("${complaint}")
  endif()
endif()
