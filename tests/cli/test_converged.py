"""Commands without a tolerance vouch for a result or set `converged` false, and exit with 0 either way."""

import numpy as np
from program import ProgramTest


class Converged(ProgramTest):
    def assert_tells_apart(self, sound, doubtful):
        self.assertIs(self.run_json(sound)["converged"], True)
        self.assertIs(self.run_json(doubtful)["converged"], False)

    def test_fixed_points_that_are_not_isolated(self):
        self.write("line.ode", "par a=0\nx'=y-x\ny'=x-y-a*y\n")
        line = "fixed -model line.ode -box -1,1,-1,1"
        self.assert_tells_apart(f"{line} -model_a 1", line)
        self.assert_tells_apart(f"{line} -sweep_a 1,2", f"{line} -sweep_a 0,1")

    def test_trials_with_a_long_step_or_that_diverge(self):
        self.write("decay.ode", "par a=0\nx'=-x+a*x^3\n")
        line = "trials -model decay.ode -noise 0.5 -trials 50 -until 10 -times 3"
        self.assert_tells_apart(line, f"{line} -dt 0.5")
        self.assertIs(self.run_json(f"{line} -model_a 1")["converged"], False)

    def test_a_bold_signal_that_leaves_out_a_trial(self):
        self.write("rate.csv", "t,r\n" + "".join(f"{k / 10},3\n" for k in range(300)))
        self.assert_tells_apart("bold -data rate.csv -baseline 3", "bold -data rate.csv -baseline 9")

    def test_a_recording_that_drifts(self):
        noise = np.random.default_rng(1).normal(size=4000)
        np.savetxt(self.folder / "steady.csv", noise)
        np.savetxt(self.folder / "drifting.csv", noise + np.linspace(0, 20, noise.size))
        self.assert_tells_apart("estimate -data steady.csv -dt 1", "estimate -data drifting.csv -dt 1")

    def test_one_short_trial_of_a_network(self):
        for line in (
            "spike -model sparse-network -model_n 1000 -until 0.1",
            "task -model_onset 0.05 -model_duration 0.05",
        ):
            self.assert_tells_apart(f"{line} -trials 2", f"{line} -trials 1")
