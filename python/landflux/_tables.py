"""Data in memory as the text table that the program reads."""

from __future__ import annotations

import csv
import pathlib
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from landflux.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def write_table(data: Any, path: pathlib.Path) -> None:
    """Numbers keep all their digits. Text is quoted, so that none is taken for a comment or a separator."""
    _as_frame(data).to_csv(path, index=False, na_rep="NaN", quoting=csv.QUOTE_NONNUMERIC, errors="replace")


def _as_frame(data: Any) -> pd.DataFrame:
    import pandas as pd

    if isinstance(data, pd.Series):
        data = data.to_frame("x" if data.name is None else data.name)
    elif hasattr(data, "data_vars"):  # an xarray.Dataset
        data = data.to_dataframe()
    elif isinstance(data, Mapping):
        try:
            data = pd.DataFrame(dict(data))
        except ValueError as error:
            raise InputError(f"the data's columns do not make a table: {error}") from None
    if isinstance(data, pd.DataFrame):
        return _with_plain_columns(data)
    if _is_list_of_trials(data):
        trials = [_as_frame(trial) for trial in data]
        if any(list(trial.columns) != list(trials[0].columns) for trial in trials):
            raise InputError("the trials do not all have the same variables")
        table = pd.concat(trials, keys=range(len(trials)), names=["trial" if "trial" not in trials[0] else "session"])
        return table.reset_index(level=0)
    return _from_array(data)


def _with_plain_columns(frame: pd.DataFrame) -> pd.DataFrame:
    """An index counts as a column if it has a name or holds times. Durations become seconds."""
    if frame.index.names == [None] and frame.index.dtype.kind in "fmM":
        frame = frame.rename_axis("t")
    levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    frame = frame.reset_index(level=levels) if levels else frame.copy(deep=False)
    if frame.columns.nlevels > 1:
        frame.columns = ["_".join(str(part) for part in name if part != "") for name in frame.columns]
    for place, dtype in enumerate(frame.dtypes):
        if dtype.kind == "m":
            frame.isetitem(place, frame.iloc[:, place].dt.total_seconds())
    return frame


def _is_list_of_trials(data: Any) -> bool:
    """A list of equally long rows of numbers is a table instead."""
    import numpy as np

    if getattr(data, "ndim", 0) == 3:
        return len(data) > 0
    if not isinstance(data, list | tuple) or not data or np.isscalar(data[0]):
        return False
    lengths = {len(item) if hasattr(item, "__len__") else 0 for item in data}
    return np.ndim(data[0]) == 2 or len(lengths) > 1


def _from_array(data: Any) -> pd.DataFrame:
    import numpy as np
    import pandas as pd

    if np.iscomplexobj(data):
        raise InputError("the data are complex numbers")
    try:
        values: Any = np.ma.filled(np.ma.asarray(data, dtype=float), np.nan)
    except (TypeError, ValueError) as error:
        raise InputError(f"the data must be a file's name, a DataFrame or an array of numbers: {error}") from None
    if values.ndim == 1:
        values = values[:, np.newaxis]
    if values.ndim != 2 or not 0 < values.shape[1] <= len(values):
        shapes = "(times,), (times, variables) or (trials, times, variables)"
        raise InputError(f"an array of data has the shape {shapes}; not {np.shape(data)}")
    count = values.shape[1]
    return pd.DataFrame(values, columns=list("xyz"[:count]) if count <= 3 else [f"x{k + 1}" for k in range(count)])
