/* Checks an output path, and the file that goes beside it. */
#include "postproc/plot/gnuplot.h"
#include "postproc/store/store.h"
#include "support/text.h"

PetscErrorCode LfCheckOutputPath(MPI_Comm comm, LfOutputKind kind, const char *path)
{
  LfRequire(kind != LF_OUTPUT_PLOT || LfGnuplotTerminal(path), comm,
            "cannot draw '%s': a picture's name must end in .png, .svg or .pdf", path);
  LfRequire(kind != LF_OUTPUT_HDF5 || !LfEndsWith(path, ".xdmf"), comm,
            "cannot write '%s': name the HDF5 file, and its .xdmf file is written beside it", path);
  PetscCall(LfFileCheckWritable(comm, path));
  if (kind == LF_OUTPUT_HDF5) PetscCall(LfFileCheckWritable(comm, LfXdmfPath(path).text));
  if (kind == LF_OUTPUT_PLOT) PetscCall(LfFileCheckWritable(comm, LfGnuplotScriptPath(path).text));
  return PETSC_SUCCESS;
}
