/* Recorded trajectories in one to three variables: evenly spaced samples, in unbroken pieces. */
#ifndef LF_POSTPROC_SERIES_SERIES_H
#define LF_POSTPROC_SERIES_SERIES_H

#include "postproc/result/value.h"

typedef struct {
  const char *path;
  const char *datasets; /* of an HDF5 file that is no recording of ours, or NULL for all */
  const char *columns;  /* names or numbers with commas between them, or NULL for the file's default */
  const char *favoured; /* the same, to stand in for the default if the file has them all; or NULL */
  double interval;      /* for a table without times, or zero */
  double discard;       /* the time to drop at the start of each trial */
  char decimal;         /* '.' or ',', or zero to find out */
  const char *time_column, *trial_columns; /* as `columns`, or "none"; NULL to find out */
  const char *time_unit;                   /* for a file that gives none, or NULL */
  bool wide;                               /* each column is a trial */
  int fewest_steps;                        /* from one sample to the next; a file with fewer is refused */
} LfSeriesRequest;

typedef struct {
  int64_t trial; /* from 0 */
  double time;   /* since that began */
} LfPieceStart;

typedef struct {
  const char *path;
  int dim;
  const char *name[LF_MAX_DIM], *unit[LF_MAX_DIM], *time_unit; /* a unit may be "" */
  LfMessage offered;                                           /* all the file's columns */
  double interval;
  double period[LF_MAX_DIM], seam[LF_MAX_DIM]; /* a variable with a period lies between its seam and one period on */
  int64_t samples, pieces, trials;             /* gaps cut a trial into several pieces */
  int64_t recorded;                            /* the samples but for their mirror images, which follow them */
  double *x;                                   /* the variables of a sample together */
  int64_t *offset;                             /* piece p has the samples from offset[p] up to offset[p + 1] */
  LfPieceStart *start; /* of each piece as it was read; NULL in a slice and with a mirror image */
  LfValue *account;    /* "columns", with the use of each, and "left_out", the rows that were not used and why */
  LfValue *origin;     /* "result" and "inputs" of the run that made an HDF5 file; otherwise empty */
} LfSeries;

/* Collective. Every rank gets all of it. */
PetscErrorCode LfSeriesRead(MPI_Comm comm, const LfSeriesRequest *request, LfArena *arena, LfWarnings *warnings,
                            LfSeries *series);

/* The samples from `first` up to `end`, which stay where they are. */
PetscErrorCode LfSeriesSlice(const LfSeries *whole, int64_t first, int64_t end, LfArena *arena, LfSeries *slice);

/* Appends the trajectories with their first two variables exchanged. */
PetscErrorCode LfSeriesMirror(LfSeries *series, LfArena *arena);

static inline const double *LfSeriesAt(const LfSeries *series, int64_t i)
{
  return series->x + i * series->dim;
}

/* The change of a variable from sample i to the next; for a periodic one, the short way round. */
static inline double LfSeriesStep(const LfSeries *series, int64_t i, int d)
{
  const double step = LfSeriesAt(series, i + 1)[d] - LfSeriesAt(series, i)[d];
  return series->period[d] > 0 ? remainder(step, series->period[d]) : step;
}

/* The same up to sample i + lag, with any whole turns. */
static inline double LfSeriesChange(const LfSeries *series, int64_t i, int64_t lag, int d)
{
  double change = 0;

  if (series->period[d] == 0) return LfSeriesAt(series, i + lag)[d] - LfSeriesAt(series, i)[d];
  for (int64_t k = i; k < i + lag; k++) change += LfSeriesStep(series, k, d);
  return change;
}

/* A value of a periodic variable, brought between its seams; any other as it is. */
static inline double LfSeriesWrap(const LfSeries *series, int d, double x)
{
  if (series->period[d] == 0) return x;
  const double turns = (x - series->seam[d]) / series->period[d];
  return series->seam[d] + series->period[d] * fmin(turns - floor(turns), 1 - 1e-12);
}

/* Adds the account of what was read to a document. */
void LfSeriesDescribe(const LfSeries *series, LfValue *document);

static inline double LfSeriesDuration(const LfSeries *series)
{
  return (double)series->recorded * series->interval;
}

/* The place of a sample, or of the one that it mirrors, in the recording. */
static inline int64_t LfSeriesMoment(const LfSeries *series, int64_t i)
{
  return i < series->recorded ? i : i - series->recorded;
}

/* Visits, `stride` apart, the samples i for which i + lag is in the same piece. `break` ends only the piece. */
#define LfForEachStep(i, series, lag, stride)                                                                          \
  for (const int64_t *piece_ = (series)->offset; piece_ < (series)->offset + (series)->pieces; piece_++)               \
    for (int64_t i = piece_[0]; (i) + (lag) < piece_[1]; (i) += (stride))

#endif
