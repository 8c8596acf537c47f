cmake_minimum_required(VERSION 4.4)

file(STRINGS include/landflux/version.h version REGEX "define LANDFLUX_VERSION ")
string(REGEX MATCH "[0-9]+\\.[0-9]+\\.[0-9]+" version "${version}")
project(landflux VERSION ${version} LANGUAGES C
        DESCRIPTION "Landscapes, flux and rare events of stochastic models, from the Fokker-Planck equation")

option(LANDFLUX_WERROR "Treat the compiler's warnings as errors" OFF)
option(LANDFLUX_SANITIZE "Build with the address and undefined-behaviour sanitizers" OFF)
option(LANDFLUX_FUZZ "Build the fuzzers of the readers with libFuzzer, which takes Clang" OFF)
option(LANDFLUX_PORTABLE "Use nothing that only x86 or Linux has, to test what other machines run" OFF)
option(LANDFLUX_TESTS "Build the tests, if Check is installed, and the benchmarks" ON)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Release or Debug" FORCE)
endif()
set(CMAKE_C_STANDARD 23)
set(CMAKE_C_STANDARD_REQUIRED ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

include(cmake/Compiler.cmake)
include(cmake/Dependencies.cmake)

# Makes NAME.c, with the files that match the pattern in the table TABLE, and lists the files in the variable NAME.
function(embed name table pattern)
  file(GLOB files CONFIGURE_DEPENDS ${pattern})
  set(${name} ${files} PARENT_SCOPE)
  set(entries "")
  # ccache does not follow #embed, and would hand back the object of an older text. So the source names each checksum.
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${files})
  foreach(path IN LISTS files)
    cmake_path(GET path STEM stem)
    file(MD5 ${path} checksum)
    string(APPEND entries "/* ${checksum} */\n")
    string(APPEND entries "{\"${stem}\", (const char *)(const unsigned char[]){\n#embed \"${path}\" suffix(, 0)\n}},\n")
  endforeach()
  file(CONFIGURE OUTPUT ${name}.c CONTENT "#include \"models/model.h\"\nconst LfBuiltinModel @table@[] = {\n@entries@{}};\n")
endfunction()
embed(builtin_models LF_BUILTIN_MODELS models/builtin/*.ode)
embed(builtin_papers LF_BUILTIN_PAPERS papers/*.paper)

file(GLOB_RECURSE library_sources CONFIGURE_DEPENDS support/*.c mesh/*.c models/*.c solvers/*.c spiking/*.c postproc/*.c
     studies/*.c)
# The program, the tests and the benchmarks use the library's insides, so they link this archive. It is not installed.
add_library(landflux STATIC ${library_sources} builtin_models.c builtin_papers.c)
target_include_directories(landflux PUBLIC include PRIVATE .)
set(public_dependencies PkgConfig::PETSC MPI::MPI_C)
set(private_dependencies landflux_sundials landflux_hdf5 PkgConfig::YAML ZLIB::ZLIB LAPACK::LAPACK m)
target_link_libraries(landflux PUBLIC ${public_dependencies} PRIVATE ${private_dependencies})

file(GLOB command_sources CONFIGURE_DEPENDS app/*.c)
list(FILTER command_sources EXCLUDE REGEX "/main\\.c$")
add_library(landflux_commands OBJECT ${command_sources})
target_include_directories(landflux_commands PUBLIC .)
target_link_libraries(landflux_commands PUBLIC landflux ${CMAKE_DL_LIBS} PRIVATE landflux_hdf5)

add_executable(landflux_program app/main.c)
set_target_properties(landflux_program PROPERTIES OUTPUT_NAME landflux INSTALL_RPATH_USE_LINK_PATH ON)
target_link_libraries(landflux_program PRIVATE landflux_commands)

include(cmake/Python.cmake)
if(SKBUILD) # pip is building a wheel, which takes nothing more
  return()
endif()

include(cmake/Install.cmake)
include(cmake/Package.cmake)

# Built here so that they stay right; examples/CMakeLists.txt builds them against an installed landflux.
file(GLOB examples CONFIGURE_DEPENDS examples/*.c)
foreach(source IN LISTS examples)
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name}_example ${source})
  target_link_libraries(${name}_example PRIVATE landflux::landflux m)
endforeach()

if(LANDFLUX_TESTS)
  enable_testing()
  add_subdirectory(tests)
  add_subdirectory(benchmarks)
endif()
