find_package(MPI REQUIRED COMPONENTS C)

# A site's PETSc is found through PETSC_DIR and PETSC_ARCH, as PETSc's own makefiles find it.
if(DEFINED ENV{PETSC_DIR})
  list(PREPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}")
endif()
find_package(PkgConfig REQUIRED)
pkg_search_module(PETSC REQUIRED IMPORTED_TARGET petsc>=3.18 PETSc>=3.18)

pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
find_package(ZLIB REQUIRED)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C HL)
add_library(landflux_hdf5 INTERFACE IMPORTED)
target_include_directories(landflux_hdf5 INTERFACE ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(landflux_hdf5 INTERFACE ${HDF5_C_HL_LIBRARIES} ${HDF5_C_LIBRARIES})

# A site's SUNDIALS is found through SUNDIALS_ROOT or CMAKE_PREFIX_PATH. Its own CMake package is not used, because
# that asks for every library that SUNDIALS was built with.
find_path(SUNDIALS_INCLUDE_DIR cvode/cvode.h HINTS ${SUNDIALS_ROOT} ENV SUNDIALS_ROOT ENV SUNDIALS_DIR
          PATH_SUFFIXES include REQUIRED)
add_library(landflux_sundials INTERFACE IMPORTED)
target_include_directories(landflux_sundials INTERFACE ${SUNDIALS_INCLUDE_DIR})
set(sundials_parts cvode)
if(EXISTS ${SUNDIALS_INCLUDE_DIR}/sundials/sundials_errors.h) # release 7 and later
  list(APPEND sundials_parts core)
endif()
foreach(part IN LISTS sundials_parts)
  find_library(SUNDIALS_${part}_LIBRARY sundials_${part} HINTS ${SUNDIALS_INCLUDE_DIR}/.. PATH_SUFFIXES lib lib64 REQUIRED)
  target_link_libraries(landflux_sundials INTERFACE ${SUNDIALS_${part}_LIBRARY})
endforeach()

find_package(LAPACK REQUIRED)
