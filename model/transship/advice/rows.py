"""A round's moves as rows, one for each lot that travels, with its saving and its refund."""

from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

from transship.advice.lots import Lots, packs_in
from transship.inventory.exact import compensation
from transship.inventory.saving import Part


class PlannedMove(NamedTuple):
    """A move that is in the plan. Each unit is given as the index of its lot in `Lots.rows`."""

    number: int  # unique among the moves of all the medicines
    sender: int
    receiver: int
    given: list[int]  # oldest first
    returned: list[int]  # empty unless the move is a swap
    fare: float
    fare_back: float
    parts: list[Part]
    gain: float | None  # by the policy's own values, if those are money
    purpose: str  # what it is for, besides saving


def rows_of(move: PlannedMove, lots: Lots) -> Iterator[dict[str, Any]]:
    """Yield a move's rows.

    A swap's gain and saving are shown on the rows of its older units. The younger go back at full price.
    """
    medicine = lots.medicine
    savings = _savings_by_lot(move)
    gain = sum(savings.values()) if move.gain is None else move.gain
    owed = compensation(
        medicine.expiry_loss,
        sum(part.at_sender for part in move.parts),
        sum(part.at_receiver for part in move.parts),
        move.fare - move.fare_back + (len(move.given) - len(move.returned)) * medicine.handling,
    )
    for lot, row in _one_way(move, lots, move.sender, move.receiver, move.given, move.fare):
        share = row["units"] / len(move.given)
        yield row | {"gain": share * gain, "saving": savings[lot], "refund": row["refund"] - share * owed}
    for _, row in _one_way(move, lots, move.receiver, move.sender, move.returned, move.fare_back):
        yield row | {"gain": 0.0, "saving": 0.0}


def _savings_by_lot(move: PlannedMove) -> dict[int, float]:
    """Return each lot's saving after shipping. The shipping is taken from the lots' savings in order."""
    savings = dict.fromkeys(move.given, 0.0)
    lot_of_unit = iter(move.given)
    for part in move.parts:
        for _ in part.ranks:
            savings[next(lot_of_unit)] += part.saving / len(part.ranks)
    unpaid = move.fare + move.fare_back
    for lot, saving in savings.items():
        paid = min(unpaid, max(saving, 0))
        savings[lot] -= paid
        unpaid -= paid
    savings[move.given[0]] -= unpaid
    return savings


def _one_way(
    move: PlannedMove, lots: Lots, sender: int, receiver: int, units: list[int], fare: float
) -> Iterator[tuple[int, dict[str, Any]]]:
    """Yield each lot that goes in one direction, with its row. The first row carries the fare."""
    for nth, (lot, count) in enumerate(Counter(units).items()):
        row = {
            "item": lots.item,
            "from": lots.network.ids[sender],
            "to": lots.network.ids[receiver],
            "lot": lots.rows[lot].lot,
            "expiry": lots.rows[lot].expiry,
            "product": lots.rows[lot].product,
            "units": count,
            "packs": packs_in(count, lots.rows[lot].counts_as),
            "kind": "swap" if move.returned else "send",
            "move": move.number,
            "purpose": move.purpose,
            "shipping": 0.0 if nth else fare,
            "handling": count * lots.medicine.handling,
            "refund": count * lots.medicine.price,
        }
        yield lot, row
