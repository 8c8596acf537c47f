"""Pictures of results. A view is one picture on one pair of axes, so users can arrange their own figures."""

from collections.abc import Callable

from matplotlib.axes import Axes

from landflux.errors import InputError
from landflux.plots import (
    courses,
    fits,
    landscapes,
    networks,
    phase_planes,
    sensitivities,
    spectra,
    summaries,
    sweeps,
    transitions,
)
from landflux.plots.parts import View, Views, literal
from landflux.result import Result

# Each offers the views for which a result has the data, whatever its command. The first view of all is the default.
SOURCES: tuple[Callable[[Result], Views], ...] = (
    sensitivities.views,
    fits.views,
    networks.views,
    spectra.views,
    phase_planes.views,
    courses.views,
    transitions.views,
    landscapes.views,
    transitions.exit_views,
    summaries.views,
)


def views(result: Result) -> dict[str, View]:
    offered: dict[str, View] = {}
    for source in (sweeps.views,) if "sweep" in result else SOURCES:
        for name, view in source(result):
            offered.setdefault(name, view)
    return offered


def draw(result: Result, ax: Axes | None, name: str | None) -> Axes:
    offered = views(result)
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"plot takes matplotlib's axes, and view= one of {list(offered)}; not {ax!r}")
    if not offered:
        raise InputError(f"this result of '{result['command']}' has nothing to draw")
    if name is not None and name not in offered:
        raise InputError(f"this result has no view '{name}', only {', '.join(offered)}")
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(layout="constrained")[1]
    offered[name or next(iter(offered))](ax)
    if not ax.get_title():
        ax.set_title(literal(result.inputs.get("title") or ""), fontsize="medium")
    return ax
