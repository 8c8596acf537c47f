/* landflux: landscapes, flux and entropy production of stochastic models. Initialise PETSc before any call. */
#ifndef LANDFLUX_LANDFLUX_H
#define LANDFLUX_LANDFLUX_H

#include <landflux/evolve.h>
#include <landflux/model.h>
#include <landflux/passage.h>
#include <landflux/path.h>
#include <landflux/result.h>
#include <landflux/study.h>
#include <landflux/version.h>

#endif
