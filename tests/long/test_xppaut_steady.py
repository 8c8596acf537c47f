"""`steady` on other people's files: each of XPPAUT's examples that has up to three variables, under weak noise."""

import json
import subprocess
import unittest
from collections import Counter
from pathlib import Path

import numpy as np
from program import LANDFLUX

EXAMPLES = Path("/usr/share/doc/xppaut/examples/ode")
NOISE = ["-noise", "0.001"]

# The files that have no steady density, and the words that must say why and what to change.
REFUSALS = {
    "bob": "give a -box",  # an oscillator without damping
    "cable": "give a -box",  # a saddle
    "lin": "give a -box",  # a saddle
    "dde": "simulate it with 'landflux trials'",
    "delay": "simulate it with 'landflux trials'",
    "forcpend": "follow it with 'evolve' or 'trials'",
    "invpend": "follow it with 'evolve' or 'trials'",
    "wcstim": "follow it with 'evolve' or 'trials'",
    "osc": "it is zero with sigma = 0",
    "pend": "give -periodic x",
    "pendx": "give -periodic x",
}


def run(*words):
    return subprocess.run([LANDFLUX, *words, "-json"], capture_output=True, text=True, cwd=EXAMPLES, check=False)


def models_of(sizes):
    for path in sorted(EXAMPLES.glob("*.ode")):
        done = run("models", "-model", path.name)
        if done.returncode == 0 and len(json.loads(done.stdout)["variables"]) in sizes:
            yield path


class Examples(unittest.TestCase):
    def confirm(self, model, steady):
        """Trials start at the deepest point. Their spread over the late times shows how well they have mixed."""
        basins = [point for point in steady["points"] + steady["valleys"] if point["weight"]]
        deepest = max(basins, key=lambda point: point["weight"])["x"] if basins else steady["mean"]  # with a reset
        start = ",".join(map(str, deepest))
        done = run("trials", *model, "-from", start, "-until", "2000", "-times", "41", "-trials", "400")
        self.assertEqual(done.returncode, 0, done.stderr)
        trials = json.loads(done.stdout)
        if None in steady["mean"]:
            return "has no mean"
        mean, bar = (np.array(trials[key][20:], float) for key in ("mean", "mean_error"))
        variance = np.array([np.diag(matrix) for matrix in trials["covariance"][20:]]).mean(0) + mean.var(0)
        allowed = np.array(steady["mean_error"]) + 3 * np.hypot(bar.mean(0), mean.std(0) / np.sqrt(len(mean)))
        np.testing.assert_array_less(abs(mean.mean(0) - steady["mean"]), allowed)
        expected = np.diag(steady["covariance"])
        np.testing.assert_array_less(abs(variance - expected), np.diag(steady["covariance_error"]) + 0.15 * expected)
        return "confirmed"

    def test_each_ends_with_a_result_that_trials_confirm_or_a_reason(self):
        counts = Counter()
        for path in models_of({1, 2}):
            with self.subTest(path.name):
                model = ["-model", path.name, *([] if "wiener" in path.read_text().lower() else NOISE)]
                done = run("steady", *model)
                if path.stem in REFUSALS:
                    self.assertEqual(done.returncode, 2)
                    self.assertIn(REFUSALS[path.stem], done.stderr)
                    counts["refused"] += 1
                    continue
                self.assertIn(done.returncode, (0, 3), done.stderr)
                counts[f"exit code {done.returncode}, {self.confirm(model, json.loads(done.stdout))}"] += 1
        print(dict(counts))
        self.assertGreaterEqual(counts.total(), 25)

    def test_three_variables(self):
        """Of the other three, one has a delay, one is not confined, and one is too stiff for meshes and for trials."""
        confirmed = {"evelyn", "lorenz", "rossler", "transient", "triple"}
        for path in models_of({3}):
            if path.stem not in confirmed:
                continue
            with self.subTest(path.name):
                model = ["-model", path.name, *NOISE]
                done = run("steady", *model, "-tol", "0.05")
                self.assertEqual(done.returncode, 0, done.stderr)
                self.assertEqual(self.confirm(model, json.loads(done.stdout)), "confirmed")
                confirmed.remove(path.stem)
        self.assertFalse(confirmed)
