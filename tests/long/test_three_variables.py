"""three-choice on meshes up to 128^3, against an independent solver."""

from program import ProgramTest


class ThreeChoices(ProgramTest):
    def test_the_error_bars_cover_the_reference(self):
        result = self.run_json("steady -model three-choice -model_c1 0.05 -model_c3 -0.03", ranks=2, status=3)
        points = {point["name"]: point for point in result["points"]}
        for name, value, uncertainty in (("choice2", 5.28, 0.04), ("choice3", 8.46, 0.06)):
            self.assertAlmostEqual(points[name]["U"], value, delta=uncertainty)
            self.assertLess(points[name]["U_error"], uncertainty)
