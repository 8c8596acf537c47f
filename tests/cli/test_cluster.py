"""What a cluster does to a run: odd numbers of ranks, file systems, limits on memory, and a queue's signals."""

import contextlib
import errno
import functools
import json
import os
import re
import resource
import shlex
import shutil
import signal
import subprocess
import time
import unittest
from pathlib import Path

import h5py
import numpy as np
from program import LANDFLUX, SANITIZED, ProgramTest, flatten, needs_linux, slow

DATA = Path(__file__).parent / "data"
MPIEXEC = os.environ["MPIEXEC"]
STEADY = "steady -model double-well -grid 40,30 -plain_rates"
EVOLVE = "evolve -model double-well -from left -until 1"
REFINED = "steady -model wong-wang -plain_rates -tol 1e-7"
CRAY_NO_LOCKS = 524

mocked = unittest.skipIf(SANITIZED, "the sanitizers replace the same functions")


def faults(**settings):
    named = {f"FAULT_{name.upper()}": str(value) for name, value in settings.items()}
    return {"LD_PRELOAD": os.environ["FAULTS"], **named}


def limited(limit, size):
    return functools.partial(resource.setrlimit, limit, (int(size), int(size)))


def messages(text):
    return [line for line in text.splitlines() if "landflux:" in line and "warning:" not in line]


class ClusterTest(ProgramTest):
    def run_on_nodes(self, line, nodes, status=0):
        """A rank for each node, which is a folder to work in and some settings of the environment."""
        command = [MPIEXEC]
        for folder, settings in nodes:
            environment = [f"{name}={value}" for name, value in settings.items()]
            command += ["-n", "1", "-wdir", str(self.folder / folder), "env", *environment, LANDFLUX]
            command += [*shlex.split(line), ":"]
        done = subprocess.run(
            command[:-1], stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=100, check=False
        )
        self.assertEqual(done.returncode, status, done.stderr)
        return done

    def assert_fails_once(self, line, nodes, status, cause):
        told = messages(self.run_on_nodes(line, nodes, status).stderr)
        self.assertEqual(len(told), 1, told)
        self.assertIn(cause, told[0])

    def count_filled(self, pattern):
        with contextlib.suppress(FileNotFoundError):
            return sum(path.stat().st_size > 0 for path in self.folder.glob(pattern))
        return 0

    def assert_same_numbers(self, first, second, tolerance=1e-8):
        first, second = flatten(first), flatten(second)
        self.assertEqual(first.keys(), second.keys())
        for key, value in first.items():
            if isinstance(value, int | float):
                self.assertAlmostEqual(value, second[key], delta=tolerance * max(1, abs(value)), msg=key)
            elif "/warnings/" not in key:  # which of two equal errors they name is for rounding to say
                self.assertEqual(value, second[key], key)

    def assert_same_arrays(self, first, second, group="fields"):
        with h5py.File(self.folder / first) as one, h5py.File(self.folder / second) as other:
            self.assertTrue(one[group])
            for name, array in one[group].items():
                np.testing.assert_allclose(other[group][name], array, rtol=1e-7, atol=1e-9, err_msg=name)


class Ranks(ClusterTest):
    def check(self, line, ranks, status=0, **settings):
        alone = self.run_json(line, status=status)
        self.assert_same_numbers(alone, self.run_json(line, ranks=ranks, status=status), **settings)
        return alone

    @slow
    def test_eleven_take_the_meshes_of_one(self):
        self.check("steady -model double-well -max_grid 64 -tol 0.1", 11, tolerance=1e-6)

    @slow
    def test_seventeen_keep_to_the_limit_on_meshes(self):
        alone = self.check("steady -model three-choice -max_grid 32 -tol 1 -plain_rates", 17, status=3, tolerance=1e-6)
        self.assertEqual(max(alone["grid"]), 32)

    @slow
    def test_seventeen_share_eighteen_runs(self):
        self.assertEqual(self.check("steady -model wong-wang -grid 32 -sweep_c 0:0.17:18", 17)["failed"], 0)

    def test_those_without_cells_wait(self):
        """These meshes have room for one rank or two."""
        for line in (
            "steady -model double-well -grid 13,8 -plain_rates",
            "steady -model roxin-ledberg -grid 12,8,8 -pc_type aggregation -plain_rates",
            "passage -model double-well -grid 13,8 -from left -target_over x>0",
            "passage -model three-choice -grid 11 -from choice1 -target_b s2-s1>0.4 -pc_type aggregation",
            f"{EVOLVE} -grid 11 -times 3 -target_over x>0",
        ):
            with self.subTest(line):
                alone = self.run_json(f"{line} -o one.h5")
                self.assert_same_numbers(alone, self.run_json(f"{line} -o three.h5", ranks=3))
                self.assert_same_arrays("one.h5", "three.h5")
        self.assert_same_arrays("one.h5", "three.h5", "snapshots")

    def test_dm_view_shows_those_that_have_cells(self):
        shown = self.run_program("steady -model double-well -grid 13,8 -plain_rates -dm_view", ranks=3).stdout
        self.assertEqual(re.findall(r"X range of indices: (\d+) (\d+)", shown), [("0", "6"), ("6", "13")])

    def test_a_field_of_many_slabs_is_written_whole(self):
        line = "steady -model double-well -grid 301,233 -plain_rates"
        self.run_program(f"{line} -o one.h5")
        self.run_program(f"{line} -o four.h5", ranks=4)
        self.assert_same_arrays("one.h5", "four.h5")

    def test_trials_start_from_a_file_alike(self):
        self.run_program(f"{STEADY} -o start.h5")
        self.check("trials -model double-well -from start.h5 -trials 300 -until 0.1 -times 2", 3, tolerance=0)


class FileSystems(ClusterTest):
    def two_scratch_folders(self):
        (self.folder / "a/out").mkdir(parents=True)
        (self.folder / "b").mkdir()
        return [("a", {}), ("b", {})]

    @mocked
    def test_no_locks_are_needed(self):
        self.run_program(f"{STEADY} -o locked.h5")
        nodes = [(".", faults(locks=errno.ENOLCK))] * 2
        self.run_on_nodes(f"{STEADY} -o free.h5", nodes)
        self.assert_same_arrays("locked.h5", "free.h5")
        cray = {**os.environ, **faults(locks=CRAY_NO_LOCKS)}
        self.run_program("plot free.h5 -plot free.svg", env=cray)
        self.run_program(f"{EVOLVE} -grid 16 -times 2 -o course.h5", env=cray)
        self.run_program(f"estimate -data {DATA / 'version-1-trials.h5'}", env=cray)

    def test_one_rank_must_see_an_output(self):
        self.run_program(f"{STEADY} -o alone.h5")
        self.run_on_nodes(f"{STEADY} -o out/run.h5", self.two_scratch_folders())
        self.assert_same_arrays("alone.h5", "a/out/run.h5")

    def test_all_must_see_a_journal(self):
        nodes = self.two_scratch_folders()
        self.assert_fails_once(f"{STEADY} -sweep_k 1,2 -o out/run.h5", nodes, 2, "rank 1 cannot write in 'out/run.h5.")
        self.assert_fails_once("trials -model double-well -until 1 -o out/run.h5", nodes, 1, "rank 1 cannot write")
        self.assertEqual(list((self.folder / "a/out").iterdir()), [])

    def test_all_must_see_one_input(self):
        nodes, line = self.two_scratch_folders(), "evolve -model double-well -from start.h5 -until 1"
        self.run_program(f"{STEADY} -o a/start.h5")
        self.assert_fails_once(line, nodes, 2, "rank 1 cannot read 'start.h5'")
        self.run_program(f"{STEADY} -model_k 2 -o b/start.h5")
        self.assert_fails_once(line, nodes, 2, "different files")

    def test_a_long_path(self):
        folder = self.folder / ("long" * 60)
        folder.mkdir()
        self.run_program(f"{STEADY} -o {folder}/run.h5", ranks=2)
        self.assertEqual(sorted(path.name for path in folder.iterdir()), ["run.h5", "run.xdmf"])

    @mocked
    def test_room_need_not_be_set_aside(self):
        line = f"{EVOLVE} -grid 16 -times 3"
        self.run_program(f"{line} -o usual.h5")
        self.run_program(f"{line} -o run.h5", env={**os.environ, **faults(fallocate=errno.EOPNOTSUPP)})
        self.assert_same_arrays("usual.h5", "run.h5", "snapshots")
        self.assertLess((self.folder / "run.h5").stat().st_size, 1 << 18, "the room that was claimed is given back")

    @mocked
    def test_a_disk_that_fills_unannounced(self):
        nodes = [(".", faults(fallocate=errno.EOPNOTSUPP, disk_bytes=100_000))] * 2
        for line in "steady -model double-well -grid 128 -plain_rates", f"{EVOLVE} -grid 64 -times 20":
            self.assert_fails_once(f"{line} -o run.h5", nodes, 1, "cannot write 'run.h5'")
            self.assertEqual(self.files(), [])


class Memory(ClusterTest):
    def check_coarser(self, result):
        self.assertRegex(result["warnings"][0], "was not reached.* memory")
        capped = self.run_json(f"{REFINED} -max_grid {max(result['grid'])} -o capped.h5", status=3)
        self.assert_same_numbers(result["barriers"], capped["barriers"])
        self.assert_same_arrays("capped.h5", "run.h5")

    def in_use(self, column):
        """What a run has of its limit once it is under way."""
        with self.start_program(f"{EVOLVE} -grid 16 -until 1e9 -times 10000 -o busy.h5") as run:
            while not self.count_filled(".landflux-*"):
                self.assertIsNone(run.poll())
            pages = Path(f"/proc/{run.pid}/statm").read_text().split()[column]
        return int(pages) * resource.getpagesize()

    @slow
    @needs_linux
    def test_ulimit_leaves_the_coarser_results(self):
        for limit, column in (resource.RLIMIT_AS, 0), (resource.RLIMIT_DATA, 5):
            allowed = self.in_use(column) + 400_000_000
            refusal = self.run_program(f"{REFINED} -grid 2048", status=2, preexec_fn=limited(limit, allowed)).stderr
            left = 1e9 * float(re.search(r"there are (\S+) GB", refusal)[1])
            self.assertLess(left, 420e6)
        result = self.run_json(f"{REFINED} -o run.h5", status=3, preexec_fn=limited(limit, allowed - left + 150e6))
        self.assertEqual(result["grid"], [256, 256])
        self.check_coarser(result)

    @mocked
    def test_a_rank_that_runs_out_leaves_them_too(self):
        nodes = [(".", {}), (".", faults(largest_block=20_000_000))]
        result = json.loads(self.run_on_nodes(f"{REFINED} -o run.h5 -json", nodes, 3).stdout)
        self.assertIn("does not fit in memory", result["warnings"][0])
        self.check_coarser(result)
        self.assert_fails_once(f"{REFINED} -grid 1024", nodes, 1, "out of memory")


class Signals(ClusterTest):
    def stop(self, line, pattern, how=signal.SIGTERM, ranks=1, count=1):
        """Once there are so many files of a pattern, each rank gets the signal, as from a queue."""
        launcher = [MPIEXEC, "-n", str(ranks)] if ranks > 1 else []
        announce = ["sh", "-c", 'echo $$; exec "$@"', "sh"]
        with subprocess.Popen(
            [*launcher, *announce, LANDFLUX, *shlex.split(line)],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        ) as run:
            processes = [int(run.stdout.readline()) for _ in range(ranks)]
            while self.count_filled(pattern) < count and run.poll() is None:
                time.sleep(0.002)
            for process in processes:
                os.kill(process, how)
            (told,) = messages(run.communicate(timeout=60)[1])
        self.assertTrue(run.returncode == -how if ranks == 1 else run.returncode)
        self.assertIn(f"stopped by {how.name}", told)
        self.assertEqual(list(self.folder.glob("**/.landflux-*")), [])
        return told

    def test_a_sweep_says_how_to_resume(self):
        line = "steady -model wong-wang -grid 64 -plain_rates -sweep_mu 0:70:40 -o run.h5 -save_runs"
        self.assertIn("-resume", self.stop(line, "run.h5.journal/*/*.run", ranks=2, count=3))
        finished = self.count_filled("run.h5.journal/*/*.run")
        self.assertEqual(self.run_json(f"{line} -resume")["resumed"], finished)
        self.assertEqual(len(list(self.folder.glob("run.runs/*.h5"))), 40)

    def test_snapshots_and_trajectories_leave_no_draft(self):
        self.stop(f"{EVOLVE} -grid 256 -times 1000 -o run.h5", ".landflux-*", signal.SIGINT)
        self.stop("trials -model double-well -until 1000 -trials 10000 -o run.h5", "run.h5.part/1", ranks=2)
        self.assertEqual(self.files(), [])

    @mocked
    def test_recorded_trials_resume_without_every_rank_reading_every_journal(self):
        line = "spike -model conductance-network -until 0.3 -trials 60 -times 3 -o run.h5"
        self.assertIn("-resume", self.stop(line, "run.h5.part/[01]", ranks=2, count=2))
        done = self.run_on_nodes(f"{line} -resume", [(".", {}), (".", faults(log_reads="run.h5.part/"))])
        self.assertIn("reads run.h5.part/1", done.stderr)
        self.assertNotIn("reads run.h5.part/0", done.stderr)


class EarlierRelease(ClusterTest):
    """Release 0.1.0 has made data/version-1.h5.journal with LINE, and was killed when two runs were done."""

    LINE = "steady -model wong-wang -grid 96 -sweep_c 0:0.3:4 -o run.h5"

    def test_its_journal_is_taken_up_and_marked(self):
        shutil.copytree(DATA / "version-1.h5.journal", self.folder / "run.h5.journal")
        self.assert_refused(f"{self.LINE} -resume -model_mu 20", "it had no -model_mu")
        resumed = self.run_json(f"{self.LINE} -resume")
        self.assertEqual([run.get("release") for run in resumed["runs"]], ["0.1.0", "0.1.0", None, None])
        self.assertIn("2 of the 4 runs were computed by landflux 0.1.0", resumed["warnings"][0])
        self.assertEqual(self.files(), ["run.h5"])
        again = self.run_json(f"{self.LINE} -resume")
        self.assertEqual((again["resumed"], again["runs"]), (4, resumed["runs"]))

    def test_so_is_its_finished_file(self):
        shutil.copy(DATA / "version-1-branches.h5", self.folder / "run.h5")
        resumed = self.run_json("fixed -model double-well -sweep_k 1,2 -o run.h5 -resume", ranks=2)
        self.assertEqual([run["release"] for run in resumed["runs"]], ["0.1.0"] * 2)
