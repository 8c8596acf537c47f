include(CheckCSourceCompiles)
include(CheckLibraryExists)

set(least_version_of_GNU 16)
set(least_version_of_Clang 22)
if(CMAKE_C_COMPILER_VERSION VERSION_LESS "${least_version_of_${CMAKE_C_COMPILER_ID}}")
  message(FATAL_ERROR "landflux is written in C23, and needs GCC 16 or Clang 22; ${CMAKE_C_COMPILER} is "
                      "${CMAKE_C_COMPILER_ID} ${CMAKE_C_COMPILER_VERSION}. Set CC, and configure in a fresh folder. "
                      "conda-forge has a compiler, as gcc>=16.")
endif()

# Nothing here may assume that infinities and NaNs do not occur: they mark masked cells and unknown errors.
add_compile_options(-Wall -Wextra -Wshadow -Wformat=2 -Wno-format-nonliteral -Wstrict-prototypes -Wmissing-prototypes
                    -fopenmp-simd -fno-math-errno -fno-trapping-math)
if(CMAKE_C_COMPILER_ID MATCHES Clang)
  add_compile_options(-Wno-pass-failed) # a simd loop that calls a scalar function is no fault
endif()
if(LANDFLUX_WERROR)
  add_compile_options(-Werror)
endif()
if(LANDFLUX_SANITIZE)
  add_compile_options(-g -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=address,undefined)
endif()

if(LANDFLUX_FUZZ)
  add_compile_options(-fsanitize=fuzzer-no-link)
endif()

if(LANDFLUX_PORTABLE)
  add_compile_definitions(LF_PORTABLE)
endif()

# The kernels are compiled for several instruction sets, and the loader picks one; see support/simd.h.
check_c_source_compiles([[
  __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"))) int twice(int x) { return 2 * x; }
  int main(void) { return twice(0); }]] LF_HAVE_TARGET_CLONES)
if(LF_HAVE_TARGET_CLONES AND NOT LANDFLUX_PORTABLE)
  add_compile_definitions(LF_HAVE_TARGET_CLONES)
endif()
if(CMAKE_C_COMPILER_ID STREQUAL GNU)
  # glibc's libm pulls in libmvec by itself. expm1 came last, in 2.35.
  check_library_exists(mvec _ZGVdN4v_expm1 "" LF_HAVE_LIBMVEC)
  if(LF_HAVE_LIBMVEC AND NOT LANDFLUX_PORTABLE)
    add_compile_definitions(LF_HAVE_LIBMVEC)
  endif()
  add_compile_options(-ffp-contract=fast)
  # A loop's vector body and its tail may fuse different products, and a random number must not depend on its lane.
  set_source_files_properties(support/random.c PROPERTIES COMPILE_OPTIONS -ffp-contract=off)
endif()
