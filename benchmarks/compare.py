#!/usr/bin/env python3
"""Installs landflux's peers in build/peers, runs them beside it, and writes a table and a plot of error against time.

Run it on an idle machine, after scripts/check. It writes build/peers.md and build/peers.png.
"""

import contextlib
import io
import itertools
import math
import subprocess

from bench_peers import RACES, Race
from measure import BUILD
from peers.environment import NotInstalled
from run import GROUPS, HEADER, parse_arguments

WITH_PEERS = (
    "barrier",
    "barrier_hard",
    "solvers",
    "density",
    "reaction_times",
    "trials_numpy",
    "trials_xppaut",
    "brian2",
    "nest",
)
COLOURS = {
    "landflux": "#000000",
    "SciPy's LU": "#d55e00",
    "fplanck": "#0072b2",
    "FiPy": "#009e73",
    "simulation": "#cc79a7",
    "py-pde": "#e69f00",
    "PyDDM, implicit": "#56b4e9",
    "PyDDM, Crank-Nicolson": "#882255",
}
STYLES = {
    "raw": "with lines dashtype 2",
    "extrapolated": "with linespoints pointtype 7 pointsize 0.6",
    "checked": "with points pointtype 6 pointsize 2 linewidth 2",
}


def panel(race: Race) -> str:
    curves, blocks = [f"{race.tolerance} linecolor 'grey' notitle"], []
    for name, attempts in race.attempts.items():
        colour = COLOURS[name]
        for kind, style in STYLES.items():
            rows = [f"{a.seconds} {a.error}\n" for a in attempts if a.kind == kind and 0 < a.error < math.inf]
            if kind == "extrapolated":
                label = name if any(a.error < math.inf for a in attempts) else f"{name}: no answer"
                curves.append(f'keyentry {style} linecolor "{colour}" title "{label}"')
            if rows:
                curves.append(f"'-' {style} linecolor '{colour}' notitle")
                blocks.append("".join(rows) + "e\n")
    return f'set title "{race.title}"\nplot {", ".join(curves)}\n{"".join(blocks)}'


def plot(races: list[Race]) -> None:
    columns = min(len(races), 3)
    rows = math.ceil(len(races) / columns)
    legend = "dashed: one mesh;  solid: extrapolated;\\nrings: checked;  grey: the tolerance"
    script = f"""set terminal pngcairo size {520 * columns},{480 * rows + 40} font ',11' noenhanced
set output '{str(BUILD / "peers.png").replace("'", "''")}'
set multiplot layout {rows},{columns} title "{legend}"
set logscale xy; set format y '%.0e'; set xlabel 'time (s)'; set ylabel 'error'
set bmargin 8; set key at graph 0.5, -0.22 center top reverse Left maxrows 3 width 2
{"".join(map(panel, races))}unset multiplot
"""
    subprocess.run(["gnuplot"], input=script, text=True, check=True)


def rows_of(group: str, repeats: int) -> str:
    """A peer that cannot be installed or fails costs its own rows only."""
    with contextlib.redirect_stdout(io.StringIO()) as rows:
        try:
            GROUPS[group](repeats)
        except (NotInstalled, subprocess.CalledProcessError, SystemExit) as failure:
            print(f"| {group} | none | | {failure} |")
    return rows.getvalue()


def main() -> None:
    groups, repeats = parse_arguments(str(__doc__), [name for name in WITH_PEERS if name in GROUPS])
    with open(BUILD / "peers.md", "w", buffering=1) as table:
        for text in itertools.chain([HEADER + "\n"], (rows_of(group, repeats) for group in groups)):
            table.write(text)
            print(text, end="", flush=True)
    if RACES:
        plot(RACES)


if __name__ == "__main__":
    main()
