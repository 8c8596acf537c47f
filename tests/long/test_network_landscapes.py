"""The conductance network's landscape and its reduction, against an independent simulation of 8000 s."""

import math

from program import ProgramTest

DATA = "-data run.h5 -discard 4"


def row(result, name):
    return next(check for check in result["checks"] if check["name"] == name)


class NetworkLandscapeTest(ProgramTest):
    def test_two_wells(self):
        self.run_program("spike -model conductance-network -model_wplus 1.61 -model_mu 58 -until 8000 -o run.h5")
        self.check_landscape()
        self.check_fits()

    def assert_near(self, record, key, value, error):
        self.assertAlmostEqual(record[key], value, delta=3 * math.hypot(error, record[key + "_error"]))

    def check_landscape(self):
        result = self.run_json(f"estimate {DATA} -mirror -bin_width 0.5 -radius 1.5")
        self.assertEqual(len(result["points"]), 3)
        for point, x in zip(result["points"], [(5.6, 17.6), (17.6, 5.6), (10.7, 10.7)], strict=True):
            self.assertLess(math.dist(point["x"], x), 0.6)
        self.assert_near(result["barriers"][0], "height", 1.60, 0.05)
        self.assert_near(result["states"][0], "mean_dwell", 46, 3)

    def check_fits(self):
        gates = self.run_json(f"crosscheck {DATA} -fit gates.ode")
        self.assertEqual((gates["verdict"], gates["warnings"]), ("agrees", []))
        self.assertRegex(gates["against"], r"lag of 0\.0[24]$")
        self.assertGreater(self.run_json("path -model gates.ode -from state1 -to state2")["action"], 1)

        rates = self.run_json(f"crosscheck {DATA} -columns s1,s2 -lag 0.02")
        trip = row(rates, "round trip state1, state2")
        self.assertEqual((row(rates, "distance")["verdict"], trip["verdict"]), ("agrees", "differs"))
        self.assertAlmostEqual(trip["data"] / trip["model"], 3, delta=1)

        self.assertEqual(self.run_json(f"crosscheck {DATA} -model wong-wang -model_mu 58")["verdict"], "differs")
