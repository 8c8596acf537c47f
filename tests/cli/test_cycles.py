"""Cycles along a sweep, against closed forms; and their pictures and files."""

from math import pi, sqrt

from program import ProgramTest, flatten, slow

# r' = r (p + 2 r^2 - r^4) and theta' = 1 + r^2: a Hopf point at 0, and a fold at -1, where r = 1.
BAUTIN = "par p=0\nr=x^2+y^2\ng=p+2*r-r^2\nx'=g*x-(1+r)*y\ny'=g*y+(1+r)*x\n"
# The energy tends to p: a Hopf point at -1/6, and the loop of the saddle at 0.
LOOP = "par p=0\nx'=y\ny'=x-x^2-y*(y^2/2-x^2/2+x^3/3-p)\n"
# On the unit circle theta' = p - sin(theta).
SNIC = "par p=2\ng=1-x^2-y^2\nx'=g*x-(p-y)*y\ny'=g*y+(p-y)*x\n"
# The plane across a circle turns by w in each unit of time. In it, a deviation grows at p + b or p - b, and saturates.
TWIST = """par p=0, b=0.5, w=0.5
r=sqrt(x^2+y^2)
u=r-1
g=p-4*(u^2+z^2)
du=g*u+b*(x*u+y*z)/r-w*z
x'=du*x/r-y
y'=du*y/r+x
z'=g*z+b*(y*u-x*z)/r+w*u
init x=1, y=0, z=0.1
"""


class Cycles(ProgramTest):
    def sweep(self, text, options, command="fixed", **settings):
        self.write("m.ode", text)
        return self.run_json(f"{command} -model m.ode {options}", **settings)

    def assert_holds(self, record, key, truth, allowed):
        self.assertLessEqual(record[f"{key}_error"], allowed, record)
        self.assertLessEqual(abs(record[key] - truth), record[f"{key}_error"], record)

    def assert_only_event(self, result, kind, value, allowed=1e-6):
        (event,) = result["cycle_bifurcations"]
        self.assertEqual(event["kind"], kind)
        self.assert_holds(event, "value", value, allowed)
        return event

    def test_a_branch_leads_from_a_hopf_point_round_a_fold(self):
        result = self.sweep(BAUTIN, "-sweep_p -2,-0.75,-0.19,3 -plot b.svg")
        self.assertEqual([event["kind"] for event in result["bifurcations"]], ["hopf"])
        self.assert_holds(self.assert_only_event(result, "cycle_fold", -1), "period", pi, 1e-4)
        self.assertEqual([branch["stable"] for branch in result["cycle_branches"]], [False, True])
        names = [[cycle["name"] for cycle in run["cycles"]] for run in result["runs"]]
        self.assertEqual(names, [[], ["cycle1", "cycle2"], ["cycle1", "cycle2"], ["cycle1"]])
        for run in result["runs"]:
            for cycle in run["cycles"]:
                square = 1 + (1 if cycle["stable"] else -1) * sqrt(1 + run["parameters"]["p"])
                self.assert_holds(cycle, "period", 2 * pi / (1 + square), 1e-7)
        self.assertEqual(result["warnings"], [])
        self.assertIn("unstable cycle", (self.folder / "b.svg").read_text())

    @slow
    def test_ranks_give_the_same_numbers(self):
        one, two = (flatten(self.sweep(BAUTIN, "-sweep_p -2,-0.5,1", ranks=ranks)) for ranks in (1, 2))
        self.assertEqual(one, two)

    def test_a_branch_ends_in_a_homoclinic_orbit(self):
        result = self.sweep(LOOP, "-sweep_p -0.3,0.1")
        self.assertIsNone(self.assert_only_event(result, "homoclinic", 0)["period"])

    @slow
    def test_a_branch_without_a_hopf_point_ends_in_a_snic(self):
        result = self.sweep(SNIC, "-sweep_p 0.5,1.25,2")
        self.assert_only_event(result, "snic", 1)
        self.assert_holds(result["runs"][1]["cycles"][0], "period", 2 * pi / 0.75, 1e-6)

    @slow
    def test_a_period_doubles(self):
        result = self.sweep(TWIST, "-sweep_p -0.8,-0.3")
        self.assert_only_event(result, "period_doubling", -0.5)
        doubled, single = result["runs"][1]["cycles"]
        self.assert_holds(doubled, "period", 4 * pi, 1e-6)
        self.assertEqual((doubled["stable"], single["stable"]), (True, False))
        for cycle, exponents in (doubled, [-0.4, 0, -1, 0]), (single, [0.2, 0.5, -0.8, 0.5]):
            for value, truth in zip(flatten(cycle["floquet_exponents"]).values(), exponents, strict=True):
                self.assertAlmostEqual(value, truth, delta=1e-6)

    @slow
    def test_a_torus_is_born_and_is_no_cycle(self):
        result = self.sweep(TWIST, "-model_b 0 -model_w 0.381966 -sweep_p -0.3,0.2")
        self.assert_only_event(result, "torus", 0)
        self.assertIn("quasi-periodic", result["runs"][1]["warnings"][-1])

    @slow
    def test_a_name_follows_its_branch_in_other_commands(self):
        options = "-noise 1e-12 -from cycle2 -until 1e-6 -trials 2 -times 2 -sweep_p -0.75,1"
        inside, gone = self.sweep(BAUTIN, options, "trials", status=3)["runs"]
        self.assertAlmostEqual(inside["mean"][0][0], sqrt(0.5), delta=1e-5)
        self.assertIn("'cycle2' does not exist", gone["error"])

    def test_the_phase_plane_is_drawn_also_from_a_file(self):
        self.sweep(BAUTIN, "-model_p -0.5 -o run.h5 -csv run.csv -plot now.svg")
        self.run_program("plot run.h5 -plot later.svg")
        for name in "now.svg", "later.svg":
            for words in "x' = 0", "y' = 0", "cycle1, period 2.321", "cycle2, unstable", "state1":
                self.assertIn(words, (self.folder / name).read_text())
        self.assertNotIn("orbit", (self.folder / "run.csv").read_text())
