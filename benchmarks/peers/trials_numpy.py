"""Trials of wong-wang by Euler and Maruyama's rule in vectorised NumPy: TRIALS STEPS DT COHERENCE.

The trials go in blocks that stay in the cache, with NumPy's fastest generator. There are no walls and no targets.
"""

import json
import sys
import time

import numpy as np

BLOCK = 4096
MU, NOISE, A, B, KAPPA, GAMMA, TAU = 30.0, 3.6e-4, 269.5, 108.0, 0.154, 0.641, 0.1
J_SELF, J_CROSS, I0, J_EXT = 0.2609, 0.0497, 0.3255, 5.2e-4


def sum_of_final_s1(generator: np.random.Generator, trials: int, steps: int, dt: float, coherence: float) -> float:
    coupling = np.array([[J_SELF, -J_CROSS], [-J_CROSS, J_SELF]])
    gain, amplitude = A * coupling, np.sqrt(2 * NOISE * dt) * np.linalg.inv(coupling)
    offset = A * (I0 + J_EXT * MU * np.array([[1 + coherence], [1 - coherence]])) - B
    s, normals = np.full((2, trials), 0.1), np.empty((2, trials))
    for _ in range(steps):
        rate = gain @ s
        rate += offset
        rate /= 1 - np.exp(-KAPPA * rate)
        rate *= GAMMA * dt
        s *= (1 - dt / TAU) - rate
        s += rate
        s += amplitude @ generator.standard_normal(out=normals)
    return float(s[0].sum())


def main() -> None:
    trials, steps, dt, coherence = int(sys.argv[1]), int(sys.argv[2]), float(sys.argv[3]), float(sys.argv[4])
    generator = np.random.Generator(np.random.SFC64(1))
    start = time.perf_counter()
    sizes = [min(BLOCK, trials - first) for first in range(0, trials, BLOCK)]
    total = sum(sum_of_final_s1(generator, size, steps, dt, coherence) for size in sizes)
    print(json.dumps({"seconds": time.perf_counter() - start, "steps": trials * steps, "mean": total / trials}))


if __name__ == "__main__":
    main()
