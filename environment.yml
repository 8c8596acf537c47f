# All that landflux needs, from conda-forge, for a machine on which you are not root. scripts/setup uses it by itself.
# For Open MPI, put openmpi in place of mpich on both lines.
name: landflux
channels:
  - conda-forge
  - nodefaults
dependencies:
  - mpich
  - hdf5=*=mpi_mpich*
  - petsc>=3.18=real*
  - sundials>=6
  - libblas
  - liblapack
  - yaml
  - zlib
  - gcc>=16
  - cmake>=4.4
  - ninja
  - pkg-config
  - gnuplot
  # For the tests.
  - check
  - h5py
