"""What only a result's file holds: snapshots and recorded trials. The program has checked the file already."""

from __future__ import annotations

import io
import os
import shutil
from typing import TYPE_CHECKING, Any, BinaryIO

from landflux._options import Path
from landflux.errors import InputError

if TYPE_CHECKING:
    import pandas as pd
    from numpy.typing import NDArray

LARGEST_IN_MEMORY = 1 << 28  # bytes; a larger file is read only when it is asked for


def _stamp(status: os.stat_result) -> tuple[int, int]:
    return status.st_size, status.st_mtime_ns


class Stored:
    """The file as it was when the result was made."""

    def __init__(self, path: Path, lasts: bool) -> None:
        self._path = os.path.abspath(path)
        with open(path, "rb") as file:
            self._stamp = _stamp(os.fstat(file.fileno()))
            self._content = None if lasts and self._stamp[0] > LARGEST_IN_MEMORY else file.read()

    @classmethod
    def at(cls, path: Path, lasts: bool) -> Stored | None:
        return cls(path, lasts) if os.path.isfile(path) else None

    def _open(self) -> BinaryIO:
        if self._content is not None:
            return io.BytesIO(self._content)
        if not os.path.isfile(self._path) or _stamp(os.stat(self._path)) != self._stamp:
            raise InputError(f"'{self._path}' has changed since this result was made")
        return open(self._path, "rb")

    def copy_to(self, file: BinaryIO) -> None:
        with self._open() as source:
            shutil.copyfileobj(source, file)

    def snapshots(self) -> NDArray[Any] | None:
        import h5py
        import numpy as np

        with self._open() as source, h5py.File(source) as file:
            group = file.get("snapshots", ())
            return np.stack([group[str(k)][()] for k in range(len(group))]) if len(group) else None

    def recordings(self) -> dict[str, pd.DataFrame]:
        import h5py

        with self._open() as source, h5py.File(source) as file:
            groups = {name: file[name] for name in file if file.get(name, getclass=True) is h5py.Group}
            return {name: _read_track(group) for name, group in groups.items() if {"samples", "offsets"} <= set(group)}


def _read_track(group: Any) -> pd.DataFrame:
    """Trial k has the rows from offsets[k] up to offsets[k + 1]."""
    import numpy as np
    import pandas as pd

    names, offsets = group["columns"].asstr(errors="replace")[()], group["offsets"][()]
    frame = pd.DataFrame(group["samples"][()], columns=names)
    trial = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    if "interval" in group:
        step = np.arange(len(frame)) - offsets[trial]
        frame.insert(0, "t", group["start"][()] + step * group["interval"][()], allow_duplicates=True)
    frame.insert(0, "trial", trial, allow_duplicates=True)
    units = group["units"].asstr(errors="replace")[()]
    frame.attrs["units"] = {name: unit for name, unit in zip(names, units, strict=True) if unit}
    return frame
