"""What every view gets last: the user's ranges, and text that fits."""

import math
import re
import textwrap
from collections.abc import Iterable
from numbers import Real

from matplotlib.axes import Axes
from matplotlib.quiver import Quiver
from matplotlib.text import Annotation, Text
from matplotlib.ticker import AutoLocator, ScalarFormatter

from landflux.errors import InputError
from landflux.plots.parts import Range

CM_PER_INCH = 2.54
LETTER = 0.56  # the mean width of a character, in sizes of its font


def _pair(keyword: str, value: object) -> Range:
    ends = list(value) if isinstance(value, Iterable) else []
    if len(ends) != 2 or not all(end is None or (isinstance(end, Real) and math.isfinite(end)) for end in ends):
        raise InputError(f"{keyword} takes two numbers, as (0, 2.5); not {value!r}")
    lo, hi = (float(end) if isinstance(end, Real) else None for end in ends)
    return lo, hi


def read_range(keyword: str, value: object) -> Range:
    """An end that is None is left to the data."""
    lo, hi = (None, None) if value is None else _pair(keyword, value)
    if lo is not None and hi is not None and lo >= hi:
        raise InputError(f"{keyword} must rise, but it goes from {lo:g} to {hi:g}")
    return lo, hi


def read_size(value: object) -> tuple[float, float]:
    """From cm to inches."""
    width, height = _pair("size", value)
    if not (width and height and 3 <= min(width, height) and max(width, height) <= 60):
        raise InputError(f"size takes the width and the height, from 3 to 60 cm; not {value!r}")
    return width / CM_PER_INCH, height / CM_PER_INCH


def set_ranges(ax: Axes, x: Range, y: Range, colours: Range) -> None:
    if x != (None, None):
        ax.set_xlim(*x)
    if y != (None, None):
        ax.set_ylim(*(y[::-1] if ax.yaxis_inverted() else y))
    for artist in ax.collections if colours != (None, None) else ():
        if artist.colorbar:
            artist.set_clim(*colours)


def _letters(text: Text, points: float) -> float:
    """How many fit."""
    return points / (LETTER * text.get_fontproperties().get_size_in_points())


def _wrap(text: Text, points: float) -> None:
    """A parameter stays on one line with its value."""
    tied = re.sub(r" = \S+( [^\s,]+(?=,|$))?", lambda match: match[0].replace(" ", "\0"), text.get_text())
    width = max(int(_letters(text, points)), 12)
    lines = (textwrap.fill(line, width, break_long_words=False) for line in tied.splitlines())
    text.set_text("\n".join(lines).replace("\0", " "))


def _thin_ticks(ax: Axes, width: float) -> None:
    """matplotlib counts on three letters to a label."""
    locator, formatter = ax.xaxis.get_major_locator(), ax.xaxis.get_major_formatter()
    if isinstance(locator, AutoLocator) and isinstance(formatter, ScalarFormatter):
        formatter.set_powerlimits((-4, 6))
        longest = max(map(len, formatter.format_ticks(list(locator()))), default=0)
        if longest > 4:
            locator.set_params(nbins=max(int(_letters(ax.xaxis.label, 0.8 * width) / (longest + 2)), 2))


def _turn_name(ax: Axes, name: Annotation, width: float) -> None:
    """Up or down, away from the middle, where the other names are; and sideways to stay within the axes."""
    x, y = (ax.transData + ax.transAxes.inverted()).transform(name.xy)
    reach = len(name.get_text()) / _letters(name, width) / 2
    if not reach < x < 1 - reach:
        name.set_horizontalalignment("left" if x < 0.5 else "right")
    if 0.12 < y < 0.47 or y > 0.93:
        name.set_position((0, -7))
        name.set_verticalalignment("top")


def fit_text(ax: Axes) -> None:
    width, height = (side * 72 / ax.figure.dpi for side in (ax.bbox.width, ax.bbox.height))
    bars = [artist.colorbar for artist in ax.collections if artist.colorbar]
    _wrap(ax.title, (1.4 if bars else 1.15) * width)
    _wrap(ax.xaxis.label, width)
    _wrap(ax.yaxis.label, height)
    for bar in bars:
        _wrap(bar.ax.yaxis.label, height)
    _thin_ticks(ax, width)
    ax.get_ylim()  # settles the limits, which matplotlib puts off
    for name in ax.texts:
        if isinstance(name, Annotation) and name.get_text():
            _turn_name(ax, name, width)


def lower_legend(ax: Axes) -> None:
    """On a map there is no empty corner, so in a figure of our own the legend goes under the axes."""
    if (inside := ax.get_legend()) and _is_full(ax):
        handles, labels = ax.get_legend_handles_labels()
        room = _letters(inside.get_texts()[0], ax.figure.bbox.width * 72 / ax.figure.dpi)
        columns = max(int(room / (max(map(len, labels)) + 8)), 1)
        inside.remove()
        ax.figure.legend(handles, labels, loc="outside lower center", ncols=columns, fontsize="small", frameon=False)


def _is_full(ax: Axes) -> bool:
    return any(artist.colorbar or isinstance(artist, Quiver) for artist in ax.collections)
