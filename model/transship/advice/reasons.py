"""What a pharmacist needs to see beside each line: why it moves, and what the stock list says of its lot."""

from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np
import pandas as pd

from transship.advice.lots import Lots
from transship.records import LOT_MARKS, Advice
from transship.theory.rates import lot_risks


def with_reasons(advice: Advice, lots: Lots) -> Advice:
    round = advice.round
    now = advice.now.assign(units=1).rename(columns={"donor": "from", "hospital": "to"})
    is_transfer = now["action"] == "transfer"
    return replace(
        advice,
        round=_marked(round.assign(**_chances(lots, round)), lots, "from"),
        now=_marked(advice.now.assign(**_chances(lots, now[is_transfer])), lots, "donor"),
        next_use=_marked(advice.next_use, lots, "donor"),
    )


def _chances(lots: Lots, lines: pd.DataFrame) -> dict[str, pd.Series]:
    """That some of each line's lot expires: where it is if nothing moves, and where it goes if all do."""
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
    expiries = sorted(shelf)
    days_left = (np.array(expiries, "datetime64[D]") - np.datetime64(lots.today, "D")).astype(float)
    demand = lots.demand[lots.network.position[hospital]]
    units = np.array([shelf[expiry] for expiry in expiries])
    risks = lot_risks(demand, days_left, units, lots.medicine.dose_shares)
    return dict(zip(expiries, risks.chance.clip(0, 1).tolist(), strict=True))


def _marked(lines: pd.DataFrame, lots: Lots, sender: str) -> pd.DataFrame:
    """With a column for each kind of mark that any usable lot has."""
    for mark in LOT_MARKS:
        marked = (lot for lot in reversed(lots.rows) if isinstance(getattr(lot, mark, None), str))
        if by_lot := {(lot.hospital, lot.lot): getattr(lot, mark) for lot in marked if getattr(lot, mark)}:
            found = [by_lot.get(each) for each in zip(lines[sender], lines["lot"], strict=True)]
            lines = lines.assign(**{mark: found})
    return lines
