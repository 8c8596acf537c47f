"""Exact answers for models with resets, by quadrature. They share nothing with landflux."""

import math

import numpy as np

POINTS = 400_001


def ln_integral(ln_values, step):
    """ln of the running integral, by the trapezoid's rule."""
    pieces = np.logaddexp(ln_values[:-1], ln_values[1:]) + math.log(step / 2)
    return np.concatenate([[-np.inf], np.logaddexp.accumulate(pieces)])


def renewal(drift, noise, lowest, reset, threshold, refractory=0.0):
    """The rate and the CV of dv = drift dt + sqrt(2 noise) dW, with a wall at `lowest`, by Siegert's (1951) integrals.

    With the potential U, the mean time T from v has -T' = exp(U) times the integral of exp(-U) / noise up to v, and
    the variance obeys the same equation with the source 2 noise T'^2.
    """
    v, step = np.linspace(lowest, threshold, POINTS, retstep=True)
    d = noise(v) + 0 * v
    slope = -drift(v) / d
    potential = np.concatenate([[0], np.cumsum(slope[1:] + slope[:-1]) * step / 2])

    def from_reset(ln_source):
        ln_slope = potential + ln_integral(ln_source - potential - np.log(d), step)
        return ln_slope, float(np.interp(reset, v[:-1], ln_integral(ln_slope[::-1], step)[:0:-1]))

    ln_slope, ln_mean = from_reset(np.zeros_like(v))
    ln_variance = from_reset(np.log(2 * d) + 2 * ln_slope)[1]
    interval = math.exp(ln_mean) + refractory
    return 1 / interval, math.exp(ln_variance / 2) / interval


def leaky(mu, sigma, refractory=0.0):
    """For examples/leaky-neuron.ode."""
    return renewal(lambda v: (mu - v) / 20, lambda v: sigma**2 / 40, min(mu, 10) - 7 * sigma, 10, 20, refractory)


def perfect_rate_course(mu, sigma, refractory, t):
    """From the reset, one unit below the threshold: the n-th event has the inverse Gaussian law of n units."""
    total = 0.0
    for n in range(1, 200):
        if (s := t - (n - 1) * refractory) > 0:
            total += n / math.sqrt(2 * math.pi * sigma**2 * s**3) * math.exp(-((n - mu * s) ** 2) / (2 * sigma**2 * s))
    return total
