"""A model, with values for its parameters."""

import copy
import os
from typing import Any, Self

from landflux import _worker
from landflux._options import Option, Path, encode
from landflux._scratch import Scratch


class Model:
    """A built-in model by its name, or an XPPAUT file by its path. Keywords set parameters, and ignore case.

    >>> Model("wong-wang", c=0.2)

    A model that cannot be read, or a parameter that it lacks, raises InputError at once. A file is read again by each
    command. `landflux.models()` lists the built-in names.
    """

    def __init__(self, source: Path, /, **parameters: float) -> None:
        name = os.fsdecode(source)
        # A file stays the same file when the working folder changes. As in the program, a built-in name comes first.
        is_path = not isinstance(source, str) or "." in name or os.sep in name
        self._set_up(os.path.abspath(name) if is_path else name, None, parameters)

    @classmethod
    def from_text(cls, text: str, /, **parameters: float) -> Self:
        """A model from the text of an XPPAUT file. Messages call it model.ode.

        >>> Model.from_text("par a=1\\nx'=a*x-x^3\\n#landflux noise 0.1", a=2)
        """
        model = cls.__new__(cls)
        model._set_up("model.ode", text, parameters)
        return model

    def with_parameters(self, /, **parameters: float) -> Self:
        """A copy in which these parameters have other values."""
        model = copy.copy(self)
        model._set_up(self._name, self._text, self._changed | parameters)
        return model

    @property
    def variables(self) -> list[str]:
        """The names of the variables, in the order that points have."""
        return list(self._description["variables"])

    @property
    def parameters(self) -> dict[str, float]:
        """The values of all parameters, by their names in lower case."""
        return dict(self._description["parameters"])

    @property
    def meanings(self) -> dict[str, str]:
        """What the variables, the parameters and the derived quantities stand for, where the model says so."""
        rows = [row for key in ("quantities", "populations", "options") for row in self._description.get(key, ())]
        return {row["name"].removeprefix("-model_"): row["meaning"] for row in rows if row["meaning"]}

    @property
    def units(self) -> dict[str, str]:
        """The units that the model names. That of time is under "t"."""
        return dict(self._description["units"])

    @property
    def text(self) -> str:
        """The equations, as an XPPAUT file."""
        return str(self._description.get("text", ""))

    def __repr__(self) -> str:
        source = f"Model({self._name!r}" if self._text is None else f"Model.from_text({self._text!r}"
        return source + "".join(f", {name}={value!r}" for name, value in self._changed.items()) + ")"

    def _set_up(self, name: str, text: str | None, parameters: dict[str, float]) -> None:
        self._name, self._text = name, text
        self._changed = {key.lower(): value for key, value in parameters.items()}
        with Scratch() as scratch:
            reply = _worker.ask("models", self._options(scratch))
        reply.raise_any_error(scratch.hide)
        self._description: dict[str, Any] = reply.contents()["document"]

    def _options(self, scratch: Scratch) -> list[Option]:
        source: Path = self._name
        if self._text is not None:
            source = scratch.path(self._name)
            source.write_text(self._text, encoding="utf-8", errors="replace")
        parameters = [option for name, value in self._changed.items() for option in encode(f"-model_{name}", value)]
        return [("-model", os.fspath(source)), *parameters]
