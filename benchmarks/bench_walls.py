"""What checking the walls adds to a default run: against the same box given as -box, whose walls need no check."""

from measure import best, compare, program

PLANE = "-box -0.25,0.95,-0.25,0.95"
DECISION = "-from 0.1,0.1 -target_a r1>15 -target_b r2>15"
JOBS = (
    ("steady -model double-well", "-box -2,2,-2,2"),
    ("steady -model limit-cycle", "-box -2.2,2.2,-2.2,2.2"),
    ("steady -model maier-stein", "-box -3,3,-3.5,3.5"),
    ("steady -model selective-inhibition", "-box -0.6,1.2,-0.6,1.2"),
    ("steady -model wong-wang", PLANE),
    ("steady -model drift-diffusion", "-box -2,2"),
    ("passage -model double-well", "-box -2,2,-2,2"),
    ("passage -model maier-stein", "-box -3,3,-3.5,3.5"),
    (f"passage -model wong-wang {DECISION}", PLANE),
    ("passage -model drift-diffusion -target_a x>1 -target_b x<-1", "-box -2,2"),
    ("evolve -model drift-diffusion -from 0 -until 2 -target_a x>1 -target_b x<-1", "-box -2,2"),
    ("evolve -model double-well -from -1,0 -until 2", "-box -2,2,-2,2"),
)


def walls(repeats: int) -> None:
    for line, box in JOBS:
        checked, given = best(repeats, program(line), program(f"{line} {box}"))
        compare(f"{' '.join(line.split()[:3])}: with the check of the walls, over without", checked, given, "<= 1.25")


GROUPS = (walls,)
