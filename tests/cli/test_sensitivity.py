"""-sensitivity, against quadrature, closed forms and differences of separate runs."""

import csv
import math
import os
import random
import shutil
import unittest

from program import ProgramTest, flatten, slow

TILTED = "par a=1, b=1, c=0.05, d=0.005\nx'=a*x-b*x^3+c\n#landflux noise d\n"
FATE = """par a=1, b=1, k=1, s=0.5, d=0.02
x'=a*x^4/(s^4+x^4)+b*s^4/(s^4+y^4)-k*x
y'=a*y^4/(s^4+y^4)+b*s^4/(s^4+x^4)-k*y
#landflux noise d
"""
DIFFUSION = "par v=0.7, d=0.5, up=1, down=0.8\nx'=v\n#landflux noise d\n"
BOUNDS = "-from 0.1 -target_up 'x>up' -target_down 'x<-down'"
SEED = int(os.environ.get("LANDFLUX_TEST_SEED", "1"))


def slope(function, values, name):
    """A closed form's derivative, to about 1e-9."""
    step = 1e-5 * (abs(values[name]) or 1)
    above, below = ({**values, name: values[name] + side * step} for side in (1, -1))
    return (function(**above) - function(**below)) / (2 * step)


def chance_of_up(v, d, up, down):
    return math.expm1(-v * (0.1 + down) / d) / math.expm1(-v * (up + down) / d)


def decision_time(v, d, up, down):
    return (chance_of_up(v, d, up, down) * (up + down) - 0.1 - down) / v


class SensitivityTest(ProgramTest):
    def ask(self, command, text, options="", **settings):
        self.write("m.ode", text)
        return self.run_json(f"{command} -model m.ode {options}", **settings)

    def assert_by(self, record, key, name, exact, widest, slack=0.0, index=()):
        """The derivative is inside its bar, and that is no wider than `widest`."""
        value, error = record[f"{key}_by"][name], record[f"{key}_by_error"][name]
        for i in index:
            value, error = value[i], error[i]
        self.assertLessEqual(abs(value - exact), error + slack, (key, name, value, error, exact))
        self.assertLess(error, widest, (key, name))

    def test_switching_time(self):
        """By quadrature, T = 1.609449e18. These are the derivatives of ln T by the logarithms."""
        result = self.ask("passage", TILTED, "-from -1 -target_over 'x>1' -sensitivity")
        for name, exact in {"a": 93.5197, "b": -44.9631, "c": -9.18684, "d": -40.3697}.items():
            unit = 1.609449e18 / result["parameters"][name]
            self.assert_by(result, "mean_time", name, exact * unit, 1e-3 * abs(exact) * unit, 6e-5 * unit)
        self.assertEqual(result["targets"][0]["probability_by"], dict.fromkeys("abcd", 0))

    def test_tie_of_minima(self):
        """U is measured from the lower well, which changes at c = 0. The barrier is (1/4 + c) / D from the right."""
        result = self.ask("steady", TILTED, "-model_c 0 -model_d 0.1 -sensitivity c,D")
        self.assertEqual([point["U_by"]["c"] for point in result["points"]], [None] * 3)
        self.assertIn("no derivative by c", result["warnings"][0])
        self.assert_by(result["points"][2], "U", "d", -25, 0.02)
        self.assert_by(result["barriers"][0], "height", "c", -10, 0.02)
        self.assert_by(result["barriers"][1], "height", "c", 10, 0.02)

    def test_corner_in_a_parameter(self):
        text = "par c=0, k=2, idle=3\nx'=abs(c)-k*x\n"
        result = self.ask("steady", text, "-noise 0.1 -sensitivity")
        self.assertEqual(result["mean_by"]["c"], [None])
        self.assertIn("at c = 0 there is a corner or a jump in mean", result["warnings"][0])
        self.assert_by(result, "covariance", "c", 0, 0.01, index=(0, 0))
        self.assert_by(result, "covariance", "k", -0.025, 1e-4, index=(0, 0))
        self.assert_by(result, "covariance", "noise", 0.5, 1e-3, index=(0, 0))
        self.assertEqual(result["mean_by"]["idle"], [0])

    @slow
    def test_refusals(self):
        self.write("m.ode", "par rate=1\nx'=-rate*x\n")
        self.write("bare.ode", "x'=-x\n#landflux noise 1\n")
        self.assert_refused("steady -model m.ode -noise 1 -sensitivity rte", "did you mean 'rate'")
        self.assert_refused("steady -model m.ode -noise 1 -sensitivity D", "is called 'noise'")
        self.assert_refused("steady -model bare.ode -sensitivity", "has no parameters")

    @slow
    def test_cell_fate(self):
        """Sinc collocation on 72 x 72 points, which is good to about 0.1%. Together a, b, k and D only scale time."""
        result = self.ask("steady", FATE, "-sensitivity")
        barrier = next(barrier for barrier in result["barriers"] if barrier["from"] == "state2")
        for name, exact in {"a": 18.62, "b": 1.69, "k": -17.61, "s": -14.92, "d": -2.70}.items():
            value = result["parameters"][name]
            self.assert_by(barrier, "height", name, exact / value, 0.1 / value, 0.005 / value)
        numbers = [(record, "height", 0) for record in result["barriers"]]
        numbers += [(record, "weight", 0) for record in result["points"][:3]]
        for record, key, total in [*numbers, (result, "entropy_production", result["entropy_production"])]:
            value, error = (
                sum(result["parameters"][name] * record[f"{key}_by{part}"][name] for name in "abkd")
                for part in ("", "_error")
            )
            self.assertLess(abs(value - total), error, key)

    @slow
    def test_targets_that_move(self):
        result = self.ask("passage", DIFFUSION, f"{BOUNDS} -sensitivity")
        values = result["parameters"]
        for name in values:
            self.assert_by(result, "mean_time", name, slope(decision_time, values, name), 0.005, 1e-8)
            self.assert_by(result["targets"][0], "probability", name, slope(chance_of_up, values, name), 0.005, 1e-8)

    @slow
    def test_target_that_moves_on_a_fine_mesh(self):
        """By quadrature. A move of the target acts on the last cells alone, in which next to no time is spent."""
        text = """par a=0.7283403176328309, c=-0.07826232910558913, g=0.1873772460316822, d=0.06120931272232232
            par l=0.7911935074131831, tau=0.6932232386902044, x0=1.2459122169852561, b=1.0050411792175467
            u=(x-x0)/l
            x'=l*(a*(u-u^3)+c)/tau
            init x=1.087369465128635
            """
        result = self.ask("passage", text + "#landflux noise d*(1+g*u^2)*l^2/tau\n", "-target_t 'u>b' -sensitivity b")
        self.assert_by(result, "mean_time", "b", 66.5787, 0.05)

    @slow
    def test_simulated_answer(self):
        text = "par i=2.4\nx'=y+2.8*x^2-x^3+i-z\ny'=1-5*x^2-y\nz'=0.002*(4*(x+1.6)-z)\ninit x=-1, y=-4, z=2\n"
        result = self.ask("steady", text, "-noise 0.01,0,0 -tol 0.1 -sensitivity")
        self.assertNotIn("mean_by", result)
        self.assertIn("there are no sensitivities", result["warnings"][-1])

    @slow
    def test_event_rate(self):
        """A perfect integrator fires at the rate mu / (theta - vr), whatever its noise."""
        text = "par mu=2, theta=1, vr=0.2, d=0.1\nv'=mu\nglobal 1 v-theta {v=vr}\n#landflux noise d\ninit v=0.2\n"
        result = self.ask("steady", text, "-sensitivity")
        for name, exact in {"mu": 1.25, "theta": -3.125, "vr": 3.125, "d": 0}.items():
            self.assert_by(result, "event_rate", name, exact, 0.05)

    @slow
    def test_threshold(self):
        """P falls as exp(-|x - theta| / D) about a jump of the drift, which no small step moves past a cell."""
        text = "par theta=0.3, d=0.2\nx'=1-2*heav(x-theta)\n#landflux noise d\n"
        result = self.ask("steady", text, "-sensitivity")
        self.assert_by(result, "mean", "theta", 1, 0.1, index=(0,))
        self.assert_by(result, "covariance", "d", 0.8, 0.05, index=(0, 0))

    @slow
    def test_end_of_the_model_that_moves(self):
        """Cox, Ingersoll and Ross's process, shifted: its mean is edge + m."""
        text = "par edge=0.5, m=1, s=1\nwiener w\nx'=edge+m-x+s*sqrt(x-edge)*w\ninit x=1\n"
        result = self.ask("steady", text, "-sensitivity")
        self.assert_by(result, "mean", "edge", 1, 0.1, index=(0,))
        self.assert_by(result, "mean", "m", 1, 0.02, index=(0,))
        self.assert_by(result, "covariance", "s", 1, 0.02, index=(0, 0))

    @slow
    def test_rare_exchanges_among_frequent_ones(self):
        """Four wells, in pairs: barriers of about 4 along y, and of 100 along x. U is the potential over D."""
        text = "par c=0.01, e=0.002, d=0.0025\nx'=x-x^3+c\ny'=0.04*(y-y^3)+e\n#landflux noise d\n"
        result = self.ask("steady", text, "-box -1.25,1.25,-1.9,1.9 -sensitivity c,d -tol 0.03")
        self.assertEqual(len(result["points"]), 8)
        lowest = min(result["points"], key=lambda point: point["U"])
        for point in result["points"]:
            self.assert_by(point, "U", "c", (lowest["x"][0] - point["x"][0]) / 0.0025, 10, 0.5)
            self.assert_by(point, "U", "d", -point["U"] / 0.0025, 500, point["U_error"] / 0.0025)

    @slow
    def test_slanted_mesh_in_three_variables(self):
        """A chain of filters. Lyapunov's equation gives the covariances of the first two."""
        text = "par k=3, m=0.4, d=0.1\nx'=m-x\ny'=k*(x-y)\nz'=4*(y-z)\n#landflux noise d, 0.05, 0.05\n"
        result = self.ask("steady", text, "-sensitivity")
        self.assertIn("frame", result)
        for axis in range(3):
            self.assert_by(result, "mean", "m", 1, 0.02, index=(axis,))
        self.assert_by(result, "covariance", "d", 0.75, 0.02, index=(0, 1))
        self.assert_by(result, "covariance", "k", 0.1 / 16, 1e-3, index=(0, 1))

    def test_action(self):
        """Out of the left well the action is a^2 / 4 b D, and c takes from it the way to the saddle, over D. Kramers'
        prefactor is 2 pi / sqrt(2 a^2), and c changes the curvature in the well by -3 c / 2."""
        result = self.ask("path", TILTED, "-model_c 0 -model_d 0.1 -from state1 -to state2 -sensitivity")
        for name, exact in {"a": 5, "b": -2.5, "c": -10, "d": -25}.items():
            self.assert_by(result, "action", name, exact, 0.002 * abs(exact))
        self.assert_by(result, "back_action", "c", 10, 0.02)
        prefactor = math.pi * math.sqrt(2)
        for name, exact, widest in (("a", -1, 0.1), ("b", 0, 0.1), ("c", 0.75, 0.3), ("d", 0, 0.6)):
            self.assert_by(result, "prefactor", name, exact * prefactor, widest * prefactor)

    @slow
    def test_noise_on_one_variable(self):
        """Kramers' particle has the action g a^2 / 4 D, and the rate (sqrt(g^2 + 4 a) - g) sqrt(2) / 4 pi exp(-action)."""

        def ln_time(a, g, d):
            return g * a * a / (4 * d) - math.log((math.sqrt(g * g + 4 * a) - g) * math.sqrt(2) / (4 * math.pi))

        text = "par a=1.2, g=1.5, d=0.05\nx'=v\nv'=a*x-x^3-g*v\n#landflux noise 0, d\n"
        result = self.ask("path", text, "-from state1 -to state2 -sensitivity")
        for name, value in result["parameters"].items():
            self.assert_by(result, "action", name, 10.8 / value * {"a": 2, "g": 1, "d": -1}[name], 0.05 / value)
            self.assert_by(result, "ln_mean_time", name, slope(ln_time, result["parameters"], name), 0.3 / value)

    @slow
    def test_path_to_a_point(self):
        """From the mean m of a linear flow, the action is k (1 - m)^2 / 2 D. In a given time, with the divergence, it
        is k (1 - m)^2 / 2 D (1 - exp(-2 k T)) - k T / 2."""

        def timed(k, m, d):
            return k * (1 - m) ** 2 / (2 * d * -math.expm1(-3 * k)) - 0.75 * k

        text = "par k=2, m=0.3, d=0.1\nx'=k*(m-x)\n#landflux noise d\n"
        for options, action in (("", lambda k, m, d: k * (1 - m) ** 2 / (2 * d)), ("-action om -duration 1.5", timed)):
            result = self.ask("path", text, f"-from state1 -to 1 {options} -sensitivity")
            for name, value in result["parameters"].items():
                self.assert_by(result, "action", name, slope(action, result["parameters"], name), 0.1 / value)

    @slow
    def test_mirror_paths(self):
        """Maier and Stein's two best paths are mirror images, and a push to either side makes one cheaper. Their rates
        add up, so the time has a derivative."""
        text = "par beta=10, push=0, d=0.05\nx'=x-x^3-beta*x*y^2\ny'=-(1+x^2)*y+push\n#landflux noise d\n"
        for end in ("-0.1,0", "state2"):
            result = self.ask("path", text, f"-from state1 -to {end} -sensitivity")
            self.assertIsNone(result["action_by"]["push"])
            self.assertTrue(any("no derivative by push," in warning for warning in result["warnings"]))
            self.assert_by(result, "action", "d", -result["action"] / 0.05, 0.2, result["action_error"] / 0.05)
        self.assert_by(result, "ln_mean_time", "push", 0, 0.3)

    @slow
    def test_weak_noise(self):
        """Laplace's approximation of exp(-V / D) for the tilted well. The left one has a weight of about 1e-17."""

        def wells(a, b, c, d):
            points = []
            for x in (-1.0, 1.0):
                for _ in range(30):
                    x -= (a * x - b * x**3 + c) / (a - 3 * b * x * x)
                points.append((x, (a * x * x / 2 - b * x**4 / 4 + c * x) / d - math.log(3 * b * x * x - a) / 2))
            return points

        def ln_left(**values):
            (_, left), (_, right) = wells(**values)
            return left - right

        result = self.ask("steady", TILTED, "-model_c 0.1 -approximate -sensitivity")
        values, (left, right) = result["parameters"], result["points"][:2]
        for name, value in values.items():
            exact, weight = slope(ln_left, values, name), math.exp(ln_left(**values))
            self.assert_by(left, "ln_weight", name, exact, 2 / value)
            self.assert_by(right, "weight", name, -weight * exact, 4 * weight / value)
            self.assert_by(
                result, "mean", name, slope(lambda **v: wells(**v)[1][0], values, name), 0.01 / value, 1e-8, (0,)
            )

    @slow
    def test_weight_near_one(self):
        """By Laplace's approximation, which is good to a few times D, c changes ln(weight) of the left well by about
        -2 / D. The mean feels that not at all."""
        result = self.ask("steady", TILTED, "-model_c 0.1 -sensitivity c")
        left, right = result["points"][:2]
        self.assertLess(left["weight"], 1e-16)
        exact = left["weight"] * (right["x"][0] - left["x"][0]) / 0.005
        self.assert_by(right, "weight", "c", exact, 0.03 * exact, 0.01 * exact)
        self.assert_by(result, "mean", "c", result["covariance"][0][0] / 0.005, 0.005, 1e-3, (0,))

    @slow
    def test_rare_choice(self):
        """Under a strong drift the wrong bound has a chance of 2e-14, and the time has so little spread that its
        variance is solved for by itself. That is 2 D times the distance over v^3."""
        result = self.ask("passage", DIFFUSION, f"{BOUNDS} -model_d 0.02 -model_up 3 -sensitivity")
        values = result["parameters"]

        def chance_of_down(v, d, up, down):
            return math.exp(-v * (0.1 + down) / d) * math.expm1(-v * (up - 0.1) / d) / math.expm1(-v * (up + down) / d)

        def spread(v, d, up, down):
            return math.sqrt(2 * d * (up - 0.1) / v**3)

        for name, value in values.items():
            exact = slope(chance_of_down, values, name)
            self.assert_by(result["targets"][1], "probability", name, exact, 1e-14 / value, 1e-5 * abs(exact))
            self.assert_by(result["targets"][0], "probability", name, -exact, 1e-14 / value, 1e-5 * abs(exact))
            self.assert_by(result, "sd_time", name, slope(spread, values, name), 0.1 / value, 1e-8)

    @slow
    def test_passage_through_a_well(self):
        """The way leads from the deepest of three wells through the middle one, where the mean time passes through the
        level of that plateau. By Laplace's approximation, c changes ln T by the way from the saddle to the deepest
        well, over D, and by a few units more."""
        text = "par c=0.03, d=0.004\nx'=-x*(x^2-1)*(x^2-4)/4+c\n#landflux noise d\n"
        result = self.ask("passage", text, "-from state2 -target_out 'x<-1.7' -box -2.6,2.6 -grid 1024 -sensitivity c")
        self.assertAlmostEqual(result["mean_time_by"]["c"] / result["mean_time"], (2.005 + 1.02) / 0.004, delta=2)

    @slow
    def test_passage_in_three_variables(self):
        """Two more variables, one of them an angle, leave the decision as it is."""
        text = DIFFUSION.replace("#landflux noise d", "y'=x-2*y\nz'=1\n#landflux noise d, 0.5, 1")
        text += "@ fold=z\n"
        result = self.ask("passage", text, BOUNDS.replace("0.1", "0.1,0,1") + " -sensitivity v,up")
        for name in ("v", "up"):
            self.assert_by(result, "mean_time", name, slope(decision_time, result["parameters"], name), 0.03, 1e-8)

    def assert_agrees_with_runs(self, command, text, options, names):
        """The derivatives by two parameters, against central differences of far more accurate runs."""
        result = self.ask(command, text, f"{options} -sensitivity")
        own, compared = flatten(result), 0
        for name in names:
            value = result["parameters"][name]
            step = 2e-3 * (value if name in ("size", "sigma") else 1)  # a shorter one shows the runs' iterations
            below, above = (
                flatten(self.ask(command, text, f"{options} -tol 5e-4 -model_{name} {value + side * step!r}"))
                for side in (-1, 1)
            )
            for path, derivative in own.items():
                key, found, rest = f"{path}/".partition(f"_by/{name}/")
                if not found or derivative is None:
                    continue
                number = f"{key}/{rest}".rstrip("/")
                difference = (above[number] - below[number]) / (2 * step)
                error = own[f"{key}_by_error/{name}/{rest}".rstrip("/")]
                self.assertLessEqual(abs(derivative - difference), error + 3e-4 * abs(difference), (path, text))
                compared += 1
        self.assertGreater(compared, 2 * len(names))

    @slow
    def test_generated_models(self):
        """Two wells with a rotation, shifted and scaled, under correlated noise that depends on the state."""
        draw = random.Random(SEED)
        for command, options in (("steady", ""), ("passage", "-from state1 -to state2")):
            size, time = 10 ** draw.uniform(-2, 2), 10 ** draw.uniform(-2, 2)
            values = {
                "x0": size * draw.uniform(-5, 5),
                "size": size,
                "tau": time,
                "turn": draw.uniform(-0.7, 0.7),
                "tilt": draw.uniform(0.03, 0.1),
                "sigma": draw.uniform(0.35, 0.5),
                "rho": draw.uniform(0.1, 0.4),
                "grow": draw.uniform(0.05, 0.2),
            }
            text = "par " + ", ".join(f"{name}={value!r}" for name, value in values.items())
            text += """
                wiener w1, w2
                !amplitude=sigma*size/sqrt(tau)
                u=(x-x0)/size
                v=y/size
                x'=size*(u-u^3+tilt+turn*v)/tau+amplitude*(1+grow*tanh(u))*w1
                y'=size*(turn*(u-u^3)-v)/tau+amplitude*(rho*w1+w2)
                """
            text += f"init x={values['x0']!r}\n"
            self.assert_agrees_with_runs(
                command, text, options, ["turn", draw.choice(["sigma", "rho", "grow", "size"])]
            )

    @slow
    def test_ranks(self):
        """They agree as far as the iterations have settled."""
        for command, options in (("steady", "-grid 40"), ("passage", "-grid 40 -from left -to right")):
            line = f"{command} -model double-well {options} -model_D 0.1 -sensitivity"
            one, two = (flatten(self.run_json(line, ranks=ranks)) for ranks in (1, 2))
            paths = [path for path in one if "_by/" in path and one[path] is not None]
            self.assertGreater(len(paths), 5)
            for path in paths:
                self.assertAlmostEqual(one[path], two[path], delta=1e-3 * (1 + abs(one[path])), msg=path)

    @slow
    def test_sweep_and_files(self):
        self.write("m.ode", DIFFUSION)
        self.run_program(f"passage -model m.ode {BOUNDS} -sensitivity v -sweep_d 0.4,0.6 -csv runs.csv")
        with (self.folder / "runs.csv").open() as file:
            rows = list(csv.DictReader(file))
        self.assertEqual(len(rows), 2)
        for row in rows:
            exact = slope(decision_time, {"v": 0.7, "d": float(row["d"]), "up": 1, "down": 0.8}, "v")
            self.assertLess(abs(float(row["mean_time_by.v"]) - exact), float(row["mean_time_by_error.v"]))
        table = self.run_program(f"passage -model m.ode {BOUNDS} -sensitivity -o run.h5").stdout
        self.assertRegex(table, r"derivatives\n  by +mean time +probability of up")
        self.run_program("plot run.h5 -plot bars.png")
        script = next(self.folder.glob("bars*.gp")).read_text()
        values = {"v": 0.7, "d": 0.5, "up": 1, "down": 0.8}
        ranked = sorted(values, key=lambda name: -abs(values[name] * slope(decision_time, values, name)))
        self.assertIn(", ".join(f"'{name}' {place}" for place, name in enumerate(ranked)), script)
        self.assertEqual((self.folder / "bars.png").exists(), bool(shutil.which("gnuplot")))


if __name__ == "__main__":
    unittest.main()
