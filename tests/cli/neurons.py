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


class Shooting:
    """The frequency domain of dv = drift dt + sqrt(2 noise) dW with a constant noise, by integrating from the threshold
    down (Richardson 2007, Phys. Rev. E 76, 021919), here with Runge and Kutta's method."""

    def __init__(self, drift, noise, lowest, reset, threshold, refractory=0.0, steps=400):
        self.drift, self.noise, self.refractory, self.steps = drift, noise, refractory, steps
        self.lowest, self.reset, self.threshold = lowest, reset, threshold

    def descend(self, z):
        """The steady mass at the rate 1; and at the lowest v, the fluxes of four solutions of z p + J' = 0: for a unit
        of flow out of the threshold, for one into the reset, and for a unit more of the drift and of the noise."""

        def slope(v, y):
            p, flux = y[0], y[1]
            rise = self.drift(v) * p - flux
            rise[3] += p[0]
            rise[4] -= rise[0] / self.noise
            return np.array([rise / self.noise, -turning * p, -p])

        turning = np.array([0 * z, z, z, z, z])
        y = np.zeros((3, 5, len(z)), complex)
        y[1, :2] = 1
        for top, bottom in (self.threshold, self.reset), (self.reset, self.lowest):
            h = (bottom - top) / self.steps
            for v in top + h * np.arange(self.steps):
                k1 = slope(v, y)
                k2 = slope(v + h / 2, y + h / 2 * k1)
                k3 = slope(v + h / 2, y + h / 2 * k2)
                y = y + h / 6 * (k1 + 2 * k2 + 2 * k3 + slope(v + h, y + h * k3))
            y[1, [0, 2]] -= bottom == self.reset
        return y[2, 0, 0].real, y[1, 1:]

    def events(self, frequencies):
        """Their rate and their power, and the rate's responses to the drift and to the noise."""
        z = 2j * np.pi * np.asarray(frequencies, float)
        mass, flux = self.descend(z)
        rate, back = 1 / (mass + self.refractory), np.exp(-z * self.refractory) * flux[1]
        return rate, rate * ((flux[0] - back) / (flux[0] + back)).real, -rate * flux[2:] / (flux[0] + back)

    def eigenvalues(self, guesses):
        """The roots near the guesses, by a step of Newton's method."""
        z = np.asarray(guesses, complex)
        near = np.concatenate([z, z * (1 + 1e-7)])
        flux = self.descend(near)[1]
        f, beside = np.split(flux[0] + np.exp(-near * self.refractory) * flux[1], 2)
        return z - f * 1e-7 * z / (beside - f)
