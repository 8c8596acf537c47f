"""What -reactive adds to a passage: a steady state and three committors, on meshes of their own."""

from measure import best, compare, program

JOBS = (
    "-model double-well -from left -to right",
    "-model maier-stein -model_D 0.025 -from left -to right",
    "-model wong-wang -from choice1 -to choice2",
)


def reactive(repeats: int) -> None:
    for line in JOBS:
        alone, with_currents = best(repeats, program(f"passage {line}"), program(f"passage {line} -reactive"))
        compare(f"with -reactive / without: passage {line}", with_currents, alone, "at most 4")


GROUPS = (reactive,)
