"""A line that says how far a long run has come."""

import shutil
import sys
import threading
import time
from collections.abc import Callable
from typing import Any, TypeAlias

ProgressChoice: TypeAlias = bool | Callable[[str], object] | None

ERASE = "\r\033[K"
QUIET_SECONDS, SECONDS_BETWEEN_LINES = 1.0, 0.2


class Progress:
    """Takes the text that a terminal would get. Short runs show nothing."""

    def __init__(self, command: str, choice: ProgressChoice) -> None:
        self._command, self._choice = command, choice
        self._began = time.monotonic()
        self._due = self._began + QUIET_SECONDS
        self._line = ""
        self._screen: Callable[[str], object] | None = None

    def write(self, text: str) -> None:
        for number, piece in enumerate(text.split(ERASE)):
            *notices, self._line = (piece if number else self._line + piece).split("\n")
            for notice in notices if self._choice is not False else ():
                print(notice, file=sys.stderr)
            if self._line and callable(self._choice):
                self._choice(self._line)

    def refresh(self) -> None:
        now = time.monotonic()
        if now < self._due:
            return
        self._due = now + SECONDS_BETWEEN_LINES
        self._screen = self._screen or _open_screen(self._choice)
        if self._screen:
            self._screen(f"{self._command}, {now - self._began:.0f} s" + (f": {self._line}" if self._line else ""))

    def erase(self) -> None:
        if self._screen:
            self._screen("")


def _open_screen(choice: ProgressChoice) -> Callable[[str], object] | None:
    if choice is not True and (choice is not None or _is_one_of_many()):
        return None
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    if hasattr(shell, "kernel"):
        return _NotebookLine()
    return _write_on_terminal if choice or (sys.stderr and sys.stderr.isatty()) else None


def _is_one_of_many() -> bool:
    """The lines of a pool's threads or processes would overwrite each other."""
    in_child = "multiprocessing" in sys.modules and sys.modules["multiprocessing"].parent_process() is not None
    return in_child or threading.current_thread() is not threading.main_thread()


def _write_on_terminal(line: str) -> None:
    print(ERASE + line[: shutil.get_terminal_size().columns - 1], end="", file=sys.stderr, flush=True)


class _NotebookLine:
    def __init__(self) -> None:
        self._handle: Any = None

    def __call__(self, line: str) -> None:
        if self._handle:
            self._handle.update({"text/plain": line}, raw=True)
        else:
            self._handle = sys.modules["IPython"].display.display({"text/plain": line}, raw=True, display_id=True)
