"""Runs the commands of the manual, and checks its output, numbers, options and links.

tests/python/test_manual.py runs its Python, and tests/long/test_whole_manual.py its slow commands.
"""

import re
import subprocess
import unittest
from functools import cache

from manual import CODE_SPAN, GENERATED, PAGES, ROOT, Page, broken_links, follow, says_the_same, unfounded_numbers
from program import LANDFLUX, ProgramTest, slow

# The commands that build, install or submit, by their first words, each with a file that runs it.
RUN_ELSEWHERE = {
    "scripts/setup": ".ci/run",
    "scripts/check": ".ci/run",
    "scripts/quickstart": "tests/long/test_package.py",
    "scripts/record.py": "tests/cli/test_reproduce.py",
    "source build/activate": "tests/long/test_package.py",
    "cmake -S . -B build": ".ci/run",
    "cmake --build build": ".ci/run",
    "ctest --test-dir build-sanitized": ".ci/run",
    "cmake --install": "tests/cli/test_install.py",
    "cpack": "tests/long/test_package.py",
    "sudo apt install ./landflux_": "tests/long/test_package.py",
    "pip install .": "tests/python/test_install.py",
    "sbatch examples/sweeps/sweep.slurm": "scripts/check-slurm",
    "benchmarks/": "benchmarks/run.py",
}
# Those that every command takes, most of them from PETSc.
GENERAL_OPTIONS = re.compile(r"-(h|version|options_file|skip_petscrc|info|log_view|(ksp|pc|mg|dm|tao)_\w*)")


def helped(*words):
    return subprocess.run([LANDFLUX, "help", *words], capture_output=True, text=True, check=True).stdout


@cache
def options():
    """A pattern for those of each command; and under "", for those of any."""
    commands = re.findall(r"^  (\w+)  +[A-Z]", helped(), re.MULTILINE)
    names = {command: re.findall(r"^  (-\w+)", helped(command, "all"), re.MULTILINE) for command in commands}
    names[""] = [name for listed in names.values() for name in listed]
    return {command: re.compile("|".join(listed).replace("NAME", r"\w+")) for command, listed in names.items()}


def unknown_options(line):
    """Of a whole command, or of a piece that begins with a command's name or with an option."""
    line = re.sub(r'^(mpirun -n \d+ )?landflux |"[^"]*"', "", line)
    command = "" if re.match(r"-[a-z]", line) else line.split(" ")[0] or None
    if command not in options():
        return []
    given = re.findall(r"(?<!\S)-[a-z]\w*(?![^\s=*])", line)
    return [name for name in given if not options()[command].fullmatch(name) and not GENERAL_OPTIONS.fullmatch(name)]


class Commands(unittest.TestCase):
    """Each page that has commands gets a test below."""


def add_test(page):
    def test(self):
        self.assertGreater(follow(page, LANDFLUX, ROOT / "examples"), 0)

    name = page.path.relative_to(ROOT).with_suffix("").as_posix()
    setattr(Commands, "test_" + re.sub(r"\W", "_", name), test if name == "README" else slow(test))


for each in PAGES:
    if each.path.name != GENERATED and any(c.is_runnable and not c.when for c in each.commands):
        add_test(each)


class Text(unittest.TestCase):
    def assert_none(self, faults):
        self.assertEqual([f"{page.path.name}: {fault}" for page in PAGES for fault in faults(page)], [])

    def test_every_block_is_of_a_kind_that_is_run(self):
        def faults(page):
            yield from re.findall(r"\n\n( {4}.*)|(?m:^ +```.*)", page.prose)
            for block in page.blocks:
                runs = block.file or block.kind in ("sh", "console", "python")
                is_plain = block.kind == "text" and not re.search(r"^(\$|>>>|landflux|mpirun) ", block.text, re.M)
                if not (runs or is_plain) or block.when not in ("", "long", "installed"):
                    yield block.text

        self.assert_none(faults)

    def test_every_other_command_is_run_elsewhere(self):
        others = tuple(RUN_ELSEWHERE)
        self.assert_none(
            lambda page: [c.line for c in page.commands if not (c.is_runnable or c.line.startswith(others))]
        )
        self.assertEqual([file for file in RUN_ELSEWHERE.values() if not (ROOT / file).exists()], [])

    def test_every_file_of_the_project_that_is_named_exists(self):
        path = re.compile(r"(?<![\w/.])(?:scripts|benchmarks|examples|tests|papers|doc|\.ci)/[\w./-]*\w")
        self.assert_none(lambda page: [name for name in path.findall(page.text) if not (ROOT / name).exists()])

    @slow
    def test_every_option_exists(self):
        def faults(page):
            for line in [command.line for command in page.commands] + CODE_SPAN.findall(page.prose):
                yield from unknown_options(line)

        self.assert_none(faults)
        self.assertEqual(unknown_options('mpirun -n 2 landflux steady -model_c 1 -until 2 -x "a -b"'), ["-until", "-x"])

    def test_every_image_is_drawn_by_its_page(self):
        def faults(page):
            return set(page.images()) - {name for c in page.commands for name in c.files("-plot")}

        self.assert_none(faults)
        self.assertEqual({image for page in PAGES for image in page.images().values()}, set(ROOT.glob("doc/images/*")))

    def test_every_link_leads_somewhere(self):
        self.assertEqual(list(broken_links(ROOT)), [])

    def test_the_index_lists_every_page(self):
        listed = {link.partition("#")[0] for link in Page(ROOT / "doc/README.md").links()}
        self.assertEqual({page.path.name for page in PAGES} - listed, {"README.md"})

    def test_every_built_in_model_is_listed(self):
        table = (ROOT / "doc/models.md").read_text()
        self.assertEqual([file for file in ROOT.glob("models/builtin/*.ode") if f"| `{file.stem}` |" not in table], [])

    def test_the_citation_is_of_this_release(self):
        version = subprocess.check_output([LANDFLUX, "-version"], text=True).split()[-1]
        self.assertIn(f"\nversion: {version}\n", (ROOT / "CITATION.cff").read_text())
        self.assertIn(f"version {version}.", (ROOT / "doc/references.md").read_text())


class TheChecksCanFail(ProgramTest):
    def page(self, text):
        self.write("README.md", text)
        return Page(self.folder / "README.md")

    def test_output(self):
        shown = "mean time  (1.32 +- 0.05)e45 s"
        self.assertTrue(says_the_same(shown, "mean time (1.351 +- 0.041)e45 s"))
        for printed in ("(1.42 +- 0.05)e45 s", "(1.32 +- 0.05)e44 s", "(1.32 +- 0.50)e45 s", "(1.32 +- 0.05)e45 ms"):
            self.assertFalse(says_the_same(shown, f"mean time {printed}"), printed)

    def test_commands(self):
        for block, complaint in (("$ landflux -version\nrelease 7", "does not print"), ("$ landflux stedy", "with 2")):
            with self.assertRaisesRegex(AssertionError, complaint):
                follow(self.page(f"```console\n{block}\n```\n"), LANDFLUX, ROOT / "examples")

    def test_numbers(self):
        page = self.page("It is **5.9**, not **6.1**; **28%** of 729.3 but not of 0.123. `1.234` is code.")
        self.assertEqual(unfounded_numbers(page, ["5.907 +- 0.001  0.2813  729.31"]), ["6.1", "0.123"])

    def test_links(self):
        self.page("# A `b`\n[good](#a-b), [bad](#b), and [worse](none.md)\n")
        self.assertEqual(list(broken_links(self.folder)), ["README.md: #b", "README.md: none.md"])
