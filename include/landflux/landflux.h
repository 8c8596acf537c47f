/* landflux: landscapes, flux and entropy production of stochastic models. Initialise PETSc before any call. */
#ifndef LANDFLUX_LANDFLUX_H
#define LANDFLUX_LANDFLUX_H

#include <landflux/compat.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

#include <landflux/estimate.h>
#include <landflux/evolve.h>
#include <landflux/fit.h>
#include <landflux/job.h>
#include <landflux/model.h>
#include <landflux/network.h>
#include <landflux/passage.h>
#include <landflux/path.h>
#include <landflux/reproduce.h>
#include <landflux/result.h>
#include <landflux/spectrum.h>
#include <landflux/study.h>
#include <landflux/sweep.h>
#include <landflux/trials.h>
#include <landflux/version.h>

#ifdef __cplusplus
}
#endif

#endif
