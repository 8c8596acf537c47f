"""Users' own model files."""

import math

from program import ProgramTest

# The fixed point is x = 0.25, y = -0.5.
PLAIN = "# caf\u00e9\npar a=0.25, b=-2\nx'=a-x\ndy/dt = b*x - y\ninit x=1, y=-1\ndone\n"
PASTED = PLAIN.replace("-", "\u2212").replace(" ", "\u00a0").replace("'", "\u2032").replace("*", "\u00d7")

SAVED = {
    "a byte-order mark": PLAIN.encode("utf-8-sig"),
    "UTF-16 from Windows": PLAIN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": PLAIN.encode("utf-16-be"),
    "Latin-1": PLAIN.replace(" ", "\u00a0").encode("latin-1"),
    "a word processor's dashes": PLAIN.replace("-", "\u2013").replace("'", "\u2019").encode("cp1252"),
    "bare CR": PLAIN.replace("\n", "\r").encode(),
    "tabs and upper case": PLAIN.replace(" ", "\t").upper().encode(),
    "pasted from a paper": PASTED.encode("utf-16"),
    "no final newline": PLAIN.removesuffix("\ndone\n").encode(),
}


def cascade(variables):
    """Each variable relaxes to half of the one before."""
    return "x1'=1-x1\n" + "".join(f"x{i + 1}'={i + 1}*(x{i}/2-x{i + 1})\n" for i in range(1, variables))


class Files(ProgramTest):
    def test_a_file_reads_the_same_however_it_was_saved(self):
        for way, content in SAVED.items():
            with self.subTest(way):
                (self.folder / "m.ode").write_bytes(content)
                result = self.run_json("fixed -model m.ode")
                self.assertEqual((result["variables"], result["warnings"]), (["x", "y"], []))
                self.assertEqual([round(x, 12) for x in result["points"][0]["x"]], [0.25, -0.5])

    def test_a_column_counts_characters(self):
        (self.folder / "m.ode").write_bytes("par a=1\r\nx\u2032=\u2212x\\\r\n \u00d7a+$\r\n".encode("utf-16"))
        self.assert_refused("fixed -model m.ode", "m.ode:3:5: expected a number, a name or '(', found '$'", ranks=2)

    def test_what_is_no_model_is_refused(self):
        (self.folder / "picture.ode").write_bytes(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0")
        self.write("empty.ode", "")
        self.write("huge.ode", "#" * 5_000_000)
        self.assert_refused("fixed -model picture.ode", "not a text file")
        self.assert_refused("fixed -model empty.ode", "no differential equation")
        self.assert_refused("fixed -model huge.ode", "larger than the limit")

    def test_a_mesh_refuses_a_delay(self):
        self.write("m.ode", "par tau=1\nx'=-delay(x,tau)\n@ delay=2\n")
        self.assert_refused("steady -model m.ode -noise 1", "m.ode:2:1: the equation has a delay")


class ManyVariables(ProgramTest):
    def test_fixed_takes_32(self):
        self.write("m.ode", cascade(32))
        (point,) = self.run_json("fixed -model m.ode")["points"]
        for i, x in enumerate(point["x"]):
            self.assertAlmostEqual(x * 2**i, 1, places=9)
        self.assertEqual((len(point["x"]), point["kind"]), (32, "stable"))

    def test_trials_takes_32(self):
        self.write("m.ode", "".join(f"x{i}'={i}-x{i}\n" for i in range(32)))
        result = self.run_json("trials -model m.ode -noise 0.01 -until 1 -trials 200")
        for i, (mean, error) in enumerate(zip(result["final_mean"], result["final_mean_error"], strict=True)):
            self.assertAlmostEqual(mean, i * (1 - math.exp(-1)), delta=4 * error)

    def test_freezing_brings_a_model_onto_a_mesh(self):
        self.write("m.ode", cascade(4))
        self.assert_refused("steady -model m.ode -noise 0.1", "-freeze NAME=value")
        self.assert_refused("steady -model m.ode -noise 0.1 -freeze x1=a", "-freeze takes NAME=value")
        result = self.run_json("steady -model m.ode -noise 0.1 -freeze x1=3,X3=0,x4=0")
        self.assertEqual((result["variables"], result["parameters"]["x1"]), (["x2"], 3))
        self.assertAlmostEqual(result["mean"][0], 1.5, places=4)
        self.assertAlmostEqual(result["covariance"][0][0], 0.1 / 2, places=4)


class AsInXppaut(ProgramTest):
    def test_the_clock_starts_at_t0(self):
        """The input comes at t = 0, and so acts for the last of three units of time."""
        self.write("m.ode", "x'=-x+heav(t)\n@ t0=-2,total=3\n")
        result = self.run_json("trials -model m.ode")
        self.assertAlmostEqual(result["mean"][-1][0], 1 - math.exp(-1), delta=1e-4)
        self.assertIn("starts at -2", result["warnings"][0])

    def test_a_quantity_before_its_line(self):
        self.write("m.ode", "x'=-q\nq=2*r\nr=x/2\n")
        result = self.run_json("steady -model m.ode -noise 1")
        self.assertAlmostEqual(result["covariance"][0][0], 1, delta=0.001)
        self.assertIn("before its line", result["warnings"][0])

    def test_an_aux_is_a_target(self):
        """At unit speed, the mean time is the distance."""
        self.write("m.ode", "x'=1\naux r=2*x\naux unread=ran(1)\n")
        result = self.run_json("passage -model m.ode -noise 0.1 -box -3,1 -from -1 -target_a r>1")
        self.assertAlmostEqual(result["mean_time"], 1.5, delta=0.002)

    def test_what_is_passed_over_is_listed(self):
        self.write("m.ode", "wiener w\nx'=-x+x*w\nset a {x=1}\n@ xlo=0, meth=rk4, xlo=1\n")
        self.assertEqual(self.run_json("models -model m.ode")["ignored"], "set, xlo, meth")
        self.assertIn("Ito's sense", " ".join(self.run_json("trials -model m.ode -until 1 -trials 9")["warnings"]))
