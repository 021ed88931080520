"""What demands still owe a frame, as the compiled searches reckon it on every kind of switch."""

from scheduler.compiled import inlined, inner
from scheduler.schedule import Ints


@inner
def debt_of(amount: int, d: float) -> float:
    """A demand owes its slots and one reconfiguration, until it is done."""
    return amount + d if amount else 0.0


@inner
def paid_off(amount: int, duration: int, d: float) -> float:
    """The part of that debt which a mode of this duration pays."""
    return debt_of(amount, d) if amount <= duration else float(duration)


@inlined
def track_unmet(unmet: Ints, place: Ints, demand: int, before: int, after: int) -> None:
    """List or unlist a demand whose shortfall has changed.

    `unmet` holds the number of demands that are short, and then those; `place` says where.
    """
    if before <= 0 < after:
        unmet[0] += 1
        unmet[unmet[0]], place[demand] = demand, unmet[0]
    elif after <= 0 < before:
        last = unmet[unmet[0]]
        unmet[place[demand]], place[last] = last, place[demand]
        unmet[0] -= 1
