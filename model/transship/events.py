"""What happens in a simulation."""

from typing import NamedTuple

DAYS_PER_YEAR = 365
KINDS = ("use", "expiry")


class Event(NamedTuple):
    """A hospital used or lost its oldest unit, and replaced it.

    Args:
        time: The day.
        kind: "use" or "expiry".
        hospital: Its id.
        donor: The id of the hospital that sent the replacement; None for a new unit.
        age: The replacement's age in days.
        cost: What that cost to ship.
    """

    time: float
    kind: str
    hospital: str
    donor: str | None
    age: float
    cost: float
