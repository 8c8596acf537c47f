"""trials as a user runs it: ranks, files, sweeps, pictures and bad input."""

import csv
import math

import h5py
import numpy as np
from program import ProgramTest

BOUNDED = "trials -model drift-diffusion -target_up x>1 -target_down x<-1"


class TrialsTest(ProgramTest):
    def test_one_seed_gives_one_result_on_any_ranks(self):
        for line in (
            f"{BOUNDED} -trials 1500",
            "trials -model double-well -until 1",
            "trials -model delay -model_b 0.1 -dt 0.05 -trials 300",
        ):
            one, three = ({**self.run_json(line, ranks=ranks), "seconds": 0} for ranks in (1, 3))
            self.assertEqual(one, three)
        self.assertNotEqual(self.run_json(f"{line} -seed 2")["final_mean"], one["final_mean"])

    def test_a_shortened_step_is_the_same_on_any_ranks_and_in_the_file(self):
        self.write("root.ode", "wiener w\nx'=0.35-x+sqrt(x)*w\ninit x=0.5\n@ dt=0.01\n")
        line = "trials -model root.ode -target_low x<0.001 -trials 1000 -until 20"
        one, two = ({**self.run_json(line, ranks=ranks), "seconds": 0} for ranks in (1, 2))
        self.assertEqual(one, two)
        self.assertLess(one["dt"], 0.01)
        saved = self.run_json(f"{line} -o run.h5 -save_every 1", ranks=2)
        with h5py.File(self.folder / "run.h5") as file:
            self.assertAlmostEqual(np.nanmean(file["outcomes/samples"][:, 1]), saved["mean_time"], places=12)

    def test_saved_trajectories_are_those_that_were_counted(self):
        line = f"{BOUNDED} -trials 300 -dt 0.01 -until 2 -times 5 -observe_double 2*x"
        plain = self.run_json(line)
        saved = self.run_json(f"{line} -o run.h5 -save_csv run.csv -save_every 0.05 -csv mean.csv", ranks=2)
        self.assertEqual(plain["targets"], saved["targets"])
        with h5py.File(self.folder / "run.h5") as file:
            offsets, samples = file["trajectories/offsets"][:], file["trajectories/samples"][:]
            target, time = file["outcomes/samples"][:, :2].T
        self.assertAlmostEqual(np.nanmean(time), saved["mean_time"], places=12)
        self.assertAlmostEqual(np.mean(target == -1), saved["undecided"], places=12)
        np.testing.assert_array_equal(np.diff(offsets), np.where(target < 0, 41, np.ceil(time / 0.05)))
        at_one = samples[offsets[:-1][np.diff(offsets) > 20] + 20]
        self.assertAlmostEqual(at_one[:, 0].mean(), saved["mean"][2][0], places=12)
        self.assertAlmostEqual(at_one[:, 1].mean(), saved["observables"][0]["mean"][2], places=12)
        table = np.loadtxt(self.folder / "run.csv", delimiter=",", skiprows=1)
        np.testing.assert_allclose(table[:, 2:], samples, rtol=1e-9)
        np.testing.assert_array_equal(table[:, 0], np.repeat(np.arange(300), np.diff(offsets)))
        with (self.folder / "mean.csv").open() as file:
            self.assertEqual([float(row["mass"]) for row in csv.DictReader(file)], saved["mass"])
        self.run_program("plot run.h5 -plot run.svg")
        self.assertIn("reaction-time", (self.folder / "run.svg").read_text())

    def test_a_saved_density_is_a_start(self):
        self.write("ou.ode", "x'=-x\n#landflux noise 1\n#landflux box x=-6:8\n")
        self.run_program("evolve -model ou.ode -from 2 -until 0.5 -o half.h5")
        run = self.run_json("trials -model ou.ode -from half.h5 -until 1 -times 2")
        self.assertEqual(run["times"], [0.5, 1])
        self.assertAlmostEqual(run["final_mean"][0], 2 / math.e, delta=4 * run["final_mean_error"][0])

    def test_a_sweep_gives_psychometric_curves(self):
        sweep = self.run_json(f"{BOUNDED} -sweep_v -1,0,0.25,0.5,2 -trials 4000 -dt 0.02 -plot curves.svg")
        (curve,) = sweep["psychometric"]
        self.assertEqual(curve["correct"], "up")
        for point in curve["points"]:
            v = abs(point["value"])
            self.assertAlmostEqual(point["accuracy"], 1 / (1 + math.exp(-2 * v)), delta=4 * point["accuracy_error"])
            time = math.tanh(v) / v if v else 1
            self.assertAlmostEqual(point["correct_time"], time, delta=4 * point["correct_time_error"])
        # Weibull's threshold is where the accuracy is 1 - 1 / (2 e).
        self.assertAlmostEqual(curve["threshold"], math.log(2 * math.e - 1) / 2, delta=0.05)
        self.assertIn("threshold", (self.folder / "curves.svg").read_text())

    def test_a_sweep_of_the_delay_meets_the_critical_ones(self):
        found = self.run_json("fixed -model delay -sweep_tau 1,2")["bifurcations"]
        self.assertEqual(
            [(each["kind"], round(each["value"], 6)) for each in found], [("hopf", 1.447646), ("hopf", 1.599286)]
        )

    def test_a_recording_drives_a_bold_signal(self):
        pulse = [3 + 2 * (1 if k < 1000 else 0.5 if k == 1000 else 0) for k in range(12001)]
        self.write("rate.csv", "t,rate\n" + "".join(f"{k / 1000},{rate}\n" for k, rate in enumerate(pulse)))
        run = self.run_json("bold -data rate.csv -baseline 3 -gain 0.5 -csv bold.csv")
        self.assertAlmostEqual(run["peak"], 0.0252346, delta=1e-6)
        self.assertAlmostEqual(run["trough"], -0.0056197, delta=1e-6)
        with (self.folder / "bold.csv").open() as file:
            row = list(csv.DictReader(file))[5000]
        self.assertAlmostEqual(float(row["bold"]), 0.0189157, delta=1e-6)
        self.assertEqual(self.run_json("bold -data rate.csv -baseline 9")["missing"], 1)

    def test_bad_input_is_refused(self):
        self.write("varies.ode", "x'=-delay(x,1+x^2)\n@ delay=9\n")
        self.write("driven.ode", "x'=sin(t)-delay(x,1)\n@ delay=9\n")
        for line, cause in {
            "trials -model delay -model_tau -1": "negative",
            "fixed -model delay -model_tau -1": "negative",
            "steady -model delay": "landflux trials",
            "trials -model varies.ode -until 1": "must be constant",
            "fixed -model driven.ode": "no fixed points",
            f"{BOUNDED} -trials 0": "-trials",
            f"{BOUNDED} -trials 2.5": "-trials",
            f"{BOUNDED} -dt -1": "-dt",
            f"{BOUNDED} -until 1 -dt 1e-15": "larger -dt",
            f"{BOUNDED} -measure_a 'median x'": "-measure_a",
            f"{BOUNDED} -measure_a 'max x during 2:1'": "rising times",
            f"{BOUNDED} -observe_a y": "-observe_a",
            f"{BOUNDED} -changes_of_mind": "-until",
            f"{BOUNDED} -o run.h5 -save_csv run.h5": "same file",
            f"{BOUNDED} -save_csv run.csv -sweep_v 0,1": "sweep",
            f"{BOUNDED} -save_every 0.1": "-o",
            "trials -model drift-diffusion": "-until",
        }.items():
            with self.subTest(line):
                self.assert_refused(line, cause)
