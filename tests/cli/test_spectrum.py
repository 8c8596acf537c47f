"""`spectrum` as a user runs it: its files, and a sweep."""

import math

import h5py
from program import ProgramTest, slow

LEAK = "par k=2, drive=0\nx'=-k*x+drive\n#landflux noise 0.5\n"


class Spectrum(ProgramTest):
    def test_file_and_picture(self):
        self.write("leak.ode", LEAK)
        self.run_program("spectrum -model leak.ode -count 2 -modulate drive -o run.h5 -plot run.png")
        self.assertIn("run.png.gp", self.files())
        with h5py.File(self.folder / "run.h5") as file:
            x, P, mode, partner = (file[name][:] for name in ("x", "P", "mode2", "eigenfunction2"))
        self.assertAlmostEqual((x * x * P).sum() * (x[1] - x[0]), 0.25, places=5)
        self.assertAlmostEqual((mode * partner).sum() * (x[1] - x[0]), 1, places=3)

    def test_frequencies_as_a_range(self):
        """The power of x' = -x + w is 1 / (1 + (2 pi f)^2)."""
        self.write("line.ode", "wiener w\nx'=-x+w\n")
        (x,) = self.run_json("spectrum -model line.ode -frequencies 0:0.3:4")["observables"]
        self.assertEqual(x["frequencies"], [0, 0.1, 0.2, 0.3])
        for f, power, error in zip(x["frequencies"], x["power"], x["power_error"], strict=True):
            self.assertLessEqual(abs(power - 1 / (1 + (2 * math.pi * f) ** 2)), error)

    def test_sweep(self):
        self.write("leak.ode", LEAK)
        document = self.run_json("spectrum -model leak.ode -count 1 -modulate drive -frequencies 1 -sweep_k 1,3")
        for k, run in zip((1, 3), document["runs"], strict=True):
            self.assertAlmostEqual(run["relaxation_rate"], k, places=4)
            self.assertAlmostEqual(run["observables"][0]["gain"][0], 1 / math.hypot(k, 2 * math.pi), places=5)

    @slow
    def test_a_parameter_that_leaves_the_density_as_it_is_has_no_gain(self):
        for observable in self.run_json("spectrum -model double-well -modulate k -frequencies 0,0.2")["observables"]:
            for gain, error in zip(observable["gain"], observable["gain_error"], strict=True):
                self.assertLessEqual(gain, error)

    def test_a_continuous_spectrum_is_not_taken_for_eigenvalues(self):
        """Under -tanh(x) they are -n (1 - n D) for n below 1 / 2 D, and the rest begins at -1 / 4 D."""
        self.write("m.ode", "x'=-tanh(x)\n#landflux noise 0.1\n")
        result = self.run_json("spectrum -model m.ode -plot run.png")
        for n in range(1, 5):
            value, error = result["eigenvalues"][n - 1][0], result["eigenvalues_error"][n - 1][0]
            self.assertAlmostEqual(value, -n * (1 - 0.1 * n), delta=error)
        self.assertEqual(result["eigenvalues"][4:], [[None, None]] * 2)
        self.assertIn("continuous from a real part of -2.5 on", result["warnings"][0])

    @slow
    def test_a_continuous_spectrum_along_a_slanting_valley(self):
        self.write("m.ode", "u=0.8*x+0.6*y\nw=0.6*x-0.8*y\nx'=-0.8*tanh(u)-3*w\ny'=-0.6*tanh(u)+4*w\n")
        result = self.run_json("spectrum -model m.ode -noise 0.3 -count 2")
        self.assertAlmostEqual(result["relaxation_rate"], 0.7, delta=result["relaxation_rate_error"])
        self.assertEqual(result["eigenvalues"][1], [None, None])
