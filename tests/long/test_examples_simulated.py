"""Simulates the models of examples/ from their equations, to make the numbers that tests/cli/test_examples.py holds."""

import unittest

import numpy as np
from test_examples import CHECKS, ExampleTest

WALKERS = 4000

# Each model gives its drift, and the amplitude of each noise on each variable, for a state of many walkers.


def fitzhugh_nagumo(v, w):
    return [v - v * v * v / 3 - w + 0.5, 0.08 * (v + 0.7 - 0.8 * w)], lambda dw: [0.06**0.5 * dw[0], 0.002**0.5 * dw[1]]


def morris_lecar(v, n):
    calcium, steady = (1 + np.tanh((v + 1.2) / 18)) / 2, (1 + np.tanh((v - 2) / 30)) / 2
    pace = 0.04 * np.cosh((v - 2) / 60)
    current = 85 - 4.4 * calcium * (v - 120) - 8 * n * (v + 84) - 2 * (v + 60)
    flips = pace * (steady + n - 2 * steady * n)
    return [current / 20, pace * (steady - n)], lambda dw: [dw[0], np.sqrt(flips / 100) * dw[1]]


def genes(made, levels, size):
    return made - levels, lambda dw: np.sqrt((made + levels) / size) * dw[: len(levels)]


def toggle_switch(u, v):
    return genes(np.array([2.6 / (1 + v * v), 2.6 / (1 + u * u)]), np.array([u, v]), 60)


def repressilator(x, y, z):
    return genes(0.3 + 3 / (1 + np.square(np.square([z, x, y]))), np.array([x, y, z]), 25)


def wilson_cowan(e, i):
    def change(rate, drive, slope, threshold):
        floor = 1 / (1 + np.exp(slope * threshold))
        return (-rate + (1 - floor - rate) * (1 / (1 + np.exp(slope * (threshold - drive))) - floor)) / 8

    return [change(e, 16 * e - 12 * i + 1.25, 1.3, 4), change(i, 15 * e - 3 * i, 2, 3.7)], lambda dw: 4e-5**0.5 * dw


def brusselator(x, y):
    def noise(dw):
        exchange = np.sqrt((2.2 * x + x * x * y) / 200) * dw[0]
        return [np.sqrt((1 + x) / 200) * dw[1] + exchange, -exchange]

    return [1 - 3.2 * x + x * x * y, 2.2 * x - x * x * y], noise


def advance(model, state, step, random, positive):
    """Strang's splitting: half a step of noise (Ito's), a step of the flow by the midpoint rule, and noise again."""

    def shake(state):
        state = state + np.array(model(*state)[1](random.standard_normal(state.shape) * (step / 2) ** 0.5))
        return np.where(np.array(positive)[:, None], np.abs(state), state)

    state = shake(state)
    middle = state + step / 2 * np.array(model(*state)[0])
    return shake(state + step * np.array(model(*middle)[0]))


def steady(model, start, positive, step, settling, duration):
    """Averages over each walker's time, and then over the walkers, whose scatter gives the errors."""
    random = np.random.default_rng(1)
    state = np.repeat(np.array(start, float)[:, None], WALKERS, axis=1)
    for _ in range(round(settling / step)):
        state = advance(model, state, step, random, positive)
    steps, first, second = round(duration / step), 0, 0
    for _ in range(steps):
        state = advance(model, state, step, random, positive)
        first, second = first + state[:2] / steps, second + state[0] * state[:2] / steps
    mean = first.mean(axis=1, keepdims=True)
    covariance = second - mean[0] * first - first[0] * mean + mean[0] * mean
    return {"mean/0": first[0], "mean/1": first[1], "covariance/0/0": covariance[0], "covariance/0/1": covariance[1]}


def passage(model, start, positive, step, arrived, walkers):
    random = np.random.default_rng(1)
    state, times, time = np.repeat(np.array(start, float)[:, None], walkers, axis=1), [], 0
    while state.size:
        state, time = advance(model, state, step, random, positive), time + step
        done = arrived(*state)
        times += [time - step / 2] * int(done.sum())
        state = state[:, ~done]
    return {"mean_time": np.array(times)}


SIMULATIONS = {
    "fitzhugh-nagumo": lambda: steady(fitzhugh_nagumo, [-1, 0], [False, False], 0.04, 300, 400),
    "morris-lecar": lambda: passage(morris_lecar, [-30, 0.1], [False, True], 0.1, lambda v, _: v > 0, 100000),
    "toggle-switch": lambda: passage(toggle_switch, [2, 0.5], [True, True], 0.04, lambda u, v: v > u + 1, 10000),
    "wilson-cowan": lambda: steady(wilson_cowan, [0.1, 0.05], [False, False], 0.2, 400, 1200),
    "brusselator": lambda: steady(brusselator, [1, 2], [True, True], 0.02, 60, 140),
    "repressilator": lambda: steady(repressilator, [1, 1, 1], [True] * 3, 0.02, 30, 100),
}


class Simulated(unittest.TestCase):
    def test_the_stored_numbers_are_those_of_the_simulations(self):
        for name, simulate in SIMULATIONS.items():
            for key, samples in simulate().items():
                value, error = CHECKS[name][1][key]
                self.assertAlmostEqual(samples.mean(), value, delta=4 * error, msg=f"{name} {key}")
                self.assertAlmostEqual(samples.std() / samples.size**0.5, error, delta=0.2 * error, msg=f"{name} {key}")


class ThreeGenes(ExampleTest):
    def test_repressilator(self):
        self.check("repressilator", "-tol 0.1")
