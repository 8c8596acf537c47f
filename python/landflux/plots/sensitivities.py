"""The ranked bars of a result's derivatives."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from landflux._document import Document
from landflux.plots.parts import Views, label, literal, numbers, spelt
from landflux.result import Result


def views(result: Result) -> Views:
    ranking = result.inputs.get("ranking") or {}
    for index, panel in enumerate(ranking.get("panels", ())):
        yield f"sensitivity of {panel['name']}" if index else "sensitivity", partial(_bars, result, panel)


def _bars(result: Result, panel: Document, ax: Axes) -> None:
    ranking = result.inputs["ranking"]
    names = [" ".join([spelt(result, name), *remark]) for name, *remark in map(str.split, ranking["parameters"])]
    values, errors = numbers(panel["value"]), numbers(panel["error"])
    order = np.argsort(-np.abs(values), kind="stable")
    values, errors, rows = values[order], np.nan_to_num(errors[order]), np.arange(len(order))
    ax.barh(rows, np.nan_to_num(values), xerr=errors, color=np.where(values < 0, "#d55e00", "#0072b2"), height=0.7)
    for row in rows[np.isnan(values)]:
        ax.text(0, row, " no derivative", verticalalignment="center", fontsize="small")
    ax.axvline(0, color="black", linewidth=0.7)
    ax.set_yticks(rows, [literal(names[index]) for index in order])
    ax.yaxis.set_inverted(True)
    ax.set_title(literal(panel["title"]), fontsize="medium")
    label(ax, "\n".join(filter(None, [panel["label"], ranking["note"]])), "")
