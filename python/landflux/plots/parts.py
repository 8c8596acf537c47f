"""What the pictures share."""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from numpy.typing import NDArray

from landflux._document import Document, unit_of, with_unit
from landflux.result import Result

Array: TypeAlias = NDArray[np.float64]
View: TypeAlias = Callable[[Axes], object]
Views: TypeAlias = Iterator[tuple[str, View]]
Range: TypeAlias = tuple[float | None, float | None]

MOST_NAMES = 16


def numbers(values: Any) -> Array:
    """None becomes NaN."""
    return np.array(values, dtype=float)


def literal(text: str) -> str:
    """A user's text, which matplotlib must not take for a formula."""
    return text.replace("$", r"\$")


def spelt(result: Result, name: str) -> str:
    """A name as the model's author wrote it; the program keeps it in lower case."""
    text = re.sub(r"#.*", "", result.inputs.get("model_text") or "")
    word = rf"\b{re.escape(name)}\b"
    found = re.search(rf"{word}(?=[ \t]*[='])", text, re.IGNORECASE) or re.search(word, text, re.IGNORECASE)
    return found[0] if found and name != "t" else name


def label_of(result: Result, name: str, title: str | None = None) -> str:
    """The name, or a title in its place, with its unit."""
    return with_unit(result, name, spelt(result, name) if title is None else title)


def per_time(result: Result, title: str) -> str:
    unit = unit_of(result, "t")
    return f"{title} (1/{unit})" if unit else title


def label(ax: Axes, x: str, y: str) -> None:
    ax.set_xlabel(literal(x))
    ax.set_ylabel(literal(y))


def legend(ax: Axes) -> None:
    if 0 < len(ax.get_legend_handles_labels()[0]) <= MOST_NAMES:
        ax.legend(fontsize="small")


def colour_bar(ax: Axes, picture: Any, title: str, **settings: Any) -> None:
    ax.figure.colorbar(picture, ax=ax, label=literal(title), **settings)


def curve(ax: Axes, x: Any, y: Any, spread: Any = None, name: str | None = None, **style: Any) -> None:
    """A line, in a band as wide as its error or its spread."""
    x, y = numbers(x), numbers(y)
    (line,) = ax.plot(x, y, label=name and literal(name), **style)
    if spread is not None:
        ax.fill_between(x, y - numbers(spread), y + numbers(spread), color=line.get_color(), alpha=0.25, linewidth=0)


def is_attractor(point: Document) -> bool:
    return point.get("kind") not in ("saddle", "unstable")


def mark(ax: Axes, points: Sequence[Document], place: Callable[[Document], Sequence[Any]]) -> None:
    """Discs are attractors, and diamonds are saddles and sources."""
    for point in points:
        x, y = numbers(place(point)[:2])
        ax.plot(
            x, y, "o" if is_attractor(point) else "D", color="white", markeredgecolor="black", markersize=6, zorder=5
        )
        if len(points) <= MOST_NAMES and point.get("name"):
            ax.annotate(
                literal(point["name"]),
                (x, y),
                xytext=(0, 6),
                horizontalalignment="center",
                textcoords="offset points",
                fontsize="small",
                color="black",
                path_effects=[withStroke(linewidth=2.5, foreground="white")],
                zorder=6,
            )
