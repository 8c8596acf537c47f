#!/usr/bin/env python3
"""Records the results of `landflux reproduce -json` as the ranges that later runs must stay in.

usage: scripts/record.py REPORT.json [REPORT.json ...] [FOLDER]

It replaces the `recorded` lines of the reports' figures, in their modes, in FOLDER/PAPER.paper (by default in papers/).
A number that is in several reports, as of several seeds, gets a range that holds all of theirs.
"""

import json
import math
import sys
from collections import defaultdict
from pathlib import Path
from typing import Any

# For numbers that have no error bar.
SHARE = 1e-4
SMALLEST = 1e-9

Range = tuple[float, float] | None
# The ranges of a reading's numbers from each report, by figure, reading and mode.
Readings = dict[tuple[str, str, str], list[list[Range]]]


def make_range(value: float | None, margin: float | None, tolerance: float | None) -> Range:
    """This result may be off by its margin, and the next by as much, or by all that the run's -tol allows."""
    if value is None or margin is None:
        return None
    half = max(margin + max(margin, tolerance or 0) + SHARE * abs(value), SMALLEST)
    return value - half, value + half


def format_range(ranges: tuple[Range, ...]) -> str:
    known = [span for span in ranges if span]
    if len(known) < len(ranges):
        return "-"
    low, high = min(low for low, _ in known), max(high for _, high in known)
    unit = 10.0 ** (math.floor(math.log10((high - low) / 2)) - 1)
    return f"{math.floor(low / unit) * unit:.9g}:{math.ceil(high / unit) * unit:.9g}"


def collect(report: dict[str, Any], papers: dict[str, Readings]) -> None:
    mode = "quick" if report["quick"] else "full"
    for claim in report["claims"] + report["software_tests"]:
        for reading in claim["readings"]:
            values = reading["computed"] if isinstance(reading["computed"], list) else [reading["computed"]]
            ranges = list(map(make_range, values, reading["margins"], reading["tolerances"]))
            papers[claim["paper"]][claim["figure"], reading["id"], mode].append(ranges)


def record(path: Path, readings: Readings, renewed: set[tuple[str, str]]) -> None:
    lines = path.read_text().splitlines()
    description = "\n".join(line for line in lines if not line.startswith("recorded ")).rstrip()
    old = [line.split() for line in lines if line.startswith("recorded ")]
    kept = [" ".join(words) for words in old if (words[1], words[3]) not in renewed]
    new = [
        " ".join(["recorded", *key, *map(format_range, zip(*ranges, strict=True))])
        for key, ranges in readings.items()
        if ranges[0]
    ]
    path.write_text("\n".join([description, "", *sorted(kept + new), ""]))


def main() -> None:
    paths = [Path(word) for word in sys.argv[1:]]
    folder = paths.pop() if paths and paths[-1].is_dir() else Path(__file__).resolve().parent.parent / "papers"
    if not paths:
        sys.exit(__doc__)
    papers: dict[str, Readings] = defaultdict(lambda: defaultdict(list))
    renewed: dict[str, set[tuple[str, str]]] = defaultdict(set)
    for path in paths:
        report = json.loads(path.read_text())
        if report["parameters"] or report["failed_runs"] or report["failed_tests"]:
            sys.exit(f"{path} has changed constants, failed runs or failed tests, so nothing is recorded")
        collect(report, papers)
        for figure in report["figures"]:
            renewed[figure["paper"]].add((figure["figure"], "quick" if report["quick"] else "full"))
    for name, figures in renewed.items():
        record(folder / f"{name}.paper", papers[name], figures)


if __name__ == "__main__":
    main()
