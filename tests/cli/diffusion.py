"""Exact first-passage densities of dx = v dt + dW, and trials that are drawn from them."""

import numpy as np
from program import ProgramTest

DDM = "par k=8, b=0.8, coh=0\nwiener w\nx'=k*coh+w\n"
FIT = "fit -model ddm.ode -data trials.csv -target_up x>b -target_down x<-b"
COHERENCES = (0, 0.05, 0.1, 0.2, 0.4)


def density(t, up, v, b, z=0.0, sd=0.0):
    """At b or -b from z, by the method of images. Over a normal drift, as in Blurton et al. 2017."""
    sign = np.where(up, 1, -1)
    v, gap, s = sign * v, b - sign * z, np.maximum(t, 1e-9)
    images = sum((gap + 4 * n * b) * np.exp(-((gap + 4 * n * b) ** 2) / (2 * s)) for n in range(-12, 13))
    tilt = np.exp((2 * v * gap + (sd * gap) ** 2 - v * v * s) / (2 * (1 + sd * sd * s))) / np.sqrt(1 + sd * sd * s)
    return np.where(t > 0, np.maximum(images, 0) * tilt / np.sqrt(2 * np.pi * s**3), 0)


def mean_over(width, function, nodes=40):
    """Of a function of an offset that is uniform with this width."""
    places, weights = np.polynomial.legendre.leggauss(nodes)
    return sum(weight / 2 * function(width / 2 * place) for place, weight in zip(places, weights, strict=True))


def survival(t, v, b, z=0.0):
    decided = mean_over(t, lambda u: density(t / 2 + u, True, v, b, z) + density(t / 2 + u, False, v, b, z), 200)
    return 1 - t * decided


def draw(random, count, v, b, z=0.0):
    """Decision times, and whether each ends at the upper bound, by inverting the distribution."""
    t = np.linspace(0, 16 * b * b, 16001)
    both = np.concatenate([density(t, True, v, b, z), density(t, False, v, b, z)])
    below = np.concatenate([[0], np.cumsum(both[1:] + both[:-1])])
    place = np.interp(random.uniform(0, below[-1], count), below, np.arange(len(both)))
    return place % len(t) * t[1], place < len(t)


def experiment(seed, each, k=10.0, b=0.75, nondecision=0.3, z=0.0, coherences=COHERENCES):
    random = np.random.default_rng(seed)
    times, ups = zip(*(draw(random, each, k * coh, b, z) for coh in coherences), strict=True)
    return {"coh": np.repeat(coherences, each), "rt": np.concatenate(times) + nondecision, "up": np.concatenate(ups)}


def joined(parts):
    return {key: np.concatenate([part[key] for part in parts]) for key in parts[0]}


def log_likelihood(densities, lapse=0.0, until=1.0, targets=2):
    return np.log((1 - lapse) * densities + lapse / (targets * until)).sum()


def maximum(function, start):
    """The place, the covariance and the height, by Newton's method from nearby."""
    x = np.array(start, float)
    steps = 2e-4 * np.diag(np.maximum(abs(x), 0.1))
    for _ in range(4):
        slope = [(function(x + a) - function(x - a)) / 2 for a in steps]
        bend = [
            [function(x + a + b) - function(x + a - b) - function(x - a + b) + function(x - a - b) for a in steps]
            for b in steps
        ]
        inverse = np.linalg.inv(-np.array(bend) / 4)
        x += steps @ inverse @ slope
    return x, steps @ inverse @ steps, function(x)


class FitTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("ddm.ode", DDM)

    def save(self, trials, name="trials.csv"):
        """The column `up` becomes one of responses that name their targets."""
        columns = {key: values for key, values in trials.items() if key != "up"}
        if "up" in trials:
            columns["response"] = np.where(trials["up"], "up", "down")
        rows = (",".join(str(value) for value in row) for row in zip(*columns.values(), strict=True))
        self.write(name, "\n".join([",".join(columns), *rows, ""]))

    def assert_within_bar(self, document, exact, allowed=0.1):
        self.assertLessEqual(document["log_likelihood_error"], allowed)
        self.assertLessEqual(abs(document["log_likelihood"] - exact), document["log_likelihood_error"] + 1e-6)
        self.assertTrue(document["converged"])

    def assert_at_maximum(self, document, function):
        """Against the maximum and the Hessian of the exact likelihood."""
        estimates = document["estimates"]
        place, covariance, height = maximum(function, [estimate["value"] for estimate in estimates])
        errors = np.sqrt(np.diag(covariance))
        self.assertAlmostEqual(document["log_likelihood"], height, delta=document["log_likelihood_error"] + 0.003)
        self.assertLessEqual(document["log_likelihood_error"], 0.1)
        for estimate, value, error in zip(estimates, place, errors, strict=True):
            self.assertLess(abs(estimate["value"] - value), min(error / 5, estimate["value_error"]), estimate)
            self.assertAlmostEqual(estimate["standard_error"] / error, 1, delta=0.05, msg=estimate)
        np.testing.assert_allclose(document["correlation"], covariance / np.outer(errors, errors), atol=0.03)

    def assert_recovered(self, document, **truth):
        found = {estimate["name"]: estimate for estimate in document["estimates"]}
        for name, value in truth.items():
            self.assertLess(abs(found[name]["value"] - value), 3.5 * found[name]["standard_error"], found[name])

    def assert_warns(self, document, words):
        self.assertTrue(any(words in warning for warning in document["warnings"]), document["warnings"])
