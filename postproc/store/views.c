/* xarray takes its variables from a file's root and their coordinates from dimension scales, and ParaView traces only
   vectors of three components. Links and virtual datasets give them that without a second copy of any field. */
#include "postproc/store/store.h"

#include <hdf5_hl.h>

/* HDF5 takes a time to open a virtual dataset that grows with its sources. */
enum { MOST_JOINED_SNAPSHOTS = 10001 };

/* The first to want a name keeps it. */
static bool LinkAtRoot(hid_t file, const char *group, const char *name)
{
  return H5Lexists(file, name, H5P_DEFAULT) > 0 ||
         H5Lcreate_soft(LfFormat("/%s/%s", group, name).text, file, name, H5P_DEFAULT, H5P_DEFAULT) >= 0;
}

static hid_t Open(hid_t file, const char *group, const char *name)
{
  return H5Dopen2(file, LfFormat("/%s/%s", group, name).text, H5P_DEFAULT);
}

static bool MakeScale(hid_t file, const char *group, const char *name)
{
  LfH5 dataset = Open(file, group, name);
  return H5DSset_scale(dataset, name) >= 0 && LinkAtRoot(file, group, name);
}

static bool Attach(hid_t file, hid_t dataset, int index, const char *group, const char *name)
{
  LfH5 scale = Open(file, group, name);
  return H5DSattach_scale(dataset, scale, (unsigned)index) >= 0;
}

/* From the index `first` on, with the first variable last. */
static bool AttachAxes(hid_t file, hid_t dataset, LfResult result, int first)
{
  const int dim = result->grid.dim;
  bool ok = true;

  for (int d = 0; d < dim && ok; d++)
    ok = Attach(file, dataset, first + dim - 1 - d, "axes", LfResultVariable(result, d));
  return ok;
}

/* A vector of two components, with zeros for the third. */
static bool PadVector(hid_t file, LfResult result, const LfField *field)
{
  const hsize_t shape[] = {(hsize_t)result->grid.cells[1], (hsize_t)result->grid.cells[0], 2};
  LfH5 source = H5Screate_simple(3, shape, NULL);
  LfH5 padded = H5Screate_simple(3, (hsize_t[]){shape[0], shape[1], 3}, NULL);
  LfH5 layout = H5Pcreate(H5P_DATASET_CREATE);

  if (H5Sselect_hyperslab(padded, H5S_SELECT_SET, (hsize_t[3]){0}, NULL, shape, NULL) < 0 ||
      H5Pset_fill_value(layout, H5T_NATIVE_DOUBLE, &(double){0}) < 0 ||
      H5Pset_virtual(layout, padded, ".", LfFormat("/fields/%s", field->name).text, source) < 0)
    return false;
  LfH5 dataset = H5Dcreate2(file, LfFormat("/views/%s", field->name).text, H5T_IEEE_F64LE, padded, H5P_DEFAULT, layout,
                            H5P_DEFAULT);
  return dataset >= 0;
}

static bool ViewField(hid_t file, LfResult result, const LfField *field)
{
  LfH5 dataset = Open(file, "fields", field->name);

  if (!AttachAxes(file, dataset, result, 0) || !LinkAtRoot(file, "fields", field->name)) return false;
  if (!field->vector) return true;
  return Attach(file, dataset, result->grid.dim, "views", "component") &&
         (result->grid.dim != 2 || PadVector(file, result, field));
}

static bool AddScale(hid_t file, const char *name, hid_t type, int count, const void *values)
{
  return LfH5WriteDataset(file, LfFormat("/views/%s", name).text, type, 1, &(hsize_t){(hsize_t)count}, values) &&
         MakeScale(file, "views", name);
}

static bool AddTimes(hid_t file, LfResult result, int count)
{
  LfScoped(LfArenaRelease) LfArena arena = {0};
  double *times = LfArenaTake(&arena, (size_t)count, sizeof(double));

  if (!times) return false;
  LfValueReadNumbers(result->document, "times", count, times);
  if (!AddScale(file, "t", H5T_NATIVE_DOUBLE, count, times)) return false;
  LfH5 dataset = Open(file, "views", "t");
  return LfH5WriteTextAttribute(dataset, "units", LfResultUnit(result, "t"));
}

static bool JoinSnapshots(hid_t file, LfResult result, int count)
{
  const LfBlock all = LfGridBlock(&result->grid);
  hsize_t start[LF_MAX_DIM + 1], shape[LF_MAX_DIM + 1] = {(hsize_t)count};
  const int dim = LfH5BlockShape(result->grid.dim, &all, start + 1, shape + 1);
  LfH5 source = H5Screate_simple(dim, shape + 1, NULL);
  LfH5 joined = H5Screate_simple(dim + 1, shape, NULL);
  LfH5 layout = H5Pcreate(H5P_DATASET_CREATE);

  shape[0] = 1;
  for (int k = 0; k < count; k++) {
    start[0] = (hsize_t)k;
    if (H5Sselect_hyperslab(joined, H5S_SELECT_SET, start, NULL, shape, NULL) < 0 ||
        H5Pset_virtual(layout, joined, ".", LfFormat("/snapshots/%d", k).text, source) < 0)
      return false;
  }
  LfH5 dataset = H5Dcreate2(file, "/views/P_t", H5T_IEEE_F32LE, joined, H5P_DEFAULT, layout, H5P_DEFAULT);
  return AddTimes(file, result, count) && Attach(file, dataset, 0, "views", "t") &&
         AttachAxes(file, dataset, result, 1) && LinkAtRoot(file, "views", "P_t");
}

bool LfH5AddViews(hid_t file, LfResult result, int snapshots)
{
  LfH5 views = H5Gcreate2(file, "views", H5P_DEFAULT, H5P_DEFAULT, H5P_DEFAULT);
  bool ok = views >= 0, any_vector = false;

  for (int d = 0; d < result->grid.dim; d++) ok = ok && MakeScale(file, "axes", LfResultVariable(result, d));
  for (int f = 0; f < result->fields; f++) any_vector |= result->field[f].vector;
  if (any_vector) ok = ok && AddScale(file, "component", H5T_NATIVE_INT, result->grid.dim, (int[]){0, 1, 2});
  for (int f = 0; f < result->fields; f++) ok = ok && ViewField(file, result, &result->field[f]);
  return ok && (!snapshots || snapshots > MOST_JOINED_SNAPSHOTS || JoinSnapshots(file, result, snapshots));
}
