#include "postproc/figure/draw.h"

#include "postproc/figure/gnuplot.h"
#include "postproc/figure/ranges.h"
#include "postproc/figure/script.h"

typedef struct {
  const LfPage *page;
  const char *picture;
} Job;

static void Write(FILE *file, const void *content)
{
  const Job *job = content;
  LfWriteScript(file, job->page, job->picture);
}

static PetscErrorCode Compose(LfFigure *figure, LfPage *page)
{
  LfPanel *panel = figure->panels;

  if (figure->options.title) {
    figure->title = LfFigureText(figure, figure->options.title);
    figure->subtitle = NULL;
  }

  PetscCall(LfAllocateAll(figure->comm, &figure->arena, figure->count, &page->placement));
  for (int p = 0; panel; panel = panel->next) page->placement[p++].panel = panel;
  PetscCall(LfFigureSettleRanges(figure));
  PetscCall(LfPageLayOut(page));
  LfPageMakeStrokes(page);
  LfPageAddMarks(page);
  return LfArenaCheckAll(figure->comm, &figure->arena);
}

PetscErrorCode LfFigureDraw(LfFigure *figure, const char *path, PetscBool *drawn)
{
  LF_IN_C_LOCALE;
  const LfPath script = LfGnuplotScriptPath(path);
  LfPage page = {figure, LfPictureFormatOf(path), .overlay.figure = figure};

  PetscCall(Compose(figure, &page));
  PetscCall(LfFileWrite(figure->comm, script.text, Write, &(Job){&page, path}));
  PetscCall(LfGnuplotRun(figure->comm, path, drawn));
  if (*drawn && figure->options.no_script && !LfRank(figure->comm)) (void)remove(script.text);
  return PETSC_SUCCESS;
}
