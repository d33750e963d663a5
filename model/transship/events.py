"""What happens in a simulation."""

from typing import NamedTuple

DAYS_PER_YEAR = 365
KINDS = ("use", "expiry")


class Event(NamedTuple):
    """A hospital used or lost its oldest unit, and replaced it.

    ``donor`` sent the replacement, which was ``age`` days old and cost ``cost`` to ship.
    A new unit has no donor, and its age and cost are zero.
    """

    time: float
    kind: str
    hospital: str
    donor: str | None
    age: float
    cost: float
