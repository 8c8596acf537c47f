"""The reference values of the spiking networks."""

import math

import h5py
import numpy as np
from networks import CONDUCTANCE, DECISIONS, RATES, SPARSE, STANDARD_TRIALS, TASK, NetworkTest, between, estimate

CORE = 1.5  # Hz


def mean_of(values):
    return np.mean(values), np.std(values, ddof=1) / math.sqrt(len(values))


class ConductanceTest(NetworkTest):
    def test_rates(self):
        for case in RATES:
            self.check_rates(case, averages=20)

    def test_rates_at_the_authors_step(self):
        result = self.run_json(f"{CONDUCTANCE} -model_wplus 1.66 -dt 0.00002 -until 44 -discard 4")
        self.assert_agrees(estimate(result, "winner_rate"), (24.65, 0.11))
        self.assert_agrees(estimate(result, "loser_rate"), (2.46, 0.02))

    def test_decisions(self):
        for law, c in DECISIONS:
            self.check_decisions(law, c, trials=100)

    def long_run(self, options):
        self.run_program(f"{CONDUCTANCE} {options} -o run.h5")
        with h5py.File(self.folder / "run.h5") as file:
            return file["trajectories/samples"][:, :2]

    def check_states(self, options, decided, symmetric, dwells, winner):
        """The state is the last core visited. The first two are mirror images, and `dwells` has one entry for both."""
        rates = self.long_run(options)
        cores = np.array([decided, decided[::-1], *symmetric])
        sample, core = np.nonzero(np.linalg.norm(rates[:, None] - cores, axis=2) < CORE)
        entries = np.flatnonzero(np.diff(core)) + 1
        starts, ends, states = sample[entries[:-1]], sample[entries[1:]], np.maximum(core[entries[:-1]] - 1, 0)
        for state, (dwell, error) in enumerate(dwells):
            times = 0.005 * (ends - starts)[states == state]
            self.assertGreater(len(times), 8)
            self.assert_agrees((times.mean(), dwell / math.sqrt(len(times))), (dwell, error))
        stays = zip(starts, ends, core[entries[:-1]], strict=True)
        won = np.concatenate([rates[start:end, core] for start, end, core in stays if core < 2])
        self.assert_agrees(mean_of([block.mean() for block in np.array_split(won, 10)]), winner)

    def test_two_wells(self):
        self.check_states("-model_wplus 1.61 -model_mu 58 -until 1500", (17.6, 5.6), [], [(46, 3)], (16.71, 0.06))

    def test_three_wells(self):
        options = "-model_wplus 1.66 -model_mu 16 -until 1500"
        self.check_states(options, (17.0, 1.9), [(3.6, 3.6)], [(26, 2), (36, 3)], (16.28, 0.08))

    def test_double_up_state(self):
        options = "-model_wplus 1.66 -model_mu 76 -until 800"
        self.check_states(options, (29.3, 5.4), [(18.0, 18.0)], [(16, 2), (14, 1.4)], (28.06, 0.12))

    def test_poisson_input_merges_the_two_wells(self):
        blocks = np.array_split(np.sort(self.long_run("-model_wplus 1.61 -model_mu 58 -until 400 -input poisson")), 10)
        self.assert_agrees(mean_of([block[:, 1].mean() for block in blocks]), (13.06, 0.06))
        self.assert_agrees(mean_of([block[:, 0].mean() for block in blocks]), (7.54, 0.06))


class SparseTest(NetworkTest):
    def trials(self, options, count=30):
        return self.run_json(f"{SPARSE} {options} -trials {count}")

    def test_standard_trials(self):
        """At c = 0 a few slow trials carry most of the variance, so a small sample understates its own error."""
        for c in STANDARD_TRIALS:
            self.check_standard_trials(c, trials=60 if c else 500)

    def test_psychometric_curve(self):
        (fit,) = self.trials("-sweep_c 0.032,0.064,0.128,0.256", 100)["psychometric"]
        self.assertEqual(fit["correct"], "b")
        self.assert_agrees(estimate(fit, "threshold"), (0.071, 0.002))
        self.assert_agrees(estimate(fit, "slope"), (1.27, 0.07))

    def test_rest(self):
        result = self.trials("-model_mu0 0 -model_stimulus_noise 0 -discard 1.25")
        for name, reference in {"a": (1.05, 0.02), "b": (1.05, 0.02), "i": (4.00, 0.03)}.items():
            self.assert_agrees((result["rates"][name], result["rates_error"][name]), reference)

    def test_the_memory_fades(self):
        result = self.trials("-model_c 0.512 -until 5.4 -times 28")
        self.assert_agrees(between(result, "a", 1, 1.2), (0.0102, 0.0004))
        for seconds, (a, b) in enumerate([(0.39, 2.56), (0.72, 1.65), (0.89, 1.26), (0.99, 1.12)], start=1):
            self.assert_agrees(between(result, "a", 1.2 + seconds, 1.4 + seconds), (a, 0.03))
            self.assert_agrees(between(result, "b", 1.2 + seconds, 1.4 + seconds), (b, 0.05))

    def test_coin_toss(self):
        result = self.trials("-model_stimulus_noise 0")
        self.assert_choices(result, (0.519, 0.016))
        self.assert_agrees(estimate(result, "mean_time"), (0.564, 0.006))

    def test_duration(self):
        runs = self.trials("-model_c 0.128 -sweep_duration 0.3,0.5,0.7")["runs"]
        shares, reaching = (
            [(0.698, 0.021), (0.888, 0.014), (0.946, 0.010)],
            [(0.022, 0.007), (0.46, 0.02), (0.84, 0.02)],
        )
        for run, *references in zip(runs, shares, reaching, strict=True):
            self.assert_choices(run, *references)

    def check_shares(self, options, references):
        for run, reference in zip(self.trials(options, 20)["runs"], references, strict=True):
            with self.subTest(reference=reference):
                self.assert_choices(run, reference)

    def test_reversal_time(self):
        times = "-sweep_reversal 0.3,0.5,0.7,0.9,1"
        weak = [(share, 0.02) for share in (0.64, 0.35, 0.24, 0.22, 0.25)]
        self.check_shares(f"-model_c -0.064 -model_c_reversed 0.064 {times}", weak)
        strong = [(0, 0), (0, 0), (0.11, 0.02), (0.72, 0.03), (0.90, 0.02)]
        self.check_shares(f"-model_c 0.128 -model_c_reversed -0.8 {times}", strong)

    def test_reversal_strength(self):
        self.check_shares(
            "-model_c 0.128 -model_duration 2 -model_reversal 1.2 -sweep_c_reversed -0.128,-0.256,-0.512,-0.7,-0.8,-1",
            [(0.935, 0.017), (0.925, 0.019), (0.905, 0.021), (0.14, 0.025), (0.02, 0.01), (0, 0)],
        )

    def test_weaker_recurrence(self):
        none, strong = self.trials("-model_wplus 1.4 -model_w_nmda 2.25 -times 26 -sweep_c 0,0.512", 20)["runs"]
        self.assert_share(1 - none["undecided"], 20, (0.09, 0.02))
        self.assert_agrees(between(strong, "b", 1, 1.2), (6.79, 0.03))
        self.assert_agrees(between(strong, "b", 2.2, 2.4), (1.02, 0.014))
        self.assert_agrees(between(strong, "a", 2.2, 2.4), (1.00, 0.014))

    def test_no_slow_current(self):
        result = self.trials("-model_tau_nmda 0.002 -model_c 0.512 -times 26", 20)
        self.assertEqual(result["undecided"], 1)
        self.assert_agrees(between(result, "b", 1, 1.2), (1.86, 0.02))
        self.assert_agrees(between(result, "a", 1, 1.2), (0.68, 0.01))
        self.assert_agrees(between(result, "b", 1.4, 1.6), (0.6, 0.01))


class TaskTest(NetworkTest):
    def test_choices_and_times(self):
        for c in TASK:
            self.check_task(c, trials=30)
