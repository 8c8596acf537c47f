#include "postproc/store/snapshots.h"

#include "postproc/store/store.h"

/* Without a limit, HDF5 would keep up to 32 MB of headers that are never read again. */
static bool LimitCache(hid_t access)
{
  H5AC_cache_config_t cache = {.version = H5AC__CURR_CACHE_CONFIG_VERSION};

  if (H5Pget_mdc_config(access, &cache) < 0) return false;
  cache.set_initial_size = true;
  cache.initial_size = cache.min_size = cache.max_size = 1 << 17;
  return H5Pset_mdc_config(access, &cache) >= 0;
}

/* Returns why it cannot be done, or NULL. */
static const char *Create(LfSnapshots *snapshots, double bytes)
{
  LfH5 access = LfH5WritingAccess();
  const bool limited = LimitCache(access);
  hid_t file;
  const int code = LfH5CreateWithRoom(snapshots->draft.path.text, bytes, access, &file);
  LfH5 ordered = H5Pcreate(H5P_GROUP_CREATE);
  const bool tracked = H5Pset_link_creation_order(ordered, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED) >= 0;
  LfH5 group = H5Gcreate2(file, "snapshots", H5P_DEFAULT, ordered, H5P_DEFAULT);

  snapshots->file = PetscMax(file, 0);
  return code ? strerror(code) : limited && tracked && group >= 0 ? NULL : "HDF5 could not create it";
}

PetscErrorCode LfSnapshotsBegin(MPI_Comm comm, const char *path, const LfGrid *grid, int expected,
                                LfSnapshots *snapshots)
{
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();
  const double bytes = (1 << 18) + expected * (sizeof(float) * LfGridSize(grid) + 1024);
  LfDraft *draft = &snapshots->draft;

  snapshots->grid = *grid;
  PetscCall(LfCheckOutputPath(comm, LF_OUTPUT_HDF5, path));
  PetscCall(LfFileRequireRoom(comm, path, bytes));
  PetscCall(LfDraftBegin(comm, path, draft));
  return LfDraftCheck(draft, draft->mine ? Create(snapshots, bytes) : NULL);
}

static hid_t LayOutNext(const LfSnapshots *snapshots)
{
  const LfBlock all = LfGridBlock(&snapshots->grid);
  hsize_t start[LF_MAX_DIM + 1], count[LF_MAX_DIM + 1];
  LfH5 space = H5Screate_simple(LfH5BlockShape(snapshots->grid.dim, &all, start, count), count, NULL);

  return H5Dcreate2(snapshots->file, LfFormat("snapshots/%d", snapshots->count).text, H5T_IEEE_F32LE, space,
                    H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
}

PetscErrorCode LfSnapshotsAdd(LfSnapshots *snapshots, const LfBlock *owned, const double *values)
{
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();
  const LfDraft *draft = &snapshots->draft;
  LfH5 dataset = draft->mine ? LayOutNext(snapshots) : H5I_INVALID_HID;
  bool written = true;

  PetscCall(LfH5WriteSpread(&(LfSpreadField){draft->comm, &snapshots->grid, owned, 1, values}, dataset, &written));
  PetscCall(LfDraftCheck(draft, written ? NULL : "HDF5 could not write a snapshot"));
  snapshots->count++;
  return PETSC_SUCCESS;
}

static bool Close(LfSnapshots *snapshots)
{
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();
  const hid_t file = snapshots->file;

  snapshots->file = 0;
  return !file || H5Fclose(file) >= 0;
}

PetscErrorCode LfSnapshotsEnd(LfSnapshots *snapshots)
{
  return LfDraftCheck(&snapshots->draft, Close(snapshots) ? NULL : "HDF5 could not write its snapshots");
}

PetscErrorCode LfSnapshotsAttach(LfSnapshots *snapshots, LfResult result)
{
  PetscCall(LfAllocate(&result->arena, 1, &result->snapshots));
  *result->snapshots = *snapshots;
  *snapshots = (LfSnapshots){0};
  result->discard_snapshots = LfSnapshotsDiscard;
  return PETSC_SUCCESS;
}

void LfSnapshotsDiscard(LfSnapshots *snapshots)
{
  (void)Close(snapshots);
  LfDraftDiscard(&snapshots->draft);
  snapshots->count = 0;
}
