"""What every plan must pass before anyone sees it, whatever the policy.

This shares no code with the planner: it counts again, from the stock list and the plan's own rows.
A round's shipments all travel on one day, so a unit that comes in may replace one that goes out.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd

from transship.errors import UnsafePlanError
from transship.options import Medicine
from transship.records import Advice
from transship.refusals import NO_REFUSALS, Refusals, lot_name


class _Line(NamedTuple):
    sender: str
    receiver: str
    lot: str
    expiry: str
    units: int
    ordered_first: int
    wait_days: float


class _Plan:
    """Units by hospital, and usable ones by lot too."""

    def __init__(self, advice: Advice, stock_list: pd.DataFrame) -> None:
        self.today = advice.today
        self.usable = Counter[tuple[str, str, str]]()
        self.on_hand = Counter[str]()
        self.on_order = Counter[str]()
        for row in stock_list.to_dict("records"):
            if row["quantity"] and not row.get("held") and row["expiry"].date() >= self.today:
                self.usable[row["hospital"], row["lot"], row["expiry"].date().isoformat()] += row["quantity"]
                self.on_hand[row["hospital"]] += row["quantity"]
            if row.get("on_order", 0) > 0:
                self.on_order[row["hospital"]] = int(row["on_order"])

        columns = ["from", "to", "lot", "expiry", "units", "order_first", "send_in_days"]
        self.lines = [_Line(*row) for row in advice.round[columns].itertuples(index=False)]
        self.lines += _transfers(advice.now)
        self.sent = Counter[str]()
        self.received = Counter[str]()
        self.ordered_first = Counter[str]()
        for line in self.lines:
            self.sent[line.sender] += line.units
            self.received[line.receiver] += line.units
            self.ordered_first[line.sender] += line.ordered_first
        self.ordered = self.ordered_first + Counter(advice.now["hospital"][advice.now["action"] == "order"])

    def moved_in(self, hospital: str) -> int:
        return self.received[hospital] - self.sent[hospital]

    def expected(self, hospital: str) -> int:
        """What it has and awaits before the plan."""
        return self.on_hand[hospital] + self.on_order[hospital]


def _transfers(rows: pd.DataFrame) -> list[_Line]:
    return [
        _Line(
            row["donor"],
            row["hospital"],
            row["lot"],
            row["expiry"],
            1,
            row["donor_reorders"],
            row["send_in_days"],
        )
        for row in rows.to_dict("records")
        if row["action"] == "transfer"
    ]


def check(
    advice: Advice,
    stock_list: pd.DataFrame,
    levels: Mapping[str, int],
    medicine: Medicine,
    is_used: bool,
    refusals: Refusals = NO_REFUSALS,
    item: str = "",
) -> None:
    """Raises `UnsafePlanError` unless one medicine's advice passes. ``levels`` are by hospital's id."""
    plan = _Plan(advice, stock_list)
    failures = [
        *_shelves_end_at_their_level(plan, levels),
        *_replacements_come_first(plan, levels, medicine.lead_time),
        *_only_stockists_get_any(plan, levels),
        *_nothing_is_ordered_twice(plan, levels),
        *_only_usable_units_move(plan, plan.lines, medicine.min_days_left),
        *_no_lot_goes_both_ways(plan),
        *_nothing_refused_is_done(plan.lines + _transfers(advice.next_use), refusals, item),
        *([] if is_used else _only_gaps_are_filled(plan, levels, medicine.reach is not None)),
    ]
    for alternative in _transfers(advice.next_use):
        failures += _only_usable_units_move(plan, [alternative], medicine.min_days_left)
    if failures:
        raise UnsafePlanError(*(f"{item}: {failure}" if item else failure for failure in failures))


def _shelves_end_at_their_level(plan: _Plan, levels: Mapping[str, int]) -> Iterator[str]:
    for hospital, level in levels.items():
        after = plan.expected(hospital) + plan.moved_in(hospital) + plan.ordered[hospital]
        if after < level:
            yield f"{hospital} would end with {after}, below its level of {level}."


def _replacements_come_first(plan: _Plan, levels: Mapping[str, int], lead_time: float) -> Iterator[str]:
    """What was on order before has no date, so it is not counted on."""
    too_soon = {line.sender for line in plan.lines if line.ordered_first and line.wait_days < lead_time}
    for hospital in plan.sent:
        arrived = 0 if hospital in too_soon else plan.ordered_first[hospital]
        left = plan.on_hand[hospital] + plan.moved_in(hospital) + arrived
        if left < min(levels[hospital], plan.on_hand[hospital]):
            yield f"{hospital} would send units that it needs before their replacements have come."


def _only_stockists_get_any(plan: _Plan, levels: Mapping[str, int]) -> Iterator[str]:
    for hospital, level in levels.items():
        if not level and (plan.received[hospital] or plan.ordered[hospital]):
            yield f"{hospital} does not stock it, but would be sent some or order some."


def _nothing_is_ordered_twice(plan: _Plan, levels: Mapping[str, int]) -> Iterator[str]:
    for hospital, ordered in plan.ordered.items():
        needed = max(levels[hospital] - plan.expected(hospital) - plan.moved_in(hospital), 0)
        if ordered > needed:
            yield f"{hospital} would order {ordered}, but needs {needed} beyond what it has and has on order."


def _only_usable_units_move(plan: _Plan, lines: list[_Line], min_days_left: float) -> Iterator[str]:
    taken = Counter[tuple[str, str, str]]()
    for line in lines:
        taken[line.sender, line.lot, line.expiry] += line.units
        if date.fromisoformat(line.expiry) - plan.today < timedelta(line.wait_days + min_days_left):
            yield f"Lot {line.lot} would leave {line.sender} with too few days left."
    for (hospital, lot, expiry), units in taken.items():
        usable = plan.usable[hospital, lot, expiry]
        if units > usable:
            yield f"{hospital} would send {units} of lot {lot}, but has {usable} that may be used."


def _no_lot_goes_both_ways(plan: _Plan) -> Iterator[str]:
    journeys = {(line.sender, line.receiver, line.lot, line.expiry) for line in plan.lines}
    for sender, receiver, lot, expiry in sorted(journeys):
        if sender <= receiver and (receiver, sender, lot, expiry) in journeys:
            yield f"Lot {lot} would go both ways between {sender} and {receiver}."


def _nothing_refused_is_done(lines: list[_Line], refusals: Refusals, item: str) -> Iterator[str]:
    for line in lines:
        if refusals.forbid(line.sender, line.receiver, lot_name(item, line.lot, line.expiry)):
            yield f"Lot {line.lot} would go from {line.sender} to {line.receiver}, which was refused."


def _only_gaps_are_filled(plan: _Plan, levels: Mapping[str, int], has_a_reach: bool) -> Iterator[str]:
    """With a reach, a hospital that is to hold none may also send its stock on."""
    received = Counter[str]()
    for line in plan.lines:
        received[line.receiver] += 0 if has_a_reach and not levels[line.sender] else line.units
    for hospital, units in (+received).items():
        if units > levels[hospital] - plan.expected(hospital):
            yield f"Nobody has used it, but {hospital} would be sent more than it lacks."
