"""Compares what a page of the manual says with what its commands print."""

import os
import re
import sys
import tempfile
from decimal import Decimal
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
sys.path.append(str(ROOT / "scripts"))

from manual_pages import CODE_SPAN, FENCE, Page, pages, run  # noqa: E402

NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
MEASURED = re.compile(rf"\(({NUMBER}) \+- ({NUMBER})\)(e[-+]?\d+)|(?<![\w.])({NUMBER})(?: \+- ({NUMBER}))?")
PAGES = pages(ROOT)
# Its examples are those of the help, which long/test_help_examples.py runs.
GENERATED = "options.md"


def last_digit(number):
    return 10.0 ** number.as_tuple().exponent


def measurements(line):
    """Each number, with its error bar or None."""
    for value, error, exponent, plain, plain_error in MEASURED.findall(line):
        error = error + exponent or plain_error
        yield Decimal(value + exponent or plain), float(error) if error else None


def agree(shown, printed, error_bars):
    """Processors round differently, so a last digit may move. An iteration then ends elsewhere in its error bar."""
    (value, error), (found, found_error) = shown, printed
    rounding = 0 if value == int(value) else max(1.5 * last_digit(value), 1e-7 * abs(float(value)))
    is_close = abs(float(value - found)) <= rounding + error_bars * (error or 0)
    if value == 0:  # its error is that of rounding
        return is_close or abs(found) <= (found_error or 0)
    return is_close and (error is None or found_error is None or error / 3 <= found_error <= 3 * error)


def says_the_same(shown, printed, error_bars=1):
    if MEASURED.sub("#", shown).split() != MEASURED.sub("#", printed).split():
        return False
    return all(agree(a, b, error_bars) for a, b in zip(measurements(shown), measurements(printed), strict=True))


def check_output(command, printed):
    # The networks draw other trials on a processor without fused multiply-add.
    error_bars = 5 if re.search(r"landflux (spike|task) ", command.line) else 1
    rest = iter(printed)
    for shown in command.shown.values():
        found = any(says_the_same(shown, line, error_bars) for line in rest)
        assert found, "\n".join([command.line, "does not print:", shown, "but:", *printed])


def quoted_numbers(page, long):
    """Those of the text that must be results: in bold, or with a decimal point and three significant digits."""
    for section in re.split(r"^(?=#+ )", FENCE.sub(r"`\1`", page.text), flags=re.MULTILINE):
        if not long and re.search(r"^`\w+ long`", section, re.MULTILINE):
            continue
        text = CODE_SPAN.sub("", section)
        for number, percent in re.findall(rf"\*\*({NUMBER})(%?)\*\*", text):
            yield Decimal(number).scaleb(-2 * len(percent))
        if "<!-- numbers:" not in text:
            for number, percent in re.findall(r"(?<![\w.*-])(-?\d+\.\d+(?:e-?\d+)?)(%?)", text):
                if len(Decimal(number).as_tuple().digits) >= 3:
                    yield Decimal(number).scaleb(-2 * len(percent))


def unfounded_numbers(page, lines, long=False):
    results = [value for line in lines for value, _ in measurements(line)]
    quoted = quoted_numbers(page, long)
    return [str(q) for q in quoted if not any(abs(value - q) <= 0.6 * last_digit(q) for value in results)]


def follow(page, program, examples, also=(), **variables):
    """Runs a page as its reader would, and also the blocks with these marks. Returns the number of commands."""
    commands = [c for c in page.commands if c.is_runnable and c.when in ("", *also)]
    results = []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        page.furnish(folder, examples)
        for command in commands:
            printed = run(command, folder, [Path(program), Path(os.environ["MPIEXEC"])], **variables)
            check_output(command, printed)
            results += [command.line, *(command.shown.values() or printed)]
            for file in command.files("-o", "-csv", "-plot"):
                assert (folder / file).stat().st_size > 0, f"{command.line}\nleaves {file} empty"
    if commands:
        stale = unfounded_numbers(page, results, "long" in also)
        assert not stale, f"{page.path.name} quotes numbers that its commands do not print: {stale}"
    return len(commands)


def broken_links(root):
    """Those of the manual under this folder."""
    for page in pages(root):
        for link in page.links():
            name, _, anchor = link.partition("#")
            target = page.path.parent / name if name else page.path
            if not target.exists() or (anchor and anchor not in Page(target).anchors()):
                yield f"{page.path.name}: {link}"
