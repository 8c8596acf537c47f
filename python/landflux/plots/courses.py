"""What changes over time: passage-time densities, moments and single trials."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from landflux._document import unit_of
from landflux.plots.parts import Views, curve, label, label_of, legend, literal, numbers, per_time
from landflux.result import Result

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
    if "arrivals" in result.inputs:
        yield "density", partial(_arrivals, result, "density", per_time(result, TITLES["density"]))
        yield "probability", partial(_arrivals, result, "probability", TITLES["probability"])
    if "event_rate" in courses:
        yield "event_rate", partial(_courses, result, "event_rate")
    if "density" in courses:
        yield "density", partial(_courses, result, "density")
    if "mean" in courses:
        # One axis serves only the variables that have one unit.
        names = result["variables"]
        alike = [name for name in names if unit_of(result, name) == unit_of(result, names[0])]
        yield "mean", partial(_moments, result, alike)
        yield from ((f"mean of {name}", partial(_moments, result, [name])) for name in names if name not in alike)
    if result["command"] == "bold" and result.inputs.get("paths"):
        yield "bold", partial(_bold, result)
    elif result.inputs.get("paths"):
        for name in result.inputs["paths"][0]["columns"]:
            if name != "t":
                yield f"trials of {name}", partial(_trials, result, name)
    for name, course in courses.items():
        is_constant = name == "mass" and not result.get("targets")
        if course.ndim <= 2 and not is_constant and not str(name).endswith("_error") and course.notnull().any():
            yield "probes" if name == "U" else str(name), partial(_courses, result, str(name))
    if result.inputs.get("protocol", {}).get("stimuli"):
        yield "stimulus", partial(_stimuli, result)


def _finish(ax: Axes, result: Result, title: str) -> None:
    label(ax, label_of(result, "t"), title)
    legend(ax)


def _courses(result: Result, name: str, ax: Axes) -> None:
    course, error = result.courses[name], result.courses.get(f"{name}_error")
    if course.ndim == 1:
        curve(ax, course.t, course, error)
    else:
        for row, member in enumerate(course[course.dims[0]].values):
            curve(ax, course.t, course[row], None if error is None else error[row], str(member))
    unit = course.attrs.get("units")
    title = TITLES.get(name, name.replace("_", " "))
    is_rate = name in ("density", "entropy_production", "event_rate")
    _finish(ax, result, f"{title} ({unit})" if unit else per_time(result, title) if is_rate else title)


def _arrivals(result: Result, key: str, title: str, ax: Axes) -> None:
    arrivals = result.inputs["arrivals"]
    for target in arrivals["targets"]:
        curve(ax, arrivals["times"], target[key], name=target["name"])
    _finish(ax, result, title)


def _stimuli(result: Result, ax: Axes) -> None:
    protocol = result.inputs["protocol"]
    for stimulus in protocol["stimuli"]:
        curve(ax, protocol["t"], stimulus["values"], name=label_of(result, stimulus["name"]))
    _finish(ax, result, "stimulus")


def _thresholds(result: Result, name: str, ax: Axes) -> None:
    protocol = result.inputs.get("protocol", {})
    own = [threshold for threshold in protocol.get("thresholds", ()) if threshold["name"].lower() == name]
    for index, threshold in enumerate(own):
        title = None if index else "threshold"
        curve(ax, protocol["t"], threshold["values"], name=title, color="0.3", linestyle="--", linewidth=0.9)


def _moments(result: Result, names: list[str], ax: Axes) -> None:
    courses = result.courses
    for name in names:
        axis = result["variables"].index(name)
        spread = np.sqrt(np.maximum(courses["covariance"].values[:, axis, axis], 0))
        curve(ax, courses.t, courses["mean"][:, axis], spread, label_of(result, name))
    _finish(ax, result, "mean ± standard deviation")


def _histogram(result: Result, ax: Axes) -> None:
    for target, heights in zip(result["targets"], result.inputs["bars"], strict=True):
        edges = result["times"][0] + result.inputs["bar_width"] * np.arange(len(heights) + 1)
        ax.stairs(numbers(heights), edges, linewidth=1.5, label=literal(target["name"]))
    _finish(ax, result, per_time(result, TITLES["density"]))


def _trials(result: Result, name: str, ax: Axes) -> None:
    """The first few, coloured by their targets."""
    targets, named = result["targets"], set()
    for index, path in enumerate(result.inputs["paths"]):
        target = path["target"] if targets and path["target"] >= 0 else None
        colour = f"C{target}" if target is not None else "0.5" if targets else f"C{index}"
        title = None if target is None or target in named else targets[target]["name"]
        named.add(target)
        curve(ax, path["columns"]["t"], path["columns"][name], name=title, color=colour, linewidth=0.8)
    _thresholds(result, name, ax)
    _finish(ax, result, label_of(result, name))


def _bold(result: Result, ax: Axes) -> None:
    for path in result.inputs["paths"]:
        curve(ax, path["columns"]["t"], path["columns"]["bold"], linewidth=1)
    label(ax, "t (s)", "BOLD signal (fraction)")
