#!/usr/bin/env python3
"""Measures landflux's speed and memory against its targets, as ratios within one run.

Run it on an idle machine, after scripts/check: benchmarks/run.py [GROUP ...]
Each figure is the best of a few repeats, and the sides of a ratio take turns, because a machine's speed drifts.
"""

import argparse
from importlib import import_module
from pathlib import Path

MODULES = sorted(path.stem for path in Path(__file__).parent.glob("bench_*.py"))
GROUPS = {group.__name__: group for module in MODULES for group in import_module(module).GROUPS}
HEADER = "| figure | measured | target | from |\n|---|---|---|---|"


def parse_arguments(description: str, names: list[str]) -> tuple[list[str], int]:
    """Those of the named groups that are asked for, and the number of repeats."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("groups", nargs="*", metavar="GROUP", help=f"of {', '.join(names)}; by default all")
    parser.add_argument("--repeats", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.groups) - set(names):
        parser.error(f"unknown group {', '.join(unknown)}")
    return arguments.groups or names, arguments.repeats


def main() -> None:
    groups, repeats = parse_arguments(str(__doc__), list(GROUPS))
    print(HEADER)
    for name in groups:
        GROUPS[name](repeats)


if __name__ == "__main__":
    main()
