"""One fit for each subject, and how often the intervals cover the truth."""

import numpy as np
from diffusion import FIT, FitTest, experiment, joined
from program import slow

FREE = f"{FIT} -free k,b,nondecision"


def subjects(names, each):
    parts = [experiment(10 + i, each) for i in range(len(names))]
    return joined([part | {"subject": np.full(len(part["rt"]), name)} for part, name in zip(parts, names, strict=True)])


class Subjects(FitTest):
    def test_each_has_the_fit_that_it_would_have_alone(self):
        self.save(subjects(["cy", "al", "bo"], 60))
        line = f"{FREE} -starts 1"
        document = self.run_json(f"{line} -by subject", ranks=2)
        self.assertEqual([run["level"] for run in document["runs"]], ["al", "bo", "cy"])
        alone = self.run_json(line, "-where", "subject=='bo'")
        self.assertEqual(document["runs"][1]["estimates"], alone["estimates"])
        self.assertAlmostEqual(document["aic"], sum(run["aic"] for run in document["runs"]))

    def test_finished_fits_are_resumed(self):
        self.save(subjects([3, 7], 60))
        line = f"{FREE} -starts 1 -by subject -o all.h5"
        first, again = self.run_json(line), self.run_json(f"{line} -resume -plot all.png")
        self.assertEqual(([run["parameters"]["subject"] for run in first["runs"]], again["resumed"]), ([3, 7], 2))
        self.assertEqual(again["runs"], first["runs"])
        self.save(subjects([3, 7], 61))
        self.assert_refused(f"{line} -resume", "another file for -data")

    @slow
    def test_intervals_cover_the_truth_95_times_in_100(self):
        """Of 200 intervals, 181 to 198 cover, but for a chance of 0.3%."""
        trials = experiment(9, 200 * 150, coherences=(0.05, 0.2))
        self.save(trials | {"subject": np.arange(60000) % 200})
        runs = self.run_json(f"{FREE} -lapse 0 -starts 1 -by subject")["runs"]
        for index, truth in enumerate((10, 0.75, 0.3)):
            estimates = [run["estimates"][index] for run in runs]
            covered = sum(abs(each["value"] - truth) < 1.96 * each["standard_error"] for each in estimates)
            self.assertIn(covered, range(181, 199), estimates[0]["name"])
