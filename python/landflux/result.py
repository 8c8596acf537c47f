"""What a command has found."""

from __future__ import annotations

import os
import pathlib
import tempfile
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any

from landflux import _display, _worker
from landflux._options import Path, encode
from landflux._reply import Reply
from landflux._scratch import Scratch
from landflux._stored import Stored
from landflux.errors import InputError

# NumPy, pandas, xarray and matplotlib take a second to import, which a process that wants one number need not pay.
if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr
    from matplotlib.axes import Axes
    from numpy.typing import NDArray


class Result(Mapping[str, Any]):
    """The command's JSON document as a mapping, in which KEY_error lies beside KEY and what is unknown is None.

    `fields`, `courses` and `sweep` give its arrays with labels, and `tables` its lists as DataFrames.
    """

    def __init__(self, reply: Reply, contents: dict[str, Any], stored: Stored | None) -> None:
        self._contents = contents
        self._packed, self._blocks, self._stored = reply.packed, reply.blocks, stored

    @property
    def document(self) -> dict[str, Any]:
        """What the program prints with -json."""
        document: dict[str, Any] = self._contents["document"]
        return document

    @property
    def inputs(self) -> dict[str, Any]:
        """The `title` and the `method`; and the `model_text` and the `options`, with which to repeat the run."""
        inputs: dict[str, Any] = self._contents["inputs"]
        return inputs

    def __getitem__(self, key: str) -> Any:
        return self.document[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self.document)

    def __len__(self) -> int:
        return len(self.document)

    @cached_property
    def fields(self) -> xr.Dataset:
        """The values on the finest mesh, over the model's variables. They are raw values, without error bars."""
        from landflux import _labelled

        snapshots = self._stored.snapshots() if self._stored else None
        return _labelled.fields(self._contents, self._arrays(), snapshots)

    @cached_property
    def courses(self) -> xr.Dataset:
        """All that was followed over time, along `t`: moments, and each target's `probability` and `density`."""
        from landflux import _labelled

        return _labelled.courses(self.document)

    @cached_property
    def sweep(self) -> xr.Dataset:
        """Each number of a sweep's runs over the swept parameters, named by its path, as "targets.up.probability"."""
        from landflux import _labelled

        return _labelled.sweep(self.document, self._contents.get("columns", {}))

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Each list of records, such as `barriers`. A sweep's `runs`, and a `series`, are as -csv writes them."""
        from landflux import _labelled

        return _labelled.tables(self._contents)

    @cached_property
    def recordings(self) -> dict[str, pd.DataFrame]:
        """The `trajectories`, `outcomes` or `spikes` of a run that had `record=True` or `o`, or of a loaded file."""
        return self._stored.recordings() if self._stored else {}

    @property
    def views(self) -> list[str]:
        """What `plot` can draw, beginning with its default."""
        from landflux import plots

        return list(plots.views(self))

    def plot(
        self,
        ax: Axes | None = None,
        *,
        view: str | None = None,
        size: tuple[float, float] | None = None,
        title: str | None = None,
        xrange: tuple[float | None, float | None] | None = None,
        yrange: tuple[float | None, float | None] | None = None,
        crange: tuple[float | None, float | None] | None = None,
    ) -> Axes:
        """Draw one of `views` with matplotlib, on these axes or on a new figure. Returns the axes.

        `size` is a new figure's width and height in cm. `title=""` leaves the title out. `crange` is the range of the
        colours, and an end of a range that is None follows the data."""
        from landflux import plots

        return plots.draw(self, ax, view, size, title, xrange=xrange, yrange=yrange, crange=crange)

    def save(self, path: Path) -> None:
        """Write the HDF5 file that `o` would have, for `landflux.load`, the command line or h5py."""
        if self._stored:
            _copy(self._stored, pathlib.Path(path).resolve())
            return
        with Scratch() as scratch:
            with open(packed := scratch.path("result"), "wb") as file:
                file.write(self._packed)
                for values in self._arrays() if self._blocks else ():
                    values.tofile(file)
            reply = _worker.ask("save", encode("-data", packed) + encode("-o", path))
        reply.raise_any_error()

    def _arrays(self) -> list[NDArray[Any]]:
        """Each field from the ranks' blocks, with the first variable along the last axis but for a vector's own."""
        import numpy as np

        cells, blocks, arrays = self._contents["cells"], iter(self._blocks), []
        for field in self._contents["fields"]:
            arrays.append(np.empty(cells[::-1] + [len(cells)] * field["vector"]))
            for block in self._contents["blocks"]:
                part = arrays[-1][tuple(map(slice, block["lo"], block["hi"]))[::-1]]
                part[...] = np.frombuffer(next(blocks)).reshape(part.shape)
        return arrays

    def __repr__(self) -> str:
        return _display.as_text(self._contents)

    def _repr_html_(self) -> str:
        return _display.as_html(self._contents)

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))


def _copy(stored: Stored, path: pathlib.Path) -> None:
    """As with the program's own files, an older one stays until the new one is whole."""
    try:
        with tempfile.TemporaryDirectory(prefix=".landflux-", dir=path.parent) as folder:
            with open(draft := os.path.join(folder, "part"), "wb") as file:
                stored.copy_to(file)
            os.replace(draft, path)
    except OSError as error:
        raise InputError(f"cannot write '{path}': {error.strerror}") from None
