"""Plain simulation in vectorised NumPy: Heun's steps, and U from the visits to small boxes round the two points."""

import time
from collections.abc import Iterator

import numpy as np
from numpy import ndarray as Array

from peers.attempts import Attempt
from peers.cases import Barrier

WALKERS, BATCHES = 4096, 16  # they stay in the cache
STEP, WARM_UP, LOOK_EVERY = 0.02, 250, 5
HALF_WIDTH = 0.15  # of a box, over the root of the noise: its bias stays under the tolerance


def advance(case: Barrier, x: Array, generator: np.random.Generator) -> Array:
    kick = np.sqrt(2 * STEP * case.noises())[:, None] * generator.standard_normal(x.shape)
    slope = np.array(case.drift(*x))
    return x + kick + STEP / 2 * (slope + case.drift(*(x + kick + STEP * slope)))


def visits(case: Barrier, x: Array, point: tuple[float, ...]) -> Array:
    inside = np.all(abs(x - np.array(point)[:, None]) < HALF_WIDTH * np.sqrt(case.noise), axis=0)
    return inside.reshape(BATCHES, -1).sum(axis=1)


def sample(case: Barrier, right: float, patience: float) -> Iterator[Attempt]:
    """The wells are mirror images, and half of the walkers start in each. An attempt is checked once two standard
    errors are within the tolerance. Its error is at least one of them, so that luck does not count."""
    generator, start = np.random.Generator(np.random.SFC64(1)), time.process_time()
    x = np.outer(case.minimum, np.resize([1.0, -1.0], WALKERS))
    low, high, due = np.zeros(BATCHES), np.zeros(BATCHES), patience / 64
    for step in range(10**9):
        x = advance(case, x, generator)
        if step < WARM_UP or step % LOOK_EVERY:
            continue
        low += visits(case, x, case.minimum)
        high += visits(case, x, case.saddle)
        if (seconds := time.process_time() - start) < due:
            continue
        error = abs(np.log(low.sum() / high.sum()) - right) if high.any() else np.inf
        spread = high.std() / high.mean() / np.sqrt(BATCHES) if high.any() else np.inf
        setting = f"{step} steps"
        yield Attempt("checked" if 2 * spread <= case.tolerance else "raw", setting, seconds, max(error, spread))
        if seconds > patience:
            return
        due = min(2 * seconds, patience)
