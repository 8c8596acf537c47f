"""`spectrum` as a user runs it: its files, and a sweep."""

import math

import h5py
from program import ProgramTest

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

    def test_sweep(self):
        self.write("leak.ode", LEAK)
        document = self.run_json("spectrum -model leak.ode -count 1 -modulate drive -frequencies 1 -sweep_k 1,3")
        for k, run in zip((1, 3), document["runs"], strict=True):
            self.assertAlmostEqual(run["relaxation_rate"], k, places=4)
            self.assertAlmostEqual(run["observables"][0]["gain"][0], 1 / math.hypot(k, 2 * math.pi), places=5)

    def test_a_reset_is_refused(self):
        self.write("neuron.ode", "v'=1-v+0.3*w\nwiener w\nglobal 1 v-1 {v=0}\n")
        self.assert_refused("spectrum -model neuron.ode", "global")
