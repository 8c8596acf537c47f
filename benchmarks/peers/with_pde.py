"""py-pde: central differences compiled by Numba, with SciPy's adaptive Runge-Kutta steps, as in its ScipySolver."""

from collections.abc import Callable
from functools import cache

import numpy as np
import pde
from numpy import ndarray as Array
from scipy.integrate import solve_ivp

from peers.cases import Spreading


@cache
def compiled(case: Spreading, cells: int) -> Callable[[float, Array], Array]:
    grid = pde.CartesianGrid(case.box, cells)
    drift = case.drift(*np.meshgrid(*case.centres(cells), indexing="ij"))
    equation = pde.PDE(
        {"p": "D * laplace(p) - d_dx(fx * p) - d_dy(fy * p)"},
        bc={"value": 0},  # no density comes near the walls
        consts={"D": case.noise, "fx": pde.ScalarField(grid, drift[0]), "fy": pde.ScalarField(grid, drift[1])},
    )
    rate = equation.make_pde_rhs(pde.ScalarField(grid), backend="numba")
    rate(np.zeros((cells, cells)), 0.0)
    return lambda time, density: rate(density.reshape(cells, cells), time).ravel()


def evolve(case: Spreading, cells: int) -> Array:
    start = case.initial(cells).ravel()
    span = (0, case.until)
    run = solve_ivp(compiled(case, cells), span, start, "RK45", [case.until], rtol=1e-3, atol=1e-5)
    return run.y.reshape(cells, cells)
