/* Rank 0 alone touches the file. It writes all that is small and lays out the fields, then fills those from the other
   ranks' blocks, and at last adds the checksums and the views. */
#include "postproc/store/journal.h"

#include "postproc/store/checksums.h"
#include "postproc/store/output_paths.h"
#include "postproc/store/snapshots.h"

#include <landflux/version.h>

static bool WriteAxis(hid_t group, LfResult result, int axis)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const LfGrid *grid = &result->grid;
  const char *name = LfResultVariable(result, axis);
  const hsize_t cells = (hsize_t)grid->cells[axis];
  double *centres = LfArenaTake(&arena, cells, sizeof(double));
  LfH5 space = H5Screate_simple(1, &cells, NULL);
  LfH5 dataset = H5Dcreate2(group, name, H5T_IEEE_F64LE, space, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);

  if (!centres) return false;
  for (int i = 0; i < grid->cells[axis]; i++) centres[i] = grid->lo[axis] + (i + 0.5) * LfGridWidth(grid, axis);
  return H5Dwrite(dataset, H5T_NATIVE_DOUBLE, H5S_ALL, H5S_ALL, H5P_DEFAULT, centres) >= 0 &&
         LfH5WriteTextAttribute(dataset, "units", LfResultUnit(result, name));
}

static bool LayOutField(hid_t group, LfResult result, const LfField *field)
{
  const LfBlock all = LfGridBlock(&result->grid);
  hsize_t start[LF_MAX_DIM + 1], count[LF_MAX_DIM + 1];
  LfH5 space = H5Screate_simple(LfH5FieldShape(result, field->vector, &all, start, count), count, NULL);
  LfH5 layout = H5Pcreate(H5P_DATASET_CREATE);

  if (H5Pset_alloc_time(layout, H5D_ALLOC_TIME_EARLY) < 0 || H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER) < 0)
    return false;
  LfH5 dataset = H5Dcreate2(group, field->name, H5T_IEEE_F64LE, space, H5P_DEFAULT, layout, H5P_DEFAULT);
  return LfH5WriteTextAttribute(dataset, "units", field->unit);
}

static bool WriteSkeleton(LfResult result, hid_t file)
{
  bool ok = LfH5WriteTextAttribute(file, "format", "landflux") &&
            LfH5WriteAttribute(file, "format_version", H5T_NATIVE_INT, &(int){LF_FORMAT_VERSION}) &&
            LfH5WriteTextAttribute(file, "landflux_version", LANDFLUX_VERSION) &&
            LfH5WriteTree(file, "result", result->document) && LfH5WriteTree(file, "inputs", result->inputs);

  if (!result->fields) return ok;
  LfH5 axes = H5Gcreate2(file, "axes", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  LfH5 fields = H5Gcreate2(file, "fields", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  for (int d = 0; d < result->grid.dim; d++) ok = ok && WriteAxis(axes, result, d);
  for (int f = 0; f < result->fields; f++) ok = ok && LayOutField(fields, result, &result->field[f]);
  return ok;
}

static double ExpectedBytes(LfResult result, int snapshots)
{
  double bytes = (1 << 18) + snapshots * (sizeof(float) * LfGridSize(&result->grid) + 4096);
  for (int f = 0; f < result->fields; f++)
    bytes += sizeof(double) * LfGridSize(&result->grid) * LfFieldComponents(result, &result->field[f]);
  return bytes + (result->recorder ? LfRecorderBytes(result->recorder) : 0);
}

/* Returns why it cannot be done, or NULL. A draft with snapshots has been begun already. */
static const char *BeginFile(LfResult result, const char *path, int snapshots)
{
  LfH5 access = LfH5WritingAccess();
  const double bytes = ExpectedBytes(result, snapshots);
  hid_t file = H5I_INVALID_HID;
  int code = snapshots ? LfClaimRoom(path, bytes) : LfH5CreateWithRoom(path, bytes, access, &file);

  if (snapshots && !code) file = H5Fopen(path, H5F_ACC_RDWR, access);
  const bool written =
      !code && WriteSkeleton(result, file) && (!result->recorder || LfH5WriteTracks(file, result->recorder));
  const bool closed = H5Fclose(file) >= 0;
  if (written && closed) code = LfClaimRoom(path, 0);
  return code ? strerror(code) : written && closed ? NULL : "HDF5 could not create it";
}

static PetscErrorCode WriteFields(LfResult result, hid_t file, bool *written)
{
  for (const LfField *field = result->field; field < result->field + result->fields; field++) {
    LfH5 dataset = H5Dopen2(file, LfFormat("fields/%s", field->name).text, H5P_DEFAULT);
    const LfSpreadField spread = {result->comm, &result->grid, &result->owned, LfFieldComponents(result, field),
                                  field->data};
    PetscCall(LfH5WriteSpread(&spread, dataset, written));
  }
  return PETSC_SUCCESS;
}

static PetscErrorCode CompleteFile(LfResult result, const LfDraft *draft, int snapshots)
{
  LfH5 access = LfH5WritingAccess();
  const hid_t file = draft->mine ? H5Fopen(draft->path.text, H5F_ACC_RDWR, access) : H5I_INVALID_HID;
  bool written = true;
  const PetscErrorCode code = WriteFields(result, file, &written);

  if (draft->mine) {
    written = written && !code && LfH5SealArrays(file) && (!result->fields || LfH5AddViews(file, result, snapshots));
    written &= H5Fclose(file) >= 0;
  }
  PetscCall(code);
  return LfDraftCheck(draft, written ? NULL : "HDF5 could not complete it");
}

static PetscErrorCode FillDraft(LfResult result, const LfDraft *draft, int snapshots)
{
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();

  PetscCall(LfDraftCheck(draft, draft->mine ? BeginFile(result, draft->path.text, snapshots) : NULL));
  return CompleteFile(result, draft, snapshots);
}

/* Takes over the draft with the result's snapshots, if they were meant for this path, and otherwise begins a new one.
 */
static PetscErrorCode BeginDraft(LfResult result, const char *path, LfDraft *draft, int *snapshots)
{
  LfSnapshots *waiting = result->snapshots;
  double meant = waiting && waiting->draft.mine && LfSameFile(waiting->draft.destination.text, path);

  PetscCall(LfReduce(result->comm, MPI_MAX, 1, &meant));
  if (!waiting || !meant) return LfDraftBegin(result->comm, path, draft);
  *snapshots = waiting->count;
  *draft = waiting->draft;
  draft->comm = result->comm;
  *waiting = (LfSnapshots){0};
  return PETSC_SUCCESS;
}

static PetscErrorCode Save(LfResult result, const char *path)
{
  LfScoped(LfDraftDiscard) LfDraft data = {0}, description = {0};
  int snapshots = 0;

  PetscCall(LfCheckOutputPath(result->comm, LF_OUTPUT_HDF5, path));
  PetscCall(BeginDraft(result, path, &data, &snapshots));
  PetscCall(FillDraft(result, &data, snapshots));
  /* The field of `fixed` serves only its own picture. */
  if (!result->fields || !strcmp(LfValueText(result->document, "command"), "fixed")) {
    PetscCall(LfDraftPublish(&data));
    if (result->rank == 0) LfXdmfRemoveStale(path);
    return PETSC_SUCCESS;
  }
  PetscCall(LfDraftBegin(result->comm, LfXdmfPath(path).text, &description));
  PetscCall(LfXdmfFill(&description, result, path, snapshots > 0));
  PetscCall(LfDraftPublish(&data));
  return LfDraftPublish(&description);
}

PetscErrorCode LfResultSave(LfResult result, const char *path)
{
  PetscCall(Save(result, path));
  if (result->recorder) result->recorder->saved = true;
  return PETSC_SUCCESS;
}
