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

static bool Create(LfSnapshots *snapshots)
{
  LfH5 access = LfH5SharedAccess(snapshots->draft.comm);
  const bool limited = LimitCache(access);
  LfScoped(LfSharedPathClose) const LfSharedPath shared = LfSharedPathOpen(snapshots->draft.path.text);
  const hid_t file = H5Fcreate(shared.path.text, H5F_ACC_TRUNC, H5P_DEFAULT, access);
  LfH5 ordered = H5Pcreate(H5P_GROUP_CREATE);
  const bool tracked = H5Pset_link_creation_order(ordered, H5P_CRT_ORDER_TRACKED | H5P_CRT_ORDER_INDEXED) >= 0;
  LfH5 group = H5Gcreate2(file, "snapshots", H5P_DEFAULT, ordered, H5P_DEFAULT);

  snapshots->file = PetscMax(file, 0);
  return limited && tracked && group >= 0;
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
  const int code = draft->mine ? LfClaimRoom(draft->path.text, bytes) : 0;
  PetscCall(LfDraftCheck(draft, code ? strerror(code) : NULL));
  return LfDraftCheck(draft, Create(snapshots) ? NULL : "HDF5 could not create it");
}

static bool Write(const LfSnapshots *snapshots, const LfBlock *owned, const float *values)
{
  const LfBlock all = LfGridBlock(&snapshots->grid);
  hsize_t start[LF_MAX_DIM + 1], count[LF_MAX_DIM + 1];
  const int rank = LfH5BlockShape(snapshots->grid.dim, &all, start, count);

  const LfMessage name = LfFormat("snapshots/%d", snapshots->count);
  LfH5 in_file = H5Screate_simple(rank, count, NULL);
  LfH5 dataset = H5Dcreate2(snapshots->file, name.text, H5T_IEEE_F32LE, in_file, H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  LfH5 in_memory = H5Screate_simple(LfH5BlockShape(snapshots->grid.dim, owned, start, count), count, NULL);
  LfH5 transfer = LfH5SharedTransfer(snapshots->draft.comm);
  const bool selected = H5Sselect_hyperslab(in_file, H5S_SELECT_SET, start, NULL, count, NULL) >= 0;
  return H5Dwrite(dataset, H5T_NATIVE_FLOAT, in_memory, in_file, transfer, values) >= 0 && selected;
}

PetscErrorCode LfSnapshotsAdd(LfSnapshots *snapshots, const LfBlock *owned, const double *values)
{
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();
  LfScoped(LfArenaRelease) LfArena arena = {0};
  const int cells = LfBlockSize(owned);
  float *rounded = LfArenaTake(&arena, (size_t)cells, sizeof(float));

  /* A conversion inside HDF5 would turn the collective write into many small ones. */
  PetscCall(LfArenaCheckAll(snapshots->draft.comm, &arena));
  for (int i = 0; i < cells; i++) rounded[i] = (float)values[i];
  PetscCall(
      LfDraftCheck(&snapshots->draft, Write(snapshots, owned, rounded) ? NULL : "HDF5 could not write a snapshot"));
  snapshots->count++;
  return PETSC_SUCCESS;
}

static bool Close(LfSnapshots *snapshots)
{
  LfScoped(LfH5RestoreErrors) const LfH5Handler handler = LfH5SilenceErrors();
  const hid_t file = snapshots->file;

  snapshots->file = 0;
  return H5Fclose(file) >= 0;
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
  if (snapshots->file) (void)Close(snapshots);
  LfDraftDiscard(&snapshots->draft);
  snapshots->count = 0;
}
