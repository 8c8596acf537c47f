find_package(MPI REQUIRED COMPONENTS C)

# A site's PETSc is found through PETSC_DIR and PETSC_ARCH, as PETSc's own makefiles find it.
if(DEFINED ENV{PETSC_DIR})
  list(PREPEND CMAKE_PREFIX_PATH "$ENV{PETSC_DIR}/$ENV{PETSC_ARCH}" "$ENV{PETSC_DIR}")
endif()
find_package(PkgConfig REQUIRED)
pkg_search_module(PETSC REQUIRED IMPORTED_TARGET petsc>=3.18 PETSc>=3.18)

set(HDF5_PREFER_PARALLEL ON)
find_package(HDF5 REQUIRED COMPONENTS C)
if(NOT HDF5_IS_PARALLEL)
  message(FATAL_ERROR "landflux needs a parallel build of HDF5; point HDF5_ROOT at one")
endif()
add_library(landflux_hdf5 INTERFACE IMPORTED)
target_include_directories(landflux_hdf5 INTERFACE ${HDF5_C_INCLUDE_DIRS})
target_link_libraries(landflux_hdf5 INTERFACE ${HDF5_C_LIBRARIES})

find_package(LAPACK REQUIRED)
