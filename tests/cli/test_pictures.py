"""The pictures' text, their options and their scripts. tests/python/test_ink.py looks at where the ink goes."""

import re
import shutil
import struct
import subprocess
import unittest
import xml.etree.ElementTree as xml

import numpy as np
from program import ProgramTest

DRIFT = "par V=1, B=1\nx'=V\ninit x=0\n#landflux noise 0.5\n#landflux unit t=s, V=1/s\n"
BOUNDS = "-model drift.ode -target_up x>b*exp(-t) -target_down x<-b*exp(-t)"
BOWL = "steady -model bowl.ode -grid 64"


@unittest.skipUnless(shutil.which("gnuplot"), "needs gnuplot")
class Pictures(ProgramTest):
    def setUp(self):
        super().setUp()
        self.write("drift.ode", DRIFT)
        self.write("bowl.ode", "x'=-x\ny'=-y\n#landflux noise 1\n#landflux box x=-6:6, y=-6:6\n")

    def words(self, line, *words):
        """The lines of text in a picture, in the order of its panels."""
        self.run_program(f"{line} -plot p.svg", *words)
        return [text.strip() for text in xml.parse(self.folder / "p.svg").getroot().itertext() if text.strip()]

    def layers(self, panel):
        """The rows of each block of data that the script has for a panel."""
        script = (self.folder / "p.svg.gp").read_text().split("\n# ")[panel]
        return [np.loadtxt(block.splitlines(), ndmin=2) for block in re.findall(r"<< END\n(.*?)END", script, re.DOTALL)]

    def test_the_title_has_what_was_set_as_it_is_spelt(self):
        words = self.words("steady -model wong-wang -model_mu 30 -model_d 1e-3 -grid 32")
        self.assertIn("wong-wang, mu = 30 Hz, D = 0.001 nA^2/s", words)

    def test_a_title_is_drawn_as_typed_and_runs_nothing(self):
        self.run_program("fixed -model bowl.ode -o run.h5")
        for title in ("`touch ran` @x_1^2 {a} 100%d", 'it\'s "`touch ran`" \\n <&> é\\'):
            self.assertIn(title, self.words("plot run.h5", "-plot_title", title))
        self.assertNotIn("ran", self.files())
        self.assertNotIn("bowl.ode", self.words("plot run.h5 -plot_title none"))

    def test_ranges_size_and_colours(self):
        """U is (x^2 + y^2) / 2, so the colours from 0 to 2 end on a circle of radius 2."""
        words = self.words(f"{BOWL} -o run.h5 -plot_xrange -20,20 -plot_yrange -3, -plot_crange 0,2")
        self.assertLessEqual({"−20", "20", "1.5"}, set(words))
        np.testing.assert_allclose(np.hypot(*self.layers(1)[0].T), 2, rtol=0.01)
        self.run_program("plot run.h5 -plot_size 900x600px -plot_no_script")
        self.assertEqual(struct.unpack(">II", (self.folder / "run.png").read_bytes()[16:24]), (900, 600))
        self.assertNotIn("run.png.gp", self.files())

    def test_the_script_is_short_and_draws_the_picture_again(self):
        self.run_program(f"{BOWL} -plot p.png")
        first = (self.folder / "p.png").read_bytes()
        (self.folder / "p.png").unlink()
        subprocess.run(["gnuplot", "p.png.gp"], cwd=self.folder, check=True, timeout=60)
        self.assertEqual((self.folder / "p.png").read_bytes(), first)
        self.assertLess((self.folder / "p.png.gp").stat().st_size, 150_000)

    def test_slips_are_refused(self):
        self.assert_refused(f"{BOWL} -plot p.png -plot_xrange 2,1", "-plot_xrange must rise")
        self.assert_refused(f"{BOWL} -plot p.png -plot_size 1200x800", "for pixels, end it with px")
        self.assert_refused(f"{BOWL} -plot_title a", "-plot_title needs -plot")
        self.run_program("fixed -model bowl.ode -o run.h5")
        self.assert_refused("plot run.h5 -plot_yrange 50,", "-plot_yrange leaves nothing to show")
        self.assert_refused("plot run.h5 -plot_crange 0,1", "this picture has none")

    def test_an_evolution_begins_with_the_reaction_times_and_shows_the_stimulus(self):
        words = " ".join(self.words(f"evolve {BOUNDS} -from 0 -until 1 -schedule_v 0.3:2 -tol 0.1"))
        self.assertRegex(words, r"\(a\) up down t \(s\) passage-time density \(1/s\) \(b\)")
        self.assertRegex(words, r"stimulus t \(s\) V \(1/s\)")

    def test_trials_have_their_thresholds(self):
        self.assertIn("threshold", self.words(f"trials {BOUNDS} -model_b 2 -trials 50 -until 5"))
        for sign, line in zip((1, -1), self.layers(2)[-2:], strict=True):
            np.testing.assert_allclose(line[:, 1], sign * 2 * np.exp(-line[:, 0]), rtol=1e-3)

    def test_a_moving_target_has_a_picture_from_its_file(self):
        result = self.run_json(f"passage {BOUNDS} -tol 0.1 -o run.h5")
        self.assertIn("threshold", self.words("plot run.h5"))
        for target, density in zip(result["targets"], self.layers(1), strict=True):
            area = np.sum(np.diff(density[:, 0]) * (density[1:, 1] + density[:-1, 1]) / 2)
            self.assertAlmostEqual(area, target["probability"], delta=0.01)

    def test_mirror_images_are_one_curve_with_both_names(self):
        self.write("wells.ode", "x'=x-x^3\n#landflux state left=-1, right=1\n")
        words = " ".join(self.words("steady -model wells.ode -sweep_noise 0.1,0.2"))
        self.assertRegex(words, "left to right and right to left|right to left and left to right")

    def test_a_neurons_spectrum_begins_with_its_gain(self):
        self.write("neuron.ode", "par mu=0.8\nv'=mu-v\nglobal 1 v-1 {v=0}\n#landflux noise 0.1\n")
        words = " ".join(self.words("spectrum -model neuron.ode -modulate mu -count 2 -tol 0.1"))
        self.assertRegex(words, r"\(a\) response to mu frequency gain \(b\)")

    def test_a_fit_keeps_its_series_apart_and_has_the_units_of_its_table(self):
        """No curve of mean times runs on into the next series, though its own last condition has too few errors."""
        rows = [
            f"{task},{v},{'down' if k < 8 - v else 'up'},{400 + 40 * k}\n"
            for task in ("fast", "slow")
            for v in (1, 2, 7)
            for k in range(20)
        ]
        self.write("rt.csv", "task,strength (%),response,RT (ms)\n" + "".join(rows))
        self.write("plain.ode", "par v=1, b=1\nx'=v\n#landflux noise 0.5\n")
        line = "fit -model plain.ode -data rt.csv -target_up x>b -target_down x<-b -set_v strength/4 -split_b task"
        self.assertLessEqual({"task = fast", "task = slow", "strength (%)", "reaction time (s)"}, set(self.words(line)))
        for layer in self.layers(2):
            self.assertTrue(np.all(np.diff(layer[:, 0]) >= 0), layer)

    def test_bold_has_a_picture_from_its_file(self):
        self.write("a.csv", "t,r\n" + "".join(f"{k / 10},{0.5 * (k < 20)}\n" for k in range(200)))
        result = self.run_json("bold -data a.csv -o run.h5")
        self.assertIn("BOLD signal (fraction)", self.words("plot run.h5"))
        self.assertAlmostEqual(self.layers(1)[0][:, 1].max() / result["peak"], 1, places=3)
