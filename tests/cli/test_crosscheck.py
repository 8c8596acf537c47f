"""crosscheck agrees when it should, and only then."""

import h5py
import numpy as np
from program import ProgramTest


def verdicts(result):
    return {check["name"]: check["verdict"] for check in result["checks"]}


class CrosscheckTest(ProgramTest):
    def test_a_model_against_its_own_trials(self):
        model = "-model double-well -model_D 0.1"
        self.run_program(f"trials {model} -trials 24 -until 550 -dt 0.0125 -save_every 0.05 -o run.h5")
        line = "crosscheck -data run.h5 -discard 50 -grid 64"
        result = self.run_json(f"{line} {model} -o out.h5")
        self.assertEqual((result["verdict"], set(verdicts(result).values())), ("agrees", {"agrees"}))
        self.assertEqual(len(result["checks"]), 14)
        with h5py.File(self.folder / "out.h5") as file:
            x, y = np.meshgrid(file["axes/x"][:], file["axes/y"][:])
            exact, U = ((x * x - 1) ** 2 / 4 + y * y / 2) / 0.1, file["fields/U_model"][:]
        self.assertLess(np.abs(U - exact)[exact < 3].max(), 0.1)
        self.run_program("plot out.h5")
        self.assertIn("round trip left, right", (self.folder / "out.png.gp").read_text())
        shared = self.run_json(f"{line} {model}", ranks=2)
        self.assertEqual([row["score"] for row in shared["checks"]], [row["score"] for row in result["checks"]])

        for D in (0.05, 0.15):
            wrong = self.run_json(f"{line} -model double-well -model_D {D}")
            self.assertEqual(wrong["verdict"], "differs")
            for name in ("distance within basins", "barrier left to right", "round trip left, right"):
                self.assertEqual(verdicts(wrong)[name], "differs", (D, name))
            self.assertEqual(verdicts(wrong)["x of left"], "agrees")

        for k, name in ((-1, "flux along the model's"), (0, "entropy production")):
            turned = verdicts(self.run_json(f"{line} {model} -model_k {k}"))
            self.assertEqual((turned[name], turned["distance"]), ("differs", "agrees"))

        self.assertEqual(self.run_json(line)["verdict"], "agrees")
        for options, cause in [
            ("-model three-choice", "the data have 2"),
            ("-model_D 0.1", "needs -model"),
            (f"{model} -lag 0.1", "leave out -model"),
            ("-fit_data run.h5", "other trajectories"),
        ]:
            self.assert_refused(f"{line} {options}", cause)

    def test_trials_that_never_switch_decide_only_what_they_can(self):
        self.run_program("trials -model double-well -model_D 0.02 -trials 8 -until 100 -dt 0.02 -o run.h5")
        line = "crosscheck -data run.h5 -discard 5 -grid 96 -model double-well -model_D"
        self.assertEqual(self.run_json(f"{line} 0.02")["verdict"], "undetermined")
        self.assertEqual(self.run_json(f"{line} 0.01")["verdict"], "differs")

    def test_a_fit_to_noisy_measurements_has_the_histogram_but_not_the_pace(self):
        """As for a network's windowed rates, the increments are mostly noise that does not accumulate."""
        self.write("well.ode", "x'=x-x^3\n#landflux noise 0.15\n")
        rng = np.random.default_rng(1)
        for seed in (1, 2):
            self.run_program(f"trials -model well.ode -trials 1 -until 4000 -dt 0.025 -seed {seed} -o run{seed}.h5")
        line = "crosscheck -data run1.h5 -fit_data run2.h5 -lag 0.025"
        self.assertEqual(self.run_json(line)["verdict"], "agrees")
        for seed in (1, 2):
            with h5py.File(self.folder / f"run{seed}.h5", "r+") as file:
                samples = file["trajectories/samples"]
                samples[:, 0] += np.convolve(rng.normal(size=len(samples)), np.full(2, 0.1), "same")
        result = self.run_json(line)
        self.assertEqual(verdicts(result)["distance"], "agrees")
        self.assertEqual(verdicts(result)["round trip state1, state2"], "differs")
        self.assertIn("memory", " ".join(result["warnings"]))

    def test_a_network_meets_wong_wang_in_its_gates(self):
        self.run_program("spike -model conductance-network -model_wplus 1.66 -model_mu 40 -until 14 -o run.h5")
        result = self.run_json("crosscheck -data run.h5 -discard 4 -model wong-wang -model_mu 40 -grid 64")
        self.assertEqual((result["variables"], result["verdict"]), (["nmda_s1", "nmda_s2"], "differs"))
        self.assertEqual(self.run_json("estimate -data run.h5 -discard 4")["variables"], ["s1", "s2"])

    def test_the_model_file_names_its_columns(self):
        self.write("two.ode", "u'=-u\nv'=-v\n")
        self.run_program("trials -model two.ode -noise 0.5 -trials 1 -until 200 -o run.h5")
        line = "crosscheck -data run.h5 -model one.ode -noise 0.5 -box -4,4"
        self.write("one.ode", "u'=-u\n")
        self.assertEqual(self.run_json(line)["variables"], ["u"])
        self.write("one.ode", "u'=-u\n#landflux column u=v\n")
        self.assertEqual(self.run_json(line)["variables"], ["v"])
        self.write("one.ode", "u'=-u\n#landflux column u=\n")
        self.assert_refused(line, "expected the name of a column")
