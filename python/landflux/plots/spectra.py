"""Eigenvalues, and what an observable does at each frequency and lag."""

from functools import partial

from matplotlib.axes import Axes

from landflux._document import unit_of
from landflux.plots.parts import Array, Views, curve, label, label_of, legend, numbers, per_time, spelt
from landflux.result import Result

WIDE_RANGE = 50  # beyond this factor an axis is logarithmic
CURVES = ("power", "autocorrelation", "gain", "lag")


def views(result: Result) -> Views:
    if result["command"] != "spectrum":
        return
    # Of a neuron, the response of its rate is the main result.
    for key in sorted(CURVES, key=lambda key: key != "gain" or "event_rate" not in result):
        if any(key in observable for observable in result.get("observables", ())):
            yield key, partial(_curves, result, key)
    if any(real is not None for real, _ in result["eigenvalues"]):
        yield "eigenvalues", partial(_eigenvalues, result)


def _is_wide(values: Array) -> bool:
    positive = values[values > 0]
    return bool(positive.size and positive.max() > WIDE_RANGE * positive.min())


def _eigenvalues(result: Result, ax: Axes) -> None:
    real, imaginary = numbers(result["eigenvalues"]).T
    ax.axhline(0, color="0.8", linewidth=0.8, zorder=0)
    ax.plot(-real, imaginary, "o")
    if _is_wide(-real):
        ax.set_xscale("log")
    else:
        ax.set_xlim(left=0)
    label(ax, per_time(result, "minus the real part"), per_time(result, "imaginary part"))


def _title(result: Result, key: str) -> str:
    """With a unit if all observables are names of the model that have the same one."""
    units = {unit_of(result, observable["name"]) for observable in result["observables"]}
    own, time = units.pop() if len(units) == 1 else "", unit_of(result, "t")
    if key == "lag":
        return "lag (rad)"
    if not own or (key == "power" and not time):
        return key
    if key == "gain":
        return f"gain ({' per '.join(filter(None, [own, unit_of(result, result['modulated'])]))})"
    squared = f"{own}²" if own.isalpha() else f"({own})²"
    if key == "power":
        return f"power ({own})" if own == f"1/{time}" else f"power ({squared} {time})"
    return f"autocorrelation ({squared})"


def _curves(result: Result, key: str, ax: Axes) -> None:
    over_time = key == "autocorrelation"
    for observable in result["observables"]:
        places = numbers(observable["times" if over_time else "frequencies"])
        marker = "o" if places.size < 30 else None
        curve(ax, places, observable[key], observable[f"{key}_error"], spelt(result, observable["name"]), marker=marker)
        if not over_time and _is_wide(places):
            ax.set_xscale("log", nonpositive="mask")
        if key == "power" and _is_wide(numbers(observable[key])):
            ax.set_yscale("log", nonpositive="mask")
    label(ax, label_of(result, "t", "time") if over_time else per_time(result, "frequency"), _title(result, key))
    legend(ax)
