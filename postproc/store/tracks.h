/* What a recorder is asked to hold. */
#ifndef LF_POSTPROC_STORE_TRACKS_H
#define LF_POSTPROC_STORE_TRACKS_H

#include "support/base.h"

enum { LF_MAX_TRACKS = 4, LF_MAX_TRACK_COLUMNS = 128 };

/* A table with named columns, to which each trial adds any number of rows. */
typedef struct {
  const char *name; /* of its HDF5 group: "trajectories" is the one that `estimate` reads */
  int columns;
  const char *const *names, *const *units; /* units may be NULL, or hold NULLs */
  double start, interval; /* row k of a trial is at start + k interval; both zero for a list of events */
  int leading;            /* how many of the first columns `estimate` takes by default; zero for all */
  bool single;            /* stored as float: not for a column of times */
} LfTrack;

typedef struct {
  int tracks;
  LfTrack track[LF_MAX_TRACKS];
  int64_t trials;
  const char *signature; /* all that the numbers depend on, as text: only a run with the same one may resume */
  bool resume;           /* continue the journals that an interrupted run left, if there are any */
} LfRecordingPlan;

typedef struct _n_LfRecorder *LfRecorder;

#endif
