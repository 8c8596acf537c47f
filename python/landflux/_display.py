"""A result as people read it: tables of numbers with their error bars, in text and in HTML."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import Any

from landflux._document import Document, error_column, flatten_record, is_records, unit_of, with_levels_named, with_unit

# What the heading says already, or is there for programs. Other numbers are shown if they are few.
DETAILS = frozenset(
    """command model variables parameters units warnings seconds grid box walls wall_effect diffusion tol converged
    sweep values runs failed resumed by branches times text frame masked_cells steps calculus convergence
    lags choices from back versus course path_shift
    model_parameters comparison error_parts solves starts_at_maximum sensitivity""".split()
)
MOST_NUMBERS, MOST_ROWS, MOST_COLUMNS = 9, 60, 12


@dataclass
class Table:
    title: str
    heading: list[str]
    rows: list[list[str]]


def estimate(value: float, error: float | None) -> str:
    """With the digits that the error leaves. The error is rounded up, and left out beyond the ninth digit."""
    if not error or not math.isfinite(value + error) or error <= 1e-9 * abs(value):
        return f"{value:.7g}" if isinstance(value, float) else str(value)
    if abs(value) < error / 20 < 1e-4:
        return f"0 ± {error:.2g}"
    top = math.floor(math.log10(max(abs(value), error)))
    power = top if top < -3 or top > 5 else 0
    decimals = max(power - math.floor(math.log10(error)) + 1, 0)
    scale, step = 10.0**power, 10.0**-decimals
    bar = math.ceil(error / scale / step * (1 - 1e-12)) * step
    text = f"{round(value / scale, decimals) + 0.0:.{decimals}f} ± {bar:.{decimals}f}"
    return f"({text})e{power}" if power else text


def _cell(value: Any, error: Any = None) -> str:
    if isinstance(value, list):
        errors = error if isinstance(error, list) and len(error) == len(value) else [None] * len(value)
        cells = [_cell(item, bar) for item, bar in zip(value, errors, strict=True)]
        return ", ".join(
            f"[{cell}]" if isinstance(item, list) else cell for item, cell in zip(value, cells, strict=True)
        )
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return estimate(value, error if isinstance(error, int | float) else None)
    return "-" if value is None else str(value)


def _size(value: Any) -> float:
    """How many known values there are."""
    if isinstance(value, list):
        return sum(map(_size, value))
    return math.inf if isinstance(value, dict) else value is not None


def _shown_keys(record: Document) -> list[str]:
    is_error = {key for key in record if key.endswith("_error") and key.removesuffix("_error") in record}
    return [key for key, value in record.items() if key not in is_error and 0 < _size(value) <= MOST_NUMBERS]


def _at_the_end(record: Document, times: int) -> Document:
    """A course in time is shown by its last value."""
    courses = (
        "mass",
        "mean",
        "covariance",
        "entropy_production",
        "probability",
        "density",
        "cumulative",
        "variance",
        "U",
    )
    return {
        key: value[-1]
        if key.removesuffix("_error") in courses and isinstance(value, list) and len(value) == times
        else value
        for key, value in record.items()
    }


def _numbers(document: Document) -> Iterator[list[str]]:
    for key, value in document.items():
        if isinstance(value, dict) and key not in DETAILS and not key.endswith(("_error", "_by")):
            errors = document.get(f"{key}_error") or {}
            for inner in _shown_keys(value):
                yield [f"{key}: {inner}", _cell(value[inner], errors.get(inner, value.get(f"{inner}_error")))]
    for key in _shown_keys(document):
        if key not in DETAILS:
            text = _cell(document[key], document.get(f"{key}_error"))
            yield [key.replace("_", " "), f"{text} {unit_of(document, key)}".rstrip()]


def _records(document: Document, title: str, times: int) -> Table:
    records = [flatten_record(_at_the_end(record, times), document["variables"]) for record in document[title]]
    keys = list(dict.fromkeys(key for record in records for key in _shown_keys(record)))[:MOST_COLUMNS]
    rows = [[_cell(record.get(key), record.get(f"{key}_error")) for key in keys] for record in records]
    return Table(title, [with_unit(document, key) for key in keys], rows)


def _estimates(records: list[Document]) -> Table:
    def row(record: Document) -> list[str]:
        value, spread, numerical = record["value"], record["standard_error"], record["value_error"]
        shown = _cell(value, spread) + " ± unknown" * (spread is None)
        return [record["name"], shown, "-" if numerical is None else f"{numerical:.2g}"]

    return Table("estimates", ["name", "value ± standard error", "numerical error"], list(map(row, records)))


def _spectra(document: Document) -> Iterator[Table]:
    """The eigenvalues; and for each observable a row at each frequency, if there are few."""
    unit = unit_of(document, "eigenvalues")
    parts = [f"{part} ({unit})" if unit else part for part in ("real", "imaginary")]
    modes = zip(document["eigenvalues"], document["eigenvalues_error"], strict=True)
    yield Table("eigenvalues", parts, [list(map(_cell, *mode)) for mode in modes])
    for observable in document.get("observables", ()):
        if len(observable["frequencies"]) <= MOST_ROWS // 2:
            keys = [key for key in ("power", "gain", "lag") if key in observable]
            columns = [map(_cell, observable[key], observable[f"{key}_error"]) for key in keys]
            rows = [list(row) for row in zip(map(_cell, observable["frequencies"]), *columns, strict=True)]
            heading = [with_unit(document, "frequencies", "frequency"), "power", "gain", "lag (rad)"]
            yield Table(f"spectra of {observable['name']}", heading[: 1 + len(keys)], rows)


def _without_spectra(document: Document) -> Document:
    observables = [
        {key: value for key, value in observable.items() if not isinstance(value, list)}
        for observable in document.get("observables", ())
    ]
    return {key: value for key, value in document.items() if key != "eigenvalues"} | {"observables": observables}


def _runs(contents: Document) -> Table:
    document, columns = contents["document"], contents["columns"]
    headlines = sorted(contents["headlines"], key=lambda headline: not headline["tabulated"])
    wanted = [*document["sweep"], "basins", *(headline["column"] for headline in headlines)]
    names = [name for name in wanted if name in columns][:MOST_COLUMNS] + ["error"] * ("error" in columns)
    errors = [columns.get(error_column(columns, name)) for name in names]
    values = [with_levels_named(document, name, columns[name]) for name in names]
    rows = [
        [_cell(value[run], error and error[run]) for value, error in zip(values, errors, strict=True)]
        for run in range(len(document["runs"]))
    ]
    return Table("runs", [with_unit(document, name) for name in names], rows)


def _ranking(ranking: Document) -> Table:
    """The bars of the picture of -sensitivity."""
    panels = ranking["panels"]
    rows = [
        [name, *(_cell(panel["value"][row], panel["error"][row]) for panel in panels)]
        for row, name in enumerate(ranking["parameters"])
    ]
    names = [f"ln({panel['name']})" if "ln(value)" in panel["label"] else panel["name"] for panel in panels]
    return Table("; ".join(filter(None, ["derivatives by ln(parameter)", ranking["note"]])), ["by", *names], rows)


def _tables(contents: Document) -> Iterator[Table]:
    has_spectra = "eigenvalues_error" in contents["document"]
    document = _without_spectra(contents["document"]) if has_spectra else contents["document"]
    times = document.get("times") or []
    if contents.get("columns"):
        yield _runs(contents)
    if rows := list(_numbers(_at_the_end(document, len(times)))):
        yield Table(f"time courses are shown at t = {times[-1]:g}" if times else "", [], rows)
    for key, value in document.items():
        if is_records(value) and key not in DETAILS:
            yield _estimates(value) if key == "estimates" else _records(document, key, len(times))
    if has_spectra:
        yield from _spectra(contents["document"])
    if ranking := contents["inputs"].get("ranking"):
        yield _ranking(ranking)


def _shortened(table: Table) -> list[list[str]]:
    rows, half = table.rows, MOST_ROWS // 2
    return rows if len(rows) <= MOST_ROWS else [*rows[:half], ["..."] * len(rows[0]), *rows[-half:]]


def _heading(contents: Document) -> tuple[str, str]:
    title = f"{contents['document']['command']}: {contents['inputs'].get('title') or ''}"
    return title, contents["inputs"].get("method") or ""


def as_text(contents: Document) -> str:
    lines = list(filter(None, _heading(contents)))
    for table in _tables(contents):
        rows = [row for row in [table.heading, *_shortened(table)] if row]
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["", table.title] if table.title else [""]
        lines += [("  " + "   ".join(map(str.ljust, row, widths))).rstrip() for row in rows]
    warnings = [f"warning: {text}" for text in contents["document"].get("warnings", ())]
    return "\n".join(lines + [""] * bool(warnings) + warnings)


def _html_row(cells: list[str], tag: str) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"


def as_html(contents: Document) -> str:
    title, method = _heading(contents)
    parts = [f"<p><strong>{escape(title)}</strong><br>{escape(method)}</p>"]
    for table in _tables(contents):
        caption = f'<caption style="text-align:left;caption-side:top">{escape(table.title)}</caption>'
        head = f"<thead>{_html_row(table.heading, 'th')}</thead>" if table.heading else ""
        body = "".join(_html_row(row, "td") for row in _shortened(table))
        parts.append(f'<table style="margin-left:0">{caption}{head}<tbody>{body}</tbody></table>')
    parts += [f"<p>⚠ {escape(text)}</p>" for text in contents["document"].get("warnings", ())]
    return "<div>" + "\n".join(parts) + "</div>"
