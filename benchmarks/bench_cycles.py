"""What cycles cost, beside the same model where it has none."""

from pathlib import Path

from measure import best, compare, program

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"


def cycles(repeats: int) -> None:
    cell = f"-model {EXAMPLES / 'morris-lecar.ode'}"
    resting, firing = best(repeats, program(f"fixed {cell} -model_i 40"), program(f"fixed {cell} -model_i 90"))
    compare("fixed with two cycles / with none, Morris-Lecar", firing, resting)
    sweep = f"fixed {cell} -sweep_i"
    without, both = best(repeats, program(f"{sweep} 0:60:37"), program(f"{sweep} 60:240:37"))
    compare("a sweep round two folds of cycles / one without cycles", both, without)


GROUPS = (cycles,)
