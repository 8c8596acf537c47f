"""The spike and task commands, as a user runs them."""

import csv
import os
import pty
import resource
import shlex
import shutil
import signal
import subprocess
import time
import unittest

import h5py
import numpy as np
from networks import CONDUCTANCE, SPARSE
from program import LANDFLUX, ProgramTest, slow

SMALL = f"{CONDUCTANCE} -model_n 200"
CHOICE = f"{SMALL} -model_c 0.2 -ramp_mu 0:0,0.3:80 -target_one s1>15 -target_two s2>15 -until 1 -trials 7 -times 6"
SHORT_TASK = "task -model_c 0.5 -model_onset 0.1 -model_duration 0.5"


def timeless(result):
    return {key: value for key, value in result.items() if key != "seconds"}


class SpikingTest(ProgramTest):
    def tracks(self, name):
        with h5py.File(self.folder / name) as file:
            groups = [file[track] for track in ("trajectories", "spikes") if track in file]
            return {f"{group.name[1:]}/{key}": group[key][()] for group in groups for key in group}

    def assert_same_tracks(self, one, other):
        np.testing.assert_equal(self.tracks(one), self.tracks(other))


class ResultTest(SpikingTest):
    def test_models_lists_and_describes_the_networks(self):
        names = {model["name"] for model in self.run_json("models")["models"]}
        self.assertLessEqual({"conductance-network", "sparse-network"}, names)
        described = self.run_json("models -model sparse-network -model_n 1000")
        self.assertEqual([population["cells"] for population in described["populations"]], [400, 400, 200])

    def test_the_first_trial_keeps_its_stimuli(self):
        """Without noise they are mu0 (1 -+ c) / 2 from 0.2 to 0.3 s; with it they are drawn anew every 25 ms."""
        line = f"{SPARSE} -trials 1 -until 0.4 -model_duration 0.1 -model_mu0 800 -model_c 0.5 -o run.h5"
        for noise, levels in ((0, 1), (0.0625, 4)):
            self.run_json(f"{line} -model_stimulus_noise {noise}")
            with h5py.File(self.folder / "run.h5") as file:
                picture = file["inputs/picture"]
                times, a, b = (picture[name][()] for name in ("t", "stimuli/a", "stimuli/b"))
            during = (times > 0.2001) & (times < 0.3001)
            np.testing.assert_allclose([a, b], np.outer([200, 600], during), atol=4 * 800 * noise + 1e-9)
            self.assertEqual(len(set(b[during])), levels)

    def test_rates_are_those_of_the_saved_spikes(self):
        result = self.run_json(f"{SMALL} -until 3 -discard 1 -window 0.02 -times 4 -spikes -o run.h5 -csv run.csv")
        saved = self.tracks("run.h5")
        steps, cells = np.rint(saved["spikes/samples"] * [10000, 1]).T
        ends = np.arange(200, 30001, 50)
        self.assertEqual(saved["trajectories/start"], 0.02)
        with open(self.folder / "run.csv", newline="") as file:
            last_row = list(csv.DictReader(file))[-1]
        for column, population in enumerate(result["populations"]):
            name, size = population["name"], population["cells"]
            own = steps[(cells >= population["first_cell"]) & (cells < population["first_cell"] + size)]
            windowed = np.searchsorted(own, ends, "right") - np.searchsorted(own, ends - 200, "right")
            np.testing.assert_allclose(saved["trajectories/samples"][:, column], windowed / size / 0.02, rtol=1e-6)
            self.assertAlmostEqual(result["rates"][name], np.sum(own > 10000) / size / 2)
            self.assertAlmostEqual(result["course"][name][1], np.sum(own <= 10000) / size)
            self.assertAlmostEqual(float(last_row[name]), np.sum(own > 20000) / size)

    def test_a_trial_ends_at_the_first_sample_in_a_target(self):
        result = self.run_json(f"{CHOICE} -o run.h5")
        saved = self.tracks("run.h5")
        trials = np.split(saved["trajectories/samples"][:, :2].max(axis=1), saved["trajectories/offsets"][1:-1])
        times = np.array([0.045 + 0.005 * len(trial) for trial in trials if trial[-1] >= 15])
        self.assertTrue(all(trial[:-1].max() < 15 for trial in trials))
        self.assertAlmostEqual(result["mean_time"], times.mean())
        decided = np.sum([target["course"]["decided"] for target in result["targets"]], axis=0)
        np.testing.assert_allclose(decided, [np.sum(times <= end + 1e-9) / 7 for end in result["times"]])

    def test_a_schedule_is_the_reversal_protocol(self):
        common = f"{SPARSE} -model_n 1000 -until 0.7 -trials 1"
        scheduled = self.run_json(f"{common} -schedule_c 0:0.5,0.4123:-1")
        reversed_ = self.run_json(f"{common} -model_c 0.5 -model_reversal 0.4123 -model_c_reversed -1")
        self.assertEqual(scheduled["rates"], reversed_["rates"])

    def test_read_outs_do_not_change_a_ramp(self):
        line = f"{SMALL} -ramp_mu 0:0,1:900 -until 1 -spikes"
        self.run_program(f"{line} -o plain.h5")
        self.run_program(f"{line} -o read.h5 -times 38 -discard 0.1234")
        self.assert_same_tracks("plain.h5", "read.h5")

    def test_the_seed_of_the_wiring_matters_alone(self):
        """Without noise in the input, trials differ only in their links."""
        steady = f"{SPARSE} -model_n 1000 -model_nu_e 0 -model_nu_i 0 -model_mu0 0 -model_current_e 600 -until 0.3"
        shared, new = (self.run_json(f"{steady} -trials 3 -model_wiring {seed}") for seed in (7, 0))
        self.assertLess(shared["rates_error"]["i"], 1e-5)
        self.assertGreater(new["rates_error"]["i"], 1e-3)

    def test_the_reaction_time_is_when_the_saved_gaze_turns(self):
        result = self.run_json(f"{SHORT_TASK} -trials 3 -times 25 -o run.h5")
        gaze = self.tracks("run.h5")["trajectories/samples"][:, 0].reshape(3, 24)
        times = [0.025 * (np.argmax(trial >= 0.08) + 1) - 0.1 for trial in gaze if trial.max() >= 0.08]
        self.assertAlmostEqual(result["targets"][1]["mean_time"], np.mean(times))
        np.testing.assert_allclose(result["course"]["gaze"][1:], gaze.mean(axis=0), atol=1e-7)

    def test_a_sweep_repeats_the_single_runs(self):
        single = self.run_json(f"{SMALL} -until 0.5 -model_mu 60")
        self.assertEqual(self.run_json(f"{SMALL} -until 0.5 -sweep_mu 0,60")["runs"][1]["rates"], single["rates"])
        self.assertNotEqual(self.run_json(f"{SMALL} -until 0.5 -model_mu 60 -seed 2")["rates"], single["rates"])

    def test_ranks_change_nothing(self):
        for line in (f"{CHOICE} -spikes", f"{SHORT_TASK} -trials 4 -times 3"):
            alone, together = (self.run_json(f"{line} -o {ranks}.h5", ranks=ranks) for ranks in (1, 3))
            self.assertEqual(timeless(alone), timeless(together))
            self.assert_same_tracks("1.h5", "3.h5")

    @unittest.skipUnless(shutil.which("gnuplot"), "needs gnuplot")
    def test_a_saved_result_gives_the_same_picture(self):
        for line in (CHOICE, f"{SHORT_TASK} -trials 2"):
            self.run_program(f"{line} -o run.h5 -plot first.svg")
            self.run_program("plot run.h5 -plot second.svg")
            first, second = ((self.folder / name).read_text() for name in ("first.svg", "second.svg"))
            self.assertIn("fraction decided", first)
            self.assertEqual(first, second)


class ResumeTest(SpikingTest):
    def wait_for(self, run, condition):
        while not condition():
            self.assertIsNone(run.poll())
            time.sleep(0.002)

    def interrupt(self, line, journal_bytes):
        """Kills a run, which must be saving to cut.h5, once its journal has grown to this size."""
        journal = self.folder / "cut.h5.part" / "0"
        with subprocess.Popen([LANDFLUX, *shlex.split(line)], cwd=self.folder, stdout=subprocess.DEVNULL) as run:
            self.wait_for(run, journal.exists)
            run.send_signal(signal.SIGSTOP)  # until a checkpoint is due, however fast the machine is
            time.sleep(0.6)
            run.send_signal(signal.SIGCONT)
            self.wait_for(run, lambda: journal.stat().st_size > journal_bytes)
            run.kill()
        self.assertNotIn("cut.h5", self.files())

    def check_resumes(self, line, journal_bytes, ranks=1):
        whole = self.run_json(f"{line} -o whole.h5")
        self.interrupt(f"{line} -o cut.h5", journal_bytes)
        self.assert_refused(f"{line} -o cut.h5", "-resume")
        self.assert_refused(f"{line} -o cut.h5 -resume -seed 2", "other settings")
        self.assertEqual(timeless(self.run_json(f"{line} -o cut.h5 -resume", ranks=ranks)), timeless(whole))
        self.assert_same_tracks("cut.h5", "whole.h5")
        self.assertEqual(self.files(), ["cut.h5", "whole.h5"])

    @slow
    def test_within_a_long_trial(self):
        """Its samples take 0.34 MB in all, so only a checkpoint takes the journal this far."""
        self.check_resumes(f"{CONDUCTANCE} -until 60 -times 11 -ramp_mu 0:0,50:50", 400_000)

    def test_between_trials_and_on_more_ranks(self):
        self.check_resumes(f"{SMALL} -model_mu 80 -target_one s1>15 -until 1 -trials 150 -times 3 -spikes", 600_000, 2)

    def test_task(self):
        self.check_resumes(f"{SHORT_TASK} -trials 36 -times 3", 8000)

    def test_a_full_disk_stops_the_run_and_keeps_its_work(self):
        def limit_files():
            signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
            resource.setrlimit(resource.RLIMIT_FSIZE, (2**23, 2**23))

        line = f"{SMALL} -model_current_e 9000 -until 1 -trials 16 -spikes -o run.h5"
        self.assertIn("cannot write", self.run_program(line, status=1, preexec_fn=limit_files).stderr)
        self.assertEqual(self.files(), ["run.h5.part"])
        self.run_program(f"{line} -resume")
        self.assertEqual(np.diff(self.tracks("run.h5")["trajectories/offsets"]).tolist(), [191] * 16)

    def test_a_terminal_shows_progress(self):
        screen, terminal = pty.openpty()
        with subprocess.Popen([LANDFLUX, *shlex.split(f"{SMALL} -until 100000")], stderr=terminal) as run:
            os.close(terminal)
            shown = os.read(screen, 200).decode()
            run.kill()
        os.close(screen)
        self.assertRegex(shown, r"\d+%: t = [\d.]+ of 100000 s")


class BadInputTest(ProgramTest):
    def test_refusals(self):
        for line, cause in (
            ("spike", "-model conductance-network"),
            ("spike -model wong-wang", "'trials'"),
            ("spike -model sparse-netwrok", "sparse-network"),
            ("steady -model sparse-network", "'spike'"),
            (f"{CONDUCTANCE} -model_c 6.4", "from -1 to 1"),
            (f"{CONDUCTANCE} -model_n 1001", "whole populations"),
            (f"{CONDUCTANCE} -model_n 1e7 -dt 1e-6 -input poisson -model_latency 0.02", "GB"),
            (f"{CONDUCTANCE} -input gauss", "'authors' or 'poisson'"),
            (f"{CONDUCTANCE} -dt 0.1 -o run.h5", "in seconds"),
            (f"{CONDUCTANCE} -dt 0.00005", "multiple"),
            (f"{CONDUCTANCE} -model_current_e 50000", "shorten -dt"),
            (f"{CONDUCTANCE} -discard 9", "raise -until"),
            (f"{CONDUCTANCE} -resume", "-o FILE.h5"),
            (f"{CONDUCTANCE} -spikes", "-o FILE.h5"),
            (f"{CONDUCTANCE} -target_a r1>15", "r1"),
            (f"{CONDUCTANCE} -target_a s1>MU/2 -schedule_mu 0:0,1:40", "changes during the trial"),
            (f"{CONDUCTANCE} -schedule_n 0:100,1:200", "cannot change"),
            (f"{CONDUCTANCE} -schedule_mu 0:0,1:-5", "from 0"),
            (f"{SPARSE} -input authors", "always Poisson"),
            (f"{SPARSE} -model_n 500", "at least 900"),
            (f"{SPARSE} -model_c_reversed -1", "-model_reversal"),
            ("task -model conductance-network", "sparse-network only"),
            ("task -model_duration 0.51", "frames"),
        ):
            with self.subTest(line):
                self.assert_refused(line, cause)

    def test_a_runaway_is_a_failure_and_not_a_number(self):
        done = self.run_program(f"{SMALL} -model_ggaba_e 100 -model_current_i 5000 -trials 2", ranks=2, status=1)
        self.assertIn("shorten -dt", done.stderr)
        self.assertEqual(done.stdout, "")
