"""The files that a call needs only while it lasts."""

import os
import tempfile
from pathlib import Path
from typing import Self


class Scratch:
    """A private folder, which is made only if something is put in it."""

    def __init__(self) -> None:
        self._folder: tempfile.TemporaryDirectory[str] | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._folder:
            self._folder.cleanup()

    def path(self, name: str) -> Path:
        self._folder = self._folder or tempfile.TemporaryDirectory(prefix="landflux-")
        return Path(self._folder.name, name)

    def hide(self, text: str) -> str:
        """Messages and documents name these files without their folder."""
        return text.replace(self._folder.name + os.sep, "") if self._folder else text
