"""What a user would write: Scharfetter-Gummel fluxes, and SciPy's sparse LU with one cell held fixed."""

import numpy as np
from numpy import ndarray as Array
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu
from scipy.special import exprel

from peers.cases import Barrier, Point


def steady(case: Barrier, cells: int, *also_held: Point) -> Array:
    (x, y), (dx, dy) = case.centres(cells), case.widths(cells)
    number = np.arange(cells**2).reshape(cells, cells)
    across = case.drift(*np.meshgrid(x[1:] - dx / 2, y, indexing="ij"))[0], dx, number[:-1], number[1:]
    up = case.drift(*np.meshgrid(x, y[1:] - dy / 2, indexing="ij"))[1], dy, number[:, :-1], number[:, 1:]
    rates, rows, columns = [], [], []
    for drift, width, behind, ahead in (across, up):
        rates += [case.noise / width**2 / exprel(sign * drift * width / case.noise).ravel() for sign in (-1, 1)]
        rows += [ahead.ravel(), behind.ravel()]
        columns += [behind.ravel(), ahead.ravel()]
    jumps = coo_array((np.concatenate(rates), (np.concatenate(rows), np.concatenate(columns)))).tocsc()
    held = np.zeros(cells**2)
    for at in (case.minimum, *also_held):
        held[number[abs(x - at[0]).argmin(), abs(y - at[1]).argmin()]] = 1
    matrix = (diags_array(jumps.sum(axis=0)) - diags_array(1 - held) @ jumps).tocsc()
    # SuperLU's settings for a symmetric pattern with a dominant diagonal are about twice as fast as its defaults.
    factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return factors.solve(held).reshape(cells, cells)


def mirrored_barrier(case: Barrier) -> Array:
    """A reference for a model that is symmetric in x and y. With both minima held, LU has no basin's weight to find."""
    coarse, middle, fine = (case.read(steady(case, cells, case.minimum[::-1])) for cells in (96, 192, 384))
    return (64 * fine - 20 * middle + coarse) / 45
