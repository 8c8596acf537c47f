"""Sweeps: their files, and what is left of them after a kill."""

import csv
import math
import shlex
import shutil
import signal
import subprocess
import time
from pathlib import Path

import h5py
from program import LANDFLUX, ProgramTest, flatten, slow

EXAMPLES = Path(__file__).resolve().parents[2] / "examples" / "sweeps"
LONG = "steady -model wong-wang -grid 96 -sweep_mu 0:70:24"
WELLS = "par p=0, q=1\nx'=p+q*x-x^3\n#landflux noise 0.1\n#landflux box x=-2.5:2.5\n"


class Sweeps(ProgramTest):
    def table(self, name):
        with (self.folder / name).open() as file:
            return list(csv.DictReader(file))

    def finished_runs(self):
        return sorted(self.folder.glob("run.h5.journal/*/*.run"))

    def interrupt(self, line, how):
        """Sends the signal once two more runs are on disk."""
        enough = len(self.finished_runs()) + 2
        with subprocess.Popen([LANDFLUX, *shlex.split(line)], cwd=self.folder, stdout=subprocess.DEVNULL) as process:
            while len(self.finished_runs()) < enough and process.poll() is None:
                time.sleep(0.002)
            process.send_signal(how)
        self.assertEqual(process.returncode, -how)

    @slow
    def test_a_record_of_another_run_is_done_again(self):
        self.interrupt(f"{LONG} -o run.h5", signal.SIGKILL)
        first, second = self.finished_runs()[:2]
        first.write_bytes(second.read_bytes())
        result = self.run_json(f"{LONG} -o run.h5 -resume")
        self.assertEqual([run["parameters"][result["sweep"][0]] for run in result["runs"]], result["values"][0])

    def test_a_killed_sweep_resumes_to_the_values_of_an_unbroken_one(self):
        unbroken = flatten(self.run_json(LONG)["runs"])
        line = f"{LONG} -o run.h5 -resume"
        self.interrupt(f"{LONG} -o run.h5", signal.SIGKILL)
        self.assert_refused(f"{line} -model_c 0.1", "it had no -model_c")
        self.interrupt(line, signal.SIGTERM)
        torn, *whole = self.finished_runs()
        torn.write_bytes(torn.read_bytes().replace(b"steady", b"stormy"))
        resumed = self.run_json(line, ranks=3)
        self.assertEqual(resumed["resumed"], len(whole))
        self.assertEqual(self.files(), ["run.h5"])
        values = flatten(resumed["runs"])
        self.assertEqual(values.keys(), unbroken.keys())
        for key, value in unbroken.items():
            close = isinstance(value, float) and math.isclose(value, values[key], rel_tol=1e-8, abs_tol=1e-9)
            self.assertTrue(close or value == values[key], f"{key}: {value} and {values[key]}")

        again = self.run_json(line)
        self.assertEqual((again["resumed"], again["runs"]), (24, resumed["runs"]))
        self.assert_refused(line.replace("96", "64"), "it had -grid 96", ranks=2)
        self.assert_refused(line.replace(":24", ":25"), "another list of swept values")

    @slow
    def test_a_sweep_that_is_typed_again_tells_of_the_journal(self):
        line = "steady -model wong-wang -grid 48 -plain_rates -o run.h5 -sweep_mu"
        self.interrupt(f"{line} 0:70:40", signal.SIGINT)
        finished = len(self.finished_runs())
        other = self.run_json(f"{line} 0,1")
        self.assertRegex(other["warnings"][0], "run.h5.journal/.* unfinished sweep .* another list of swept values")
        self.assertEqual(len(self.finished_runs()), finished)
        self.assertRegex(self.run_program(f"{line} 0:70:40").stderr, f"{finished} of these 40 runs .* -resume would")
        self.assertEqual(self.files(), ["run.h5"])

    def test_only_the_same_sweep_is_resumed(self):
        self.write("m.ode", WELLS)
        line = "-model m.ode -sweep_p 0,1 -o run.h5 -resume"
        self.assertIn("nothing to resume", self.run_program(f"fixed {line}").stderr)
        self.assert_refused(f"steady {line}", "by the command 'fixed'")
        self.write("m.ode", WELLS.replace("q=1", "q=2"))
        self.assert_refused(f"fixed {line}", "another model text")
        self.run_program("fixed -model m.ode -o run.h5")
        self.assert_refused(f"fixed {line}", "does not hold a sweep")
        self.write("run.h5", "notes")
        self.assert_refused(f"fixed {line}", "not an HDF5 file")

    def test_a_product_has_a_row_for_each_run_and_a_map(self):
        self.write("m.ode", WELLS)
        self.write("product", "-sweep_q 1,-1,2\n-sweep_p 0,0.6\n")
        sweep = self.run_json("steady -model m.ode -options_file product -csv t.csv -o run.h5 -save_runs")
        self.assertEqual(sweep["sweep"], ["q", "p"])
        rows = self.table("t.csv")
        self.assertEqual([(float(r["q"]), float(r["p"])) for r in rows], [(q, p) for q in (1, -1, 2) for p in (0, 0.6)])
        for row in rows:
            q, p = float(row["q"]), float(row["p"])
            self.assertEqual(int(row["basins"]), 2 if 4 * q**3 > 27 * p**2 else 1)
            heights = [float(value) for key, value in row.items() if key.endswith(".height") and value]
            self.assertEqual(len(heights), 2 * (int(row["basins"]) - 1))
            for height in heights if p == 0 else []:
                self.assertAlmostEqual(height, q * q / 0.4, delta=0.01)
        with h5py.File(self.folder / "run.runs" / "4.h5") as run:
            self.assertEqual(run["result/parameters/q"][()], 2)
            self.assertIn("fields/U", run)
        self.run_program("plot run.h5 -plot map.svg")
        self.assertIn(">number of ", (self.folder / "map.svg").read_text())

    def test_a_failing_value_is_recorded(self):
        line = "passage -model drift-diffusion -from 0 -target_up x>1 -target_down x<-1 -sweep_D 0.5,-1,0.25"
        done = self.run_program(f"{line} -csv t.csv -plot t.svg", ranks=2, status=3)
        self.assertIn("the run at d = -1 failed", done.stderr)
        first, failed, last = self.table("t.csv")
        self.assertEqual((failed["mean_time"], first["error"]), ("", ""))
        self.assertTrue(failed["error"])
        for row in first, last:
            self.assertAlmostEqual(float(row["mean_time"]), math.tanh(0.5 / float(row["d"])), delta=1e-4)
        self.assertIn(">mean time<", (self.folder / "t.svg").read_text())

    def test_a_row_has_the_end_of_each_course(self):
        self.write("m.ode", "par v=1\nx'=v\ny'=0\n")
        self.run_program("trials -model m.ode -trials 1 -until 2 -times 2 -sweep_v 1,3 -csv t.csv")
        for row, end in zip(self.table("t.csv"), (2, 6), strict=True):
            self.assertAlmostEqual(float(row["mean.0"]), end)
        self.run_program("evolve -model drift-diffusion -box -4,4 -from 0 -until 0.5 -sweep_v 1,-2 -csv t.csv")
        for row in self.table("t.csv"):
            self.assertAlmostEqual(float(row["mean.0"]), float(row["v"]) / 2, delta=1e-3)

    def test_the_table_has_a_measure_once(self):
        self.write("m.ode", "par v=1\nx'=v\n")
        done = self.run_program("trials -model m.ode -trials 1 -until 2 -sweep_v 1,3 -measure_top 'max x'")
        self.assertEqual(done.stdout.count("measure top"), 1)

    def test_the_example_draws_its_diagram(self):
        shutil.copy(EXAMPLES / "bifurcations.opts", self.folder)
        self.run_program("fixed -options_file bifurcations.opts -plot d.svg")
        for row in self.table("bifurcations.csv"):
            mu = float(row["mu"])
            stable = {name for name in ("rest", "choice1", "choice2", "both") if row[f"points.{name}.kind"] == "stable"}
            spans = {"rest": mu < 12.05, "choice1": mu < 66.93, "choice2": mu < 66.93, "both": mu > 44.53}
            self.assertEqual(stable, {name for name, exists in spans.items() if exists})
        for word in "pitchfork", "fold", "choice1":
            self.assertIn(f">{word}<", (self.folder / "d.svg").read_text())

    def test_estimates_sweep_their_settings_and_checks_their_model(self):
        self.write("m.ode", "par k=1\nx'=-k*x\n#landflux noise 0.5\n#landflux box x=-6:6\n")
        self.run_program("trials -model m.ode -trials 1 -until 1000 -dt 0.01 -save_every 0.05 -o data.h5")
        runs = self.run_json("estimate -data data.h5 -sweep_bins 20,30", ranks=2)["runs"]
        self.assertEqual([run["grid"] for run in runs], [[20], [30]])
        right, wrong = self.run_json("crosscheck -data data.h5 -model m.ode -sweep_k 1,3")["runs"]
        self.assertEqual(right["verdict"], self.run_json("crosscheck -data data.h5 -model m.ode")["verdict"])
        self.assertNotEqual(right["verdict"], wrong["verdict"])
        self.assert_refused("estimate -data data.h5 -sweep_k 1,2", "cannot sweep 'k'")

    def test_bad_input(self):
        for options, cause in {
            "-sweep_mo 0,1": "did you mean '-sweep_mu'",
            "-sweep_mu 0:70": "from:to:count",
            "-sweep_mu 0:70:0.5": "not a step",
            "-sweep_mu 0:70:0": "positive count",
            "-sweep_mu 0,nan": "-sweep_mu",
            "-sweep_mu 1,1": "twice",
            "-sweep_mu 0:1:1000 -sweep_c 0:1:1000": "the limit is",
            "-sweep_mu 0,1 -model_mu 3": "both set one parameter",
            "-sweep_mu 0,1 -resume": "-resume needs",
            "-sweep_mu 0,1 -groups 2": "-groups takes",
            "-sweep_mu 0,1 -probe 5,5 -o run.h5 -save_runs": "outside the box",
            "-sweep_noise 0.1,0.2": "has its own",
            "-resume -o run.h5": "is for a sweep",
        }.items():
            with self.subTest(options):
                self.assert_refused(f"steady -model wong-wang {options}", cause)
