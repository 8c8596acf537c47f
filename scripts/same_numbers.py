#!/usr/bin/env python3
"""Fails unless two outputs of -json have the same numbers, to the solvers' tolerance: same_numbers.py A.json B.json"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path

TOLERANCE = 1e-6
INCIDENTAL = ("seconds", "resumed")


def numbers(value: object, path: str = "") -> Iterator[tuple[str, float]]:
    if isinstance(value, dict | list):
        for key, member in value.items() if isinstance(value, dict) else enumerate(value):
            if key not in INCIDENTAL:
                yield from numbers(member, f"{path}/{key}")
    elif isinstance(value, int | float):
        yield path, value


def main() -> None:
    first, second = (dict(numbers(json.loads(Path(name).read_text()))) for name in sys.argv[1:])
    if first.keys() != second.keys():
        sys.exit(f"only one has {sorted(first.keys() ^ second.keys())}")
    worst, path = max((abs(value - second[path]) / max(1, abs(value)), path) for path, value in first.items())
    print(f"  {len(first)} numbers differ by at most {worst:.1g}")
    if worst > TOLERANCE:
        sys.exit(f"{path} is {first[path]} and {second[path]}")


if __name__ == "__main__":
    main()
