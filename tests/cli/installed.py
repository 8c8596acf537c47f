"""Runs what "cmake --install" delivers, from another folder and after the installed tree has been moved."""

import shlex
import subprocess
import tempfile
import unittest
from pathlib import Path

from manual import follow
from program import LANDFLUX

BUILD = Path(LANDFLUX).parent


class InstalledTest(unittest.TestCase):
    @classmethod
    def setUpClass(cls):
        folder = tempfile.TemporaryDirectory()
        cls.addClassCleanup(folder.cleanup)
        cls.folder = Path(folder.name)
        cls.shell(f"cmake --install {shlex.quote(str(BUILD))} --prefix {cls.folder / 'first'}")
        cls.prefix = (cls.folder / "first").rename(cls.folder / "moved")
        cls.examples = cls.prefix / "share/landflux/examples"
        cls.manual = cls.prefix / "share/doc/landflux"
        (description,) = cls.prefix.glob("**/pkgconfig/landflux.pc")
        cls.descriptions = description.parent

    @classmethod
    def shell(cls, line):
        done = subprocess.run(["bash", "-ec", line], cwd=cls.folder, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
        return done.stdout + done.stderr

    def follow(self, page, *also):
        program = self.prefix / "bin/landflux"
        return follow(page, program, self.examples, ("installed", *also), PKG_CONFIG_PATH=str(self.descriptions))
