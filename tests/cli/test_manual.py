"""Runs the commands that the README and the tutorial show, and compares what they print."""

import re
import shlex
from pathlib import Path

from program import ProgramTest, slow

ROOT = Path(__file__).resolve().parents[2]
COMMAND = re.compile(r"(?:\$ )?(?:mpirun -n (\d+) )?(?:build/)?landflux (.*)")
NUMBER = re.compile(r"-?\d+\.\d+")


def blocks(page):
    """The lines of each indented block, with the text that comes before it."""
    for before, block in re.findall(r"^(\S.*)\n\n((?: {4}.*\n|\n)+)", page.read_text(), re.MULTILINE):
        yield before, [line[4:] for line in block.splitlines() if line.strip()]


def leeways(shown):
    """Processors round differently, so a last digit may move. An iteration then ends elsewhere within the error bar."""
    for number in NUMBER.finditer(shown):
        bar = re.match(r" \+- (\d+\.\d+)", shown[number.end() :])
        is_bar = shown[: number.start()].endswith("+- ")
        yield max(2.5 * 10 ** -len(number[0].partition(".")[2]), float(bar[1] if bar else number[0] if is_bar else 0))


def says_the_same(shown, printed):
    if NUMBER.sub("#", shown).split() != NUMBER.sub("#", printed).split():
        return False
    numbers = zip(NUMBER.findall(shown), NUMBER.findall(printed), leeways(shown), strict=True)
    return all(abs(float(a) - float(b)) < leeway for a, b, leeway in numbers)


class Manual(ProgramTest):
    def follow(self, page):
        commands = 0
        for before, lines in blocks(ROOT / page):
            if name := re.search(r"Save this as `(.*)`", before):
                self.write(name[1], "\n".join(lines))
                continue
            printed = None
            for line in lines:
                if command := COMMAND.fullmatch(line):
                    printed = self.run_command(command[2], int(command[1] or 1))
                    commands += 1
                elif printed is not None and line != "...":
                    self.assertTrue(any(says_the_same(line, text) for text in printed), "\n".join([line, *printed]))
        return commands

    def run_command(self, line, ranks):
        printed = self.run_program(line, ranks=ranks).stdout.splitlines()
        words = shlex.split(line)
        for option, value in zip(words, words[1:], strict=False):
            if option in ("-o", "-csv", "-plot"):
                self.assertGreater((self.folder / value).stat().st_size, 0)
        return printed

    def test_the_readme(self):
        self.assertGreaterEqual(self.follow("README.md"), 4)

    @slow
    def test_the_tutorial(self):
        self.assertGreaterEqual(self.follow("doc/tutorial.md"), 9)

    def test_every_link_leads_somewhere(self):
        for page in [ROOT / "README.md", *ROOT.glob("doc/*.md")]:
            for name, anchor in re.findall(r'(?:\]\(|src=")(?!https?:)([^)"#]*)#?([^)"]*)', page.read_text()):
                with self.subTest(page=page.name, link=name, anchor=anchor):
                    target = page.parent / name if name else page
                    self.assertTrue(target.exists())
                    if anchor:
                        headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
                        self.assertIn(anchor, [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings])

    def test_the_readme_lists_every_page(self):
        readme = (ROOT / "README.md").read_text()
        self.assertEqual([page.name for page in ROOT.glob("doc/*.md") if f"(doc/{page.name})" not in readme], [])
