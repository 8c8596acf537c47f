# Says so if PROGRAM would load two MPIs or two PETScs, as when HDF5 or SUNDIALS was built with another than ours.
cmake_minimum_required(VERSION 4.4)
file(GET_RUNTIME_DEPENDENCIES EXECUTABLES ${PROGRAM} RESOLVED_DEPENDENCIES_VAR libraries
     UNRESOLVED_DEPENDENCIES_VAR unresolved CONFLICTING_DEPENDENCIES_PREFIX conflicting
     PRE_INCLUDE_REGEXES "mpi|petsc|hdf5|sundials" PRE_EXCLUDE_REGEXES ".")
foreach(pattern "mpi(ch)?" "petsc[a-z0-9_]*")
  set(rivals ${libraries} ${unresolved})
  list(FILTER rivals INCLUDE REGEX "(^|/)lib${pattern}\\.(so|[0-9.]*dylib)[^/]*$")
  list(LENGTH rivals count)
  if(count GREATER 1)
    list(JOIN rivals " and " rivals)
    message("together they would load both ${rivals}.")
  endif()
endforeach()
