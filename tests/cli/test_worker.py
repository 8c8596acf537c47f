"""The program as the Python package's worker, for the sanitizers to see. tests/python has the package's own tests."""

import math
import sys
import unittest
from pathlib import Path

from program import LANDFLUX, ProgramTest

PACKAGE = Path(LANDFLUX).parent / "python"
BOUNDS = {"up": "x>1", "down": "-x>1"}


@unittest.skipUnless((PACKAGE / "landflux").exists(), "the build found no Python for the package")
class Worker(ProgramTest):
    def test_it_answers_and_ends_with_nothing_leaked(self):
        sys.path.insert(0, str(PACKAGE))
        import landflux as lf

        lf._worker.SECONDS_TO_END = 120
        for ranks in 1, 2:
            with self.assertRaisesRegex(lf.InputError, "is empty"):
                lf.passage("drift-diffusion", targets={"far": "x>1&x<0"}, ranks=ranks)
            swept = lf.passage("drift-diffusion", start=0, targets=BOUNDS, sweep={"v": [1, 2]}, ranks=ranks)
            self.assertAlmostEqual(swept["runs"][1]["mean_time"], math.tanh(2) / 2, delta=1e-3)
            result = lf.steady("double-well", grid=(12, 9), ranks=ranks)
            result.save(self.folder / "run.h5")
            self.assertEqual(lf.load(self.folder / "run.h5")["mean"], result["mean"])
        processes = [worker._process for worker in lf._worker._idle.by_ranks.values()]
        last_words = [worker.end() for worker in lf._worker._idle.by_ranks.values()]
        self.assertEqual([process.returncode for process in processes], [0, 0], last_words)
