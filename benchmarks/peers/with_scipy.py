"""What a user would write: Scharfetter-Gummel fluxes, and SciPy's sparse LU with one cell held fixed."""

import numpy as np
from numpy import ndarray as Array
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu
from scipy.special import exprel

from peers.cases import Barrier, Point


def rates_along(case: Barrier, cells: int, axis: int) -> tuple[Array, Array]:
    """Forwards and backwards. Without noise they are central differences, which do far better than upwind ones."""
    points, width, noise = case.centres(cells), case.widths(cells)[axis], case.noises()[axis]
    points[axis] = points[axis][1:] - width / 2
    speed = case.drift(*np.meshgrid(*points, indexing="ij"))[axis].ravel() / width
    if noise == 0:
        return speed / 2, -speed / 2
    diffusion = noise / width**2
    return diffusion / exprel(-speed / diffusion), diffusion / exprel(speed / diffusion)


def steady(case: Barrier, cells: int, *also_held: Point) -> Array:
    dim = len(case.box)
    number = np.arange(cells**dim).reshape((cells,) * dim)
    rates: list[Array] = []
    rows, columns = [], []
    for axis in range(dim):
        behind, ahead = (np.delete(number, end, axis).ravel() for end in (-1, 0))
        rates += rates_along(case, cells, axis)
        rows += [ahead, behind]
        columns += [behind, ahead]
    jumps = coo_array((np.concatenate(rates), (np.concatenate(rows), np.concatenate(columns)))).tocsc()
    held = np.zeros(cells**dim)
    for point in (case.minimum, *also_held):
        held[number[tuple(abs(x - at).argmin() for x, at in zip(case.centres(cells), point, strict=True))]] = 1
    matrix = (diags_array(jumps.sum(axis=0)) - diags_array(1 - held) @ jumps).tocsc()
    # SuperLU's settings for a symmetric pattern with a dominant diagonal are about twice as fast as its defaults.
    factors = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options={"SymmetricMode": True})
    return factors.solve(held).reshape(number.shape)


def mirrored_barrier(case: Barrier) -> Array:
    """A reference for a model that is symmetric in x and y. With both minima held, LU has no basin's weight to find."""
    coarse, middle, fine = (case.read(steady(case, cells, case.minimum[::-1])) for cells in (96, 192, 384))
    return (64 * fine - 20 * middle + coarse) / 45
