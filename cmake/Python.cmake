# The Python package: python/landflux, the program, and two modules that the build writes. pip installs these; the
# target "python_package" also puts them together in the build folder, as python/landflux, for the tests.
find_package(Python 3.11 COMPONENTS Interpreter)
if(NOT Python_FOUND AND NOT SKBUILD)
  return()
endif()

set(package ${PROJECT_BINARY_DIR}/python/landflux)
file(CONFIGURE OUTPUT ${package}/_build.py CONTENT [[
"""What the build knows."""

VERSION = "@PROJECT_VERSION@"
MPIEXEC = "@MPIEXEC_EXECUTABLE@"
]] @ONLY)

add_executable(describe_commands app/manual/describe.c)
target_link_libraries(describe_commands PRIVATE landflux_commands)
add_custom_command(
  OUTPUT ${package}/commands.py
  COMMAND Python::Interpreter ${PROJECT_SOURCE_DIR}/python/write_commands.py $<TARGET_FILE:describe_commands>
          ${package}/commands.py
  DEPENDS describe_commands python/write_commands.py
  VERBATIM)

if(SKBUILD)
  add_custom_target(python_package ALL DEPENDS ${package}/commands.py)
  install(FILES ${package}/_build.py ${package}/commands.py DESTINATION landflux)
  install(TARGETS landflux_program DESTINATION landflux/bin)
  return()
endif()

add_custom_target(
  python_package ALL
  COMMAND ${CMAKE_COMMAND} -E copy_directory_if_different ${PROJECT_SOURCE_DIR}/python/landflux ${package}
  COMMAND ${CMAKE_COMMAND} -E make_directory ${package}/bin
  COMMAND ${CMAKE_COMMAND} -E create_symlink $<TARGET_FILE:landflux_program> ${package}/bin/landflux
  DEPENDS ${package}/commands.py landflux_program
  VERBATIM)
