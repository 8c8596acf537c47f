"""A result's arrays as xarray data, and its lists as pandas frames."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from landflux._document import Document, field_axes, flatten_record, is_records, unit_of, with_levels_named

# The axes of the document's own courses, after time.
COURSES = {
    "event_rate": (),
    "event_rate_course": (),
    "mass": (),
    "entropy_production": (),
    "mean": ("variable",),
    "covariance": ("variable", "other_variable"),
}
# Lists of records with courses: the axis that they lie along, and the prefix of their names.
COURSE_RECORDS = {"targets": ("target", ""), "probes": ("probe", ""), "observables": ("observable", "observed_")}
NOT_COURSES = ("x", "quantiles", "exit_mean", "exit_covariance")
# A sweep's columns that only repeat its document.
CONSTANT_COLUMNS = ("command", "model", "variables", "parameters")


def _attributes(unit: str) -> dict[str, str]:
    return {"units": unit} if unit else {}


def _axis(document: Document, name: str, values: Any, unit_name: str | None = None) -> xr.Variable:
    return xr.Variable(name, np.array(values, dtype=float), _attributes(unit_of(document, unit_name or name)))


def _dataset(document: Document, data: Mapping[str, xr.Variable], axes: Mapping[str, Any]) -> xr.Dataset:
    """A user's variable may have the name of one of our arrays, which then gives way."""
    named = {f"{name}_" if name in axes else name: variable for name, variable in data.items()}
    return xr.Dataset(named, axes, {key: document[key] for key in ("command", "model") if document.get(key)})


def fields(contents: Document, arrays: list[NDArray[Any]], snapshots: NDArray[Any] | None) -> xr.Dataset:
    document = contents["document"]
    names = field_axes(document)[: len(contents["cells"])] if arrays else []
    axes: dict[str, Any] = {
        name: _axis(document, name, lo + (np.arange(cells) + 0.5) * ((hi - lo) / cells))
        for name, cells, lo, hi in zip(names, contents["cells"], contents["lo"], contents["hi"], strict=False)
    }
    space, data = names[::-1], {}
    for field, values in zip(contents["fields"], arrays, strict=True):
        unit = field["unit"].replace("[t]", unit_of(document, "t") or "[t]") if field["unit"] else ""
        data[field["name"]] = xr.Variable(space + ["component"] * field["vector"], values, _attributes(unit))
        if field["vector"]:
            axes["component"] = names
    if (times := contents["inputs"].get("frame_times")) and "frame0" in data:
        axes["frame_time"] = _axis(document, "frame_time", times, "t")
        frames = np.stack([data.pop(f"frame{k}").values for k in range(len(times))])
        data["P_frames"] = xr.Variable(["frame_time", *space], frames, data["P"].attrs)
    if snapshots is not None:
        axes["t"] = _axis(document, "t", document["times"])
        data["P_t"] = xr.Variable(["t", *space], snapshots, data["P"].attrs)
    return _dataset(document, data, axes)


def courses(document: Document) -> xr.Dataset:
    times = document.get("times")
    if not times:
        return _dataset(document, {}, {})

    def is_course(key: str, value: object) -> bool:
        return isinstance(value, list) and len(value) == len(times) and key.removesuffix("_error") not in NOT_COURSES

    axes: dict[str, Any] = {"t": _axis(document, "t", times)}
    data = {}
    for key, value in document.items():
        if (inner := COURSES.get(key.removesuffix("_error"))) is not None and is_course(key, value):
            data[key] = _course(document, key, ["t", *inner], value)
            axes |= dict.fromkeys(inner, document["variables"])
    for key, value in document.get("course", {}).items():
        data[key] = _course(document, key, ["t"], value)
    for list_name, (axis, prefix) in COURSE_RECORDS.items():
        records = document.get(list_name) or [{}]
        for key in [key for key, value in records[0].items() if is_course(key, value)]:
            data[prefix + key] = _course(document, key, [axis, "t"], [record[key] for record in records])
            axes[axis] = [record.get("name") or ", ".join(f"{x:g}" for x in record["x"]) for record in records]
    return _dataset(document, data, axes)


def _course(document: Document, key: str, dims: Sequence[str], values: Any) -> xr.Variable:
    is_rate = key.removesuffix("_error") == "density" and unit_of(document, "t")
    unit = f"1/{unit_of(document, 't')}" if is_rate else unit_of(document, key)
    return xr.Variable(dims, np.array(values, dtype=float), _attributes(unit))


def _column(cells: list[Any]) -> NDArray[Any]:
    kinds = {type(cell) for cell in cells}
    return np.array(cells, dtype=bool if kinds == {bool} else object if str in kinds else float)


def sweep(document: Document, columns: Mapping[str, list[Any]]) -> xr.Dataset:
    if not columns:
        return _dataset(document, {}, {})
    axes = {
        name: xr.Variable(
            name, _column(with_levels_named(document, name, values)), _attributes(unit_of(document, name))
        )
        for name, values in zip(document["sweep"], document["values"], strict=True)
    }
    shape = [axis.size for axis in axes.values()]
    data = {
        name: xr.Variable(list(axes), _column(cells).reshape(shape), _attributes(unit_of(document, name)))
        for name, cells in columns.items()
        if name not in axes and name.partition(".")[0] not in CONSTANT_COLUMNS
    }
    return _dataset(document, data, axes)


def _frame(document: Document, table: Any) -> pd.DataFrame:
    frame = pd.DataFrame(table)
    for name in frame.columns[frame.isna().all()]:
        frame[name] = np.nan
    frame.attrs["units"] = {name: unit for name in frame.columns if (unit := unit_of(document, name))}
    return frame


def tables(contents: Document) -> dict[str, pd.DataFrame]:
    document = contents["document"]
    rows: dict[str, Any] = {
        key: [flatten_record(record, document["variables"]) for record in value]
        for key, value in document.items()
        if is_records(value) or (value == [] and key != "warnings")
    }
    if columns := contents.get("columns"):
        rows["runs"] = {name: with_levels_named(document, name, cells) for name, cells in columns.items()}
    if choices := document.get("choices"):
        rows["choices"] = choices
    if contents.get("series"):
        # A path and its way back may differ in length.
        rows["series"] = {name: pd.Series(column) for name, column in contents["series"].items()}
    return {name: _frame(document, table) for name, table in rows.items()}
