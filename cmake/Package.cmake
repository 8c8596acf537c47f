# "cpack" in the build folder makes a Debian package.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The landflux authors")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "Fokker-Planck solvers for stochastic models")
set(CPACK_PACKAGE_DESCRIPTION "Landscapes, flux, entropy production, passage times and least-action paths of
XPPAUT models, each with an error bar. Holds the program, the C library and
its headers.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_GENERATE_SHLIBS ON)

# dpkg-shlibdeps finds the libraries. These are what the program runs, and what its headers include.
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS "openmpi-bin, gnuplot-nox | gnuplot-x11 | gnuplot-qt, fonts-dejavu-core")
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libpetsc-real-dev, python3-h5py, bash-completion")
include(CPack)
