"""Six eigenvalues against the steady state, both timed from the shell."""

from pathlib import Path

from measure import best, program, report

MODELS = ("double-well", "limit-cycle", "wong-wang", str(Path(__file__).resolve().parent / "models" / "kramers.ode"))


def spectrum(repeats: int) -> None:
    for model in MODELS:
        modes, steady = best(repeats, *(program(f"{command} -model {model}") for command in ("spectrum", "steady")))
        inside = modes["seconds"] / steady["seconds"]
        detail = f"{modes['wall']:.3g} s / {steady['wall']:.3g} s; {inside:.3g} without the start"
        report(f"`spectrum` / `steady`, {Path(model).stem}", modes["wall"] / steady["wall"], "at most 3", detail)


GROUPS = (spectrum,)
