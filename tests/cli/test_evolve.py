"""`evolve` as a user runs it: its files, continuation, and several ranks."""

import csv
import math
import shutil
import unittest
from xml.etree import ElementTree

import h5py
import numpy as np
from program import ProgramTest

BOUNDS = "evolve -model drift-diffusion -target_up x>1 -target_down x<-1"
DECISION = "evolve -model wong-wang -target_a r1>15 -target_b r2>15 -schedule_mu 0:10,0.1:40"
ROTATION = "x'=-x-y\ny'=x-y\n#landflux noise 0.1\n#landflux box x=-2:2, y=-2:2\n"


class Evolve(ProgramTest):
    def test_file_holds_a_time_series(self):
        self.write("turn.ode", ROTATION)
        line = "evolve -model turn.ode -from 0.5,0 -until 1 -times 6 -grid 40,30 -o run.h5 -csv run.csv"
        for ranks in (1, 2):
            document = self.run_json(line, ranks=ranks)
            self.assertEqual(self.files(), ["run.csv", "run.h5", "run.xdmf", "turn.ode"])
            series = ElementTree.parse(self.folder / "run.xdmf").find("Domain/Grid")
            self.assertEqual(series.get("CollectionType"), "Temporal")
            self.assertEqual([float(grid.find("Time").get("Value")) for grid in series], document["times"])
            for grid, mean in zip(series, document["mean"], strict=True):
                name, dataset = grid.find("Attribute/DataItem").text.split(":")
                with h5py.File(self.folder / name) as file:
                    mass = file[dataset][:] * 16 / (40 * 30)
                    found = [mass.sum(0) @ file["axes/x"][:], mass.sum(1) @ file["axes/y"][:]]
                self.assertAlmostEqual(mass.sum(), 1, 5)
                np.testing.assert_allclose(found, mean, atol=1e-5)
        with (self.folder / "run.csv").open() as file:
            rows = list(csv.DictReader(file))
        self.assertEqual([float(row["mean.y"]) for row in rows], [mean[1] for mean in document["mean"]])

    def test_ranks_agree(self):
        # The longer run has steps that are solved by elimination.
        for line in (
            f"{DECISION} -from 0.1,0.1 -until 0.5 -times 3 -grid 32",
            "evolve -model double-well -from 0.2,0.3 -until 1e5 -times 3 -grid 24",
        ):
            one, *others = (self.run_json(f"{line} -tol 1e-4", ranks=ranks) for ranks in (1, 2, 3))
            for other in others:
                for key in ("mass", "mean", "covariance"):
                    np.testing.assert_allclose(other[key], one[key], atol=2e-6)
                total = other["mass"][-1] + sum(target["probability"][-1] for target in other["targets"])
                self.assertAlmostEqual(total, 1, delta=1e-9)

    def test_continuing_on_one_mesh_equals_an_unbroken_run(self):
        line = f"{DECISION} -grid 32 -tol 1e-4 -times 2"
        whole = self.run_json(f"{line} -from 0.1,0.1 -until 0.6")
        self.run_json(f"{line} -from 0.1,0.1 -until 0.4 -o half.h5")
        rest = self.run_json(f"{line} -from half.h5 -until 0.6", ranks=2)
        self.assertEqual(rest["times"], [0.4, 0.6])
        np.testing.assert_allclose(rest["mean"][-1], whole["mean"][-1], atol=2e-6)
        for ours, theirs in zip(rest["targets"], whole["targets"], strict=True):
            self.assertAlmostEqual(ours["probability"][-1], theirs["probability"][-1], delta=2e-6)

    def test_error_bars_cover_a_continued_run(self):
        # The first mesh is so coarse that its error outweighs all later ones.
        self.run_json(f"{BOUNDS} -from 0 -until 0.4 -max_grid 64 -tol 0.1 -o first.h5")
        self.run_json(f"{BOUNDS} -from first.h5 -until 0.7 -box -2.3,2.1 -tol 0.1 -o second.h5", ranks=3)
        targets = self.run_json(f"{BOUNDS} -from second.h5 -until 20 -times 2")["targets"]
        (up,) = (target for target in targets if target["name"] == "up")
        self.assertLess(abs(up["probability"][-1] - 1 / (1 + math.exp(-2))), up["probability_error"][-1])
        self.assertLess(up["probability_error"][-1], 0.005)

    def test_fields_of_a_mesh_that_follows_the_density(self):
        self.write("thin.ode", "x'=-x\ny'=1-y\n#landflux noise 0.001\n")
        self.run_json("evolve -model thin.ode -from 2,0 -until 1 -o first.h5", ranks=2)
        variance = -0.001 * math.expm1(-2)
        with h5py.File(self.folder / "first.h5") as saved:
            x, y = np.meshgrid(saved["axes/x"][:], saved["axes/y"][:])
            square = (x - 2 / math.e) ** 2 + (y - 1 + 1 / math.e) ** 2
            exact = np.exp(-square / (2 * variance)) / (2 * math.pi * variance)
            np.testing.assert_allclose(saved["fields/P"][:], exact, atol=1e-3 * exact.max())
            for k in (0, 1, 50):
                shares = saved[f"snapshots/{k}"][:] * (x[0, 1] - x[0, 0]) * (y[1, 0] - y[0, 0])
                self.assertAlmostEqual(shares.sum(), 1, delta=1e-4)
                self.assertAlmostEqual((shares * x).sum(), 2 * math.exp(-k / 100), delta=1e-3)

    def test_start_from_a_steady_result_on_another_mesh(self):
        self.write("pull.ode", "par u=1\nx'=u-x\n#landflux noise 0.1\n#landflux box x=-3:3\n")
        self.run_program("steady -model pull.ode -grid 1000 -o steady.h5")
        document = self.run_json("evolve -model pull.ode -model_u 0 -from steady.h5 -until 1 -times 2")
        self.assertLess(abs(document["mean"][1][0] - math.exp(-1)), document["mean_error"][1][0])
        self.assertIn("taken as exact", document["warnings"][0])

    def test_a_saved_start_must_fit(self):
        self.run_program(f"{BOUNDS} -from 0 -until 1 -grid 32 -o run.h5")
        self.assert_refused(f"{BOUNDS} -from run.h5 -until 0.5", "must be later")
        self.assert_refused(f"{BOUNDS} -from run.h5 -until 2 -box -0.5,2", "outside the box")
        self.assert_refused("evolve -model drift-diffusion -from run.h5 -until 2", "again")
        self.assert_refused("evolve -model wong-wang -from run.h5 -until 2", "has the variables x")

    def test_a_failure_on_the_way_leaves_no_file(self):
        self.write("root.ode", "x'=sqrt(x+3-t)\n#landflux noise 0.1\n#landflux box x=-2:2\n")
        for ranks in (1, 2):
            self.assert_refused("evolve -model root.ode -from 0 -until 2 -grid 32 -o run.h5", "not finite", ranks)

    def test_a_missed_tolerance_gives_exit_code_3(self):
        done = self.run_program(f"{BOUNDS} -from 0 -until 1 -max_grid 16 -tol 1e-5", status=3)
        self.assertIn("was not reached", done.stderr)
        self.assertIn("reached up", done.stdout)

    @unittest.skipUnless(shutil.which("gnuplot"), "gnuplot is not installed")
    def test_a_saved_result_draws_the_same_picture(self):
        for line in (f"{BOUNDS} -from 0", "evolve -model double-well -from left -probe 0,0"):
            self.run_program(f"{line} -until 1 -times 11 -grid 32 -o run.h5 -plot direct.png")
            self.run_program("plot run.h5")
            self.assertEqual((self.folder / "run.png").read_bytes(), (self.folder / "direct.png").read_bytes())


class PassageInTime(ProgramTest):
    def test_equations_that_change_in_time(self):
        """On the clock t + t^2 / 2 this is a plain drift with noise, which takes tanh(1) of it on average."""
        self.write("m.ode", "wiener n\nx'=1+t+sqrt(1+t)*n\n")
        result = self.run_json("passage -model m.ode -from 0 -target_up 'x>1' -target_down 'x<-1'")
        up, mean, sd = result["targets"][0], result["mean_time"], result["sd_time"]
        self.assertAlmostEqual(up["probability"], 1 / (1 + math.exp(-2)), delta=up["probability_error"])
        error = (1 + mean) * result["mean_time_error"] + sd * result["sd_time_error"]
        self.assertAlmostEqual(mean + (mean**2 + sd**2) / 2, math.tanh(1), delta=error)
