"""The help, the manual page, the shell completion and doc/options.md, which all come from the table of options."""

import re
import shlex
import subprocess
from functools import cache
from pathlib import Path

from program import LANDFLUX, ProgramTest

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(LANDFLUX).parent
SCREEN = (24, 80)


@cache
def helped(*words):
    return subprocess.run([LANDFLUX, "help", *words], capture_output=True, text=True, check=True).stdout


def commands():
    return re.findall(r"^  (\w+)  +[A-Z]", helped(), re.MULTILINE)


def options(command):
    return re.findall(r"^  (-\w+)", helped(command, "all"), re.MULTILINE)


def example(command):
    lines = re.search(r"^example:\n((?:  .*\n)+)", helped(command, "all"), re.MULTILINE)[1].replace("\\\n", "")
    return [line.strip().removeprefix("landflux ") for line in lines.splitlines()]


class Help(ProgramTest):
    def test_each_way_to_ask_gives_the_same(self):
        for line in ("", "-h", "-help", "--help"):
            self.assertEqual(self.run_program(line).stdout, helped())
        for line in ("steady -h", "steady help", "--help steady", "steady -model wong-wang --help"):
            self.assertEqual(self.run_program(line).stdout, helped("steady"))
        self.assertEqual(self.run_program("steady -help all", ranks=2).stdout, helped("steady", "all"))

    def test_each_opens_with_its_question_and_fits_two_screens(self):
        self.assertEqual(len(commands()), 16)
        for command in commands():
            with self.subTest(command):
                lines = helped(command).splitlines()
                self.assertTrue(lines[0].endswith("?"))
                self.assertLessEqual(len(lines), 2 * SCREEN[0])
                self.assertLessEqual(max(map(len, (helped() + helped(command, "all")).splitlines())), SCREEN[1])
                self.assertLessEqual(set(options(command)), set(helped(command).split()))

    def test_one_option_is_explained(self):
        self.assertIn("sigma^2/2 and not sigma", " ".join(helped("steady", "-noise").split()))
        self.assertTrue(helped("passage", "target_up").startswith("  -target_NAME"))

    def test_a_slip_is_named(self):
        self.assert_refused("help stedy", "did you mean 'steady'?")
        self.assert_refused("help steady -until", "'steady' has no option '-until'")

    def test_each_example_has_only_options_of_its_command(self):
        """A loose word is refused once all options have passed. tests/long/test_help_examples.py runs the examples."""
        for command in commands():
            self.assertTrue(example(command)[-1].startswith(command))
            self.assert_refused(f"{example(command)[-1]} -json true 0", "unexpected word '0'")


class Pages(ProgramTest):
    def test_the_page_of_options_is_current(self):
        template = "app/manual/options.md.in"
        subprocess.run([BUILD / "fill_manual", ROOT / template, self.folder / "options.md"], check=True)
        current = (self.folder / "options.md").read_text() == (ROOT / "doc/options.md").read_text()
        self.assertTrue(current, f"run: build/fill_manual {template} doc/options.md")

    def test_every_option_of_the_table_belongs_to_a_command(self):
        listed = set(re.findall(r'^    \{"(-\w+)"', (ROOT / "support/option_table.c").read_text(), re.MULTILINE))
        self.assertEqual(listed, {option for command in commands() for option in options(command)})

    def test_the_manual_page_has_every_option_of_every_command(self):
        page = (BUILD / "landflux.1").read_text().replace("\\&", "").replace("\\-", "-")
        sections = {text.split()[0]: text for text in page.split(".SS landflux ")[1:]}
        for command in commands():
            self.assertEqual(re.findall(r"^\\fB(-\w+)", sections[command], re.MULTILINE), options(command))


class Completion(ProgramTest):
    def complete(self, line):
        words = [LANDFLUX, *line.split(" ")]
        script = (
            f". {shlex.quote(str(BUILD / 'landflux.bash'))}; COMP_WORDS=({shlex.join(words)});"
            f'COMP_CWORD={len(words) - 1}; _landflux; echo "${{COMPREPLY[@]}}"'
        )
        return subprocess.check_output(["bash", "-c", script], cwd=self.folder, text=True).split()

    def test_every_option_of_every_command_is_offered(self):
        for command in commands():
            expected = [option.removesuffix("NAME") for option in options(command)]
            self.assertEqual(self.complete(f"{command} -"), ["-h", *expected])

    def test_the_names_of_a_model_are_offered(self):
        self.write("mine.ode", "par gain=1\nx'=-gain*x\n#landflux state home=0\n")
        for line, expected in {
            "steady wong-wa": ["wong-wang"],
            "steady min": ["mine.ode"],
            "steady mine.ode -sweep_g": ["-sweep_gain"],
            "fit -model mine.ode -set_": ["-set_gain"],
            "fit -model mine.ode -free ": ["gain"],
            "path -model mine.ode -to ": ["home"],
            "path -action ": ["fw", "om"],
            "spike -model sparse-network -schedule_m": ["-schedule_mu0"],
            "help spe": ["spectrum"],
        }.items():
            self.assertEqual(self.complete(line), expected, line)
