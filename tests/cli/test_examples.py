"""The models of examples/, without a box, against simulations that share no code with landflux."""

from pathlib import Path

from program import ProgramTest, slow

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"

# For each example: the command, and numbers of its result as (value, standard error). They are what
# tests/long/test_examples_simulated.py gives.
CHECKS = {
    "fitzhugh-nagumo": (
        "steady",
        {
            "mean/0": (-0.34028, 0.00078),
            "mean/1": (0.44891, 0.00053),
            "covariance/0/0": (1.8883, 0.001),
            "covariance/0/1": (0.25031, 0.00029),
        },
    ),
    "morris-lecar": ("passage -from -30,0.1 -target_spike v>0", {"mean_time": (62.254, 0.18)}),
    "toggle-switch": ("passage -from 2,0.5 -target_flipped v>u+1", {"mean_time": (370.76, 3.6)}),
    "wilson-cowan": (
        "steady",
        {
            "mean/0": (0.13728, 0.00016),
            "mean/1": (0.071696, 9.9e-05),
            "covariance/0/0": (0.0053406, 8.2e-06),
            "covariance/0/1": (0.0036792, 4.8e-06),
        },
    ),
    "brusselator": (
        "steady",
        {
            "mean/0": (1.0002, 0.00015),
            "mean/1": (2.2243, 0.00038),
            "covariance/0/0": (0.19444, 0.00044),
            "covariance/0/1": (-0.18944, 0.00042),
        },
    ),
    "repressilator": (
        "steady",
        {
            "mean/0": (1.3321, 0.00041),
            "mean/1": (1.3315, 0.00042),
            "covariance/0/0": (0.22475, 0.00057),
            "covariance/0/1": (-0.095429, 0.00026),
        },
    ),
}


def look_up(result, key, suffix=""):
    """A number such as "covariance/0/1", or with a suffix its error."""
    name, *indices = key.split("/")
    value = result[name + suffix]
    for index in indices:
        value = value[int(index)]
    return value


class ExampleTest(ProgramTest):
    def check(self, name, options):
        command, expected = CHECKS[name]
        result = self.run_json(f"{command} {options} -model", str(EXAMPLES / f"{name}.ode"))
        self.assertEqual(result["warnings"], [])
        for key, (value, error) in expected.items():
            bar = look_up(result, key, "_error")
            self.assertAlmostEqual(look_up(result, key), value, delta=bar + 4 * error, msg=key)


class Examples(ExampleTest):
    def test_fitzhugh_nagumo(self):
        self.check("fitzhugh-nagumo", "")

    def test_morris_lecar(self):
        self.check("morris-lecar", "")

    def test_toggle_switch(self):
        self.check("toggle-switch", "")

    @slow
    def test_wilson_cowan(self):
        self.check("wilson-cowan", "")

    @slow
    def test_brusselator(self):
        self.check("brusselator", "-tol 0.2")
