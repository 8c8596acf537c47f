"""estimate, against problems with exact answers and series whose every step is known."""

import math

import h5py
import numpy as np
from program import ProgramTest

D = 0.1
DOUBLE_WELL = f"trials -model double-well -model_D {D} -trials 16 -until 650 -dt 0.005 -save_every 0.025 -o run.h5"


def potential(x, y):
    return (x * x - 1) ** 2 / 4 + y * y / 2


def drift(x, y):
    return np.array([-(x**3 - x - y), -(y + x**3 - x)])


def escape_time(V, diffusion, start, end):
    """The mean time from start up to end, for a drift of -V'."""
    x, h = np.linspace(-3, end, 20001, retstep=True)
    inner = np.cumsum(np.exp(-V(x) / diffusion)) * h
    return np.sum((np.exp(V(x) / diffusion) * inner)[x >= start]) * h / diffusion


class EstimateTest(ProgramTest):
    def assert_covers(self, record, key, exact, widest):
        """The error bar holds the exact value, and is narrow enough for that to mean something."""
        value, error = np.array(record[key], float), np.array(record[key + "_error"], float)
        self.assertTrue(np.all(np.abs(value - exact) <= 3.5 * error), f"{key}: {value} +- {error}, not {exact}")
        self.assertLess(np.max(error), widest, key)

    def save(self, name, *columns, header=""):
        np.savetxt(self.folder / name, np.column_stack(columns), fmt="%.8g", header=header)


class ExactTest(EstimateTest):
    def test_the_rotating_double_well(self):
        self.run_program(DOUBLE_WELL)
        probes = [(0.5, 0.3), (-1.3, 0), (0.8, -0.5)]
        result = self.run_json(
            "estimate -data run.h5 -discard 100 -fit fit.ode -o out.h5 -plot out.png",
            *("-probe", ",".join(map(str, np.ravel(probes))) + ",0,9"),
        )
        self.assertEqual(result["warnings"], [])
        self.assertEqual([point["name"] for point in result["points"]], ["left", "right", "saddle1"])
        for point, x in zip(result["points"], [-1, 1, 0], strict=True):
            self.assert_covers(point, "x", [x, 0], 0.08)
        self.assert_covers(result["points"][0], "weight", 0.5, 0.04)
        for barrier in result["barriers"]:
            self.assert_covers(barrier, "height", 1 / (4 * D), 0.15)
        for probe, x in zip(result["probes"][:3], probes, strict=True):
            self.assert_covers(probe, "U", potential(*x) / D, 0.2)
            self.assert_covers(probe, "drift", drift(*x), 0.06)
            self.assert_covers(probe, "diffusion", D, 0.005)
        self.assertEqual([result["probes"][3]["U"], result["probes"][3]["drift"]], [None, [None, None]])
        self.assertEqual((result["drift_degree"], result["noise_degree"]), (3, 0))

        # The mean velocity is -R grad V, so it sweeps area at -D and produces the mean Laplacian of V.
        x = np.linspace(-3, 3, 2001)
        self.assert_covers(result, "rotation", -D, 0.003)
        self.assert_covers(
            result, "entropy_production", np.average(3 * x * x, weights=np.exp(-potential(x, 0) / D)), 0.1
        )
        there, back = result["pairs"]
        self.assertTrue(there["path"][16][1] > 0.2 and back["path"][16][1] < -0.2)
        self.assertLess(there["loop_area"], -10 * there["loop_area_error"])
        self.assertGreater(there["squared_gap"], 5 * there["squared_gap_error"])
        self.check_fields()
        self.check_fitted_model(there)

    def check_fields(self):
        with h5py.File(self.folder / "out.h5") as file:
            x, y = np.meshgrid(file["axes/x"][:], file["axes/y"][:])
            P, U, error, flux = (file["fields"][name][:] for name in ("P", "U", "U_error", "flux"))
        self.assertTrue(np.isnan([P[0, 0], U[0, 0], *flux[0, 0]]).all())
        self.assertAlmostEqual(np.nansum(P) * (x[0, 1] - x[0, 0]) * (y[1, 0] - y[0, 0]), 1)
        low = potential(x, y) / D < 3
        self.assertAlmostEqual(np.std(((U - potential(x, y) / D) / error)[low]), 1, delta=0.25)
        exact = (np.stack([y, x - x**3], -1) * P[..., None])[low]
        self.assertAlmostEqual(np.sum(flux[low] * exact) / np.sum(exact**2), 1, delta=0.1)
        self.assertGreater((self.folder / "out.png").stat().st_size, 10000)

    def check_fitted_model(self, there):
        steady = self.run_json("steady -model fit.ode -grid 64")
        self.assertAlmostEqual(steady["barriers"][0]["height"], 2.5, delta=0.3)
        passage = self.run_json("passage -model fit.ode -grid 64 -from left -to right -radius 0.35")
        self.assertAlmostEqual(passage["mean_time"] / there["mean_time"], 1, delta=0.25)
        self.assertAlmostEqual(self.run_json("path -model fit.ode -from left -to right")["action"], 2.5, delta=0.3)

    def test_passage_times_from_trials_that_are_mostly_cut_short(self):
        self.write("well.ode", "x'=x-x^3+0.03\n#landflux noise 0.12\n")
        self.run_program("trials -model well.ode -from -1 -trials 400 -until 40 -dt 0.01 -save_every 0.02 -o run.h5")
        result = self.run_json("estimate -data run.h5 -state_low -1 -state_high 1 -radius 0.2")
        exact = escape_time(lambda x: potential(x, 0) - 0.03 * x, 0.12, -0.8, 0.8)
        self.assertEqual((result["pairs"][0]["from"], result["points"][0]["name"]), ("low", "low"))
        self.assert_covers(result["pairs"][0], "mean_time", exact, 0.08 * exact)
        self.assertIn("-discard", " ".join(result["warnings"]))

    def test_noise_that_depends_on_the_state(self):
        self.write("m.ode", "wiener w\nx'=-x+sqrt(0.2*exp(x))*w\n")
        self.run_program("trials -model m.ode -trials 16 -until 200 -dt 0.005 -save_every 0.01 -o run.h5")
        for probe in self.run_json("estimate -data run.h5 -discard 5 -probe -0.5,0.6")["probes"]:
            self.assert_covers(probe, "diffusion", 0.1 * math.exp(probe["x"][0]), 0.004)

    def test_three_variables_on_any_number_of_ranks(self):
        self.write("m.ode", "w=2*(x^3-x)\nx'=-w-y-z\ny'=-y+w\nz'=-z+w\n#landflux noise 0.25\n")
        self.run_program("trials -model m.ode -trials 8 -until 300 -dt 0.005 -save_every 0.04 -o run.h5")
        line = "estimate -data run.h5 -discard 20 -bins 18"
        one, three = self.run_json(line + " -o one.h5"), self.run_json(line + " -o three.h5", ranks=3)
        self.assert_covers(one["barriers"][0], "height", 2, 0.25)
        self.assertEqual(one["points"], three["points"])
        with h5py.File(self.folder / "one.h5") as a, h5py.File(self.folder / "three.h5") as b:
            np.testing.assert_array_equal(a["fields/flux"], b["fields/flux"])


class KnownStepsTest(EstimateTest):
    def test_crossings_of_a_circle(self):
        """Anticlockwise once for each unit of time, in steps that pass several bins."""
        t = np.arange(4001) / 25
        self.save("a.txt", t, np.cos(2 * np.pi * t + 0.1), np.sin(2 * np.pi * t + 0.1), header="t x y")
        self.assert_refused("estimate -data a.txt -fit a.ode -drift_degree 3", "determines no drift")
        result = self.run_json("estimate -data a.txt -box -1.25,1.25,-1.25,1.25 -bins 5 -state_centre 0,0 -o out.h5")
        self.assertAlmostEqual(result["states"][0]["circulation"], 1)
        with h5py.File(self.folder / "out.h5") as file:
            flux = file["fields/flux"][:]
        np.testing.assert_allclose([flux[2, 4], flux[4, 2]], [[0, 2], [-2, 0]], atol=1e-9)

    def test_sigma(self):
        x = np.random.default_rng(1).normal(size=(4000, 2)).round(6)
        self.save("a.txt", x)
        result = self.run_json("estimate -data a.txt -dt 0.5 -box -5,5,-5,5 -bins 10 -sigma_step 500")
        P = [np.histogramdd(x[:n], 10, [(-5, 5)] * 2)[0] / n for n in (1000, 2000, 3000, 4000)]
        expected = [np.linalg.norm(later - earlier) for earlier, later in zip(P[:-1], P[1:], strict=True)]
        np.testing.assert_allclose([row["sigma"] for row in result["convergence"]], expected)
        self.assertEqual([row["time"] for row in result["convergence"]], [500, 1000, 1500])

    def test_error_bars_allow_for_correlation(self):
        x = np.random.default_rng(2).normal(size=1000).repeat(50)
        self.save("a.txt", x)
        self.assertAlmostEqual(self.run_json("estimate -data a.txt")["mean_error"][0] * math.sqrt(1000), 1, delta=0.3)

    def test_counts_get_bins_without_stripes(self):
        self.save("a.txt", np.random.default_rng(3).poisson(400, 20000) / 12)
        result = self.run_json("estimate -data a.txt -dt 1")
        width = 12 * np.diff(result["box"])[0] / result["grid"][0]
        self.assertAlmostEqual(width, round(width), places=4)
        self.assertEqual(len(result["points"]), 1)
        self.assertIn("stripe", self.run_json("estimate -data a.txt -dt 1 -bin_width 0.6")["warnings"][0])

    def test_wells_that_are_never_left_have_no_barrier(self):
        x = np.random.default_rng(4).normal(size=8000) + np.repeat([0, 30], 4000)
        self.save("a.txt", x, np.repeat([1, 2], 4000), header="x trial")
        result = self.run_json("estimate -data a.txt -dt 1 -bins 80")
        self.assertEqual(([point["kind"] for point in result["points"]], result["barriers"]), (["minimum"] * 2, []))
        self.assertEqual([pair["mean_time"] for pair in result["pairs"]], [None, None])
        self.assertIn("barriers are unknown", " ".join(result["warnings"]))

    def test_a_well_at_a_wall_is_warned_of(self):
        self.save("a.txt", np.random.default_rng(8).exponential(size=4000))
        self.assertIn("edge of the box", " ".join(self.run_json("estimate -data a.txt -dt 1")["warnings"]))

    def test_the_mirror_image_is_no_new_evidence(self):
        x = np.random.default_rng(5).normal(size=4000)
        self.save("a.txt", x, x + np.random.default_rng(6).normal(size=4000) / 100)
        plain, pooled = (self.run_json(f"estimate -data a.txt -dt 1 -blocks 32 {flag}") for flag in ("", "-mirror"))
        self.assertAlmostEqual(pooled["mean"][0], pooled["mean"][1])
        self.assertAlmostEqual(pooled["mean_error"][0] / plain["mean_error"][0], 1, delta=0.02)

    def test_any_names_make_a_model(self):
        self.write("m.ode", "x'=-x\ny'=-y\n#landflux noise 1\n")
        self.run_program("trials -model m.ode -trials 1 -until 200 -dt 0.05 -save_csv run.csv")
        rows = (self.folder / "run.csv").read_text().split("\n", 1)[1]
        self.write("a.csv", "trial,t,`touch made`'s rate (a b),pi\n" + rows)
        self.run_program("estimate -data a.csv -fit a.ode -plot a.svg -o a.h5")
        self.assertNotIn("made", self.files())
        self.assertEqual(self.run_json("fixed -model a.ode")["variables"], ["x", "y"])


class BadInputTest(EstimateTest):
    def test_options(self):
        self.save("a.txt", np.arange(500) / 10, np.random.default_rng(7).normal(size=(500, 2)), header="t x y")
        self.run_program("fixed -model double-well -o fixed.h5")
        for options, cause in [
            ("", "give -data"),
            ("-data none.txt", "none.txt"),
            ("-data fixed.h5", "holds no trajectories"),
            ("-data a.txt -o a.txt", "a.txt"),
            ("-data a.txt -columns x,z", "no column 'z'"),
            ("-data a.txt -discard 49", "after -discard"),
            ("-data a.txt -dt 0.2", "are 0.1 apart"),
            ("-data a.txt -lag 0.15", "multiple"),
            ("-data a.txt -bins 1000", "at most"),
            ("-data a.txt -box 50,60,50,60", "no sample"),
            ("-data a.txt -state_a 0,0 -state_b 1,0 -radius 0.6", "overlap"),
            ("-data a.txt -fit none/a.ode", "none/a.ode"),
        ]:
            with self.subTest(options):
                self.assert_refused("estimate " + options, cause)
        self.assert_refused("estimate -data a.txt -columns x,z", "no column 'z'", ranks=2)
