"""What the derivatives by ten parameters add to a run, in plain runs."""

from pathlib import Path

from measure import best, program, report

FATE = f"-model {Path(__file__).resolve().parent / 'models' / 'fate.ode'}"
TEN = "mu,c,D,a,b,kappa,gamma,tau,jself,i0"
DECISION = "-model_c 0.128 -from 0.1,0.1 -target_a r1>15 -target_b r2>15"
JOBS = (
    ("steady, wong-wang", "steady -model wong-wang", TEN),
    ("steady, wong-wang under weak noise", "steady -model wong-wang -model_D 1e-4", TEN),
    ("steady, two genes", f"steady {FATE}", ""),
    ("passage, a switch of wong-wang", "passage -model wong-wang -from choice2 -to choice1", TEN),
    ("passage, a decision of wong-wang", f"passage -model wong-wang {DECISION}", TEN),
    ("path, two genes", f"path {FATE} -from state2 -to state1", ""),
)


def sensitivity(repeats: int) -> None:
    for what, line, parameters in JOBS:
        plain, derived = best(repeats, program(line), program(f"{line} -sensitivity {parameters}"))
        for key, how in (("seconds", ""), ("wall", ", from the shell")):
            detail = f"{derived[key]:.3g} s against {plain[key]:.3g} s"
            report(f"{what}{how}: ten derivatives / a plain run", derived[key] / plain[key] - 1, "<= 1", detail)


GROUPS = (sensitivity,)
