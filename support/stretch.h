/* A stretch of one axis, x = centre + length sinh((u - middle) / scale). Equal cells in u are narrowest in x within
   `length` of the centre, and beyond that they widen in proportion to their distance from it (Roberts 1971, Lecture
   Notes in Physics 8, 171). */
#ifndef LF_SUPPORT_STRETCH_H
#define LF_SUPPORT_STRETCH_H

#include <math.h>

/* {0} leaves the axis as it is. */
typedef struct {
  double centre, length, middle, scale;
} LfStretch;

static inline bool LfStretches(const LfStretch *stretch)
{
  return stretch->length > 0;
}

/* The stretch that leaves lo and hi where they are. */
static inline LfStretch LfStretchBetween(double lo, double hi, double centre, double length)
{
  const double below = asinh((centre - lo) / length), scale = (hi - lo) / (below + asinh((hi - centre) / length));
  return (LfStretch){centre, length, lo + scale * below, scale};
}

static inline double LfStretchToModel(const LfStretch *stretch, double u)
{
  return LfStretches(stretch) ? stretch->centre + stretch->length * sinh((u - stretch->middle) / stretch->scale) : u;
}

static inline double LfStretchToMesh(const LfStretch *stretch, double x)
{
  return LfStretches(stretch) ? stretch->middle + stretch->scale * asinh((x - stretch->centre) / stretch->length) : x;
}

/* dx / du */
static inline double LfStretchSlope(const LfStretch *stretch, double u)
{
  return LfStretches(stretch) ? stretch->length / stretch->scale * cosh((u - stretch->middle) / stretch->scale) : 1;
}

#endif
