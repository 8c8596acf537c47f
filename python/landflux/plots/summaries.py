"""Pictures of a document's lists, for results that have no field or course to show."""

from collections.abc import Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from landflux._document import Document, is_records
from landflux.plots.parts import Views, label, label_of, legend, literal, mark, numbers
from landflux.result import Result

# A list of records, and the number in each that sums it up.
MEASURES = (("targets", "probability"), ("pairs", "mean_time"), ("barriers", "height"), ("checks", "score"))
VERDICTS = {"agrees": "tab:green", "differs": "tab:red", "undetermined": "0.7"}


def views(result: Result) -> Views:
    if result.get("eigenvalues"):
        yield "eigenvalues", partial(_eigenvalues, [{"eigenvalues": result["eigenvalues"]}])
    if points := result.get("points"):
        yield "points", partial(_points, result)
        if "eigenvalues" in points[0]:
            yield "eigenvalues", partial(_eigenvalues, points)
    for name, key in MEASURES:
        if is_records(result.get(name)) and isinstance(result[name][0].get(key), int | float):
            yield name, partial(_measures, result, name, key)
    if result.get("claims"):
        yield "claims", partial(_claims, result)


def _points(result: Result, ax: Axes) -> None:
    names = [label_of(result, name) for name in result["variables"]]
    mark(ax, result["points"], lambda point: [*point["x"], 0])
    label(ax, names[0], names[1] if len(names) > 1 else "")
    ax.margins(0.15)
    if len(names) == 1:
        ax.axhline(0, color="0.5", linewidth=0.7)
        ax.set_yticks([])


def _eigenvalues(owners: Sequence[Document], ax: Axes) -> None:
    ax.axvline(0, color="0.5", linewidth=0.7)
    for owner, marker in zip(owners, "ox+s^v" * len(owners), strict=False):
        real, imaginary = numbers(owner["eigenvalues"]).reshape(-1, 2).T
        ax.plot(real, imaginary, marker, fillstyle="none", label=literal(owner.get("name", "")))
    label(ax, "real part", "imaginary part")
    legend(ax)


def _measures(result: Result, name: str, key: str, ax: Axes) -> None:
    records = result[name]
    values, errors = (numbers([record.get(part) for record in records]) for part in (key, f"{key}_error"))
    ax.barh(range(len(records)), values, xerr=errors if np.isfinite(errors).any() else None, height=0.6)
    names = [literal(record.get("name") or f"{record['from']} to {record['to']}") for record in records]
    ax.set_yticks(range(len(records)), names)
    ax.yaxis.set_inverted(True)
    if key == "mean_time" and values.min() > 0 and values.max() > 100 * values.min():
        ax.set_xscale("log")
    label(ax, label_of(result, key, key.replace("_", " ")), "")


def _claims(result: Result, ax: Axes) -> None:
    places = [literal(f"{claim['paper']}, figure {claim['figure']}") for claim in result["claims"]]
    figures = list(dict.fromkeys(places))
    judged = list(zip(places, (claim["verdict"] for claim in result["claims"]), strict=True))
    left = np.zeros(len(figures))
    for verdict, colour in VERDICTS.items():
        counts = [judged.count((figure, verdict)) for figure in figures]
        ax.barh(figures, counts, left=left, color=colour, height=0.6, label=verdict)
        left += counts
    ax.yaxis.set_inverted(True)
    ax.locator_params("x", integer=True)
    label(ax, "claims", "")
    legend(ax)
