"""The current of the reactive paths under the least-action path, and the place of exit."""

from functools import partial

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patheffects import withStroke

from landflux.plots.parts import Array, Views, colour_bar, curve, label, label_of, legend, mark, numbers, spelt
from landflux.result import Result

# Of the current's typical size on the route: what is shown, and the peak that calls for a logarithmic scale.
FAINT, TOWERING = 0.01, 30


def views(result: Result) -> Views:
    if "reactive_current" in result.fields and len(result["variables"]) > 1:
        yield "reactive", partial(_current, result)


def exit_views(result: Result) -> Views:
    if len(result.get("variables") or []) > 1 and any(str(name).startswith("exit_density_") for name in result.fields):
        yield "exit", partial(_exits, result)


def _width(field: xr.DataArray, name: str) -> float:
    return float(field[name][1] - field[name][0])


def _integral(field: xr.DataArray, names: list[str]) -> xr.DataArray:
    for name in names:
        field = field.sum(name) * _width(field, name)
    return field


def _path_in_box(result: Result) -> Array:
    """Its first two coordinates. The line is broken where it goes round a periodic axis."""
    path = numbers(result.get("least_action_path") or np.empty((0, 2)))[:, :2]
    for axis, name in enumerate(result["variables"][:2]):
        if name in result.get("periodic", []):
            lo, hi = result["box"][2 * axis : 2 * axis + 2]
            path[:, axis] = lo + (path[:, axis] - lo) % (hi - lo)
            path = np.insert(path, np.flatnonzero(abs(np.diff(path[:, axis])) > (hi - lo) / 2) + 1, np.nan, axis=0)
    return path


def _typical(size: xr.DataArray, path: Array) -> float:
    """The lower quartile along the path, since a basin on the way may hold far more; without a path, the peak."""
    points = path[np.isfinite(path).all(axis=1)]
    places = {name: xr.DataArray(points[:, axis]) for axis, name in enumerate(reversed(size.dims))}
    along = size.sel(places, method="nearest").values
    return float(np.quantile(along[along > 0], 0.25) if (along > 0).any() else size.max())


def _current(result: Result, ax: Axes) -> None:
    """Of three variables, the integral over the third."""
    names = result["variables"]
    current = _integral(result.fields["reactive_current"], names[2:]).isel(component=[0, 1])
    size = current.isel(component=0, drop=True).copy(data=np.hypot(current.values[..., 0], current.values[..., 1]))
    path = _path_in_box(result)
    typical, peak = _typical(size, path), float(size.max())
    window = {}
    for name, other in zip(names[:2], names[1::-1], strict=True):
        cells = np.flatnonzero((size > FAINT * typical).any(other))
        window[name] = slice(max(cells[0] - 3, 0), cells[-1] + 4)
    size, current = size.isel(window), current.isel(window)
    x, y = (size[name].values for name in names[:2])
    scale = LogNorm(FAINT * typical, peak, clip=True) if peak > TOWERING * typical else Normalize(0, peak)
    ax.set_facecolor("0.87")
    picture = ax.pcolormesh(x, y, size.where(size > 0).values, norm=scale, shading="nearest", rasterized=True)
    colour_bar(ax, picture, "reactive current" + "".join(f", over all {spelt(result, name)}" for name in names[2:]))
    u, v = np.moveaxis((current / size.where(size > FAINT * typical)).values, -1, 0)
    ax.streamplot(x, y, u, v, color="white", linewidth=0.5, arrowsize=0.6)
    if len(path):
        edge = [withStroke(linewidth=4, foreground="white")]
        ax.plot(*path.T, color="tab:red", linewidth=2, path_effects=edge, label="least-action path", zorder=4)
    target = result["targets"][0]
    ends = [{"name": result["from"], "x": result["start"]}, {"name": target["name"], "x": target["exit_mean"]}]
    mark(ax, [end for end in ends if end["x"]], lambda end: end["x"])
    label(ax, *(label_of(result, name) for name in names[:2]))
    legend(ax)


def _exits(result: Result, ax: Axes) -> None:
    """For each target, the marginal of the variable in which its place spreads over the most cells."""
    names, shown = result["variables"], {}
    for target in result["targets"]:
        if not target["exit_covariance"]:
            continue
        field = result.fields[f"exit_density_{target['name']}"]
        spreads = np.sqrt(np.diag(numbers(target["exit_covariance"]))) / [_width(field, name) for name in names]
        name = names[int(np.argmax(spreads))]
        marginal = _integral(field, [other for other in names if other != name])
        cells = np.flatnonzero(marginal > 1e-4 * marginal.max())
        marginal = marginal[max(cells[0] - 1, 0) : cells[-1] + 2]
        curve(ax, marginal[name], marginal, name=f"{spelt(result, name)} on {target['name']}")
        shown[name] = label_of(result, name)
    label(ax, ", ".join(shown.values()), "density of the place of exit")
    legend(ax)
