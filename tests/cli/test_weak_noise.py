"""The limit of weak noise, as a user runs it."""

import math
import shutil
import unittest

import h5py
from program import ProgramTest, slow

FOUR = "par c=0.05, D=0.02\na'=a-a^3+c\nb'=a-b\nu'=-u\nv'=-2*v\n#landflux noise D\n"
LIMIT = "steady -model four.ode -approximate"
# Wong and Wang (2006): the noise reaches each population through a current with its own time constant.
CURRENTS = """par mu=30, sigma=0.02
rate(i)=(270*i-108)/(1-exp(-0.154*(270*i-108)))
wiener w1, w2
s1'=-s1/0.1+(1-s1)*0.641*rate(0.2609*s1-0.0497*s2+0.3255+5.2e-4*mu+n1)
s2'=-s2/0.1+(1-s2)*0.641*rate(0.2609*s2-0.0497*s1+0.3255+5.2e-4*mu+n2)
n1'=-n1/0.002+sigma*w1/sqrt(0.002)
n2'=-n2/0.002+sigma*w2/sqrt(0.002)
#landflux state choice1=0.65,0.05,0,0, choice2=0.05,0.65,0,0
"""


class WeakNoiseTest(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("four.ode", FOUR)

    @slow
    def test_ranks_agree_on_numbers_and_fields(self):
        results, fields = [], []
        for ranks in 1, 2:
            results.append(self.run_json(f"{LIMIT} -project b,v -grid 24,16 -o run{ranks}.h5", ranks=ranks))
            del results[-1]["seconds"]
            with h5py.File(self.folder / f"run{ranks}.h5") as file:
                fields.append(file["fields/U"][:].tolist())
                self.assertEqual((len(file["axes/b"]), len(file["axes/v"])), (24, 16))
        self.assertEqual(*results)
        self.assertEqual(*fields)

    @unittest.skipUnless(shutil.which("gnuplot"), "needs gnuplot")
    def test_table_and_picture_say_that_it_is_a_limit(self):
        self.assertIn("limit of weak noise", self.run_program(f"{LIMIT} -grid 32 -o run.h5").stdout)
        self.run_program("plot run.h5 -plot run.svg")
        picture = (self.folder / "run.svg").read_text()
        for words in "PC1", "PC2", "weak noise", "state2":
            self.assertIn(words, picture)

    @slow
    def test_sweeps(self):
        runs = self.run_json(f"{LIMIT} -sweep_c -0.02,0,0.02")["runs"]
        weights = [{point["name"]: point["weight"] for point in run["points"]} for run in runs]
        self.assertAlmostEqual(weights[1]["state1"], 0.5, delta=0.005)
        self.assertAlmostEqual(weights[0]["state1"], weights[2]["state2"], delta=0.01)
        runs = self.run_json("path -model four.ode -model_c 0 -from state1 -to state2 -sweep_D 0.02,0.01")["runs"]
        for run in runs:
            self.assertLessEqual(abs(run["prefactor"] - math.sqrt(2) * math.pi), run["prefactor_error"])

    @slow
    def test_two_noise_currents_give_mirror_switches_one_time(self):
        self.write("currents.ode", CURRENTS)
        result = self.run_json("path -model currents.ode -from choice1 -to choice2")
        back = result["back"]
        self.assertLessEqual(abs(result["ln_mean_time"] - back["ln_mean_time"]), 2 * result["ln_mean_time_error"])
        self.assertLessEqual(result["ln_mean_time_error"], 0.01)
        self.assertIn("fluctuations round its path", result["warnings"][0])
        self.assertEqual([leg["to"] for leg in result["legs"][:2]], ["saddle1", "choice2"])
