"""Pictures of results. A view is one picture on one pair of axes, so users can arrange their own figures."""

import inspect
from collections.abc import Callable
from functools import partial

from matplotlib.axes import Axes

from landflux.errors import InputError
from landflux.plots import (
    courses,
    fits,
    landscapes,
    layout,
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


def _choose(result: Result, ax: object, name: str | None) -> View:
    offered = views(result)
    if ax is not None and not isinstance(ax, Axes):
        raise InputError(f"plot takes matplotlib's axes, and view= one of {list(offered)}; not {ax!r}")
    if not offered:
        raise InputError(f"this result of '{result['command']}' has nothing to draw")
    if name is not None and name not in offered:
        raise InputError(f"this result has no view '{name}', only {', '.join(offered)}")
    return offered[name or next(iter(offered))]


def draw(result: Result, ax: Axes | None, name: str | None, size: object, title: str | None, **wanted: object) -> Axes:
    """`wanted` has the xrange, the yrange and the crange."""
    view = _choose(result, ax, name)
    x, y, colours = (layout.read_range(key, wanted[key]) for key in ("xrange", "yrange", "crange"))
    own_figure = ax is None
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=None if size is None else layout.read_size(size), layout="constrained")[1]
    elif size is not None:
        raise InputError("size is for a new figure; your own axes keep theirs")
    # A landscape is cut off at the top of its colours, so it must know them beforehand.
    if "crange" in inspect.signature(view).parameters:
        view = partial(view, **{"crange": colours})
    view(ax)
    if title is not None or not ax.get_title():
        ax.set_title(literal(result.inputs.get("title") or "" if title is None else title), fontsize="medium")
    layout.set_ranges(ax, x, y, colours)
    layout.fit_text(ax)
    if own_figure:
        layout.lower_legend(ax)
    return ax
