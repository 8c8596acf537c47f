# Whoever types "pip install" has read nothing of ours, so a missing library is named with the way to get them all.
function(require_library found name)
  if(NOT found)
    file(READ ${CMAKE_CURRENT_FUNCTION_LIST_DIR}/../python/landflux/libraries.txt advice)
    message(FATAL_ERROR "landflux needs ${name}, which was not found.\n${advice}")
  endif()
endfunction()

# pip may run in a conda environment that has not been activated.
if(SKBUILD)
  file(REAL_PATH ${Python_EXECUTABLE} interpreter)
  cmake_path(SET interpreters_prefix NORMALIZE ${interpreter}/../..)
  foreach(prefix IN ITEMS $ENV{CONDA_PREFIX} ${interpreters_prefix})
    if(EXISTS ${prefix}/conda-meta AND EXISTS ${prefix}/include/petsc.h)
      list(PREPEND CMAKE_PREFIX_PATH ${prefix})
    endif()
  endforeach()
endif()

# A site's PETSc is found through PETSC_DIR and PETSC_ARCH, as PETSc's own makefiles find it.
if(DEFINED ENV{PETSC_DIR})
  list(PREPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}")
endif()
find_package(PkgConfig)
require_library("${PKG_CONFIG_FOUND}" "pkg-config, to find PETSc")
pkg_search_module(PETSC IMPORTED_TARGET petsc>=3.18 PETSc>=3.18)
require_library("${PETSC_FOUND}" "PETSc 3.18 or later")
find_package(MPI COMPONENTS C)
require_library("${MPI_C_FOUND}" MPI)

pkg_check_modules(YAML IMPORTED_TARGET yaml-0.1)
require_library("${YAML_FOUND}" LibYAML)
find_package(ZLIB)
require_library("${ZLIB_FOUND}" zlib)

# We need no MPI in HDF5, but that is the build which PETSc loads, if any.
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 COMPONENTS C HL)
require_library("${HDF5_FOUND}" HDF5)
add_library(landflux_hdf5 INTERFACE IMPORTED)
target_include_directories(landflux_hdf5 INTERFACE ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(landflux_hdf5 INTERFACE ${HDF5_C_HL_LIBRARIES} ${HDF5_C_LIBRARIES})

# A site's SUNDIALS is found through SUNDIALS_ROOT, or else CMAKE_PREFIX_PATH. Its own CMake package is not used,
# because that asks for every library that SUNDIALS was built with.
set(sundials_roots ${SUNDIALS_ROOT} $ENV{SUNDIALS_ROOT} $ENV{SUNDIALS_DIR})
if(sundials_roots)
  set(only_there PATHS ${sundials_roots} NO_DEFAULT_PATH)
endif()
find_path(SUNDIALS_INCLUDE_DIR cvode/cvode.h ${only_there} PATH_SUFFIXES include)
require_library("${SUNDIALS_INCLUDE_DIR}" SUNDIALS)
add_library(landflux_sundials INTERFACE IMPORTED)
target_include_directories(landflux_sundials INTERFACE ${SUNDIALS_INCLUDE_DIR})
set(sundials_parts cvode)
if(EXISTS ${SUNDIALS_INCLUDE_DIR}/sundials/sundials_errors.h) # release 7 and later
  list(APPEND sundials_parts core)
endif()
foreach(part IN LISTS sundials_parts)
  find_library(SUNDIALS_${part}_LIBRARY sundials_${part} PATHS ${SUNDIALS_INCLUDE_DIR}/.. NO_DEFAULT_PATH
               PATH_SUFFIXES lib lib64 lib/${CMAKE_LIBRARY_ARCHITECTURE} REQUIRED)
  target_link_libraries(landflux_sundials INTERFACE ${SUNDIALS_${part}_LIBRARY})
endforeach()

find_package(LAPACK)
require_library("${LAPACK_FOUND}" LAPACK)

include(${CMAKE_CURRENT_LIST_DIR}/CheckLibraries.cmake)
