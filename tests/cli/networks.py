"""Compares the spiking networks with reference values.

Those come from independent prototypes, of which the one for conductance-network was itself checked against Brian2. A
reference is a value and its standard error, and a result may be four combined standard errors away from it.
"""

import math

from program import ProgramTest

CONDUCTANCE = "spike -model conductance-network"
SPARSE = "spike -model sparse-network"

# By w+, mu and input law: each rate in Hz, its standard error, and the deviation of one average over 4 s.
RATES = {
    (1.66, 0, "authors"): {"both": (2.50, 0.02, 0.19), "ns": (2.477, 0.010, 0.08), "i": (8.23, 0.02, 0.16)},
    (1.66, 0, "poisson"): {"both": (2.55, 0.02, 0.19), "ns": (2.526, 0.011, 0.08), "i": (8.40, 0.02, 0.15)},
    (1.7, 0, "authors"): {"both": (2.51, 0.03, 0.25), "ns": (2.480, 0.012, 0.09), "i": (8.24, 0.02, 0.17)},
    (1.7, 0, "poisson"): {"both": (2.56, 0.03, 0.20), "ns": (2.535, 0.011, 0.08), "i": (8.41, 0.02, 0.15)},
    (1.66, 40, "authors"): {
        "winner": (24.73, 0.04, 0.53),
        "loser": (2.45, 0.01, 0.17),
        "ns": (4.18, 0.01, 0.08),
        "i": (13.35, 0.01, 0.11),
    },
    (1.66, 40, "poisson"): {
        "winner": (20.56, 0.09, 1.03),
        "loser": (2.94, 0.02, 0.24),
        "ns": (4.11, 0.01, 0.10),
        "i": (13.11, 0.01, 0.16),
    },
    # The last two columns of these have no errors of their own, and take those of the rows above.
    (1.66, 90, "authors"): {"both": (20.95, 0.02, 0.30), "ns": (5.33, 0.01, 0.08), "i": (17.10, 0.01, 0.11)},
    (1.66, 90, "poisson"): {"both": (19.35, 0.03, 0.32), "ns": (5.25, 0.01, 0.10), "i": (16.77, 0.01, 0.16)},
}

# By input law and c: the share of s1, and the time from the onset to 15 Hz.
DECISIONS = {
    ("authors", 0): ((0.511, 0.008), (0.733, 0.004)),
    ("authors", 0.064): ((0.686, 0.016), (0.703, 0.008)),
    ("authors", 0.256): ((0.989, 0.004), (0.519, 0.005)),
    ("poisson", 0): ((0.522, 0.016), (0.940, 0.011)),
    ("poisson", 0.064): ((0.762, 0.013), (0.891, 0.011)),
    ("poisson", 0.256): ((0.997, 0.002), (0.600, 0.006)),
}

# By c: the share of b, the share that reaches the threshold, the time of b (at c = 0, of all), and the winner's rate
# from 1 to 1.2 s and from 1.5 to 2.5 s.
STANDARD_TRIALS = {
    0: ((0.479, 0.013), (0.845, 0.009), (0.572, 0.005), (4.73, 0.02), (2.63, 0.02)),
    0.032: ((0.655, 0.012), (0.854, 0.009), (0.536, 0.006), (4.82, 0.02), (2.65, 0.02)),
    0.064: ((0.793, 0.010), (0.902, 0.008), (0.501, 0.005), (5.01, 0.02), (2.73, 0.02)),
    0.128: ((0.936, 0.006), (0.955, 0.005), (0.424, 0.004), (5.41, 0.02), (2.86, 0.01)),
    0.256: ((1, 0), (1, 0), (0.288, 0.004), (5.90, 0.01), (2.94, 0.02)),
    0.512: ((1, 0), (1, 0), (0.177, 0.002), (6.31, 0.01), (3.04, 0.02)),
}

# By c: the mean estimate, the share of right, and the reaction time.
TASK = {
    0: (-0.002, (0.50, 0.04), (0.776, 0.020)),
    0.06: (0.059, (0.69, 0.03), (0.777, 0.022)),
    0.12: (0.114, (0.84, 0.03), (0.732, 0.022)),
    0.26: (0.239, (0.98, 0.01), (0.514, 0.013)),
    0.52: (0.499, (1, 0), (0.322, 0.006)),
    1: (1.000, (1, 0), (0.217, 0.003)),
    -0.26: (-0.248, (0.01, 0.01), (0.495, 0.012)),
}


def estimate(record, key):
    return record[key], record[f"{key}_error"]


def between(result, column, start, end):
    """The mean of a course over whole intervals. Their errors are averaged, which can only overstate its error."""
    inside = [k for k, time in enumerate(result["times"]) if start + 1e-9 < time < end + 1e-9]
    return tuple(sum(values[k] for k in inside) / len(inside) for values in estimate(result["course"], column))


class NetworkTest(ProgramTest):
    def assert_agrees(self, ours, reference):
        self.assertAlmostEqual(ours[0], reference[0], delta=4 * math.hypot(ours[1], reference[1]))

    def assert_share(self, share, trials, reference):
        """A share of 0 or 1 in the reference may really be up to 0.02 away from that."""
        true = min(max(reference[0], 0.02), 0.98) if reference[1] == 0 else reference[0]
        self.assert_agrees((share, math.sqrt(true * (1 - true) / trials)), reference)

    def assert_choices(self, result, second, reaching=None):
        self.assert_share(result["targets"][1]["probability"], result["trials"], second)
        if reaching:
            self.assert_share(1 - result["undecided"], result["trials"], reaching)

    def check_rates(self, case, averages):
        wplus, mu, law = case
        length = f"-until {4 + 4 * averages} -discard 4" if mu else f"-until 4.5 -discard 0.5 -trials {averages}"
        result = self.run_json(f"{CONDUCTANCE} -model_wplus {wplus} -model_mu {mu} -input {law} {length}")
        rates = {**result["rates"], "winner": result["winner_rate"], "loser": result["loser_rate"]}
        rates["both"] = (rates["s1"] + rates["s2"]) / 2
        self.assertEqual(result["input"], law)
        for name, (value, error, deviation) in RATES[case].items():
            with self.subTest(case=case, rate=name):
                self.assert_agrees((rates[name], deviation / math.sqrt(averages)), (value, error))

    def check_decisions(self, law, c, trials):
        share, time = DECISIONS[law, c]
        protocol = "-schedule_mu 0:0,0.5:40 -target_s1 s1>15 -target_s2 s2>15"
        result = self.run_json(f"{CONDUCTANCE} {protocol} -input {law} -model_c {c} -trials {trials}")
        with self.subTest(law=law, c=c):
            self.assert_share(result["targets"][0]["probability"], trials, share)
            self.assert_agrees((result["mean_time"] - 0.5, result["mean_time_error"]), time)

    def check_standard_trials(self, c, trials):
        share, reaching, time, during, after = STANDARD_TRIALS[c]
        result = self.run_json(f"{SPARSE} -model_c {c} -trials {trials} -times 26 -discard 1.5")
        with self.subTest(c=c):
            self.assert_choices(result, share, reaching)
            self.assert_agrees(estimate(result["targets"][1] if c else result, "mean_time"), time)
            self.assert_agrees(between(result, "winner", 1, 1.2), during)
            self.assert_agrees(estimate(result, "winner_rate"), after)
        return result

    def check_task(self, c, trials):
        seen, share, time = TASK[c]
        result = self.run_json(f"task -model_c {c} -trials {trials}")
        with self.subTest(c=c):
            self.assertEqual([target["name"] for target in result["targets"]], ["left", "right"])
            self.assert_agrees(estimate(result, "mean_estimate"), (seen, 0.003))
            self.assert_choices(result, share)
            self.assert_agrees(estimate(result, "mean_time"), time)
