"""The problems that landflux and its peers race on, with answers that come from neither."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from shlex import quote

import numpy as np
from numpy import ndarray as Array
from scipy.interpolate import BarycentricInterpolator, RectBivariateSpline
from scipy.linalg import expm, solve_continuous_lyapunov
from scipy.optimize import root

Point = tuple[float, ...]

MODELS = Path(__file__).resolve().parent.parent / "models"


@dataclass(eq=False)
class Flow:
    """dx = drift dt + sqrt(2 noise) dW in a box whose walls reflect."""

    model: str  # landflux's options for the same model
    drift: Callable[..., tuple[Array, ...]]
    noise: float
    box: tuple[Point, ...]

    def widths(self, cells: int) -> Array:
        return np.ptp(self.box, axis=1) / cells

    def centres(self, cells: int) -> list[Array]:
        return [lo + (np.arange(cells) + 0.5) * (hi - lo) / cells for lo, hi in self.box]


@dataclass(eq=False)
class Barrier(Flow):
    """The rise of U from a minimum to a saddle. The peers are told roughly where both are."""

    minimum: Point
    saddle: Point
    height: float  # NaN if it has no closed form
    noiseless: tuple[int, ...] = ()
    tolerance = 0.01

    def noises(self) -> Array:
        return np.array([self.noise * (axis not in self.noiseless) for axis in range(len(self.box))])

    def read(self, density: Array) -> Array:
        return np.array([self._stationary_value(density, self.saddle) - self._stationary_value(density, self.minimum)])

    def _stationary_value(self, density: Array, guess: Point) -> float:
        """Of the polynomial through six cells along each axis."""
        axes = self.centres(len(density))
        near = [np.sort(np.argsort(abs(axis - at))[:6]) for axis, at in zip(axes, guess, strict=True)]
        patch = density[np.ix_(*near)]
        if not np.all(patch > 0):
            return float("nan")

        def U(x: Array, derived: int = -1) -> float:
            value = -np.log(patch)
            for d, at in enumerate(x):
                value = BarycentricInterpolator(axes[d][near[d]], value).derivative(at, int(d == derived))
            return float(value)

        return U(root(lambda x: [U(x, d) for d in range(len(x))], guess).x)


def double_well(noise: float) -> Barrier:
    model, box = f"-model double-well -model_D {noise}", ((-2, 2), (-2, 2))
    return Barrier(model, lambda x, y: (x - x**3 + y, x - x**3 - y), noise, box, (1, 0), (0, 0), 1 / (4 * noise))


def model_file(name: str) -> str:
    """Without a box: landflux finds its own, and the peers are given a tight one."""
    return f"-model {quote(str(MODELS / name))}"


def kramers() -> Barrier:
    """The density is Boltzmann's, at the temperature of the noise over the damping."""

    def drift(x: Array, v: Array) -> tuple[Array, ...]:
        return v, x - x**3 - 2 * v

    noise, box = 0.35**2 / 2, ((-1.6, 1.6), (-0.95, 0.95))
    return Barrier(model_file("kramers.ode"), drift, noise, box, (1, 0), (0, 0), 0.5 / noise, noiseless=(0,))


def wells_in_three() -> Barrier:
    def drift(x: Array, y: Array, z: Array) -> tuple[Array, ...]:
        return x - x**3 + y, x - x**3 - y + z, -z - y

    box = ((-1.7, 1.7), (-1.2, 1.2), (-1.2, 1.2))
    return Barrier(model_file("wells3.ode"), drift, 0.05, box, (1, 0, 0), (0, 0, 0), 5)


def wong_wang() -> Barrier:
    """In the two recurrent currents, whose noises are independent, since not every peer takes a full tensor."""
    own, cross = 0.2609, 0.0497

    def change(gating: Array, recurrent: Array) -> Array:
        drive = 269.5 * (recurrent + 0.3255 + 5.2e-4 * 30) - 108
        return -gating / 0.1 + (1 - gating) * 0.641 * drive / -np.expm1(-0.154 * drive)

    def drift(x: Array, y: Array) -> tuple[Array, Array]:
        determinant = own**2 - cross**2
        first, second = change((own * x + cross * y) / determinant, x), change((cross * x + own * y) / determinant, y)
        return own * first - cross * second, own * second - cross * first

    box = ((-0.08, 0.23), (-0.08, 0.23))
    return Barrier("-model wong-wang", drift, 3.6e-4, box, (0.168, -0.019), (0.092, 0.092), np.nan)


@dataclass(eq=False)
class Spreading(Flow):
    """The density of a linear flow, one second after a start at a point, over its exact peak."""

    matrix: Array
    start: Point
    until = 1.0
    tolerance = 1e-3

    def initial(self, cells: int) -> Array:
        """The point as a cubic B-spline, whose error does not depend on where in a cell it falls."""

        def spline(distance: Array) -> Array:
            return (np.maximum(2 - abs(distance), 0) ** 3 - 4 * np.maximum(1 - abs(distance), 0) ** 3) / 6

        along = zip(self.centres(cells), self.start, self.widths(cells), strict=True)
        return np.outer(*(spline((axis - at) / width) / width for axis, at, width in along))

    def read(self, density: Array) -> Array:
        axes = self.centres(density.shape[0])[0], self.centres(density.shape[1])[1]
        return RectBivariateSpline(*axes, density, kx=5, ky=5)(*self._samples()).ravel() / self._gaussian()[2]

    def exact(self) -> Array:
        mean, covariance, _ = self._gaussian()
        offset = np.stack(np.meshgrid(*self._samples(), indexing="ij"), axis=-1).reshape(-1, 2) - mean
        return np.exp(-np.sum(offset @ np.linalg.inv(covariance) * offset, axis=1) / 2)

    def _samples(self) -> list[Array]:
        return [axis[4:-4] for axis in self.centres(64)]

    def _gaussian(self) -> tuple[Array, Array, float]:
        flow, settled = (
            expm(self.matrix * self.until),
            solve_continuous_lyapunov(self.matrix, -2 * self.noise * np.eye(2)),
        )
        covariance = settled - flow @ settled @ flow.T
        return flow @ self.start, covariance, 1 / (2 * np.pi * np.sqrt(np.linalg.det(covariance)))


def linear_flow(matrix: list[list[float]], noise: float, box: tuple[Point, Point]) -> Spreading:
    (a, b), (c, d) = matrix
    model = f"-model linear.ode -noise {noise} -box {','.join(str(end) for axis in box for end in axis)}"
    return Spreading(model, lambda x, y: (a * x + b * y, c * x + d * y), noise, box, np.array(matrix), (1, 0))


@dataclass(eq=False)
class ReactionTimes:
    """dx = (1 - x) dt + dW from 0 to the bounds at -1 and 1: the density of the time to the upper, over its peak.

    The leak is there because without it PyDDM sums a known series and solves no equation."""

    times: Array = field(default_factory=lambda: np.linspace(0, 2, 41))
    tolerance = 1e-4

    def read(self, density: Array) -> Array:
        return density / self._collocate().max()

    def exact(self) -> Array:
        return self.read(self._collocate())

    def _collocate(self, degree: int = 48) -> Array:
        """Solves the backward equation on Chebyshev's points, and exactly in time."""
        x = np.cos(np.pi * np.arange(degree + 1) / degree)
        weight = np.r_[2, np.ones(degree - 1), 2] * (-1) ** np.arange(degree + 1)
        slope = np.outer(weight, 1 / weight) / (x[:, None] - x + np.eye(degree + 1))
        slope -= np.diag(slope.sum(axis=1))
        backward = (1 - x)[:, None] * slope + slope @ slope / 2
        step, rate, density = expm(backward[1:-1, 1:-1] * self.times[1]), backward[1:-1, 0], [0.0]
        for _ in self.times[1:]:
            rate = step @ rate
            density.append(rate[degree // 2 - 1])
        return np.array(density)


Case = Barrier | Spreading | ReactionTimes
