"""Sweeps: bifurcation diagrams, psychometric curves, and any number against the parameters."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import cycle, product
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes

from landflux._document import Document, error_column, unit_of
from landflux.plots.parts import Views, colour_bar, curve, label, label_of, legend, literal, mark, numbers, spelt
from landflux.result import Result

MOST_CURVES = 6  # with more values than this of each of two parameters, a map is clearer
BRANCH_STYLES = {"stable": ("C0", "-"), "saddle": ("C3", "--"), "unstable": ("C1", ":")}
CYCLE_STYLES = {True: ("stable cycle", "C2", "-"), False: ("unstable cycle", "C6", "--")}


def views(result: Result) -> Views:
    if result.get("branches") or result.get("cycle_branches"):
        for axis, name in enumerate(result["variables"]):
            yield f"branches of {name}", partial(_branches, result, axis)
    if result.get("cycle_branches"):
        yield "periods", partial(_periods, result)
    if result.get("psychometric"):
        yield "accuracy", partial(_accuracy, result)
        yield "reaction time", partial(_reaction_times, result)
    if "basins" in result.sweep and len(result["sweep"]) == 2:
        yield "basins", partial(_quantity, result, "basins", {"basins": ""})
    for name in result.sweep:
        if (parts := str(name).split("."))[0] == "estimates" and parts[-1] == "value":
            yield ".".join(parts[1:-1]), partial(_quantity, result, ".".join(parts[1:-1]), {str(name): ""})
    headlines: dict[str, dict[str, str]] = {}
    for headline in result._contents["headlines"]:
        headlines.setdefault(headline["title"], {})[headline["column"]] = headline["label"] or ""
    for title, columns in sorted(headlines.items(), key=lambda item: _is_level(result, item[1])):
        yield title, partial(_quantity, result, title, columns)
    for key, values in result.sweep.items():
        if values.dtype == float and "_error" not in str(key) and values.notnull().any():
            yield str(key), partial(_quantity, result, str(key), {str(key): ""})


def _is_level(result: Result, columns: dict[str, str]) -> bool:
    """As the weight of an only basin is, which makes a poor default."""
    return all(np.allclose(result.sweep[name], result.sweep[name].max(), rtol=1e-6, atol=0) for name in columns)


def _lines(result: Result, values: xr.DataArray, along: str) -> Iterator[tuple[dict[str, int], str]]:
    """Each choice of the other parameters' values, with its name."""
    others = [str(name) for name in values.dims if name != along]
    for places in product(*(range(values.sizes[name]) for name in others)):
        at = dict(zip(others, places, strict=True))
        yield (
            at,
            ", ".join(f"{spelt(result, name)} = {_short(values[name].values[place])}" for name, place in at.items()),
        )


def _short(value: object) -> str:
    return f"{value:g}" if isinstance(value, float) else str(value)


def _without_twins(sweep: xr.Dataset, columns: dict[str, str]) -> dict[str, str]:
    """Columns that would hide each other, as mirror images do, are one with both names."""
    kept: dict[str, str] = {}
    for column, member in columns.items():
        twins = (other for other in kept if np.allclose(sweep[other], sweep[column], 1e-4, 0, equal_nan=True))
        twin = next(twins, column)
        kept[twin] = f"{kept[twin]} and {member}" if twin in kept else member
    return kept


def _quantity(result: Result, title: str, columns: dict[str, str], ax: Axes) -> None:
    sweep = result.sweep.sortby(result["sweep"])
    first = next(iter(columns))
    title += f" ({unit})" if (unit := unit_of(result, first)) else ""
    sizes = dict(sweep[first].sizes)
    if len(sizes) == 2 and "by" not in result and min(sizes.values()) > (1 if first == "basins" else MOST_CURVES):
        x, y = result["sweep"]
        picture = ax.pcolormesh(sweep[x], sweep[y], sweep[first].T, shading="nearest")
        ticks = np.unique(sweep[first].fillna(0)) if first == "basins" else None
        colour_bar(ax, picture, ", ".join(filter(None, [title, columns[first]])), ticks=ticks)
        label(ax, label_of(result, x), label_of(result, y))
        return
    along = str(max(sizes, key=lambda name: sizes[name]))
    markers = cycle("oxs+^d")  # open ones let curves that coincide show through each other
    for column, member in _without_twins(sweep, columns).items():
        error = error_column(sweep, column)
        for at, others in _lines(result, sweep[column], along):
            name = literal(", ".join(filter(None, [member, others])))
            bars = sweep[error].isel(at).fillna(0) if error else None
            places = [literal(place) if isinstance(place, str) else place for place in sweep[along].values]
            style = next(markers) + ("" if along == result.get("by") else "-")
            ax.errorbar(places, sweep[column].isel(at), bars, fmt=style, fillstyle="none", markersize=5, label=name)
    shown = np.concatenate([sweep[column].values.ravel() for column in columns])
    if "time" in title and (shown > 0).any() and np.nanmax(shown) > 1e3 * np.nanmin(shown) > 0:
        ax.set_yscale("log")
    label(ax, label_of(result, along), title)
    legend(ax)


def _bifurcations(result: Result) -> list[Document]:
    return [*result["bifurcations"], *result.get("cycle_bifurcations", [])]


def _cycles(result: Result, ax: Axes, heights: Sequence[Any], named: set[str]) -> None:
    for branch, height in zip(result.get("cycle_branches", []), heights, strict=True):
        kind, colour, dashes = CYCLE_STYLES[bool(branch["stable"])]
        curve(ax, branch["value"], height, name=None if kind in named else kind, color=colour, linestyle=dashes)
        named.add(kind)


def _periods(result: Result, ax: Axes) -> None:
    periods = [numbers(branch["period"]) for branch in result["cycle_branches"]]
    _cycles(result, ax, periods, set())
    events = [{"name": event["kind"], "at": (event["value"], event["period"])} for event in _bifurcations(result)]
    mark(ax, [event for event in events if event["at"][1]], lambda event: event["at"])
    if max(map(np.max, periods)) > 20 * min(map(np.min, periods)):
        ax.set_yscale("log")
    label(ax, label_of(result, result["sweep"][0]), label_of(result, "t", "period"))
    legend(ax)


def _branches(result: Result, axis: int, ax: Axes) -> None:
    named: set[str] = set()
    for branch in result["branches"]:
        colour, dashes = BRANCH_STYLES.get(kind := branch["kind"], ("0.5", "-"))
        name = None if kind in named else kind
        curve(ax, branch["value"], numbers(branch["x"])[:, axis], name=name, color=colour, linestyle=dashes)
        named.add(kind)
    for end in "lowest", "highest":
        _cycles(result, ax, [numbers(branch[end])[:, axis] for branch in result.get("cycle_branches", [])], named)
    events = [{"name": event["kind"], "at": (event["value"], event["x"][axis])} for event in _bifurcations(result)]
    mark(ax, events, lambda event: event["at"])
    label(ax, label_of(result, result["sweep"][0]), label_of(result, result["variables"][axis]))
    legend(ax)


def _dots(ax: Axes, function: Document, key: str, name: str, style: str, colour: str) -> None:
    points = sorted(function["points"], key=lambda point: abs(point["value"]))
    strength, values, errors = (numbers([point[part] for point in points]) for part in ("value", key, f"{key}_error"))
    title = ", ".join(filter(None, [*(f"{other} = {value:g}" for other, value in function["at"].items()), name]))
    ax.errorbar(abs(strength), values, np.nan_to_num(errors), fmt=style, color=colour, markersize=4, label=title)


def _accuracy(result: Result, ax: Axes) -> None:
    """With the fitted Weibull function."""
    for index, function in enumerate(result["psychometric"]):
        threshold, slope = function["threshold"], function["slope"]
        fitted = "" if slope is None else f"threshold {threshold:.3g}, slope {slope:.3g}"
        _dots(ax, function, "accuracy", fitted, "o", f"C{index}")
        if fitted:
            strength = np.linspace(0, max(abs(point["value"]) for point in function["points"]), 200)
            accuracy = 1 - (1 - function["chance"]) * np.exp(-((strength / threshold) ** slope))
            curve(ax, strength, accuracy, color=f"C{index}")
    label(ax, f"|{result['psychometric'][0]['parameter']}|", "accuracy")
    legend(ax)


def _reaction_times(result: Result, ax: Axes) -> None:
    for index, function in enumerate(result["psychometric"]):
        _dots(ax, function, "correct_time", "correct", "o-", f"C{index}")
        _dots(ax, function, "wrong_time", "wrong", "s--", f"C{index}")
    label(ax, f"|{result['psychometric'][0]['parameter']}|", label_of(result, "mean_time", "mean time"))
    legend(ax)
