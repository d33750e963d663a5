"""What a pharmacist needs to see beside each line: why it moves, and what the stock list says of its lot."""

from collections import Counter, defaultdict
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from transship.advice.lots import Lots
from transship.forecast.describing import FELL, ROSE, STOPPED, tables_of
from transship.pharmacy.records import LOT_MARKS, Advice

_VERBS = {  # for a change in the records, and for a stated one
    STOPPED: ("has stopped", "is stated to stop"),
    FELL: ("has fallen", "is stated to fall"),
    ROSE: ("has risen", "is stated to rise"),
}


def with_reasons(advice: Advice, lots: Lots) -> Advice:
    round = advice.round
    now = advice.now.assign(units=1).rename(columns={"donor": "from", "hospital": "to"})
    is_transfer = now["action"] == "transfer"
    transfers = now[is_transfer]
    tables: dict[str, Any] = tables_of(lots.forecast, lots.network, lots.item)
    return replace(
        advice,
        **tables,
        round=_marked(round.assign(**_chances(lots, round), rests_on=_rests_on(lots, round)), lots, "from"),
        now=_marked(
            advice.now.assign(**_chances(lots, transfers), rests_on=_rests_on(lots, transfers)), lots, "donor"
        ),
        next_use=_marked(advice.next_use, lots, "donor"),
    )


def _rests_on(lots: Lots, lines: pd.DataFrame) -> pd.Series:
    """Return, for each line, the changes that favour it: less use at its sender, or more at its receiver."""

    def said(hospital: str, *kinds: str) -> list[str]:
        place = lots.network.position[hospital]
        change = lots.changes.get(place)
        if not change or change.kind not in kinds:
            return []
        return [f"use at {lots.names[place]} {_VERBS[change.kind][change.is_stated]}"]

    ends = zip(lines["from"], lines["to"], strict=True)
    texts = [", and ".join(said(sender, STOPPED, FELL) + said(receiver, ROSE)) for sender, receiver in ends]
    return pd.Series(texts, lines.index, object)


def _chances(lots: Lots, lines: pd.DataFrame) -> dict[str, pd.Series]:
    """Return the columns ``chance_here`` and ``chance_there`` for these lines.

    Each is the chance that some of a line's lot expires: at the sender if nothing moves, and at the receiver
    if all the lines move.
    """
    moves = list(zip(lines["from"], lines["to"], lines["lot"], lines["expiry"], lines["units"], strict=True))
    at_risk = lots.at_risk.groupby(["hospital", "lot", "expiry"])["chance"].max().to_dict() if moves else {}
    after = defaultdict[str, Counter[str]](Counter)  # units by hospital and expiry
    for lot in lots.rows:
        after[lot.hospital][lot.expiry] += lot.quantity
    for sender, receiver, _, expiry, units in moves:
        after[sender][expiry] -= units
        after[receiver][expiry] += units
    there = {receiver: _by_expiry(lots, receiver, +after[receiver]) for receiver in set(lines["to"])}
    chances = {
        "chance_here": [at_risk[sender, lot, expiry] for sender, _, lot, expiry, _ in moves],
        "chance_there": [there[receiver][expiry] for _, receiver, _, expiry, _ in moves],
    }
    return {name: pd.Series(values, lines.index, float) for name, values in chances.items()}


def _by_expiry(lots: Lots, hospital: str, shelf: Counter[str]) -> dict[str, float]:
    """Return the chance, for each expiry date on a shelf, that any unit of that date expires."""
    expiries = sorted(shelf)
    days_left = (np.array(expiries, "datetime64[D]") - np.datetime64(lots.today, "D")).astype(float)
    units = np.array([shelf[expiry] for expiry in expiries])
    risks = lots.risks(lots.network.position[hospital], days_left, units)
    return dict(zip(expiries, risks.chance.clip(0, 1).tolist(), strict=True))


def _marked(lines: pd.DataFrame, lots: Lots, sender: str) -> pd.DataFrame:
    """Add a column for each of the `LOT_MARKS` that any usable lot has, and one for a controlled drug."""
    for mark in (each for each in LOT_MARKS if each not in lines):
        marked = (lot for lot in reversed(lots.rows) if isinstance(getattr(lot, mark, None), str))
        if by_lot := {(lot.hospital, lot.lot): getattr(lot, mark) for lot in marked if getattr(lot, mark)}:
            found = [by_lot.get(each) for each in zip(lines[sender], lines["lot"], strict=True)]
            lines = lines.assign(**{mark: found})
    return lines.assign(controlled=True) if lots.medicine.controlled else lines
