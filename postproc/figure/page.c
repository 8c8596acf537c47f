#include "postproc/figure/page.h"

#include "postproc/figure/ranges.h"

void LfPageInscribe(LfPage *page, const LfTextLines *lines, double x, double y, double angle, LfAlignment alignment)
{
  for (int k = 0; k < lines->count; k++) {
    const double above = ((lines->count - 1) / 2.0 - k) * LfLineHeight(lines->font), turn = angle * M_PI / 180;
    const char *text = LfFigureText(page->figure, LfTextLine(lines, k).text);
    LfInscription *all = LfArenaExtend(&page->figure->arena, page->inscription, page->inscriptions, sizeof *all);
    if (!all || !text) return;
    page->inscription = all;
    all[page->inscriptions++] =
        (LfInscription){text, lines->font, x - above * sin(turn), y + above * cos(turn), angle, alignment};
  }
}

void LfPlacementShares(const LfPlacement *place, const LfDatum *datum, double *share)
{
  const double depth = place->relief ? LfScaleShare(&place->axis[LF_COLOUR], datum->y) : 0;
  const double along[] = {datum->x, place->relief ? datum->z : datum->y};

  for (int d = 0; d < 2; d++)
    share[d] = place->reach[d] * LfScaleShare(&place->axis[d], along[d]) + (1 - place->reach[d]) * depth;
}

double LfPlacementValue(const LfPlacement *place, int axis, double share)
{
  return LfScaleValue(&place->axis[axis], share / place->reach[axis]);
}
