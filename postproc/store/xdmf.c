/* The XDMF file that lets ParaView open a result. Every mesh is described as one of three dimensions: XDMF's readers
   put a plane mesh on the y and z axes. */
#include "postproc/store/store.h"

typedef struct {
  LfResult result;
  const char *data_name;
} Description;

LfPath LfXdmfPath(const char *data_path)
{
  return LfPathWithEnding(data_path, ".xdmf");
}

static void WriteEscaped(FILE *file, const char *text)
{
  for (const char *c = text; *c; c++) {
    if (strchr("<>&\"'", *c))
      fprintf(file, "&#%d;", *c);
    else
      fputc((unsigned char)*c < ' ' ? '?' : *c, file);
  }
}

static void WriteReference(FILE *file, const Description *description, const char *group, const char *name)
{
  fputs("\" NumberType=\"Float\" Precision=\"8\" Format=\"HDF\">", file);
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

static void WriteDescription(FILE *file, const void *content)
{
  const Description *description = content;
  LfResult result = description->result;
  const LfBlock all = LfH5WholeGrid(&result->grid);

  fputs("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"2.0\">\n <Domain>\n", file);
  fputs("  <Grid Name=\"landflux\" GridType=\"Uniform\">\n", file);
  fprintf(file, "   <Topology TopologyType=\"3DRectMesh\" Dimensions=\"%d %d %d\"/>\n", all.hi[2], all.hi[1],
          all.hi[0]);
  WriteGeometry(file, description);
  for (const LfField *field = result->field; field < result->field + result->fields; field++) {
    const int components = LfFieldComponents(result, field);
    fputs("   <Attribute Name=\"", file);
    WriteEscaped(file, field->name);
    fprintf(file, "\" AttributeType=\"%s\" Center=\"Node\">\n", components > 1 ? "Vector" : "Scalar");
    fprintf(file, "    <DataItem Dimensions=\"%d %d %d", all.hi[2], all.hi[1], all.hi[0]);
    if (components > 1) fprintf(file, " %d", components);
    WriteReference(file, description, "fields", field->name);
    fputs("   </Attribute>\n", file);
  }
  fputs("  </Grid>\n </Domain>\n</Xdmf>\n", file);
}

PetscErrorCode LfXdmfFill(const LfDraft *draft, LfResult result, const char *data_path)
{
  return LfDraftFill(draft, WriteDescription, &(Description){result, LfFileName(data_path)});
}
