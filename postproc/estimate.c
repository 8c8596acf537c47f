#include "postproc/estimate.h"

#include <math.h>

LfEstimate LfExtrapolate(const double values[LF_LEVELS])
{
  const double first_change = values[1] - values[0], change = values[2] - values[1];

  if (!isfinite(change)) return (LfEstimate){values[2], NAN};
  const double value = values[2] + change / 3;
  if (!isfinite(first_change)) return (LfEstimate){value, 2 * fabs(change)};

  /* The two extrapolations differ by 15 times the error of the second if the next term is of fourth order, and by no
     less than that error if it is of first. The small share of the change is for when they agree by chance. */
  double error = fabs(value - (values[1] + first_change / 3)) + 0.03 * fabs(change);
  /* An observed order below 1.3: cover the rest of the geometric series, with half to spare. */
  const double ratio = first_change / change;
  if (ratio >= 0 && ratio < 2.5) error = fmax(error, 1.5 * fabs(change) / fmax(ratio - 1, 0.25));
  return (LfEstimate){value, error};
}
