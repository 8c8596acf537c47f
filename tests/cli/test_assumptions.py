"""estimate names the assumption that simulated data break, and no other."""

import h5py
import numpy as np
from program import ProgramTest, slow

STEP, SAMPLES = 0.02, 6000
FAULTS = ("wraps round", "jumps, so", "measurement noise", "memory")


def simulate(drift, noise, start=0.0, kicks=0.0, seed=1):
    """By Euler's method, with four steps to a sample."""
    h, x, path = STEP / 4, start, []
    for z, kick in np.broadcast(np.random.default_rng(seed).normal(size=4 * SAMPLES), kicks):
        x += drift(x) * h + noise(x) * h**0.5 * z + kick
        path.append(x)
    return np.array(path[::4])


def relaxing(**settings):
    return simulate(lambda x: -x, lambda x: 0.5, **settings)


def wrapped(angle, lo=-np.pi):
    return (angle - lo) % (2 * np.pi) + lo


class Assumptions(ProgramTest):
    def estimate(self, x, options=""):
        np.savetxt(self.folder / "a.txt", x, fmt="%.6g")
        return self.run_json(f"estimate -data a.txt -dt {STEP} {options}")

    def assert_faults(self, x, expected):
        warnings = " ".join(self.estimate(x)["warnings"])
        self.assertEqual([fault for fault in FAULTS if fault in warnings], expected, warnings)

    @slow
    def test_clean_data_pass(self):
        for name, x in [
            ("linear", relaxing()),
            ("two wells", simulate(lambda x: 4 * (x - x**3), lambda x: 1.2)),
            ("proportional noise", simulate(lambda x: 1 - x, lambda x: 0.8 * x, start=1.0)),
            ("noise that vanishes", simulate(lambda x: 1 - x, lambda x: abs(x) ** 0.5, start=1.0)),
            ("far apart", simulate(lambda x: 30 * (x - x**3), lambda x: 3)),
            ("independent", np.random.default_rng(2).uniform(size=SAMPLES)),
        ]:
            with self.subTest(name):
                self.assert_faults(x, [])

    @slow
    def test_each_fault_is_named(self):
        random, x = np.random.default_rng(3), relaxing()
        kicks = random.normal(size=4 * SAMPLES) * (random.uniform(size=4 * SAMPLES) < STEP / 4)
        for name, spoilt, fault in [
            ("jumps", relaxing(kicks=kicks), "jumps, so"),
            ("noise", x + 0.03 * random.normal(size=SAMPLES), "measurement noise"),
            ("rounding", np.round(x / 0.15) * 0.15, "measurement noise"),
            ("a filter", np.convolve(x, np.ones(3) / 3, "valid"), "memory"),
            ("an angle", wrapped(simulate(lambda x: 2 * np.sin(x), lambda x: 1, start=3.0)), "wraps round"),
            ("degrees", np.degrees(wrapped(simulate(lambda x: 1, lambda x: 1), 0)), "wraps round"),
        ]:
            with self.subTest(name):
                self.assert_faults(spoilt, [fault])

    @slow
    def test_the_size_of_the_errors_is_told(self):
        x = relaxing() + 0.05 * np.random.default_rng(4).normal(size=SAMPLES)
        told = " ".join(self.estimate(x)["warnings"]).split("errors of about ")[1].split(":")[0]
        self.assertAlmostEqual(float(told), 0.05, delta=0.005)

    @slow
    def test_a_well_at_the_seam(self):
        result = self.estimate(wrapped(simulate(lambda x: 2 * np.sin(x), lambda x: 1, start=3.0)), "-periodic x")
        (well,) = result["points"]
        self.assertAlmostEqual(abs(well["x"][0]), np.pi, delta=3 * well["x_error"][0])
        self.assertAlmostEqual(result["diffusion"][0][0], 0.5, delta=0.03)
        self.assertEqual(result["warnings"], [])

    def test_the_fit_to_a_turning_angle_turns_as_fast(self):
        angle = simulate(lambda x: 3 + np.sin(x), lambda x: 1)
        result = self.estimate(wrapped(angle), "-periodic x -fit a.ode -o a.h5")
        self.assertAlmostEqual(result["diffusion"][0][0], 0.5, delta=0.03)
        turns = (angle[-1] - angle[0]) / (2 * np.pi * STEP * SAMPLES)
        with h5py.File(self.folder / "a.h5") as file:
            np.testing.assert_allclose(file["fields/flux"][:], turns, rtol=0.03)
        self.assertAlmostEqual(self.run_json("steady -model a.ode -grid 256")["winding_rate"][0] / turns, 1, delta=0.03)
