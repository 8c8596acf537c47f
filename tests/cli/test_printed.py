"""What people read in the terminal: the meanings of a model's names, and tables with units that fit."""

import re
from pathlib import Path

from program import ProgramTest

EXAMPLES = Path(__file__).resolve().parents[2] / "examples"
WIDTH = 100

CELL = """par tau=10, period=3
v'=-v/tau
w'=-2*w/tau
#landflux noise 0.1
#landflux unit t=ms, v=mV, tau=ms
#landflux meaning v=the Voltage, in µV/1000; v=0 at rest
# landflux meaning tau, period = a time  # and a remark
"""


class Meanings(ProgramTest):
    def test_every_name_of_every_model_has_one(self):
        built_in = [model["name"] for model in self.run_json("models")["models"]]
        for model in [*built_in, *map(str, EXAMPLES.glob("*.ode"))]:
            with self.subTest(model):
                described = self.run_json("models", model)
                rows = described["options"] + (described.get("quantities") or described["populations"])
                named = {row["name"].removeprefix("-model_") for row in rows if row["meaning"]}
                defined = re.findall(r"^!?(\w+)(?:\(\w[\w,]*\)|')?=", described.get("text", ""), re.MULTILINE)
                self.assertLessEqual({*described["variables"], *described["parameters"], *defined}, named)

    def test_the_coherence_is_said_to_be_a_fraction(self):
        self.assertRegex(self.run_program("models wong-wang").stdout, r"-model_c +0 +- +the coherence.* a fraction")

    def test_a_file_gives_its_own(self):
        self.write("cell.ode", CELL)
        described = self.run_json("models cell.ode")
        self.assertEqual(
            [row["meaning"] for row in described["quantities"]], ["the Voltage, in µV/1000; v=0 at rest", None]
        )
        self.assertEqual([row["meaning"] for row in described["options"]], ["a time", "a time"])

    def test_a_slip_in_one_is_named(self):
        for line, cause in [("tua=a time", "did you mean 'tau'?"), ("tau is a time", "write a meaning as NAME=text")]:
            self.write("cell.ode", f"{CELL}#landflux meaning {line}\n")
            self.assert_refused("models cell.ode", cause)


class Tables(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("cell.ode", CELL)

    def test_columns_and_lines_have_their_units(self):
        self.assertRegex(self.run_program("fixed cell.ode").stdout, r"kind +v \(mV\) +w +eigenvalues \(1/ms\)\n")
        table = self.run_program("trials cell.ode -trials 100 -until 1").stdout
        self.assertRegex(table, r"final mean v .* mV\nfinal mean w .*\d\n")

    def test_a_parameter_keeps_its_own_unit_whatever_it_is_called(self):
        table = self.run_program("fixed cell.ode -sweep_tau 1,2 -sweep_period 1,2").stdout
        self.assertRegex(table, r"tau \(ms\) +period +stable\n")

    def test_a_derivative_does_not_take_the_unit_of_its_value(self):
        table = self.run_program("passage cell.ode -freeze w -target_up v>1 -sensitivity tau").stdout
        self.assertRegex(table, r"mean_time \(ms\)[^$]*\nderivatives\n +by +mean time  ")

    def test_relative_derivatives_are_those_of_the_logarithms(self):
        """The mean time to drift to 1 is 1 / v^2."""
        self.write("drift.ode", "par v=3\nx'=v^2\n#landflux noise 0.5\n#landflux unit t=s\n")
        table = self.run_program("passage drift.ode -from 0 -target_up x>1 -sensitivity v").stdout
        self.assertRegex(table, r"\nrelative derivatives\n +by +mean time  .*\n +v +-(2\.00|1\.99)")

    def test_a_wide_table_is_continued_with_all_its_numbers(self):
        names = [f"population_{k}" for k in range(9)]
        self.write("wide.ode", "".join(f"{name}'={k + 0.125}-{name}\n" for k, name in enumerate(names)))
        table = self.run_program("fixed wide.ode").stdout
        self.assertLessEqual(max(map(len, table.splitlines())), WIDTH)
        blocks = re.findall(r"^points.*\n  name(.*)\n  state1(.*)", table, re.MULTILINE)
        cells = {a: b for block in blocks for a, b in zip(*map(str.split, block), strict=False)}
        self.assertEqual([float(cells[name]) for name in names], [k + 0.125 for k in range(9)])

    def test_long_texts_wrap(self):
        for line in ("models", "models conductance-network", "models delay", "fixed delay", "steady double-well"):
            self.assertLessEqual(max(map(len, self.run_program(line).stdout.splitlines())), WIDTH, line)

    def test_a_word_that_needs_it_gets_a_note(self):
        self.assertRegex(self.run_program("steady cell.ode -freeze w").stdout, r"\nnotes\n  U +the landscape -ln P")
