"""A call from its keywords to its result."""

import numbers
import os
import sys
import warnings
from collections.abc import Iterator, Mapping
from types import FrameType

from landflux import _worker
from landflux._options import Option, Path, encode, keywords_for, spread_families
from landflux._progress import ProgressChoice
from landflux._reply import FAILED, INACCURATE, Reply
from landflux._scratch import Scratch
from landflux._stored import Stored
from landflux._tables import write_table
from landflux.errors import InputError, LandfluxWarning, SolverError, ToleranceWarning
from landflux.model import Model
from landflux.result import Result

TAKE_TABLES = ("-data", "-fit_data")


def run(
    command: str,
    given: Mapping[str, object],
    keywords: Mapping[str, object],
    ranks: int,
    record: bool,
    progress: ProgressChoice,
) -> Result:
    """`given` has the options of the command's own table, and `keywords` any others, without their dashes."""
    if not isinstance(ranks, numbers.Integral) or ranks < 1:
        raise InputError(f"ranks takes a whole number from 1, not {ranks!r}")
    with Scratch() as scratch:
        options = _options({**given, **{f"-{name}": value for name, value in keywords.items()}}, scratch)
        saved = dict(options).get("-o")
        if record and saved is None:
            options.append(("-o", saved := str(scratch.path("result.h5"))))
        reply = _worker.ask(command, options, int(ranks), progress)
        stored = Stored.at(saved, lasts=saved == scratch.hide(saved)) if saved and not reply.error else None
    return _conclude(reply, scratch, stored)


def load(path: Path) -> Result:
    """Open a file that any release of landflux has saved. One that is damaged or foreign raises InputError."""
    reply = _worker.ask("load", encode("-data", path))
    reply.raise_any_error()
    return Result(reply, reply.contents(), Stored.at(path, lasts=True))


def _options(given: Mapping[str, object], scratch: Scratch) -> list[Option]:
    """A parameter that is set in the call overrides the model's."""
    values = list(spread_families(given))
    options = [option for name, value in values if name != "-model" for option in _encode(name, value, scratch)]
    model = given.get("-model")
    if isinstance(model, Model):
        taken = {name.lower() for name, _ in options}
        taken |= {"-model_" + name.removeprefix("-sweep_") for name in taken if name.startswith("-sweep_")}
        return [option for option in model._options(scratch) if option[0] not in taken] + options
    if model is not None and not isinstance(model, str | os.PathLike):
        raise InputError(f"the model is a Model, a built-in name or a file's path; not a {type(model).__name__}")
    return options if model is None else encode("-model", model) + options


def _encode(name: str, value: object, scratch: Scratch) -> list[Option]:
    if isinstance(value, Result):
        value.save(path := scratch.path(f"{name[1:]}.h5"))
    elif name in TAKE_TABLES and not isinstance(value, str | os.PathLike):
        write_table(value, path := scratch.path(f"{name[1:]}.csv"))
    else:
        return encode(name, value)
    return [(name, str(path))]


def _conclude(reply: Reply, scratch: Scratch, stored: Stored | None) -> Result:
    try:
        reply.raise_any_error(scratch.hide)
    except InputError as error:
        if hint := keywords_for(str(error)):
            error.add_note(hint)
        raise
    except SolverError as error:
        error.result = Result(reply, reply.contents(scratch.hide), None) if reply.packed else None
        raise
    result = Result(reply, reply.contents(scratch.hide), stored)
    for warning in _warnings(result, reply):
        warnings.warn(warning, stacklevel=_depth_of_caller())
    return result


def _warnings(result: Result, reply: Reply) -> Iterator[LandfluxWarning]:
    texts = [*result.get("warnings", ()), *(message.removeprefix("warning: ") for message in reply.messages)]
    misses = [text for text in texts if "tolerance" in text] if reply.status == INACCURATE else []
    yield from (ToleranceWarning(text) if text in misses else LandfluxWarning(text) for text in texts)
    if reply.status == INACCURATE and not misses:
        yield ToleranceWarning("the tolerance was not reached" + (" in every run" if "runs" in result else ""))
    if reply.status == FAILED:
        yield LandfluxWarning("some runs or checks have failed, and the result names them")


def _depth_of_caller() -> int:
    """So that a warning points at the user's line."""
    frame: FrameType | None = sys._getframe(1)
    depth = 1
    while frame and frame.f_globals.get("__package__") == __package__:
        frame, depth = frame.f_back, depth + 1
    return depth
