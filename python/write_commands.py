"""Run by the build. Writes the module landflux.commands, with a function for each of the program's commands.

Keywords, defaults and help come from the program's tables, which app/manual/describe.c prints.
"""

import json
import keyword
import subprocess
import sys
import textwrap
from dataclasses import dataclass
from pathlib import Path

POSITIONAL = ("-model", "-data")
LEFT_OUT = ("-json",)
RENAMED = {"-from": "start", "-target_NAME": "targets", "-model_NAME": "parameters"}
OWN_TYPES = {"-model": "Model | Path", "-data": "Data", "-fit_data": "Data", "-from": "Value | Result"}
OWN_HELP = {
    "-model": "A Model will do too.",
    "-data": "A DataFrame will do too; for trajectories also an array, a list of trials, or a recorded Result.",
}

HEAD = '''"""One function for each command. The build writes this file from the program's table of options."""

from collections.abc import Mapping, Sequence

from landflux._options import Data, Numbers, Path, Value, default
from landflux._progress import ProgressChoice
from landflux._run import run
from landflux.model import Model
from landflux.result import Result
'''

SHARED_PARAMETERS = ("ranks: int = 1", "record: bool = False", "progress: ProgressChoice = None", "**options: Value")
SHARED_HELP = """ranks
    Run on this many MPI processes.
record
    Keep what otherwise only a file holds: snapshots, trajectories, or the landscape under a path.
progress
    True, False, or a function that takes each line. By default it shows in a notebook or on a terminal.
**options
    Single members of the mappings above, as model_c=0.2, and PETSc's own options, as pc_type="lu".

Raises
------
InputError
    If the input is refused.
SolverError
    If the computation fails, or a file cannot be written."""


@dataclass
class Option:
    name: str
    example: str
    help: str
    type: str
    is_list: bool
    default: float

    @property
    def is_family(self) -> bool:
        return self.name.endswith("_NAME")

    @property
    def keyword(self) -> str:
        word = RENAMED.get(self.name, self.name.removeprefix("-").removesuffix("_NAME"))
        return f"{word}_" if keyword.iskeyword(word) else word

    @property
    def value_type(self) -> str:
        if self.type == "str":
            return "Path" if self.example.startswith(("FILE", "DIR")) else "Value"
        if self.is_list:
            return "int | Sequence[int]" if self.type == "int" else "Numbers"
        return self.type

    def parameter(self) -> str:
        if self.is_family:
            return f"{self.keyword}: Mapping[str, {self.value_type}] | None = None"
        if self.type == "bool":
            return f"{self.keyword}: bool = False"
        if self.default:
            number = int(self.default) if self.type == "int" else float(self.default)
            return f"{self.keyword}: {self.value_type} | None = default({number!r})"
        return f"{self.keyword}: {OWN_TYPES.get(self.name, self.value_type)} | None = None"

    def description(self) -> str:
        typed = f"{self.name} {self.example}".strip()
        sentences = [self.help + ".", OWN_HELP.get(self.name, ""), "By name." * self.is_family, f"({typed})"]
        return f"{self.keyword}\n" + textwrap.indent(textwrap.fill(" ".join(filter(None, sentences)), 100), "    ")


def function(name: str, summary: str, options: list[Option]) -> str:
    leading = [option for option in options if option.name in POSITIONAL]
    others = [option for option in options if option.name not in POSITIONAL + LEFT_OUT]
    parameters = [*map(Option.parameter, leading), "*", *map(Option.parameter, others), *SHARED_PARAMETERS]
    described = "\n".join(map(Option.description, leading + others))
    docstring = f"{summary[0].upper()}{summary[1:]}.\n\nParameters\n----------\n{described}\n{SHARED_HELP}\n"
    body = [
        'r"""' + docstring + '"""',
        "given: dict[str, object] = {",
        *(f'    "{option.name}": {option.keyword},' for option in leading + others),
        "}",
        f'return run("{name}", given, options, ranks, record, progress)',
    ]
    signature = "".join(f"    {parameter},\n" for parameter in parameters)
    return f"def {name}(\n{signature}) -> Result:\n" + textwrap.indent("\n".join(body), "    ") + "\n"


def main(describer: str, destination: str) -> None:
    commands = json.loads(subprocess.run([describer], stdout=subprocess.PIPE, check=True).stdout)
    exported = f"\n__all__ = {json.dumps([command['name'] for command in commands])}\n"
    functions = [function(c["name"], c["summary"], [Option(**row) for row in c["options"]]) for c in commands]
    Path(destination).write_text("\n\n".join([HEAD + exported, *functions]))


if __name__ == "__main__":
    main(*sys.argv[1:])
