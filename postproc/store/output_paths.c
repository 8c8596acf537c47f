#include "postproc/store/output_paths.h"

#include "support/text.h"

LfPictureFormat LfPictureFormatOf(const char *picture)
{
  if (LfEndsWith(picture, ".png")) return LF_PICTURE_PNG;
  if (LfEndsWith(picture, ".svg")) return LF_PICTURE_SVG;
  return LfEndsWith(picture, ".pdf") ? LF_PICTURE_PDF : LF_PICTURE_UNKNOWN;
}

LfPath LfXdmfPath(const char *data_path)
{
  return LfPathWithEnding(data_path, ".xdmf");
}

LfPath LfGnuplotScriptPath(const char *picture)
{
  return LfFormatPath("%s.gp", picture);
}

PetscErrorCode LfCheckOutputPath(MPI_Comm comm, LfOutputKind kind, const char *path)
{
  LfRequire(kind != LF_OUTPUT_PLOT || LfPictureFormatOf(path) != LF_PICTURE_UNKNOWN, comm,
            "cannot draw '%s': a picture's name must end in .png, .svg or .pdf", path);
  LfRequire(kind != LF_OUTPUT_HDF5 || !LfEndsWith(path, ".xdmf"), comm,
            "cannot write '%s': name the HDF5 file, and its .xdmf file is written beside it", path);
  PetscCall(LfFileCheckWritable(comm, path));
  if (kind == LF_OUTPUT_HDF5) PetscCall(LfFileCheckWritable(comm, LfXdmfPath(path).text));
  if (kind == LF_OUTPUT_PLOT) PetscCall(LfFileCheckWritable(comm, LfGnuplotScriptPath(path).text));
  return PETSC_SUCCESS;
}
