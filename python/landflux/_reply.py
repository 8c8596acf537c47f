"""A worker's answer to one request, from the frames that app/replies.h describes."""

import json
from array import array
from collections.abc import Callable
from typing import Any

from landflux.errors import InputError, SolverError

MESSAGE, PACKED, OUTLINE, NUMBERS, BLOCK = b"M", b"P", b"O", b"N", b"B"
DONE, FAILED, BAD_INPUT, INACCURATE = range(4)  # the program's exit codes


class Reply:
    def __init__(self) -> None:
        self.status = DONE
        self.error: str | None = None
        self.messages: list[str] = []
        self.blocks: list[bytes] = []
        self._parts: dict[bytes, bytes] = {}

    def take(self, kind: bytes, content: bytes) -> None:
        if kind == MESSAGE:
            self.messages.append(content.decode(errors="replace"))
        elif kind == BLOCK:
            self.blocks.append(content)
        else:
            self._parts[kind] = content

    def conclude(self, status: int, failed: int) -> None:
        self.status = status
        self.error = self.messages.pop() if failed else None

    @property
    def packed(self) -> bytes:
        """Empty if there is no result."""
        return self._parts.get(PACKED, b"")

    def contents(self, tidy: Callable[[str], str] = str) -> dict[str, Any]:
        numbers = iter(array("d", self._parts[NUMBERS]))
        outline = tidy(self._parts[OUTLINE].decode(errors="replace"))
        contents: dict[str, Any] = json.loads(outline, parse_constant=lambda _: next(numbers), strict=False)
        return contents

    def raise_any_error(self, tidy: Callable[[str], str] = str) -> None:
        if self.error is not None:
            raise (InputError if self.status == BAD_INPUT else SolverError)(tidy(self.error))
