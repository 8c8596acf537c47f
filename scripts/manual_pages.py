"""Reads the pages of the manual, and runs their commands. "Writing the manual" in doc/development.md has the rules."""

import os
import re
import shutil
import subprocess
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

SKIPPED = "..."
FENCE = re.compile(r"^```(.*)\n((?:.*\n)*?)```$", re.MULTILINE)
CODE_SPAN = re.compile(r"`([^`]+)`")
# The others build, install or submit, and have tests of their own.
RUNNABLE = re.compile(r"(?:mpirun -n \d+ )?landflux\b|head |cc |\./")


@dataclass
class Command:
    line: str
    when: str  # "long", "installed", or empty for always
    shown: dict[int, str]  # its output, by the index of each line in the page

    @property
    def is_runnable(self) -> bool:
        return RUNNABLE.match(self.line) is not None

    def files(self, *options: str) -> list[str]:
        """What it gives to these options."""
        return re.findall(rf" (?:{'|'.join(options)}) +([\w.][\w.-]*)", self.line)


@dataclass
class Block:
    kind: str
    when: str
    text: str
    first_line: int
    file: str | None

    def commands(self) -> Iterator[Command]:
        prompt = {"sh": "", "console": "$ "}[self.kind]
        command = None
        for index, line in enumerate(self.text.splitlines(), self.first_line):
            if command and command.line.endswith("\\"):
                command.line = command.line.removesuffix("\\") + line.strip()
            elif line.startswith(prompt) and line.strip() and not line.startswith("#"):
                if command:
                    yield command
                command = Command(line.removeprefix(prompt), self.when, {})
            elif prompt and line.strip() not in ("", SKIPPED):
                assert command, f"line {index + 1} is output without a command"
                command.shown[index] = line
        if command:
            yield command


class Page:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.text = path.read_text()
        self.prose = FENCE.sub("", self.text)
        self.blocks = [self._block(fence) for fence in FENCE.finditer(self.text)]
        self.commands = [c for block in self.blocks if block.kind in ("sh", "console") for c in block.commands()]

    def _block(self, fence: re.Match[str]) -> Block:
        kind, _, when = fence[1].partition(" ")
        before = self.text[: fence.start()]
        name = re.search(r"Save\s+this\s+as\s+`([^`]+)`:\s*\Z", before)
        return Block(kind, when, fence[2], before.count("\n") + 1, name[1] if name else None)

    def links(self) -> list[str]:
        """Those to other files, to pictures and to headings; not those to the web."""
        return re.findall(r'(?:\]\(|src=")(?!https?:)([^)"]*)', CODE_SPAN.sub("", self.prose))

    def anchors(self) -> list[str]:
        headings = re.findall(r"^#+ (.*)", self.prose, re.MULTILINE)
        return [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]

    def images(self) -> dict[str, Path]:
        """The pictures of doc/images/, by the names under which the page's commands draw them."""
        return {Path(link).name: self.path.parent / link for link in self.links() if "images/" in link}

    def furnish(self, folder: Path, examples: Path) -> None:
        """Gives a folder the files that a reader of this page would have."""
        shutil.copytree(examples, folder / "examples")
        for block in self.blocks:
            if block.file:
                (folder / block.file).write_text(block.text)


def pages(root: Path) -> list[Page]:
    return [Page(path) for path in [root / "README.md", *sorted(root.glob("doc/*.md"))]]


def run(command: Command, folder: Path, programs: list[Path], **variables: str) -> list[str]:
    """What a shell prints for it, with the folders of these programs first on the PATH."""
    path = os.pathsep.join([*(str(program.parent) for program in programs), os.environ["PATH"]])
    done = subprocess.run(
        ["bash", "-c", command.line],
        cwd=folder,
        env={**os.environ, "PATH": path, **variables},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, f"{command.line}\nended with {done.returncode}: {done.stderr}"
    return done.stdout.splitlines()
