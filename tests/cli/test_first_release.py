"""The files that release 0.1.0 has written open whole. They are never to be written again.

    landflux steady -model double-well -grid 24,12 -o version-1.h5
    landflux evolve -model drift-diffusion -target_up 'x>1' -target_down 'x<-1' -from 0 -until 0.4 -times 3 \\
        -max_grid 128 -tol 0.1 -o version-1-evolve.h5
    landflux trials -model relax.ode -target_high 'x>2.5' -trials 2 -until 300 -times 3 -save_every 0.5 \\
        -o version-1-trials.h5
    landflux steady -model relax.ode -sweep_k 1,2 -o version-1-sweep.h5
    landflux models -model relax.ode -o version-1-models.h5
    landflux fixed -model double-well -o version-1-fixed.h5
    landflux fixed -model double-well -sweep_k 1,2 -o version-1-branches.h5
    landflux passage -model drift-diffusion -target_up 'x>1' -target_down 'x<-1' -from 0 -o version-1-passage.h5
    landflux path -model double-well -from left -to right -grid 16 -tol 0.1 -o version-1-path.h5
    landflux spike -model conductance-network -until 0.6 -times 3 -o version-1-spike.h5
    landflux task -model_duration 0.05 -model_onset 0.05 -model_deadline 0.05 -trials 1 -o version-1-task.h5
    landflux estimate -data version-1-trials.h5 -o version-1-estimate.h5
    landflux crosscheck -data version-1-trials.h5 -model relax.ode -o version-1-crosscheck.h5
    landflux bold -data version-1-trials.h5 -gain 0.1 -o version-1-bold.h5

relax.ode is x' = -k x with k = 1 and D = 0.5, and the files hold its text.
"""

import math
import shutil
import xml.etree.ElementTree as xml
from pathlib import Path

import h5py
import numpy as np
from program import ProgramTest, slow

DATA = Path(__file__).parent / "data"
EVOLVE, TRIALS = DATA / "version-1-evolve.h5", DATA / "version-1-trials.h5"
BOUNDS = "-model drift-diffusion -target_up x>1 -target_down x<-1"
# With v = 1 and D = 0.5, the share that ends at the upper bound. It is the same among those that end at any one time.
UP = 1 / (1 + math.exp(-2))


def document(item):
    """A part of /result as JSON has it, by the rules of doc/files.md."""
    if isinstance(item, h5py.Group):
        if "list" in item.attrs:
            return [document(item[str(index)]) for index in range(len(item))]
        return {name: document(member) for name, member in item.items()}
    value = item[()]
    return value.decode() if isinstance(value, bytes) else np.where(np.isnan(value), None, value).tolist()


def stored(path):
    with h5py.File(path) as file:
        return document(file["result"])


class FirstRelease(ProgramTest):
    def assert_opens(self, name, words):
        """`plot` gives the whole document, and a picture with these words."""
        with h5py.File(DATA / name) as file:
            self.assertEqual((file.attrs["format_version"], file.attrs["landflux_version"]), (1, "0.1.0"))
        result = self.run_json("plot -plot old.svg -data", DATA / name)
        self.assertEqual(result, stored(DATA / name))
        self.assertLessEqual(words, set(xml.parse(self.folder / "old.svg").getroot().itertext()))
        return result

    def test_steady_is_drawn(self):
        result = self.assert_opens("version-1.h5", {"U = -ln P"})
        self.assertEqual((result["model"], result["grid"]), ("double-well", [24, 12]))
        self.assertEqual([point["kind"] for point in result["points"]], ["minimum", "minimum", "saddle"])

    def test_evolve_is_drawn(self):
        self.assertEqual(self.assert_opens(EVOLVE.name, {"up", "down"})["times"], [0, 0.2, 0.4])

    def test_trials_are_drawn(self):
        self.assertEqual(self.assert_opens(TRIALS.name, {"high"})["trials"], 2)

    def test_a_sweep_is_drawn(self):
        runs = self.assert_opens("version-1-sweep.h5", {"k"})["runs"]
        np.testing.assert_allclose([run["covariance"][0][0] for run in runs], [0.5, 0.25], atol=1e-9)  # D / k

    @slow
    def test_the_other_commands_are_drawn(self):
        for name in ("branches", "fixed", "passage", "path", "spike", "task", "estimate", "crosscheck"):
            with self.subTest(name):
                result = self.assert_opens(f"version-1-{name}.h5", set())
                self.assertEqual(result["command"], name.replace("branches", "fixed"))

    @slow
    def test_results_without_a_picture_are_read(self):
        for name in ("models", "bold"):
            with self.subTest(name):
                shutil.copyfile(DATA / f"version-1-{name}.h5", self.folder / "old.h5")
                self.assert_refused("plot old.h5", f"a result of '{name}' has nothing to draw")

    def test_evolve_goes_on_from_the_stored_state(self):
        before, after = stored(EVOLVE), self.run_json(f"evolve {BOUNDS} -until 20 -times 2 -from", EVOLVE)
        self.assertEqual(after["times"], [0.4, 20])
        self.assertAlmostEqual(after["mass"][0], before["mass"][-1], delta=1e-9)
        self.assertAlmostEqual(after["mean"][0][0], before["mean"][-1][0], delta=before["mean_error"][-1][0])
        for old, new, share in zip(before["targets"], after["targets"], (UP, 1 - UP), strict=True):
            self.assertAlmostEqual(new["probability"][0], old["probability"][-1], delta=old["probability_error"][-1])
            self.assertAlmostEqual(new["probability"][-1], share, delta=new["probability_error"][-1])
            self.assertLess(new["probability_error"][-1], 0.001)

    def test_trials_start_from_the_stored_density(self):
        before, after = stored(EVOLVE), self.run_json(f"trials {BOUNDS} -trials 4000 -until 0.5 -times 2 -from", EVOLVE)
        self.assertEqual(after["times"], [0.4, 0.5])
        variance = before["covariance"][-1][0][0]
        self.assertAlmostEqual(after["mean"][0][0], before["mean"][-1][0], delta=4 * math.sqrt(variance / 4000))
        self.assertAlmostEqual(after["covariance"][0][0][0], variance, delta=4 * variance * math.sqrt(2 / 4000))

    def test_estimate_reads_every_stored_sample(self):
        with h5py.File(TRIALS) as file:
            x = file["trajectories/samples"][:, 0]
        result = self.run_json("estimate -data", TRIALS)
        self.assertEqual((result["samples"], result["pieces"], result["interval"]), (x.size, 2, 0.5))
        self.assertAlmostEqual(result["mean"][0], x.mean(dtype=float), delta=1e-9)
        self.assertAlmostEqual(result["covariance"][0][0], x.var(dtype=float), delta=1e-9)
