"""A fit beside its trials. The data are steps or dots, and the model is lines."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from landflux._document import Document
from landflux.plots.parts import Array, Views, curve, label, label_of, legend, literal, numbers, per_time
from landflux.result import Result


def views(result: Result) -> Views:
    if not (conditions := result.get("comparison", {}).get("conditions")):
        return
    yield "density", partial(_densities, result, conditions)
    yield "share", partial(_by_condition, result, "share", "fraction of the trials")
    yield "mean_time", partial(_by_condition, result, "mean_time", label_of(result, "t", "mean reaction time"))
    yield "quantiles", partial(_quantiles, result)
    for condition in conditions if len(conditions) > 1 else ():
        yield f"density at {condition['name']}", partial(_densities, result, [condition])


def _densities(result: Result, conditions: Sequence[Document], ax: Axes) -> None:
    """Over all the trials of these conditions."""
    comparison, trials = result["comparison"], [condition["trials"] for condition in conditions]

    def pooled(index: int, key: str) -> Array:
        return numbers(np.average([numbers(c["targets"][index][key]) for c in conditions], axis=0, weights=trials))

    for index, target in enumerate(conditions[0]["targets"]):
        ax.stairs(pooled(index, "histogram"), comparison["bin_edges"], linewidth=0.8, color=f"C{index}")
        curve(ax, comparison["times"], pooled(index, "fitted_density"), name=target["name"], color=f"C{index}")
    label(ax, label_of(result, "t", "reaction time"), per_time(result, "density"))
    if len(conditions) < len(comparison["conditions"]):
        ax.set_title(literal(conditions[0]["name"]), fontsize="medium")
    legend(ax)


def _by_condition(result: Result, key: str, title: str, ax: Axes) -> None:
    """Against the stimulus, with a line for each value of the other columns; or else against the conditions' names."""
    conditions, stimulus = result["comparison"]["conditions"], result["comparison"]["stimulus"]
    series: dict[str, list[tuple[float, Document]]] = {}
    for place, condition in enumerate(conditions):
        name = condition["series"] or "" if stimulus else ""
        series.setdefault(name, []).append((condition["stimulus"] if stimulus else place, condition))
    for name, members in series.items():
        members.sort(key=lambda member: member[0])
        places = [place for place, _ in members]
        for targets in zip(*(condition["targets"] for _, condition in members), strict=True):
            seen, errors, fitted = (
                numbers([t[part] for t in targets]) for part in (key, f"{key}_error", f"fitted_{key}")
            )
            text = literal(", ".join(filter(None, [targets[0]["name"], name])))
            (line,) = ax.plot(places, fitted, "-" if stimulus else "_", markersize=18, label=text)
            ax.errorbar(places, seen, np.nan_to_num(errors), fmt="o", markersize=4, color=line.get_color())
    if not stimulus:
        ax.set_xticks(range(len(conditions)), [literal(condition["name"] or "all") for condition in conditions])
    unit = result["comparison"].get("stimulus_unit")
    label(ax, f"{stimulus} ({unit})" if unit else label_of(result, stimulus) if stimulus else "condition", title)
    legend(ax)


def _quantiles(result: Result, ax: Axes) -> None:
    """Each response of each condition, at its fraction of the trials."""
    conditions = result["comparison"]["conditions"]
    for index, first in enumerate(conditions[0]["targets"]):
        targets = sorted(
            (condition["targets"][index] for condition in conditions), key=lambda t: t["fitted_share"] or 0
        )
        fitted = [numbers([target[key] for target in targets]) for key in ("fitted_share", "fitted_quantiles")]
        ax.plot(*fitted, "_-", color=f"C{index}", linewidth=0.8)[0].set_label(literal(first["name"]))
        for target in targets:
            times = numbers(target["quantiles"] or [])
            ax.plot([target["share"]] * len(times), times, "o", markersize=4, color=f"C{index}")
    label(ax, "fraction of the trials", label_of(result, "t", "quantiles of the reaction time"))
    legend(ax)
