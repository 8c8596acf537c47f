"""The throwaway environment build/peers, in which the peers are installed and run."""

import shlex
import subprocess
import sys
import venv
from functools import cache
from pathlib import Path

from measure import BUILD, Job, execute

FOLDER = BUILD / "peers"
BENCHMARKS = Path(__file__).resolve().parent.parent


class NotInstalled(Exception):
    """A peer has no package for this machine, or the registry cannot be reached."""


@cache
def peer_python(*packages: str) -> Path:
    """The environment's interpreter, with these packages (pip's requirement specifiers) installed."""
    python = FOLDER / "bin" / "python"
    if not (FOLDER / "bin" / "pip").exists():
        venv.create(FOLDER, clear=True, symlinks=True, with_pip=True)
    install = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check", *packages]
    if packages and subprocess.run(install, stdout=sys.stderr).returncode:
        raise NotInstalled(f"pip could not install {' '.join(packages)}")
    return python


def peer_command(script: str, *packages: str) -> list[str]:
    return [
        "env",
        f"PYTHONPATH={BENCHMARKS}",
        "NUMBA_NUM_THREADS=1",
        str(peer_python(*packages)),
        "-m",
        f"peers.{script}",
    ]


def peer(script: str, arguments: str, *packages: str) -> Job:
    """Runs SCRIPT.py of this folder, which prints a JSON object with its own `seconds`."""
    command = peer_command(script, *packages)
    return lambda: execute([*command, *shlex.split(arguments)])
