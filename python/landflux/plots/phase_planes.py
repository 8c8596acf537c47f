"""What `fixed` finds: the phase plane, and each cycle's course and phase response."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from landflux._document import Document
from landflux.plots.parts import Views, curve, label, label_of, legend, literal, mark, numbers, spelt
from landflux.result import Result

ARROWS = 20  # along an axis
NULLCLINES, CYCLES = ("tab:green", "tab:orange"), ("tab:blue", "tab:red", "tab:purple", "tab:cyan")


def views(result: Result) -> Views:
    if result.get("command") != "fixed":
        return
    cycles = [cycle for cycle in result.get("cycles") or [] if "orbit" in cycle]
    if cycles or "drift" in result.fields:
        yield "phase plane", partial(_plane, result, cycles)
    for cycle in cycles:
        yield cycle["name"], partial(_course, result, cycle, "x")
        if "phase_response" in cycle["orbit"]:
            yield f"phase response of {cycle['name']}", partial(_course, result, cycle, "phase_response")


def _flow(ax: Axes, result: Result) -> None:
    """With one variable the drift's graph; with two the nullclines, and the direction of the flow."""
    names, drift = result["variables"], result.fields["drift"].values
    x = result.fields[names[0]].values
    if len(names) == 1:
        ax.axhline(0, color="0.5", linewidth=0.7)
        curve(ax, x, drift.ravel())
        return
    y = result.fields[names[1]].values
    some = slice(len(x) // ARROWS // 2, None, len(x) // ARROWS)
    length = np.hypot(drift[..., 0] / np.ptp(x), drift[..., 1] / np.ptp(y))
    u, v = (0.6 / ARROWS * drift[..., axis] / np.where(length > 0, length, np.nan) for axis in range(2))
    arrows = x[some], y[some], u[some, some], v[some, some]
    ax.quiver(*arrows, color="0.75", angles="xy", scale_units="xy", scale=1, pivot="middle", width=0.003)
    for axis, colour in enumerate(NULLCLINES):
        if (drift[..., axis] < 0).any() and (drift[..., axis] > 0).any():
            ax.contour(x, y, drift[..., axis], [0], colors=colour, linewidths=1.3)
            ax.plot([], [], color=colour, linewidth=1.3, label=literal(f"{spelt(result, names[axis])}' = 0"))


def _plane(result: Result, cycles: list[Document], ax: Axes) -> None:
    names = result["variables"]
    if "drift" in result.fields:
        _flow(ax, result)
    for index, cycle in enumerate(cycles):
        x = numbers(cycle["orbit"]["x"])
        for axis in (axis for axis, name in enumerate(names[:2]) if name in result.get("periodic", [])):
            wraps = np.flatnonzero(abs(np.diff(x[:, axis])) > np.nanmax(x[:, axis]) / 2 - np.nanmin(x[:, axis]) / 2)
            x = np.insert(x, wraps + 1, np.nan, axis=0)
        name = f"{cycle['name']}, {'' if cycle['stable'] else 'unstable, '}period {cycle['period']:.4g}"
        style = {"color": CYCLES[index % len(CYCLES)], "linestyle": "-" if cycle["stable"] else "--", "linewidth": 2}
        curve(ax, x[:, 0], x[:, 1] if len(names) > 1 else 0 * x[:, 0], name=name, **style)
    mark(ax, result["points"], lambda point: [*point["x"], 0])
    label(
        ax, label_of(result, names[0]), label_of(result, names[1]) if len(names) > 1 else f"{spelt(result, names[0])}'"
    )
    legend(ax)


def _course(result: Result, cycle: Document, key: str, ax: Axes) -> None:
    for name, values in zip(result["variables"], numbers(cycle["orbit"][key]).T, strict=True):
        curve(ax, cycle["orbit"]["t"], values, name=label_of(result, name) if key == "x" else name)
    label(ax, label_of(result, "t"), cycle["name"] if key == "x" else "time gained for each unit of a kick")
    legend(ax)
