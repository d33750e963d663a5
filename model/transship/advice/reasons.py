"""What a pharmacist needs to see beside each line: why it moves, and what the stock list says of its lot."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from transship.advice.lots import Lots
from transship.forecast.describing import FELL, ROSE, STOPPED
from transship.pharmacy.records import Advice, rows_in, table_of

_REASONS = "chance_here", "chance_there", "rests_on"
_VERBS = {  # for a change in the records, and for a stated one
    STOPPED: ("has stopped", "is stated to stop"),
    FELL: ("has fallen", "is stated to fall"),
    ROSE: ("has risen", "is stated to rise"),
}


def with_reasons(advice: Advice, lots: Lots) -> Advice:
    in_round = rows_in(advice.round, "from", "to", "lot", "expiry", "units")
    now = [(*row, 1) for row in rows_in(advice.now, "donor", "hospital", "lot", "expiry")]
    return replace(
        advice,
        round=_marked(_with_chances(advice.round, lots, in_round), lots, "from"),
        now=_marked(_with_chances(advice.now, lots, now), lots, "donor"),
        next_use=_marked(advice.next_use, lots, "donor"),
    )


def _with_chances(table: pd.DataFrame, lots: Lots, rows: list[tuple]) -> pd.DataFrame:
    """Add the columns ``chance_here``, ``chance_there`` and ``rests_on``. An order has none of them.

    Each chance is that some of a line's lot expires: at the sender if nothing moves, and at the receiver if
    all the lines move.
    """
    if not rows:
        return table_of([], list(dict.fromkeys([*table.columns, *_REASONS])))
    lines = [row for row in rows if isinstance(row[0], str)]
    here: dict[tuple, float] = {}
    for *lot, chance in rows_in(lots.at_risk, "hospital", "lot", "expiry", "chance") if lines else ():
        here[tuple(lot)] = max(chance, here.get(tuple(lot), 0))
    after = defaultdict[str, Counter[str]](Counter)  # units by hospital and expiry
    for held in lots.rows if lines else ():
        after[held.hospital][held.expiry] += held.quantity
    for sender, receiver, _, expiry, units in lines:
        after[sender][expiry] -= units
        after[receiver][expiry] += units
    there = {receiver: _by_expiry(lots, receiver, +after[receiver]) for receiver in {row[1] for row in lines}}
    reasons = [
        (here[sender, lot, expiry], there[receiver][expiry], _rests_on(lots, sender, receiver))
        if isinstance(sender, str)
        else (np.nan, np.nan, np.nan)
        for sender, receiver, lot, expiry, _ in rows
    ]
    chance_here, chance_there, rests_on = zip(*reasons, strict=True)
    return table.assign(
        chance_here=chance_here, chance_there=chance_there, rests_on=pd.Series(rests_on, table.index, object)
    )


def _rests_on(lots: Lots, sender: str, receiver: str) -> str:
    """Return the changes that favour a line: less use at its sender, or more at its receiver."""

    def said(hospital: str, *kinds: str) -> list[str]:
        place = lots.network.position[hospital]
        change = lots.changes.get(place)
        if not change or change.kind not in kinds:
            return []
        return [f"use at {lots.names[place]} {_VERBS[change.kind][change.is_stated]}"]

    return ", and ".join(said(sender, STOPPED, FELL) + said(receiver, ROSE))


def _by_expiry(lots: Lots, hospital: str, shelf: Counter[str]) -> dict[str, float]:
    """Return the chance, for each expiry date on a shelf, that any unit of that date expires."""
    expiries = sorted(shelf)
    days_left = (np.array(expiries, "datetime64[D]") - np.datetime64(lots.today, "D")).astype(float)
    units = np.array([shelf[expiry] for expiry in expiries])
    risks = lots.risks(lots.network.position[hospital], days_left, units)
    return dict(zip(expiries, risks.chance.clip(0, 1).tolist(), strict=True))


def _marked(lines: pd.DataFrame, lots: Lots, sender: str) -> pd.DataFrame:
    """Add a column for each of the `LOT_MARKS` that any usable lot has, and one for a controlled drug."""
    for mark, by_lot in lots.marks.items():
        if mark not in lines:
            lines = lines.assign(**{mark: [by_lot.get(each) for each in rows_in(lines, sender, "lot")]})
    return lines.assign(controlled=True) if lots.medicine.controlled else lines
