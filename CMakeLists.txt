cmake_minimum_required(VERSION 3.18)
project(landflux LANGUAGES C)

option(LANDFLUX_WERROR "Treat the compiler's warnings as errors" OFF)
option(LANDFLUX_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(LANDFLUX_TESTS "Build the tests, if Check is installed, and the benchmarks" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/Dependencies.cmake)
include(cmake/Compiler.cmake)

file(GLOB builtin_models CONFIGURE_DEPENDS models/builtin/*.ode)
add_custom_command(
  OUTPUT builtin_models.c
  COMMAND ${CMAKE_COMMAND} -DFOLDER=${PROJECT_SOURCE_DIR}/models/builtin -DOUTPUT=builtin_models.c
          -P ${PROJECT_SOURCE_DIR}/cmake/EmbedModels.cmake
  DEPENDS ${builtin_models} cmake/EmbedModels.cmake
  VERBATIM)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS support/*.c mesh/*.c models/*.c solvers/*.c spiking/*.c postproc/*.c
     studies/*.c)
add_library(landflux STATIC ${library_sources} builtin_models.c)
target_include_directories(landflux PUBLIC include PRIVATE .)
target_link_libraries(landflux PUBLIC PkgConfig::PETSC MPI::MPI_C PRIVATE landflux_sundials landflux_hdf5 LAPACK::LAPACK m)

file(GLOB app_sources CONFIGURE_DEPENDS app/*.c)
add_executable(landflux_program ${app_sources})
set_target_properties(landflux_program PROPERTIES OUTPUT_NAME landflux)
target_include_directories(landflux_program PRIVATE .)
target_link_libraries(landflux_program PRIVATE landflux ${CMAKE_DL_LIBS})

if(LANDFLUX_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(benchmarks)
endif()
