"""Runs the example of each command's help."""

from program import ProgramTest
from test_help import commands, example


class Examples(ProgramTest):
    def test_each_runs_without_a_warning(self):
        for line in dict.fromkeys(line for command in commands() for line in example(command)):
            with self.subTest(line):
                self.assertEqual(self.run_program(line).stderr, "")
