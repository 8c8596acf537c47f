"""Fields over the model's variables, and paths across them."""

from functools import partial
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from matplotlib.ticker import MaxNLocator

from landflux._document import Document, field_axes
from landflux.plots.parts import (
    Array,
    Range,
    Views,
    colour_bar,
    curve,
    is_attractor,
    label,
    label_of,
    legend,
    mark,
    numbers,
    spelt,
)
from landflux.result import Result

ARROWS, LEVELS = 22, 24  # along an axis; of colour
WAYS = {"out": ("way out", "tab:red", "-"), "back": ("way back", "tab:blue", "--"), "versus": ("rival", "orange", "-")}


def views(result: Result) -> Views:
    fields = result.fields
    if result.get("path"):
        yield "paths", partial(_paths, result)
    for landscape in "U", "U_model":
        if landscape in fields.data_vars:
            yield landscape, partial(_landscape, result, landscape)
    # A file lists its fields by the alphabet, but the mean time comes first.
    for name, field in sorted(fields.items(), key=lambda item: item[0] != "mean_time"):
        if set(field.dims) <= set(field_axes(result)) and not str(name).endswith("_error"):
            yield str(name), partial(_field, result, str(name))


def _label_plane(ax: Axes, result: Result, height: str) -> None:
    names = [label_of(result, name) for name in field_axes(result)[:2]]
    label(ax, names[0], names[1] if len(names) > 1 else height)


def _map(ax: Axes, values: xr.DataArray, **limits: Any) -> Any:
    y, x = (values[name].values for name in values.dims)
    return ax.pcolormesh(x, y, values.values, shading="nearest", rasterized=True, **limits)


def _marginal(U: xr.DataArray) -> xr.DataArray:
    """Over all but the first two variables, summed as logarithms so that no barrier is too high."""
    if U.ndim < 3:
        return U
    marginal = -np.logaddexp.reduce(-np.nan_to_num(U.values, nan=np.inf), axis=0)
    return U[0].copy(data=np.where(np.isfinite(marginal), marginal - marginal.min(), np.nan))


def _ceiling(heights: Any, crange: Range) -> float:
    """Somewhat above the highest point of interest."""
    if crange[1] is not None:
        return crange[1]
    highest = np.nanmax(numbers([0, *heights]))
    return float(max(1.4 * highest, highest + 8))


def _draw_landscape(ax: Axes, result: Result, U: xr.DataArray, ceiling: float) -> None:
    """White where U is above the ceiling or unknown."""
    error = result.fields.get(f"{U.name}_error")
    if U.ndim == 1:
        curve(ax, U[U.dims[0]], U.where(U <= ceiling), error, None if error is None else "data")
        return
    plane = _marginal(U)
    y, x = (plane[name] for name in plane.dims)
    lowest, highest = min(0, float(plane.min())), min(ceiling, max(float(plane.max()), 1))
    if error is None:
        picture = ax.contourf(x, y, plane, np.linspace(lowest, highest, LEVELS + 1))
        picture.set_edgecolor("face")
    else:  # a histogram's contours would only show its noise
        picture = _map(ax, plane.where(plane <= ceiling))
    remark = ", marginal" if U.ndim == 3 else ", weak-noise Gaussians" if result.get("approximate") else ""
    colour_bar(ax, picture, f"U = -ln P{remark}", ticks=MaxNLocator(7))


def _overlay_model(ax: Axes, U: xr.DataArray, ceiling: float) -> None:
    if U.ndim == 1:
        curve(ax, U[U.dims[0]], U.where(U <= ceiling), name="model")
    else:
        plane = _marginal(U)
        ax.contour(*(plane[name] for name in plane.dims[::-1]), plane, np.arange(1, 6), colors="tomato", linewidths=0.8)
        ax.plot([], [], color="tomato", linewidth=0.8, label="model, U = 1 to 5")
    legend(ax)


def _arrows(ax: Axes, fields: xr.Dataset, ceiling: float) -> None:
    """The flux spans as many orders of magnitude as P, so only its direction is shown; from data, if it is sure."""
    thinned = fields.isel(
        {name: slice(size // ARROWS // 2, None, max(size // ARROWS, 1)) for name, size in fields["U"].sizes.items()}
    )
    y, x = (thinned[name].values for name in fields["U"].dims)
    flux, sides = thinned["flux"].values, np.array([np.ptp(x), np.ptp(y)])
    length = np.hypot(*np.moveaxis(flux / sides, -1, 0))
    shown = (thinned["U"].values < 0.97 * ceiling) & (length > 1e-290)
    if "flux_error" in thinned:
        shown &= (abs(flux) > 3 * thinned["flux_error"].values).any(axis=-1)
    if shown.any():
        rows, columns = shown.nonzero()
        u, v = (flux[shown] / length[shown, np.newaxis] * 0.7 / ARROWS).T
        colours = np.where(thinned["U"].values[shown] < 0.55 * ceiling, "white", "0.2")
        ax.quiver(
            x[columns],
            y[rows],
            u,
            v,
            color=colours,
            angles="xy",
            scale_units="xy",
            scale=1,
            pivot="middle",
            width=0.003,
        )
        ax.plot([], [], " ", marker=r"$\rightarrow$", markersize=12, color="0.2", label="direction of the flux")
        legend(ax)


def _landscape(result: Result, name: str, ax: Axes, crange: Range = (None, None)) -> None:
    fields = result.fields
    U, points = fields[name], result.get("model_points" if name == "U_model" else "points", [])
    points = [point | point.get("projected", {}) for point in points]
    ceiling = _ceiling((point.get("U") for point in points), crange)
    _draw_landscape(ax, result, U, ceiling)
    if name == "U" and "U_model" in fields:
        _overlay_model(ax, fields["U_model"], ceiling)
    if U.ndim == 2 and name == "U" and "flux" in fields and not result.get("detailed_balance"):
        _arrows(ax, fields, ceiling)
    # A saddle of three variables is not one of their marginal.
    shown = [point for point in points if U.ndim < 3 or is_attractor(point)]
    mark(ax, shown, lambda point: [*point["x"], point.get("U")])
    _label_plane(ax, result, "U = -ln P")


def _field(result: Result, name: str, ax: Axes) -> None:
    """In three variables, the slice through the start; or else the mean over the third."""
    field, start = result.fields[name], result.get("start")
    title = label_of(result, name, name.replace("_", " ")) if name not in ("P", "P_model") else name
    if field.ndim == 3 and start:
        field = field.sel({field.dims[0]: start[2]}, method="nearest")
        title += f" at {spelt(result, result['variables'][2])} = {start[2]:.3g}"
    elif field.ndim == 3:
        title += f", mean over {field.dims[0]!s}"
        field = field.mean([field.dims[0]])
    if "time" in name:
        field = field.where(field > 0)  # leaves the targets white
    if field.ndim == 1:
        curve(ax, field[field.dims[0]], field)
    else:
        colour_bar(ax, _map(ax, field), title)
    if start:
        height = field.sel({field.dims[0]: start[0]}, method="nearest") if field.ndim == 1 else None
        mark(ax, [{"name": "start"}], lambda _: [*start, height])
    _label_plane(ax, result, title)


def _height_along(U: xr.DataArray, path: Array) -> Array:
    places = {name: xr.DataArray(path[:, axis]) for axis, name in enumerate(reversed(U.dims))}
    return numbers(U.sel(places, method="nearest"))


def _way(ax: Axes, way: Document, points: Array, title: str, **style: Any) -> None:
    action = way["action"] if abs(way["action"] or 0) > (way.get("action_error") or 0) else 0
    edge = [withStroke(linewidth=4, foreground="white")]
    ax.plot(points[:, 0], points[:, 1], label=f"{title}, S = {action:.4g}", linewidth=2, path_effects=edge, **style)
    if len(points) > 3:
        at = len(points) // 4
        head = {"arrowstyle": "-|>", "color": style["color"], "mutation_scale": 18}
        ax.annotate("", tuple(points[at + 1, :2]), tuple(points[at, :2]), arrowprops=head, zorder=4)


def _paths(result: Result, ax: Axes, crange: Range = (None, None)) -> None:
    """One variable is drawn on the curve of U, or without that on a line, and the ways are lifted apart."""
    U = result.fields.get("U")
    ways = {key: way for key in WAYS if (way := result if key == "out" else result.get(key))}
    ceiling = 1.0
    if U is not None:
        ceiling = _ceiling(np.concatenate([_height_along(U, numbers(way["path"])) for way in ways.values()]), crange)
        _draw_landscape(ax, result, U, ceiling)

    def in_plane(points: Any, lift: int = 0) -> Array:
        points = numbers(points)
        if points.shape[1] > 1:
            return numbers(points)
        ground = np.zeros(len(points)) if U is None else _height_along(U, points)
        return np.column_stack([points, ground + 0.04 * lift * ceiling])

    for lift, (key, way) in enumerate(ways.items(), 1):
        title, colour, dashes = WAYS[key]
        _way(ax, way, in_plane(way["path"], lift), title, color=colour, linestyle=dashes)
    mark(ax, result.get("places", []), lambda place: list(in_plane([place["x"]])[0]))
    _label_plane(ax, result, "" if U is None else "U = -ln P")
    if U is None:
        ax.margins(0.12)
    if U is None and len(result["variables"]) == 1:
        ax.set_yticks([])
    legend(ax)
