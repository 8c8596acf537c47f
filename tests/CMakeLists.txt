pkg_check_modules(CHECK IMPORTED_TARGET check)
if(NOT CHECK_FOUND)
  message(STATUS "Check is not installed, so the tests are left out")
  return()
endif()

# Open MPI refuses root, and more ranks than cores, unless it is told otherwise. Ranks that wait yield their core.
set(test_environment
    OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1 OMPI_MCA_rmaps_base_oversubscribe=1
    OMPI_MCA_hwloc_base_binding_policy=none OMPI_MCA_mpi_yield_when_idle=1 OMPI_MCA_pml=ob1
    PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe MPIR_CVAR_CH4_PROGRESS_THROTTLE=1
    MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT=16 FAULTS=$<TARGET_FILE:faults>
    OMPI_MCA_odls_base_sigkill_timeout=0 OMPI_MCA_ess_singleton_isolated=1 OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=1
    LANDFLUX=$<TARGET_FILE:landflux_program> MPIEXEC=${MPIEXEC_EXECUTABLE})

if(LANDFLUX_PORTABLE)
  list(APPEND test_environment LANDFLUX_PORTABLE=1)
endif()
add_library(faults MODULE harness/faults.c)
target_link_libraries(faults PRIVATE ${CMAKE_DL_LIBS})

add_library(test_harness OBJECT harness/harness.c)
target_include_directories(test_harness PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(test_harness PUBLIC landflux PkgConfig::CHECK)

add_library(keep_plugins OBJECT harness/keep_plugins.c)
if(LANDFLUX_SANITIZE)
  target_sources(test_harness INTERFACE $<TARGET_OBJECTS:keep_plugins>)
  target_sources(landflux_program PRIVATE $<TARGET_OBJECTS:keep_plugins>)
  # A finding must not end with 1, which some tests expect. An impossible allocation gives NULL, as in any other build.
  list(APPEND test_environment LANDFLUX_SANITIZED=1
       ASAN_OPTIONS=exitcode=99:allocator_may_return_null=1 UBSAN_OPTIONS=exitcode=99:print_stacktrace=1
       LSAN_OPTIONS=suppressions=${CMAKE_CURRENT_SOURCE_DIR}/harness/foreign-leaks.txt:print_suppressions=0)
endif()

# Without a launcher, tests that start together would race for Open MPI's temporary folder.
set(without_launcher OMPI_MCA_orte_create_session_dirs=0 OMPI_MCA_btl=self)

# Each file of unit/ is a program. A line "/* ranks: 1 2 3 */" in it says how it runs; the default is one rank.
file(GLOB unit_tests CONFIGURE_DEPENDS unit/*.c)
foreach(source IN LISTS unit_tests)
  get_filename_component(name ${source} NAME_WE)
  add_executable(test_${name} ${source})
  target_link_libraries(test_${name} PRIVATE test_harness)
  file(STRINGS ${source} line REGEX "^/\\* ranks:")
  string(REGEX MATCHALL "[0-9]+" rank_counts "${line}")
  if(NOT rank_counts)
    set(rank_counts 1)
  endif()
  foreach(ranks IN LISTS rank_counts)
    if(ranks EQUAL 1)
      add_test(NAME ${name}-${ranks} COMMAND test_${name})
      set(environment ${test_environment} ${without_launcher})
    else()
      add_test(NAME ${name}-${ranks} COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} ${ranks} $<TARGET_FILE:test_${name}>)
      set(environment ${test_environment})
    endif()
    set_tests_properties(${name}-${ranks} PROPERTIES ENVIRONMENT "${environment}" PROCESSORS ${ranks} TIMEOUT 600)
  endforeach()
endforeach()

# Again as on several nodes, where the ranks share no memory: the settings are Open MPI's and MPICH's.
add_test(NAME sweep_groups-apart COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 3 $<TARGET_FILE:test_sweep_groups>)
set_tests_properties(sweep_groups-apart PROPERTIES ENVIRONMENT "${test_environment};OMPI_MCA_osc=^sm,ucx;MPIR_CVAR_NOLOCAL=1"
                     PROCESSORS 3 TIMEOUT 600)

# Without libFuzzer, a fuzzer makes a short run from its seeds that is always the same.
function(add_fuzzer name runs)
  add_executable(fuzz_${name} fuzz/${name}.c fuzz/entry.c $<$<BOOL:${LANDFLUX_SANITIZE}>:$<TARGET_OBJECTS:keep_plugins>>)
  target_include_directories(fuzz_${name} PRIVATE ${PROJECT_SOURCE_DIR})
  target_compile_definitions(fuzz_${name} PRIVATE STORED_FILES="${CMAKE_CURRENT_SOURCE_DIR}/cli/data")
  target_link_libraries(fuzz_${name} PRIVATE landflux landflux_hdf5)
  if(LANDFLUX_FUZZ)
    target_link_options(fuzz_${name} PRIVATE -fsanitize=fuzzer)
    return()
  endif()
  target_sources(fuzz_${name} PRIVATE fuzz/seeded.c)
  file(GLOB seeds CONFIGURE_DEPENDS ${ARGN})
  add_test(NAME fuzz-${name} COMMAND fuzz_${name} ${runs} ${seeds})
  set_tests_properties(fuzz-${name} PROPERTIES ENVIRONMENT "${test_environment};${without_launcher}" TIMEOUT 600)
endfunction()
add_fuzzer(models 500 ${PROJECT_SOURCE_DIR}/models/builtin/*.ode)
add_fuzzer(tables 800 fuzz/tables/*)
add_fuzzer(options 1000 fuzz/options/*)
add_fuzzer(stored 100 fuzz/stored/*)

# A locale with a decimal comma, for unit/guest.c.
add_custom_command(OUTPUT locales/de_DE/LC_NUMERIC COMMAND ${CMAKE_COMMAND} -E make_directory locales
                   COMMAND localedef -i de_DE -f ISO-8859-1 locales/de_DE VERBATIM)
add_custom_target(test_locale DEPENDS locales/de_DE/LC_NUMERIC)
add_dependencies(test_guest test_locale)
target_compile_definitions(test_guest PRIVATE LOCALES="${CMAKE_CURRENT_BINARY_DIR}/locales")

# The files of cli/ run the program as a user does, and read what it writes with independent libraries.
find_program(LANDFLUX_PYTHON python3 HINTS /usr/bin DOC "A Python with h5py, for the command-line tests")
execute_process(COMMAND ${LANDFLUX_PYTHON} -c "import h5py" RESULT_VARIABLE no_h5py OUTPUT_QUIET ERROR_QUIET)
if(no_h5py)
  message(STATUS "LANDFLUX_PYTHON has no h5py, so the command-line tests are left out")
  return()
endif()
file(GLOB cli_tests CONFIGURE_DEPENDS cli/test_*.py)
foreach(script IN LISTS cli_tests)
  get_filename_component(module ${script} NAME_WE)
  string(REPLACE "test_" "cli-" name ${module})
  add_test(NAME ${name} COMMAND ${LANDFLUX_PYTHON} -m unittest ${module} WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/cli)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment}" LABELS cli TIMEOUT 600)
endforeach()

set_tests_properties(cli-papers PROPERTIES COST 100) # the longest starts first

# The files of python/ test the package, in an environment of its own. The sanitizers see the worker in cli-worker.
if(TARGET python_package AND NOT LANDFLUX_SANITIZE)
  set(venv ${PROJECT_BINARY_DIR}/venv)
  add_test(NAME python-environment COMMAND ${PROJECT_SOURCE_DIR}/scripts/python-environment ${LANDFLUX_PYTHON} ${venv} test)
  set_tests_properties(python-environment PROPERTIES FIXTURES_SETUP venv LABELS python TIMEOUT 1200 COST 200)
  file(GLOB python_tests CONFIGURE_DEPENDS python/test_*.py)
  foreach(script IN LISTS python_tests)
    get_filename_component(module ${script} NAME_WE)
    string(REPLACE "test_" "python-" name ${module})
    add_test(NAME ${name} COMMAND ${venv}/bin/python -m pytest -p no:cacheprovider ${script})
    set_tests_properties(${name} PROPERTIES ENVIRONMENT "PYTHONPATH=${PROJECT_BINARY_DIR}/python;OPENBLAS_NUM_THREADS=1"
                         FIXTURES_REQUIRED venv LABELS python TIMEOUT 600)
  endforeach()
  set_tests_properties(python-install PROPERTIES TIMEOUT 2400 COST 100) # it compiles everything again
endif()

# The files of long/ are of the same kind, and run only with ctest -C Long.
file(GLOB long_tests CONFIGURE_DEPENDS long/test_*.py)
foreach(script IN LISTS long_tests)
  get_filename_component(module ${script} NAME_WE)
  string(REPLACE "test_" "long-" name ${module})
  add_test(NAME ${name} CONFIGURATIONS Long COMMAND ${LANDFLUX_PYTHON} -m unittest ${module}
           WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/long)
  set_tests_properties(${name} PROPERTIES ENVIRONMENT "${test_environment};PYTHONPATH=${CMAKE_CURRENT_SOURCE_DIR}/cli"
                       LABELS long TIMEOUT 7200)
endforeach()
