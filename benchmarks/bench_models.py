"""Models from files: how fast they are read, and how fast they run."""

import tempfile
from pathlib import Path

from measure import best, compare, kernel, report


def formulas(repeats: int) -> None:
    for model in ("wong-wang", "morris-lecar", "toggle", "fitzhugh-nagumo", "brusselator"):
        (run,) = best(repeats, kernel(f"-model {model}", name="formulas"))
        file, c = run["seconds"] * 1e9, run["c_seconds"] * 1e9
        report(f"{model} from a file / in C", file / c, "at most 2", f"{file:.3g} ns / {c:.3g} ns for each point")


def chain_of_quantities(length: int) -> str:
    lines = (f"par p{i}=0.5\nq{i + 1}=p{i}*q{i}+x\n" for i in range(length))
    return f"q0=x\n{''.join(lines)}x'=-q{length}\n"


def long_sum(length: int) -> str:
    return "x'=-x" + "".join(f"\\\n-sin(x)/{i + 1}" for i in range(length)) + "\n"


def reading(repeats: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for write in (chain_of_quantities, long_sum):
            paths = {length: Path(folder) / f"{length}.ode" for length in (80_000, 8_000)}
            for length, path in paths.items():
                path.write_text(write(length))
            large, small = best(repeats, *(kernel(f"-read {path}", name="formulas") for path in paths.values()))
            compare(
                f"reading and compiling a {write.__name__.replace('_', ' ')}, 10 times the size",
                large,
                small,
                "about 10",
            )


GROUPS = (formulas, reading)
