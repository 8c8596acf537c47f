"""From Python's values to the program's options."""

import numbers
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias, TypeGuard, TypeVar, cast

from landflux.errors import InputError

Path: TypeAlias = str | os.PathLike[str]
Numbers: TypeAlias = float | Iterable[Any]
Value: TypeAlias = Path | float | Iterable[Any] | None
Data: TypeAlias = Path | Iterable[Any]  # a DataFrame, an array and a Result are all iterable
Option: TypeAlias = tuple[str, str]

Number = TypeVar("Number", int, float)

TIMED = ("-schedule_", "-ramp_")  # lists of time:value
RENAMED = {"-from": "start", "-target_NAME": "targets", "-model_NAME": "parameters"}
FAMILIES = "model|target|sweep|schedule|ramp|observe|measure|set|range|split|sd|width|state"


class _DefaultInt(int):
    pass


class _DefaultFloat(float):
    pass


def default(number: Number) -> Number:
    """A default as a signature shows it. It is not sent, since the program warns of options that have no effect."""
    return cast(Number, _DefaultInt(number) if isinstance(number, int) else _DefaultFloat(number))


def is_given(value: object) -> bool:
    return value is not None and not isinstance(value, _DefaultInt | _DefaultFloat)


def spread_families(options: Mapping[str, object]) -> Iterator[tuple[str, object]]:
    """{"-target_NAME": {"up": ...}} stands for -target_up."""
    for name, value in options.items():
        if not is_given(value):
            continue
        if not name.endswith("_NAME"):
            yield name, value
        elif hasattr(value, "items"):
            yield from ((f"{name.removesuffix('NAME')}{key}", item) for key, item in value.items() if item is not None)
        else:
            raise InputError(f"{name} takes a mapping from names to values, as {{'NAME': ...}}; not {value!r}")


def keywords_for(message: str) -> str:
    """How a call spells the options that a message names, where that is not plain. Empty if there are none."""
    spelled = {"-from": f"{RENAMED['-from']}=..."} if re.search(r"(?<![\w-])-from\b", message) else {}
    for family, member in re.findall(rf"(?<![\w-])-({FAMILIES})_(\w+)", message):
        spelled[f"-{family}_{member}"] = RENAMED.get(f"-{family}_NAME", family) + f'={{"{member}": ...}}'
    return "In Python, " + "; ".join(f"{option} is {word}" for option, word in spelled.items()) if spelled else ""


def encode(name: str, value: object) -> list[Option]:
    """The option as the program takes it: once, or not at all, or once for each of several places."""
    value = _plain(value)
    if isinstance(value, bool) and not name.startswith("-model_"):
        return [(name, "")] if value else []
    if name == "-to" and _is_list(value):
        value = list(value)
        if not any(isinstance(place, numbers.Real) for place in value):
            return [(name, _text(name, place)) for place in value]
    return [(name, _text(name, value))]


def _plain(value: object) -> object:
    """NumPy's scalars and arrays as Python's own."""
    return value.tolist() if hasattr(value, "tolist") else value


def _is_list(value: object) -> TypeGuard[Iterable[object]]:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _text(name: str, value: object) -> str:
    value = _plain(getattr(value, "values", value) if hasattr(value, "dims") else value)
    if isinstance(value, str | bytes | os.PathLike):
        return os.fsdecode(value)
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        sign = ":" if name.startswith(TIMED) else "="
        return ",".join(f"{_label(name, key)}{sign}{_text(name, item)}" for key, item in value.items())
    if _is_list(value):
        return ",".join(_item(name, item) for item in value)
    raise InputError(f"{name} takes texts, numbers or lists of them; not {value!r}")


def _label(name: str, key: object) -> str:
    """As a table would spell it."""
    return str(key) if isinstance(_plain(key), bool) else _text(name, key)


def _item(name: str, item: object) -> str:
    if name.startswith(TIMED) and _is_list(item):
        return ":".join(_text(name, part) for part in item)
    return _text(name, item)
