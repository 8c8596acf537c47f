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
    """From its bare operators, since a whole pde.PDE takes half a minute to compile for each mesh. No density comes
    near the walls, so the ghost cells stay at zero."""
    grid = pde.CartesianGrid(case.box, cells)
    laplace, divergence = (grid.make_operator_no_bc(name, backend="numba") for name in ("laplace", "divergence"))
    drift = np.pad(case.drift(*np.meshgrid(*case.centres(cells), indexing="ij")), ((0, 0), (1, 1), (1, 1)))
    padded, flux = np.zeros_like(drift[0]), np.zeros_like(drift)
    spread, carried = np.zeros((2, cells, cells))

    def rate(time: float, density: Array) -> Array:
        padded[1:-1, 1:-1] = density.reshape(cells, cells)
        laplace(padded, spread)
        divergence(np.multiply(drift, padded, out=flux), carried)
        return (case.noise * spread - carried).ravel()

    rate(0, np.zeros(cells**2))
    return rate


def evolve(case: Spreading, cells: int) -> Array:
    start = case.initial(cells).ravel()
    span = (0, case.until)
    run = solve_ivp(compiled(case, cells), span, start, "RK45", [case.until], rtol=1e-4, atol=1e-6)
    return run.y.reshape(cells, cells)
