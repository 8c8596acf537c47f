"""A sample of the networks' reference values. tests/long/test_networks.py has the rest, with more trials."""

from networks import SPARSE, NetworkTest, between, estimate
from program import slow


class ConductanceTest(NetworkTest):
    @slow
    def test_rates(self):
        for mu, law in ((0, "authors"), (0, "poisson"), (40, "authors"), (40, "poisson"), (90, "authors")):
            self.check_rates((1.66, mu, law), averages=3)

    @slow
    def test_decisions(self):
        self.check_decisions("authors", 0.064, trials=40)
        self.check_decisions("poisson", 0.256, trials=25)


class SparseTest(NetworkTest):
    @slow
    def test_weak_coherence(self):
        self.check_standard_trials(0.064, trials=20)

    @slow
    def test_strong_coherence(self):
        result = self.check_standard_trials(0.512, trials=10)
        self.assert_agrees(between(result, "i", 1, 1.2), (24.83, 0.07))

    @slow
    def test_short_stimulus_seldom_reaches_the_threshold(self):
        result = self.run_json(f"{SPARSE} -model_c 0.128 -model_duration 0.3 -trials 8")
        self.assert_choices(result, (0.698, 0.021), (0.022, 0.007))

    def test_early_reversal_overturns_the_choice(self):
        result = self.run_json(f"{SPARSE} -model_c 0.128 -model_reversal 0.5 -model_c_reversed -0.8 -trials 6")
        self.assert_choices(result, (0, 0))


class TaskTest(NetworkTest):
    @slow
    def test_choices_and_times(self):
        self.check_task(-0.26, trials=10)
        self.check_task(1, trials=6)

    def test_an_eye_that_ignores_its_own_turning_sees_less(self):
        result = self.run_json("task -model_c 0.26 -model_compensation 0 -trials 6")
        self.assert_agrees(estimate(result, "mean_estimate"), (0.131, 0.003))
