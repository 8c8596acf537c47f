#!/usr/bin/env python3
"""Records the results of `landflux reproduce -json` as the ranges that later runs must stay in.

usage: scripts/record.py REPORT.json [FOLDER]

It replaces the `recorded` lines of the report's figures, in its mode, in FOLDER/PAPER.paper (by default in papers/).
"""

import json
import math
import sys
from pathlib import Path
from typing import Any

# Two honest results may each be off by their margin; the share allows for numbers that have no error bar.
MARGINS = 2
SHARE = 1e-4
SMALLEST = 1e-9


def format_range(value: float | None, margin: float | None) -> str:
    if value is None or margin is None:
        return "-"
    half = max(MARGINS * margin + SHARE * abs(value), SMALLEST)
    unit = 10.0 ** (math.floor(math.log10(half)) - 1)
    return f"{math.floor((value - half) / unit) * unit:.9g}:{math.ceil((value + half) / unit) * unit:.9g}"


def format_line(claim: dict[str, Any], mode: str) -> str:
    values = claim["computed"] if isinstance(claim["computed"], list) else [claim["computed"]]
    ranges = " ".join(map(format_range, values, claim["margins"]))
    return f"recorded {claim['figure']} {claim['name']} {mode} {ranges}"


def record(path: Path, claims: list[dict[str, Any]], mode: str) -> None:
    figures = {claim["figure"] for claim in claims}
    lines = path.read_text().splitlines()
    description = "\n".join(line for line in lines if not line.startswith("recorded ")).rstrip()
    old = [line.split() for line in lines if line.startswith("recorded ")]
    kept = [" ".join(words) for words in old if words[1] not in figures or words[3] != mode]
    new = [format_line(claim, mode) for claim in claims if claim["margins"]]
    path.write_text("\n".join([description, "", *sorted(kept + new), ""]))


def main() -> None:
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    report = json.loads(Path(sys.argv[1]).read_text())
    folder = Path(sys.argv[2]) if len(sys.argv) == 3 else Path(__file__).resolve().parent.parent / "papers"
    if report["parameters"] or report["failed_runs"]:
        sys.exit("this report has changed constants or failed runs, so nothing is recorded")
    for paper in report["papers"]:
        claims = [claim for claim in report["claims"] if claim["paper"] == paper["name"]]
        record(folder / f"{paper['name']}.paper", claims, "quick" if report["quick"] else "full")


if __name__ == "__main__":
    main()
