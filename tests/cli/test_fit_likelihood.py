"""The log-likelihood of `fit` lies within its error bar of the exact one."""

import math

import numpy as np
from diffusion import FIT, FitTest, density, draw, experiment, log_likelihood, mean_over, survival
from program import slow

AT = f"{FIT} -model_k 10 -model_b 0.75 -nondecision 0.3"


class Likelihood(FitTest):
    def setUp(self):
        super().setUp()
        self.trials = experiment(1, 200)
        self.save(self.trials)

    def exact(self, later=0.0, z=0.0, sd=0.0, b=0.75):
        trials = self.trials
        return density(trials["rt"] - 0.3 - later, trials["up"], 10 * trials["coh"], b, z, sd)

    def with_lapses(self, densities):
        return log_likelihood(densities, 0.02, self.trials["rt"].max())

    def test_by_default_two_percent_are_guesses_up_to_the_longest_time(self):
        document = self.run_json(AT)
        self.assert_within_bar(document, self.with_lapses(self.exact()))
        self.assertEqual((document["trials"], document["estimates"]), (1000, []))
        self.assertAlmostEqual(document["aic"], -2 * document["log_likelihood"])

    @slow
    def test_without_lapses_and_to_a_finer_tolerance(self):
        self.assert_within_bar(self.run_json(f"{AT} -lapse 0 -tol 0.002"), log_likelihood(self.exact()), 0.002)

    def test_guesses_end_where_they_are_told_to(self):
        guesses = np.where(self.trials["rt"] <= 1, 0.1 / 2, 0)
        document = self.run_json(f"{AT} -lapse 0.1 -lapse_until 1")
        self.assert_within_bar(document, np.log(0.9 * self.exact() + guesses).sum())

    @slow
    def test_far_from_the_truth(self):
        document = self.run_json(f"{FIT} -model_k 10 -model_b 1.3 -from -0.4 -nondecision 0.45")
        self.assert_within_bar(document, self.with_lapses(self.exact(later=0.15, z=-0.4, b=1.3)))

    def test_a_drift_that_varies_between_trials(self):
        self.assert_within_bar(self.run_json(f"{AT} -sd_coh 0.12"), self.with_lapses(self.exact(sd=1.2)))

    def test_a_start_that_varies_as_a_variable_or_as_a_parameter(self):
        exact = self.with_lapses(mean_over(0.6, lambda z: self.exact(z=z)))
        for options in ("-width_x 0.6", "-set_x z*b -set_z 0 -width_z 0.8"):
            self.assert_within_bar(self.run_json(f"{AT} {options}"), exact)

    @slow
    def test_a_bound_that_varies(self):
        exact = self.with_lapses(mean_over(0.5, lambda change: self.exact(b=0.75 + change)))
        self.assert_within_bar(self.run_json(f"{AT} -width_b 0.5"), exact)

    def test_a_nondecision_time_that_varies(self):
        for width in (0.002, 0.2):
            exact = self.with_lapses(mean_over(width, self.exact, 100))
            self.assert_within_bar(self.run_json(f"{AT} -width_nondecision {width}"), exact)
        normal = mean_over(0.6, lambda u: self.exact(u) * math.exp(-((u / 0.04) ** 2) / 2), 300)
        exact = self.with_lapses(normal * 0.6 / (0.04 * math.sqrt(2 * math.pi)))
        self.assert_within_bar(self.run_json(f"{AT} -sd_nondecision 0.04"), exact)

    @slow
    def test_ratcliffs_whole_model(self):
        exact = mean_over(0.4, lambda z: mean_over(0.15, lambda later: self.exact(later, z, 1.0)), 12)
        document = self.run_json(f"{AT} -sd_coh 0.1 -width_x 0.4 -width_nondecision 0.15")
        self.assert_within_bar(document, self.with_lapses(exact))

    def test_trials_that_run_into_a_deadline(self):
        late = self.trials["rt"] > 1
        decided = np.log(0.98 * self.exact()[~late] + 0.02 / 4).sum()
        undecided = np.log(0.98 * survival(0.7, 10 * self.trials["coh"][late], 0.75) + 0.02 / 2).sum()
        responses = np.where(self.trials["up"], "up", "down")
        forms = (
            ("-deadline 1", self.trials["rt"], responses),
            ("-deadline 1 -where rt>0.1", np.where(late, np.nan, self.trials["rt"]), np.where(late, "", responses)),
            ("-deadline limit", np.where(late, -1, self.trials["rt"]), responses),
            ("-responses late=none", np.minimum(self.trials["rt"], 1), np.where(late, "late", responses)),
        )
        for options, times, answers in forms:
            self.save({"coh": self.trials["coh"], "rt": times, "response": answers, "limit": np.ones(len(late))})
            document = self.run_json(f"{AT} -lapse_until 2 {options}")
            self.assert_within_bar(document, decided + undecided)
            self.assertEqual((document["trials"], document["undecided_trials"]), (1000, late.sum()))

    def test_covariates_are_interpolated(self):
        random = np.random.default_rng(2)
        self.trials |= {"coh": random.uniform(-0.1, 0.4, 1000), "theta": random.normal(0, 0.1, 1000)}
        self.save(self.trials)
        for options, exact in (
            ("", self.exact()),
            ("-sd_coh 0.1", self.exact(sd=1.0)),
            ("-set_b 0.75*exp(theta)", self.exact(b=0.75 * np.exp(self.trials["theta"]))),
            ("-set_nondecision 0.3+theta/5", self.exact(later=self.trials["theta"] / 5)),
        ):
            with self.subTest(options):
                document = self.run_json(f"{AT} {options}")
                self.assert_within_bar(document, self.with_lapses(exact))
                self.assertLess(document["solves"], 5000 if "set_b" in options else 500)

    def test_one_target_that_moves(self):
        """A bound that falls at a constant rate adds to the drift, which leaves Wald's distribution."""
        t = np.random.default_rng(3).wald(1.5 / 3, 1.5**2, 500)
        self.save({"rt": t + 0.2})
        exact = 1.5 / np.sqrt(2 * np.pi * t**3) * np.exp(-((1.5 - 3 * t) ** 2) / (2 * t))
        line = "fit -model ddm.ode -data trials.csv -model_coh 0.25 -target_go x>1.5-t -nondecision 0.2"
        self.assert_within_bar(self.run_json(line), log_likelihood(exact, 0.02, t.max() + 0.2, 1))

    @slow
    def test_four_targets_in_two_variables(self):
        """Two independent diffusions race, so a density is one's times the other's survival."""
        random = np.random.default_rng(4)
        (tx, east), (ty, north) = draw(random, 300, 1.2, 0.8), draw(random, 300, -0.5, 1.0)
        t, by_x = np.minimum(tx, ty), tx < ty
        names = np.where(by_x, np.where(east, "east", "west"), np.where(north, "north", "south"))
        exact = np.where(
            by_x,
            density(t, east, 1.2, 0.8) * survival(t, -0.5, 1.0),
            density(t, north, -0.5, 1.0) * survival(t, 1.2, 0.8),
        )
        self.save({"rt": t, "choice": names})
        self.write("race.ode", "wiener w1, w2\nx'=1.2+w1\ny'=-0.5+w2\n")
        targets = "-target_east x>0.8 -target_west x<-0.8 -target_north y>1 -target_south y<-1"
        document = self.run_json(f"fit -model race.ode -data trials.csv {targets}")
        self.assert_within_bar(document, log_likelihood(exact, 0.02, t.max(), 4))

    def test_an_impossible_trial_leaves_no_likelihood(self):
        document = self.run_json(f"{FIT} -nondecision 0.5 -lapse 0", status=3)
        self.assertIsNone(document["log_likelihood"])
        self.assert_warns(document, "impossible")

    @slow
    def test_a_tolerance_out_of_reach_is_told(self):
        document = self.run_json(f"{AT} -tol 1e-7 -max_grid 64", status=3)
        self.assertLess(
            abs(document["log_likelihood"] - self.with_lapses(self.exact())), document["log_likelihood_error"]
        )
        self.assert_warns(document, "mostly from the mesh")
