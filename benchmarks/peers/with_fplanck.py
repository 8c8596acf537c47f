"""fplanck: ARPACK for the steady state, and the action of the matrix exponential for the evolution."""

from typing import Any

import fplanck
import numpy as np
from numpy import ndarray as Array
from scipy.constants import k as boltzmann

from peers.cases import Barrier, Flow, Spreading

np.product = np.prod  # fplanck 0.2.2 still uses the name that NumPy 2 removed


def simulation(case: Flow, cells: int) -> Any:
    middle = np.mean(case.box, axis=1)  # its grid is centred on the origin
    return fplanck.fokker_planck(
        temperature=case.noise / boltzmann,
        drag=1,
        extent=case.widths(cells) * (cells - 0.5),  # it rounds the number of cells up
        resolution=case.widths(cells),
        force=lambda *x: np.array(case.drift(*(along + shift for along, shift in zip(x, middle, strict=True)))),
    )


def steady(case: Barrier, cells: int) -> Array:
    return simulation(case, cells).steady_state()


def evolve(case: Spreading, cells: int) -> Array:
    chain = simulation(case, cells)
    # Its rates grow exponentially with a cell's width, and its steps with the largest rate: a coarse mesh takes days.
    if -chain.master_matrix.diagonal().min() * case.until > 1e4:
        return np.full((cells, cells), np.nan)
    return chain.propagate(lambda x, y: case.initial(cells), case.until, normalize=False)
