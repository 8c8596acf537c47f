"""Estimates and their errors, on trials that are drawn from exact densities."""

import csv
import math
import shutil
import unittest

import h5py
import numpy as np
from diffusion import FIT, FitTest, density, experiment, joined, log_likelihood
from program import flatten, slow

FREE = f"{FIT} -free k,b,nondecision"


def exact(trials, k, b, nondecision, z=0.0, sd=0.0, lapse=0.02):
    densities = density(trials["rt"] - nondecision, trials["up"], k * trials["coh"], b, z, sd)
    return log_likelihood(densities, lapse, trials["rt"].max())


class Estimates(FitTest):
    def setUp(self):
        super().setUp()
        self.trials = experiment(1, 300)
        self.save(self.trials)

    def test_the_maximum_and_the_hessian_are_the_exact_ones(self):
        document = self.run_json(FREE)
        self.assert_at_maximum(document, lambda x: exact(self.trials, *x))
        self.assertAlmostEqual(document["aic"], 6 - 2 * document["log_likelihood"])
        self.assertAlmostEqual(document["bic"], 3 * math.log(1500) - 2 * document["log_likelihood"])
        self.assertEqual(document["parameters"]["b"], document["estimates"][1]["value"])
        self.assertEqual(document["warnings"], [])

    @slow
    def test_parameters_are_recovered_from_a_poor_start_without_lapses(self):
        trials = experiment(2, 300, z=0.15)
        self.save(trials)
        document = self.run_json(f"{FREE},x -model_k 1 -model_b 2 -lapse 0")
        self.assert_recovered(document, k=10, b=0.75, nondecision=0.3, x=0.15)
        self.assert_at_maximum(document, lambda x: exact(trials, *x, lapse=0))

    @slow
    def test_the_hessian_is_the_true_one_where_the_model_is_wrong(self):
        """The scores' outer product would not do: these times have a second hump."""
        self.trials["rt"] += 0.25 * np.random.default_rng(3).integers(2, size=1500)
        self.save(self.trials)
        self.assert_at_maximum(self.run_json(FREE), lambda x: exact(self.trials, *x))

    @slow
    def test_the_share_of_lapses_is_estimated(self):
        random = np.random.default_rng(4)
        guess = random.uniform(size=1500) < 0.1
        self.trials["rt"] = np.where(guess, random.uniform(0, 5, 1500), self.trials["rt"])
        self.trials["up"] = np.where(guess, random.uniform(size=1500) < 0.5, self.trials["up"])
        self.save(self.trials)
        document = self.run_json(f"{FREE},lapse")
        self.assert_recovered(document, lapse=0.1, k=10)
        self.assert_at_maximum(document, lambda x: exact(self.trials, *x[:3], lapse=x[3]))

    @slow
    def test_a_spread_is_estimated(self):
        drifts = np.random.default_rng(5).normal(1.5, 1.2, 150)
        trials = experiment(5, 10, k=1, coherences=drifts) | {"coh": np.full(1500, 0.15)}
        self.save(trials)
        document = self.run_json(f"{FREE},sd_k -sd_k 4 -lapse 0")
        self.assert_at_maximum(document, lambda x: exact(trials, *x[:3], sd=0.15 * x[3], lapse=0))

    def test_a_regression_on_a_covariate(self):
        values = np.random.default_rng(6).uniform(-2, 2, 200)
        trials = experiment(6, 4, coherences=0.05 + 0.08 * values)
        self.save({"value": np.repeat(values, 4), "rt": trials["rt"], "up": trials["up"]})
        formulas = "-model_k 10 -set_coh base+slope*value -set_base 0 -set_slope 0.1"
        document = self.run_json(f"{FIT} {formulas} -free base,slope,b,nondecision -lapse 0")
        self.assert_recovered(document, base=0.05, slope=0.08, b=0.75)
        self.assert_at_maximum(
            document, lambda x: exact(trials | {"coh": x[0] + x[1] * np.repeat(values, 4)}, 10, *x[2:], lapse=0)
        )

    def test_a_parameter_is_split_by_a_column_of_words(self):
        parts = {"speed": experiment(7, 150, b=0.5), "accuracy": experiment(8, 150, b=1.0)}
        trials = joined([part | {"task": np.full(750, task)} for task, part in parts.items()])
        self.save(trials)
        document = self.run_json(f"{FIT} -free k,nondecision -split_b task")
        self.assert_recovered(document, **{"b[speed]": 0.5, "b[accuracy]": 1.0})
        fast = trials["task"] == "speed"
        self.assert_at_maximum(document, lambda x: exact(trials, x[0], np.where(fast, x[3], x[2]), x[1]))

    def test_an_estimate_on_a_limit(self):
        document = self.run_json(f"{FREE} -range_b 0.3,0.7")
        k, b, nondecision = document["estimates"]
        self.assertEqual((b["value"], b["standard_error"]), (0.7, None))
        self.assert_warns(document, "on a limit")
        held = document | {"estimates": [k, nondecision], "correlation": np.array(document["correlation"])[::2, ::2]}
        held["correlation"] = held["correlation"].astype(float)
        self.assert_at_maximum(held, lambda x: exact(self.trials, x[0], 0.7, x[1]))

    def test_parameters_that_the_trials_cannot_tell_apart(self):
        """The noise only sets the scale of x."""
        self.write("ddm.ode", "par k=8, b=0.8, s=1, coh=0, idle=1\nwiener w\nx'=k*coh+s*w\n")
        document = self.run_json(f"{FREE},s,idle")
        self.assert_warns(document, "k, b, s are not separately determined")
        self.assert_warns(document, "does not depend on it here: idle")
        errors = [estimate["standard_error"] for estimate in document["estimates"]]
        self.assertEqual([error is None for error in errors], [True, True, False, True, True])

    @slow
    def test_more_starts_leave_a_lower_maximum(self):
        """The drift passes the truth near k = 7; from k = -4 a climb ends on the foothill at about -4.6."""
        self.write("ddm.ode", "par k=-4, b=0.75, coh=0\nwiener w\nx'=(k+6*sin(k))*coh+w\n")
        line = f"{FIT} -nondecision 0.3 -free k -range_k -6,9"
        one, several = self.run_json(f"{line} -starts 1"), self.run_json(f"{line} -starts 5")
        self.assertLess(one["estimates"][0]["value"], -4)
        self.assertGreater(several["log_likelihood"], exact(self.trials, 10, 0.75, 0.3) - 0.1)

    def test_two_ranks_give_the_same_numbers(self):
        self.assertEqual(flatten(self.run_json(FREE, ranks=2)), flatten(self.run_json(FREE)))

    def test_the_comparison_holds_the_trials_and_the_fitted_curves(self):
        line = f"{FIT} -model_k 10 -model_b 0.75 -nondecision 0.3 -lapse 0"
        comparison = self.run_json(line)["comparison"]
        self.assertEqual([condition["stimulus"] for condition in comparison["conditions"]], [0, 0.05, 0.1, 0.2, 0.4])
        up = comparison["conditions"][3]["targets"][0]
        times = self.trials["rt"][(self.trials["coh"] == 0.2) & self.trials["up"]]
        counts, edges = np.histogram(times, comparison["bin_edges"])
        np.testing.assert_allclose(up["histogram"], counts / np.diff(edges) / 300)
        np.testing.assert_allclose(up["quantiles"], np.quantile(times, comparison["quantile_levels"]))
        curve = density(np.array(comparison["times"]) - 0.3, True, 2, 0.75)
        np.testing.assert_allclose(up["fitted_density"], curve, atol=0.01)
        self.assertAlmostEqual(up["fitted_share"], 1 / (1 + math.exp(-3)), delta=0.002)
        self.assertAlmostEqual(up["fitted_mean_time"], 0.3 + 0.375 * math.tanh(1.5), delta=0.004)

    @unittest.skipUnless(shutil.which("gnuplot"), "gnuplot is not installed")
    def test_the_files(self):
        document = self.run_json(f"{FREE} -starts 1 -o fit.h5 -csv fit.csv -plot fit.svg")
        with (self.folder / "fit.csv").open() as file:
            (row,) = csv.DictReader(file)
        self.assertEqual(float(row["estimates.b.standard_error"]), document["estimates"][1]["standard_error"])
        with h5py.File(self.folder / "fit.h5") as file:
            self.assertEqual(file["result/log_likelihood"][()], document["log_likelihood"])
        self.run_program("plot fit.h5 -plot again.svg")
        picture = (self.folder / "again.svg").read_text()
        self.assertIn("coh = 0.05", picture)
        self.assertIn("time quantiles", picture)

    def test_simulated_trials_are_fitted(self):
        model = "-model ddm.ode -target_up x>b -target_down x<-b"
        line = f"trials {model} -model_k 11 -model_b 0.9 -sweep_coh 0,0.1,0.3 -trials 600 -until 1.2 -nondecision 0.25"
        self.run_program(f"{line} -save_choices trials.csv")
        self.run_program(f"{line} -save_choices other.csv", ranks=2)
        self.assertEqual((self.folder / "trials.csv").read_text(), (self.folder / "other.csv").read_text())
        document = self.run_json(f"{FREE} -lapse 0")
        self.assertEqual(document["trials"], 1800)
        self.assertGreater(document["undecided_trials"], 100)
        self.assert_recovered(document, k=11, b=0.9, nondecision=0.25)
