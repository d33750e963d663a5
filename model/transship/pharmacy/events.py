"""What happens in a simulation."""

from typing import NamedTuple

DAYS_PER_YEAR = 365
KINDS = ("use", "expiry", "arrival", "loan", "unmet", "swap", "send")


class Event(NamedTuple):
    """What happened to one unit.

    A unit that is replaced at once has its replacement in the same event, and any other in an "arrival".

    Args:
        time: The day.
        kind: "use" or "expiry"; "arrival", of a replacement; "loan", of a unit that a patient borrows;
            "unmet", for one that nobody can lend; or "swap" or "send", for one that comes in a round.
        hospital: The id of the hospital where it happened.
        donor: The id of the hospital that sent the replacement or the loan; None for a new unit.
        age: The age in days of the unit that was sent.
        cost: What that cost to ship. The first unit of a shipment pays for all.
    """

    time: float
    kind: str
    hospital: str
    donor: str | None
    age: float
    cost: float
