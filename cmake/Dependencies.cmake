find_package(MPI REQUIRED COMPONENTS C)

# A site's PETSc is found through PETSC_DIR and PETSC_ARCH, as PETSc's own makefiles find it.
if(DEFINED ENV{PETSC_DIR})
  list(PREPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}")
endif()
find_package(PkgConfig REQUIRED)
pkg_search_module(PETSC REQUIRED IMPORTED_TARGET petsc>=3.18 PETSc>=3.18)

pkg_check_modules(YAML REQUIRED IMPORTED_TARGET yaml-0.1)
find_package(ZLIB REQUIRED)

# We need no MPI in HDF5, but that is the build which PETSc loads, if any.
set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C HL)
add_library(landflux_hdf5 INTERFACE IMPORTED)
target_include_directories(landflux_hdf5 INTERFACE ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(landflux_hdf5 INTERFACE ${HDF5_C_HL_LIBRARIES} ${HDF5_C_LIBRARIES})

# A site's SUNDIALS is found through SUNDIALS_ROOT, or else CMAKE_PREFIX_PATH. Its own CMake package is not used,
# because that asks for every library that SUNDIALS was built with.
set(sundials_roots ${SUNDIALS_ROOT} $ENV{SUNDIALS_ROOT} $ENV{SUNDIALS_DIR})
if(sundials_roots)
  set(only_there PATHS ${sundials_roots} NO_DEFAULT_PATH)
endif()
find_path(SUNDIALS_INCLUDE_DIR cvode/cvode.h ${only_there} PATH_SUFFIXES include REQUIRED)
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

find_package(LAPACK REQUIRED)

include(${CMAKE_CURRENT_LIST_DIR}/CheckLibraries.cmake)
