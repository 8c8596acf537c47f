"""A clone of the last commit builds, installs and packs; both then run the main job with the clone gone."""

import json
import os
import shlex
import shutil
import subprocess
from pathlib import Path

from program import ProgramTest

REPOSITORY = Path(__file__).resolve().parents[2]
JOB = "steady -model wong-wang -model_mu 30 -model_c 0.2 -o run.h5 -plot run.png -json"


class Package(ProgramTest):
    def call(self, line, *words, cwd=None):
        command = [*shlex.split(line), *words]
        done = subprocess.run(command, cwd=cwd or self.folder, capture_output=True, text=True, check=False)
        self.assertEqual(done.returncode, 0, f"{line}\n{done.stdout}{done.stderr}")
        return done.stdout

    def test_the_main_job_runs_without_the_checkout(self):
        self.call("git clone --quiet", REPOSITORY.as_uri(), "clone")
        clone = self.folder / "clone"
        # With the site's libraries, the script installs nothing.
        self.assertIn("67.85", self.call("env LANDFLUX_LIBRARIES=site LANDFLUX_BUILD=build clone/scripts/quickstart"))
        self.assertIn("clone/build", self.call("bash -c 'source build/activate; which landflux'", cwd=clone))
        self.call("cmake --install clone/build --prefix", self.folder / "installed")
        self.call("cpack --config clone/build/CPackConfig.cmake")
        shutil.rmtree(clone)

        (package,) = self.folder.glob("landflux_*.deb")
        self.assertIn("libpetsc", self.call("dpkg-deb --field", package, "Depends"))
        self.assertIn("Inst landflux", self.call("apt-get install --simulate", package))
        self.call("dpkg-deb --extract", package, "unpacked")
        for prefix in ("installed", "unpacked/usr"):
            work = self.folder / f"work with {Path(prefix).name}"
            work.mkdir()
            program = shlex.quote(str(self.folder / prefix / "bin/landflux"))
            result = json.loads(self.call(f"{os.environ['MPIEXEC']} -n 2 {program} {JOB}", cwd=work))
            self.assertAlmostEqual(result["barriers"][0]["height"], 67.853, delta=0.01)
            self.assertEqual((work / "run.png").read_bytes()[:4], b"\x89PNG")
