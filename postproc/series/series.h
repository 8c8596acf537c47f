/* Recorded trajectories in one to three variables: evenly spaced samples, in unbroken pieces. */
#ifndef LF_POSTPROC_SERIES_SERIES_H
#define LF_POSTPROC_SERIES_SERIES_H

#include "postproc/result/value.h"

typedef struct {
  const char *path;
  const char *columns;  /* names or numbers with commas between them, or NULL for the file's default */
  const char *favoured; /* the same, to stand in for the default if the file has them all; or NULL */
  double interval;      /* for a table without times, or zero */
  double discard;       /* the time to drop at the start of each trial */
  char decimal;         /* '.' or ',', or zero to find out */
} LfSeriesRequest;

typedef struct {
  const char *path;
  int dim;
  const char *name[LF_MAX_DIM], *unit[LF_MAX_DIM], *time_unit; /* a unit may be "" */
  LfMessage offered;                                           /* all the file's columns */
  double interval;
  int64_t samples, pieces;
  int64_t recorded; /* the samples but for their mirror images, which follow them */
  double *x;        /* the variables of a sample together */
  int64_t *offset;  /* piece p has the samples from offset[p] up to offset[p + 1] */
  LfValue *origin;  /* "result" and "inputs" of the run that made an HDF5 file; otherwise empty */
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
