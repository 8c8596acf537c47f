"""Conventions of the JSON document, which its tables, arrays and pictures share."""

import re
from collections.abc import Mapping
from typing import Any, TypeAlias

Document: TypeAlias = Mapping[str, Any]

DURATIONS = ("mean_time", "sd_time", "median_time", "transit_time", "mean_dwell", "period", "until", "nondecision")
RATES = ("entropy_production", "eigenvalues", "floquet_exponents", "circulation", "winding_rate")


def is_records(value: object) -> bool:
    return isinstance(value, list) and bool(value) and all(isinstance(item, dict) for item in value)


def unit_of(document: Document, name: str) -> str:
    """Of a key, a variable, a parameter or a sweep's column. Empty if the model names none."""
    units: dict[str, str] = dict(document.get("units") or {})
    for run in document.get("runs", ())[:1]:
        units |= run.get("units") or {}
    key = name.rpartition(".")[2].removesuffix("_error")
    if name in (document.get("parameters") or ()) and name != "nondecision":
        return units.get(key) or ""
    if key in RATES and units.get("t"):
        return f"1/{units['t']}"
    return units.get("t" if key in DURATIONS else key) or ""


def field_axes(document: Document) -> list[str]:
    """The names of the axes along which fields lie: the variables, unless they have been projected."""
    return list(document["projection"]["axes"] if "projection" in document else document["variables"])


def with_unit(document: Document, name: str, title: str | None = None) -> str:
    unit = unit_of(document, name)
    return (name if title is None else title) + (f" ({unit})" if unit else "")


def error_column(columns: Mapping[Any, object], name: str) -> str | None:
    """In a sweep the error of "mean.0" is "mean_error.0", and that of "rates.a" may be "rates.a_error".

    Of a fit's estimate it is the standard error, beside which the numerical one is small."""
    stem, _, last = name.rpartition(".")
    candidates = [f"{stem}.standard_error"] * (last == "value") + [f"{name}_error", f"{stem}_error.{last}"]
    return next((column for column in candidates if column in columns), None)


def with_levels_named(document: Document, name: str, values: list[Any]) -> list[Any]:
    """A fit by a column of words numbers them for its sweep. These are the words again."""
    if name != document.get("by"):
        return values
    labels = {run["parameters"].get(name): run["level"] for run in document["runs"] if "level" in run}
    are_numbers = all(re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?", label) for label in labels.values())
    return values if are_numbers else [labels.get(value, str(value)) for value in values]


def flatten_record(record: Document, variables: list[str]) -> dict[str, Any]:
    """A position `x` gets a column for each variable, unless that would hide another column."""
    if not isinstance(record.get("x"), list) or len(record["x"]) != len(variables):
        return dict(record)
    names = [name if name == "x" or name not in record else f"x_{name}" for name in variables]
    row: dict[str, Any] = {}
    for key, value in record.items():
        if key == "x":
            for axis, name in enumerate(names):
                row[name] = value[axis]
                if isinstance(record.get("x_error"), list):
                    row[f"{name}_error"] = record["x_error"][axis]
        elif key != "x_error":
            row[key] = value
    return row
