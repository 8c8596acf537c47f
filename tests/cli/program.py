"""Runs the program as a user does, in a folder of its own."""

import contextlib
import json
import os
import resource
import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

LANDFLUX = os.environ["LANDFLUX"]
SANITIZED = os.environ.get("LANDFLUX_SANITIZED") == "1"

slow = unittest.skipIf(SANITIZED, "too slow under the sanitizers")
needs_linux = unittest.skipIf(os.environ.get("LANDFLUX_PORTABLE") == "1", "this build does without what only Linux has")


def refuse_constant(name):
    raise ValueError(f"{name} is not JSON")


def flatten(value, path=""):
    """Each number and text of a document by its path, but for the time that it took."""
    if isinstance(value, dict | list):
        members = value.items() if isinstance(value, dict) else enumerate(value)
        return {k: v for key, item in members if key != "seconds" for k, v in flatten(item, f"{path}/{key}").items()}
    return {path: value}


class ProgramTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def run_program(self, line, *words, ranks=1, status=0, **settings):
        """Runs the words of `line`, then `words` as they are, and checks the exit code."""
        launcher = [os.environ["MPIEXEC"], "-n", str(ranks)] if ranks > 1 else []
        done = subprocess.run(
            [*launcher, LANDFLUX, *shlex.split(line), *words],
            cwd=self.folder,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=300,
            check=False,
            **settings,
        )
        self.assertEqual(done.returncode, status, f"{line}\n{done.stderr}")
        return done

    @contextlib.contextmanager
    def start_program(self, line):
        """A run that is killed when the block ends, or after a minute of its own time."""
        with subprocess.Popen(
            [LANDFLUX, *shlex.split(line)],
            cwd=self.folder,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.PIPE,
            text=True,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (60, 60)),
        ) as run:
            try:
                yield run
            finally:
                run.kill()

    @staticmethod
    def limit_file_size():
        """For a run that would fill the disk if it were not refused."""
        resource.setrlimit(resource.RLIMIT_FSIZE, (1 << 26, 1 << 26))

    def run_json(self, line, *words, **settings):
        done = self.run_program(line, *words, "-json", **settings)
        return json.loads(done.stdout, parse_constant=refuse_constant)

    def assert_refused(self, line, cause, ranks=1, **settings):
        """Bad input gets exit code 2 and one message, and leaves no file behind."""
        before = self.files()
        done = self.run_program(line, ranks=ranks, status=2, **settings)
        lines = [text for text in done.stderr.splitlines() if "AddressSanitizer failed to allocate" not in text]
        # mpirun adds a notice of its own.
        ours = [text for text in lines if ranks == 1 or "landflux:" in text or "PETSC" in text]
        self.assertEqual(len(ours), 1, done.stderr)
        self.assertIn(cause, ours[0])
        self.assertEqual(done.stdout, "")
        self.assertEqual(self.files(), before)

    def assert_refused_by_petsc(self, line, cause, ranks=1):
        """PETSc leaks here. To match that in foreign-leaks.txt takes whole stacks, which would slow every other run."""
        options = os.environ.get("ASAN_OPTIONS", "") + ":fast_unwind_on_malloc=0"
        self.assert_refused(line, cause, ranks, env={**os.environ, "ASAN_OPTIONS": options})

    def files(self):
        return sorted(path.name for path in self.folder.iterdir())

    def write(self, name, text):
        (self.folder / name).write_text(text)
