"""PyDDM's two implicit methods, each with the time step that keeps its error of second order in the cell width."""

import logging
from typing import Any

import numpy as np
import pyddm
from numpy import ndarray as Array
from scipy.interpolate import CubicSpline

from peers.cases import ReactionTimes

logging.getLogger("pyddm").setLevel(logging.ERROR)  # it warns of every coarse mesh


def model(case: ReactionTimes, cells: int, steps: float) -> Any:
    until = float(case.times[-1])
    return pyddm.gddm(drift=lambda x: 1 - x, mixture_coef=0, dx=2 / cells, dt=until / round(steps), T_dur=until)


def upper_density(case: ReactionTimes, solution: Any) -> Array:
    density = solution.pdf("correct")
    return CubicSpline(np.arange(len(density)) * solution.dt, density)(case.times)


def backward_euler(case: ReactionTimes, cells: int) -> Array:
    """Its default, which is written in C."""
    return upper_density(case, model(case, cells, cells**2).solve())


def crank_nicolson(case: ReactionTimes, cells: int) -> Array:
    return upper_density(case, model(case, cells, 8 * cells).solve_numerical_cn())
