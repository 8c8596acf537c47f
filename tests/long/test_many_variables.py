"""A least-action path among as many variables as a model can have."""

from program import ProgramTest


class ManyVariables(ProgramTest):
    def test_path_takes_32(self):
        self.write("m.ode", "x0'=x0-x0^3\n" + "".join(f"x{i}'=-x{i}\n" for i in range(1, 32)))
        rest = ",0" * 31
        result = self.run_json(f"path -model m.ode -noise 0.05 -from -1{rest} -to 1{rest}")
        self.assertLessEqual(abs(result["action"] - 0.25 / 0.05), result["action_error"])
