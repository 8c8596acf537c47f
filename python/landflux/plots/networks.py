"""The spiking networks: their first trial, the gaze in the task, and the decisions."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes

from landflux.plots.parts import Views, curve, label, legend, literal, numbers
from landflux.result import Result


def views(result: Result) -> Views:
    picture = result.inputs.get("picture") or {}
    if picture.get("t"):
        yield "rates", partial(_courses, result, "rates", "rate, first trial (Hz)")
        yield "raster", partial(_raster, result)
        yield "gates", partial(_courses, result, "gates", "mean NMDA gate, first trial")
    if picture.get("courses"):
        yield "gaze", partial(_gaze, result)
        yield "rates", partial(_rates_in_task, result)
    if any(decisions["t"] for decisions in picture.get("decision_times", ())):
        yield "decisions", partial(_decisions, result)


def _courses(result: Result, key: str, title: str, ax: Axes) -> None:
    picture = result.inputs["picture"]
    for name, values in picture[key].items():
        curve(ax, picture["t"], values, name=name, linewidth=1)
    label(ax, "t (s)", title)
    legend(ax)


def _raster(result: Result, ax: Axes) -> None:
    picture = result.inputs["picture"]
    times, rows, cells = numbers(picture["raster"]["t"]), numbers(picture["raster"]["row"]), picture["raster"]["cells"]
    populations = list(picture["rates"])
    for index in range(len(populations)):
        own = rows // cells == index
        ax.plot(times[own], rows[own], ".", markersize=1.5)
    ax.set_yticks((np.arange(len(populations)) + 0.5) * cells, populations)
    ax.set_ylim(len(populations) * cells, -1)
    label(ax, "t (s)" if picture["raster"]["whole"] else "t at the start (s)", "cells")


def _since_onset(result: Result, frames: int) -> object:
    return (np.arange(frames) + 1) * result.inputs["picture"]["frame_time"] - result["parameters"]["onset"]


def _gaze(result: Result, ax: Axes) -> None:
    for course in result.inputs["picture"]["courses"]:
        colour = f"C{course['choice']}" if course["choice"] >= 0 else "0.5"
        curve(ax, _since_onset(result, len(course["gaze"])), course["gaze"], color=colour, linewidth=0.8)
    for sign in 1, -1:
        ax.axhline(sign * result["parameters"]["gaze_threshold"], color="black", linestyle="--", linewidth=0.7)
    label(ax, "time from onset (s)", "gaze (rad)")


def _rates_in_task(result: Result, ax: Axes) -> None:
    course = result.inputs["picture"]["courses"][0]
    for name in result["variables"]:
        curve(ax, _since_onset(result, len(course[name])), course[name], name=name, linewidth=1)
    label(ax, "time from onset (s)", "rate, first trial (Hz)")
    legend(ax)


def _decisions(result: Result, ax: Axes) -> None:
    times = [numbers(decisions["t"]) for decisions in result.inputs["picture"]["decision_times"]]
    edges = np.linspace(0, 1.05 * max(np.concatenate(times)), 31)
    for target, own in zip(result["targets"], times, strict=True):
        ax.stairs(np.histogram(own, edges)[0], edges, linewidth=1.5, label=literal(target["name"]))
    label(ax, "decision time (s)", "trials")
    legend(ax)
