"""Runs the manual's commands, rewrites the output that its pages show, and redraws doc/images/.

    build/venv/bin/python scripts/refresh_manual.py [PAGE ...]

It takes the program from build/, or from LANDFLUX. It runs a command that is marked "long" only if that draws one of
the images. The numbers in the text stay as they are: tests/cli/test_manual.py says which of them have gone stale.
"""

import os
import re
import sys
import tempfile
from difflib import SequenceMatcher
from pathlib import Path

from manual_pages import Command, Page, pages, run
from PIL import Image

ROOT = Path(__file__).resolve().parents[1]
PROGRAM = Path(os.environ.get("LANDFLUX", ROOT / "build/landflux"))


def likeness(shown: str, printed: str) -> float:
    """Words count for more than digits, which are what changes."""
    words = [re.findall(r"[A-Za-z]\w+", line) for line in (shown, printed)]
    characters = [" ".join(line.split()) for line in (shown, printed)]
    same_words = SequenceMatcher(None, words[0], words[1]).ratio()
    return 2 * same_words + SequenceMatcher(None, characters[0], characters[1]).ratio()


def successors(command: Command, printed: list[str]) -> dict[int, str]:
    """For each line that is shown, the likest that was printed after the one before."""
    lines, start = {}, 0
    for index, shown in command.shown.items():
        scores = [likeness(shown, line) for line in printed[start:]]
        assert scores, f"{command.line}\nprints nothing like: {shown}"
        start += scores.index(max(scores)) + 1
        lines[index] = printed[start - 1]
    return lines


def shrink(picture: Path, copy: Path) -> None:
    """Fewer pixels and colours keep the repository small."""
    with Image.open(picture) as drawn:
        smaller = drawn.convert("RGB").resize((2 * drawn.width // 3, 2 * drawn.height // 3), Image.Resampling.BOX)
    smaller.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=1).save(copy, optimize=True)


def refresh(page: Page, folder: Path) -> None:
    page.furnish(folder, ROOT / "examples")
    lines = page.text.split("\n")
    for command in page.commands:
        draws = page.images().keys() & command.files("-plot")
        if command.is_runnable and (draws or not command.when):
            for index, line in successors(command, run(command, folder, [PROGRAM])).items():
                lines[index] = line
    page.path.write_text("\n".join(lines))
    for name, image in page.images().items():
        shrink(folder / name, image)


def main() -> None:
    for page in [Page(Path(name)) for name in sys.argv[1:]] or pages(ROOT):
        if page.images() or any(command.shown for command in page.commands):
            print(page.path.name, flush=True)
            with tempfile.TemporaryDirectory() as folder:
                refresh(page, Path(folder))


if __name__ == "__main__":
    main()
