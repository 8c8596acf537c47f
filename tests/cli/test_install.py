"""What "cmake --install" delivers, used from another folder after the installed tree has been moved."""

import os
import re
import shlex
import shutil
import sys
import unittest
from pathlib import Path

import numpy as np
from installed import InstalledTest
from manual import PAGES, Page, broken_links, pages
from program import SANITIZED, slow

KEEP_PLUGINS = Path(__file__).resolve().parents[1] / "harness" / "keep_plugins.c"
# A sanitized library runs only in a sanitized program.
SANITIZE = f"-fsanitize=address,undefined {shlex.quote(str(KEEP_PLUGINS))}" if SANITIZED else ""


class Installed(InstalledTest):
    def test_the_c_example_builds_with_pkg_config_and_runs_on_two_communicators(self):
        flags = f"$(PKG_CONFIG_PATH={self.descriptions} pkg-config --cflags --libs landflux)"
        self.shell(f"cc -Wall -Werror {SANITIZE} {self.examples}/callbacks.c {flags} -o callbacks")
        text = self.shell(f"{os.environ['MPIEXEC']} -n 2 ./callbacks")
        found = {k: rest for k, *rest in re.findall(r"k = (\d): barrier (\S+), mean time to cross (\S+)", text)}
        self.assertAlmostEqual(float(found["1"][0]), 5, delta=0.01)
        # Without rotation x is on its own, and the time is a double integral.
        self.assertAlmostEqual(float(found["0"][1]), mean_time(), delta=0.01 * mean_time())

    def test_the_cmake_package_links(self):
        self.shell(f"cmake -S {self.examples} -B own -DCMAKE_PREFIX_PATH={self.prefix} && cmake --build own")
        self.assertIn(str(self.prefix), self.shell("ldd own/callbacks | grep liblandflux"))

    def test_the_library_exports_the_public_functions_and_no_others(self):
        (library,) = self.prefix.glob("**/liblandflux.so")
        headers = "".join(path.read_text() for path in (self.prefix / "include/landflux").iterdir())
        exported = {line.split()[-1] for line in self.shell(f"nm -D --defined-only {library}").splitlines()}
        self.assertEqual(exported, set(re.findall(r"^\w[\w *]*?\b(Lf\w+)\(", headers, re.MULTILINE)))

    def test_the_python_example_reads_a_result(self):
        self.shell(f"{self.prefix}/bin/landflux steady -model double-well -model_D 0.05 -o run.h5")
        text = self.shell(f"{sys.executable} {self.examples}/read_result.py run.h5")
        self.assertRegex(text, r"a saddle at .* U = (5\.00|4\.99)")
        self.assertRegex(text, r"the mean square of y is 0\.0(50|49)")

    def test_the_manual_is_whole_and_its_links_lead_somewhere(self):
        self.assertEqual([page.text for page in pages(self.manual)], [page.text for page in PAGES])
        self.assertEqual(list(broken_links(self.manual)), [])

    @slow
    def test_the_manual_works_with_the_installed_program_examples_and_library(self):
        """tests/long/test_whole_manual.py follows the other pages."""
        compiled = [page for page in pages(self.manual) if any(c.when == "installed" for c in page.commands)]
        self.assertTrue(compiled)
        for page in [Page(self.manual / "README.md"), Page(self.manual / "doc/ode-files.md"), *compiled]:
            self.assertGreater(self.follow(page), 0)

    @unittest.skipUnless(shutil.which("groff"), "groff is not installed")
    def test_the_manual_page_renders(self):
        page = self.prefix / "share/man/man1/landflux.1"
        self.assertEqual(self.shell(f"groff -man -ww -z {page}"), "")
        self.assertIn("-freeze NAME=value", self.shell(f"groff -man -Tascii -P-cbu {page}"))

    def test_completion(self):
        def complete(*words):
            return self.shell(
                f". {self.prefix}/share/bash-completion/completions/landflux; set +e; COMP_CWORD={len(words)};"
                f"COMP_WORDS=({self.prefix}/bin/landflux {' '.join(words)}); _landflux; echo ${{COMPREPLY[@]}}"
            ).split()

        self.assertEqual(complete("ste"), ["steady"])
        self.assertEqual(complete("steady", "-model", "wong-wa")[0], "wong-wang")
        self.assertEqual(complete("steady", "-fre"), ["-freeze"])
        self.assertEqual(complete("steady", "-model", "wong-wang", "-model_ka"), ["-model_kappa"])


def mean_time():
    """From -1 to 0.5 in the potential x^4 / 4 - x^2 / 2, with D = 0.05."""
    x, step = np.linspace(-2.5, 0.5, 300_001, retstep=True)
    weight = np.exp((x**2 / 2 - x**4 / 4) / 0.05)
    return (np.cumsum(weight) / weight)[x >= -1].sum() * step**2 / 0.05
