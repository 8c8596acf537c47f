/* The XDMF file that lets ParaView open a result. Every mesh is described as one of three dimensions: XDMF's readers
   put a plane mesh on the y and z axes. */
#include "postproc/store/output_paths.h"
#include "postproc/store/store.h"

typedef struct {
  LfResult result;
  const char *data_name;
  bool series;
} Description;

/* A file's name can be any bytes, and XML has no way to write some of them. */
static void WriteEscaped(FILE *file, const char *text)
{
  for (const char *c = text; *c; c += PetscMax(LfUtf8Length(c), 1)) {
    if (strchr("<>&\"'\t\n\r", *c))
      fprintf(file, "&#%d;", *c);
    else if ((unsigned char)*c < ' ' || !LfUtf8Length(c))
      fputc('?', file);
    else
      fprintf(file, "%.*s", LfUtf8Length(c), c);
  }
}

static void WriteReference(FILE *file, const Description *description, const char *group, const char *name)
{
  fprintf(file, "\" NumberType=\"Float\" Precision=\"%d\" Format=\"HDF\">", strcmp(group, "snapshots") ? 8 : 4);
  WriteEscaped(file, description->data_name);
  fprintf(file, ":/%s/", group);
  WriteEscaped(file, name);
  fputs("</DataItem>\n", file);
}

static void WriteGeometry(FILE *file, const Description *description)
{
  const LfGrid *grid = &description->result->grid;

  fputs("   <Geometry GeometryType=\"VXVYVZ\">\n", file);
  for (int d = 0; d < grid->dim; d++) {
    fprintf(file, "    <DataItem Dimensions=\"%d", grid->cells[d]);
    WriteReference(file, description, "axes", LfResultVariable(description->result, d));
  }
  for (int d = grid->dim; d < LF_MAX_DIM; d++)
    fputs("    <DataItem Dimensions=\"1\" NumberType=\"Float\" Precision=\"8\" Format=\"XML\">0</DataItem>\n", file);
  fputs("   </Geometry>\n", file);
}

static void BeginGrid(FILE *file, const Description *description)
{
  const LfBlock all = LfGridBlock(&description->result->grid);

  fputs("  <Grid Name=\"landflux\" GridType=\"Uniform\">\n", file);
  fprintf(file, "   <Topology TopologyType=\"3DRectMesh\" Dimensions=\"%d %d %d\"/>\n", all.hi[2], all.hi[1],
          all.hi[0]);
  WriteGeometry(file, description);
}

static void WriteAttribute(FILE *file, const Description *description, const char *name, int components,
                           const char *group, const char *dataset)
{
  const LfBlock all = LfGridBlock(&description->result->grid);

  fputs("   <Attribute Name=\"", file);
  WriteEscaped(file, name);
  fprintf(file, "\" AttributeType=\"%s\" Center=\"Node\">\n", components > 1 ? "Vector" : "Scalar");
  fprintf(file, "    <DataItem Dimensions=\"%d %d %d", all.hi[2], all.hi[1], all.hi[0]);
  if (components > 1) fprintf(file, " %d", components);
  WriteReference(file, description, group, dataset);
  fputs("   </Attribute>\n", file);
}

static void WriteFields(FILE *file, const Description *description)
{
  LfResult result = description->result;

  BeginGrid(file, description);
  for (const LfField *field = result->field; field < result->field + result->fields; field++) {
    const int components = LfFieldComponents(result, field);
    if (components == 2)
      WriteAttribute(file, description, field->name, 3, "views", field->name);
    else
      WriteAttribute(file, description, field->name, components, "fields", field->name);
  }
  fputs("  </Grid>\n", file);
}

static void WriteSeries(FILE *file, const Description *description)
{
  fputs("  <Grid Name=\"evolution\" GridType=\"Collection\" CollectionType=\"Temporal\">\n", file);
  LfForEachChild (time, LfValueFind(description->result->document, "times")) {
    BeginGrid(file, description);
    fprintf(file, "   <Time Value=\"%s\"/>\n", LfFormatExactly(time->number).text);
    WriteAttribute(file, description, "P", 1, "snapshots", LfFormat("%d", time->index).text);
    fputs("  </Grid>\n", file);
  }
  fputs("  </Grid>\n", file);
}

static void WriteDescription(FILE *file, const void *content)
{
  const Description *description = content;

  fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"2.0\">\n <Domain>\n", file);
  (description->series ? WriteSeries : WriteFields)(file, description);
  fputs(" </Domain>\n</Xdmf>\n", file);
}

PetscErrorCode LfXdmfFill(const LfDraft *draft, LfResult result, const char *data_path, bool series)
{
  return LfDraftFill(draft, WriteDescription, &(Description){result, LfFileName(data_path), series});
}

/* run.xdmf may be somebody else's, or describe run.hdf5. */
void LfXdmfRemoveStale(const char *data_path)
{
  const LfPath path = LfXdmfPath(data_path);
  char head[4 * NAME_MAX * 8] = "", reference[NAME_MAX * 8] = ">";
  struct stat status;
  FILE *file = !stat(path.text, &status) && S_ISREG(status.st_mode) ? fopen(path.text, "r") : NULL;

  if (!file) return;
  head[fread(head, 1, sizeof head - 1, file)] = '\0';
  (void)fclose(file);
  FILE *text = fmemopen(reference + 1, sizeof reference - 2, "w");
  if (!text) return;
  WriteEscaped(text, LfFileName(data_path));
  fputs(":/axes/", text);
  if (!fclose(text) && strstr(head, "<Grid Name=\"landflux\"") && strstr(head, reference)) (void)unlink(path.text);
}
