"""What changes over time: passage-time densities, moments and single trials."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from landflux._document import with_unit
from landflux.plots.parts import Views, curve, label, legend, literal, numbers
from landflux.result import Result

MOST_TRIALS = 8
TITLES = {
    "density": "passage-time density",
    "probability": "probability so far",
    "cumulative": "probability so far",
    "mass": "probability of no target so far",
    "event_rate_course": "event rate",
    "observed_mean": "mean",
    "observed_variance": "variance",
}


def views(result: Result) -> Views:
    courses = result.courses
    if result.inputs.get("bars"):
        yield "density", partial(_histogram, result)
    if "event_rate" in courses:
        yield "event_rate", partial(_courses, result, "event_rate")
    if "density" in courses:
        yield "density", partial(_courses, result, "density")
    if "mean" in courses:
        yield "mean", partial(_moments, result)
    if result.inputs.get("paths"):
        for name in result.inputs["paths"][0]["columns"]:
            if name != "t":
                yield f"trials of {name}", partial(_trials, result, name)
    for name, course in courses.items():
        is_constant = name == "mass" and not result.get("targets")
        if course.ndim <= 2 and not is_constant and not str(name).endswith("_error") and course.notnull().any():
            yield "probes" if name == "U" else str(name), partial(_courses, result, str(name))
    if "bold" in result.tables.get("series", ()):
        yield "bold", partial(_bold, result)


def _finish(ax: Axes, result: Result, title: str) -> None:
    label(ax, with_unit(result, "t"), title)
    legend(ax)


def _courses(result: Result, name: str, ax: Axes) -> None:
    course, error = result.courses[name], result.courses.get(f"{name}_error")
    if course.ndim == 1:
        curve(ax, course.t, course, error)
    else:
        for row, member in enumerate(course[course.dims[0]].values):
            curve(ax, course.t, course[row], None if error is None else error[row], str(member))
    unit = course.attrs.get("units")
    _finish(ax, result, TITLES.get(name, name.replace("_", " ")) + (f" ({unit})" if unit else ""))


def _moments(result: Result, ax: Axes) -> None:
    courses = result.courses
    for axis, name in enumerate(result["variables"]):
        spread = np.sqrt(np.maximum(courses["covariance"].values[:, axis, axis], 0))
        curve(ax, courses.t, courses["mean"][:, axis], spread, with_unit(result, name))
    _finish(ax, result, "mean ± standard deviation")


def _histogram(result: Result, ax: Axes) -> None:
    for target, heights in zip(result["targets"], result.inputs["bars"], strict=True):
        edges = result["times"][0] + result.inputs["bar_width"] * np.arange(len(heights) + 1)
        ax.stairs(numbers(heights), edges, fill=True, alpha=0.55, label=literal(target["name"]))
    _finish(ax, result, TITLES["density"])


def _trials(result: Result, name: str, ax: Axes) -> None:
    """The first few, coloured by their targets."""
    targets, named = result["targets"], set()
    for index, path in enumerate(result.inputs["paths"]):
        target = path["target"] if targets and path["target"] >= 0 else None
        colour = f"C{target}" if target is not None else "0.5" if targets else f"C{index}"
        title = None if target is None or target in named else targets[target]["name"]
        named.add(target)
        curve(ax, path["columns"]["t"], path["columns"][name], name=title, color=colour, linewidth=0.8)
    _finish(ax, result, with_unit(result, name))


def _bold(result: Result, ax: Axes) -> None:
    series = result.tables["series"]
    for trial in series["trial"].unique()[:MOST_TRIALS]:
        rows = series[series["trial"] == trial]
        curve(ax, rows["t"], rows["bold"], linewidth=1)
    _finish(ax, result, "BOLD signal, as a fraction")
