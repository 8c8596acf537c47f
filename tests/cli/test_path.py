"""The path command, as a user runs it."""

import csv
import math
import shutil
import unittest

import h5py
from program import ProgramTest

ESCAPE = "path -model maier-stein -from left -to right"


class PathTest(ProgramTest):
    def test_document(self):
        result = self.run_json(ESCAPE)
        self.assertEqual(result["command"], "path")
        self.assertIs(result["converged"], True)
        self.assertLess(abs(result["action"] - 0.340041), result["action_error"] + 5e-7)
        self.assertLess(math.dist(result["path"][0], (-1, 0)), 1e-12)
        self.assertLess(math.dist(result["path"][-1], (1, 0)), 1e-12)
        self.assertEqual(result["back"]["path"][0], result["path"][-1])
        self.assertEqual([leg["to"] for leg in result["legs"]], ["saddle1", "right", "saddle1", "left"])
        self.assertNotIn("grid", result)

    def test_ranks_agree_and_print_once(self):
        alone, together = (self.run_json(ESCAPE, ranks=ranks) for ranks in (1, 3))
        del alone["seconds"], together["seconds"]
        self.assertEqual(alone, together)

    def test_table_and_series(self):
        table = self.run_program("path -model drift-diffusion -from 0 -to 1 -action om -until 2 -csv path.csv").stdout
        self.assertRegex(table, r"\naction +0\.25")
        with open(self.folder / "path.csv", newline="") as file:
            rows = list(csv.DictReader(file))
        self.assertEqual(list(rows[0]), ["t", "x", "back.t", "back.x"])
        for row in rows:
            self.assertAlmostEqual(float(row["x"]), float(row["t"]) / 2)

    def test_mirror_choices_weigh_the_same(self):
        result = self.run_json("path -model wong-wang -model_mu 10 -from rest -to choice1 -versus choice2")
        self.assertLessEqual(abs(result["weight_ratio"] - 1), result["weight_ratio_error"])
        self.assertLessEqual(result["weight_ratio_error"], 0.0101)

    @unittest.skipUnless(shutil.which("gnuplot"), "needs gnuplot")
    def test_picture_from_a_saved_result(self):
        self.run_program(f"{ESCAPE} -grid 64 -o run.h5 -plot first.svg", ranks=2)
        self.run_program("plot run.h5 -plot second.svg")
        with h5py.File(self.folder / "run.h5") as file:
            self.assertEqual(file["fields/U"].shape, (64, 64))
        picture = (self.folder / "second.svg").read_text()
        self.assertEqual(picture, (self.folder / "first.svg").read_text())
        self.assertIn("way out, S = 0.34", picture)
        self.assertIn("way back", picture)

    @unittest.skipUnless(shutil.which("gnuplot"), "needs gnuplot")
    def test_picture_without_a_landscape(self):
        self.write("four.ode", "a'=a-a^3\nb'=-b\nc'=-c\nd'=-d\ndone\n")
        self.write("open.ode", "x'=1\ndone\n")
        self.run_program("path -model four.ode -noise 0.1 -from state1 -to state2 -o run.h5")
        self.run_program("plot run.h5 -plot four.svg")
        done = self.run_program("path -model open.ode -noise 1 -from 0 -to 1 -plot open.svg")
        self.assertIn("no landscape", done.stderr)
        for name in ("four.svg", "open.svg"):
            self.assertIn("way back", (self.folder / name).read_text())

    def test_exit_codes(self):
        self.assertIs(self.run_json(f"{ESCAPE} -tol 1e-9 -max_points 128", status=3)["converged"], False)
        self.write("gap.ode", "x'=-sqrt(x^2-1)\n")
        self.assertEqual(self.run_program("path -model gap.ode -noise 1 -from -2 -to 2", status=1).stdout, "")

    def test_bad_input(self):
        self.assert_refused("path -model wong-wang -from rest -to choice1 -o run.h5", "does not exist", ranks=2)
        self.assert_refused(f"{ESCAPE} -action om -energy -5", "no path exists")
        self.assert_refused(f"{ESCAPE} -until 2", "needs -action om")
        self.assert_refused_by_petsc(f"{ESCAPE} -tao_type best", "best", ranks=2)
