"""Small problems with known answers."""

import math
from pathlib import Path

import numpy as np

import landflux as lf

ROOT = Path(__file__).resolve().parents[2]
BOUNDS = {"up": "x>1", "down": "x<-1"}
LINEAR = "par k=1\nx'=-k*x\ny'=-2*y\n#landflux noise 0.5\n#landflux unit t=ms, x=mV, k=1/ms"


def decide(v=1.0, **options):
    return lf.passage("drift-diffusion", model_v=v, start=0, targets=BOUNDS, **options)


def decision_time(v, D=0.5):
    return math.tanh(v / (2 * D)) / v


def upper_density(t, v):
    """Of the time to 1 before -1, for dx = v dt + dW from 0, by the method of images."""
    distances = 1 + 4 * np.arange(-8, 9)[:, None]
    return (
        np.exp(v - v * v * t / 2) * (distances * np.exp(-(distances**2) / (2 * t))).sum(0) / np.sqrt(2 * np.pi * t**3)
    )


def relaxing(shape, dt=0.1, seed=1):
    """Exact samples, along the last axis, of an Ornstein-Uhlenbeck process with the mean 3 and the variance 1."""
    x = np.random.default_rng(seed).standard_normal(shape)
    for k in range(1, x.shape[-1]):
        x[..., k] = math.exp(-dt) * x[..., k - 1] + math.sqrt(1 - math.exp(-2 * dt)) * x[..., k]
    return x + 3


def is_within_its_bar(record, key, exact):
    return abs(record[key] - exact) <= record[f"{key}_error"] < 0.02 * abs(exact)


def timeless(document):
    return {key: value for key, value in document.items() if key != "seconds"}
