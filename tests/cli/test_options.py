"""Options that are repeated, idle or surprising, and options from files and from the environment."""

import os
import shutil
import time

from program import ProgramTest, needs_linux, slow

WELL = "-model double-well"
DRIFT = "-model drift-diffusion"
COARSE = f"steady {WELL} -grid 8"

WARNED = [
    (f"fixed {WELL} -model_k 1 -model_K 2", "-model_K is given more than once: '2' counts, and '1' does not"),
    (f"path {WELL} -from left -to saddle1 -to right -tol 0.1", "-to is given more than once"),
    (f"trials {DRIFT} -trials 9 -schedule_v 0:0,200:30 -until 1", "30 at the time 200 has no effect"),
    (f"evolve {DRIFT} -grid 32 -from 0 -ramp_v 0:0,1:1,2:5 -until 1", "5 at the time 2 has no effect"),
    (f"trials {DRIFT} -trials 9 -model_v 3 -schedule_v 0:1 -until 1", "-model_v has no effect"),
    (f"trials {DRIFT} -trials 9 -from 2 -target_a x>1 -until 1", "inside the target 'a'"),
    (f"evolve {DRIFT} -grid 32 -from 2 -box -3,3 -target_a x>1 -until 1", "inside the target 'a'"),
    (f"passage {DRIFT} -grid 32 -from 2 -box -3,3 -target_a x>1", "inside the target 'a'"),
    (f"trials {DRIFT} -trials 9 -target_a x>1 -radius 1 -until 1", "-radius has no effect"),
    (f"fixed {WELL} -sweep_k 0:2:14", "14 values from 0 to 2; for steps of 2 up to 14, as in MATLAB, write 0:14:8"),
    (f"fixed {WELL} -sweep_k 0:0.5:2", "for steps of 0.5 up to 2, as in MATLAB, write 0:2:5"),
    ("fixed -model wong-wang -model_c 12.8", "c has been set outside its range, -1 to 1; it is the coherence"),
    ("fixed -model wong-wang -sweep_c 0,1.6", "c has been set outside its range"),
    (f"fixed {WELL} -o out.csv", "-csv saves a table"),
    (f"fixed {WELL} -stratonovich", "-stratonovich has no effect"),
    (f"{COARSE} -tol 1e-6", "not refined as -tol asks"),
    (f"{COARSE} -vec_view", "-vec_view had no effect"),
]


class Slips(ProgramTest):
    @slow
    def test_each_is_named(self):
        for line, words in WARNED:
            with self.subTest(line):
                self.assertIn(words, " ".join(self.run_json(line)["warnings"]))

    @slow
    def test_what_is_no_slip_passes_in_silence(self):
        self.write("base", f"{WELL}\n-model_k 3\n")
        result = self.run_json("fixed -options_file base -model_k 2 -model_k 2 -sweep_d 0.1:0.5:5")
        self.assertEqual((result["parameters"]["k"], result["warnings"]), (2, []))

    @slow
    def test_a_parameter_that_no_formula_uses(self):
        self.write("m.ode", "par a=1,b=1\nx'=a-x\n")
        self.assertIn("b has no effect", self.run_json("fixed -model m.ode -model_a 2 -model_b 2")["warnings"][0])

    def test_every_to_is_a_target(self):
        """Without drift, the nearer of two ends comes first in proportion, after (1 - x²) / 2D."""
        line = f"passage {DRIFT} -model_v 0 -from 0.5 -box -2,2 -to x>1 -to x<-1"
        result = self.run_json(line)
        self.assertAlmostEqual(result["targets"][0]["probability"], 0.75, delta=0.001)
        self.assertAlmostEqual(result["mean_time"], 0.75, delta=0.001)
        result = self.run_json(f"passage {WELL} -grid 64 -from 0,0 -to right -to left")
        self.assertEqual([target["name"] for target in result["targets"]], ["right", "left"])

    @slow
    def test_lists_are_collected(self):
        self.assertEqual(len(self.run_json(f"steady {WELL} -grid 16 -probe 0,0 -probe 1,0")["probes"]), 2)

    @slow
    def test_a_name_with_a_space_is_refused(self):
        self.assert_refused(f"fixed {WELL} '-model_k 3'", "a name has no space")
        self.assert_refused(f"passage {WELL} '-target_my goal' x>0.5", "a name has no space")

    @slow
    def test_petsc_shows_what_it_is_asked_to(self):
        self.assertIn("CONVERGED", self.run_program(f"{COARSE} -ksp_converged_reason").stdout)
        self.assertIn("DM Object", self.run_program(f"{COARSE} -dm_view").stdout)


class Sources(ProgramTest):
    @slow
    def test_files_as_people_write_them(self):
        for name, text in [
            ("one_line", f"{WELL} -model_k 2\n"),
            ("old_mac", f"# a remark\r{WELL}\r-model_k 2#two\r"),
            ("shell", "\ufeff-model 'double-well' \\\r\n  -model_k \"2\"\r\n"),
            ("petsc", f"alias -rotation -model_k\n{WELL}\n-rotation 2\n"),
            ("prefix", f"{WELL}\n-prefix_push model_\n-k 2\n-prefix_pop\n"),
            ("nested.yml", "$$shared: &a {model: double-well}\n<<: *a\nmodel: {k: 2}\no: null\ncsv: false\n"),
            ("a.json", '{"model": "double-well", "model_k": 2, "box": [-2, 2, -2, 2]}'),
        ]:
            with self.subTest(name):
                self.write(name, text)
                before, result = self.files(), self.run_json(f"fixed -options_file {name}")
                self.assertEqual((result["parameters"]["k"], result["warnings"], self.files()), (2, [], before))

    def test_a_value_is_taken_whole(self):
        self.write("options", f"{WELL}\n-o run#1.h5 # a remark\n")
        self.run_program("fixed -options_file options", ranks=2)
        self.assertEqual(self.files(), ["options", "run#1.h5"])

    @slow
    def test_faults_are_named_at_once(self):
        doubling = "".join(f"$${k + 1}: &a{k + 1} {{<<: [*a{k}, *a{k}]}}\n" for k in range(30))
        self.write("other", "-options_file mutual\n")
        for name, text, cause in [
            ("self", "-options_file self\n", "'self' includes itself"),
            ("mutual", "-options_file other\n", "'mutual' includes itself, through 'other'"),
            ("self.yaml", "$$: !include self.yaml\n", "'self.yaml' includes itself"),
            ("tab.yaml", "model: wong-wang\n\tmodel_mu: 10\n", "tab.yaml:2: this is not YAML: found a tab"),
            ("deep.yaml", "box: " + "[" * 100000 + "]" * 100000, "nested at most 32 deep"),
            ("doubling.yaml", "$$0: &a0 {}\n" + doubling + "<<: *a30\n", "too many keys"),
            ("true.yaml", "csv: true\n", "-csv takes the name of a file"),
            ("spaces", "-target_a x > 1\n", "spaces:1: unexpected word '>'"),
            ("many", "".join(f"-model_a{k} 1\n" for k in range(600)), "at most 512 options"),
            ("misspelt", f"{WELL}\n-modle_k 2\n", "-modle_k comes from misspelt:2"),
        ]:
            with self.subTest(name):
                self.write(name, text)
                before = os.times()
                self.assert_refused(f"fixed -options_file {name}", cause)
                self.assertLess(os.times().children_user - before.children_user, 1)
        self.assert_refused("fixed -options_file self", "includes itself", ranks=2)

    def test_petscrc_and_the_environment_say_so(self):
        self.write("petscrc", "-snes_monitor\n-ts_type beuler\n-pc_gamg_threshold 0.1\n-until -1\n-model_k 0\n")
        result = self.run_json(COARSE, env={**os.environ, "PETSC_OPTIONS": "-model_d 0.04 -da_refine 2"})
        self.assertEqual(result["parameters"], {"k": 0, "d": 0.04})
        self.assertEqual(
            result["warnings"], ["-model_k 0 comes from petscrc", "-model_d 0.04 comes from PETSC_OPTIONS"]
        )
        self.assertEqual(self.run_json(f"fixed {WELL} -model_k 2")["warnings"], [])
        self.assertEqual(self.run_json(f"fixed {WELL} -skip_petscrc")["warnings"], [])
        self.assert_refused("steady -model drift-diffusion", "-model_k comes from petscrc:5")


class Limits(ProgramTest):
    def first_words(self, line):
        with self.start_program(line) as run:
            return run.stderr.readline()

    def test_a_run_of_days_says_so(self):
        self.assertRegex(self.first_words(f"trials {WELL} -until 1e7"), "10000 trials with .* steps in all will take")
        self.assertIn("2000000000 trials", self.first_words(f"trials {WELL} -until 1 -trials 2000000000"))

    @slow
    def test_so_does_a_network(self):
        for line in ("spike -model conductance-network", "task"):
            self.assertRegex(self.first_words(f"{line} -trials 2000000000"), r"will take about \d+ years")

    @slow
    def test_an_output_beyond_the_disk_is_refused(self):
        for line in (
            f"trials {WELL} -trials 1000000 -until 1e6 -dt 0.01 -save_every 0.01 -o big.h5",
            f"trials {WELL} -trials 1000000 -until 1e6 -dt 0.01 -save_every 0.01 -save_csv big.csv",
            "spike -model conductance-network -trials 1000000 -until 1e6 -o big.h5",
        ):
            with self.subTest(line):
                self.assert_refused(line, " PB, and the disk has", preexec_fn=self.limit_file_size)

    @slow
    def test_so_are_snapshots(self):
        line = f"evolve {WELL} -from left -until 1 -times 100001 -grid 2048 -o big.h5"
        if shutil.disk_usage(self.folder).free > 1e12:
            self.skipTest("this disk has the room")
        self.assert_refused(line, "it needs about 1.68 TB", preexec_fn=self.limit_file_size)

    @slow
    @needs_linux
    def test_a_second_run_to_one_output_is_refused(self):
        line = f"steady {WELL} -grid 256 -sweep_k 0:1:1001 -o s.h5"
        with self.start_program(line) as first:
            while first.poll() is None and not (self.folder / "s.h5.journal").exists():
                time.sleep(0.01)
            for second in (line, f"{line} -resume", "spike -model conductance-network -o ./s.h5"):
                self.assertIn("another run is writing it", self.run_program(second, status=2).stderr)
            self.run_program(f"fixed {WELL} -o other.h5")
        self.run_program(f"fixed {WELL} -o s.h5")

    @slow
    def test_time_grows_in_proportion(self):
        """Ten times the size would take a hundred times as long if it did not."""

        def seconds(count):
            chain = "".join(f"par a{k}=1\nq{k + 1}=q{k}+a{k}\n" for k in range(count))
            self.write("m.ode", f"q0=x\n{chain}x'=-q{count}\n")
            before = os.times()
            self.run_program("models -model m.ode -csv m.csv")
            return os.times().children_user - before.children_user

        self.assertLess(seconds(50000), 30 * seconds(5000))
