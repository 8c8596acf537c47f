"""What a race yields, and how it is judged."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Attempt:
    kind: str  # raw, extrapolated or checked; see race.py
    setting: str
    seconds: float
    error: float  # infinite if there was no answer


def soonest_checked(attempts: list[Attempt], tolerance: float) -> Attempt | None:
    return next((a for a in attempts if a.kind == "checked" and a.error <= tolerance), None)


def soonest_with_hindsight(attempts: list[Attempt], tolerance: float) -> Attempt | None:
    """The quickest attempt that is right, unless it is right by chance: finer ones of its kind must be right too."""
    right = [
        attempt
        for i, attempt in enumerate(attempts)
        if all(later.error <= tolerance for later in attempts[i:] if later.kind == attempt.kind)
    ]
    return min(right, key=lambda attempt: attempt.seconds) if right else None
