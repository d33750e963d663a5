"""The safety checks that every plan must pass before anyone sees it, whatever the policy.

This shares no code with the planner: it counts again, from the stock list and the plan's own rows.
Each check yields a message for each failure. In a round, an incoming unit may replace an outgoing one if the
two are swapped, or if the outgoing one waits for it.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from datetime import date, timedelta
from itertools import combinations
from typing import NamedTuple

import pandas as pd

from transship.errors import UnsafePlanError
from transship.options import Medicine
from transship.pharmacy import strengths
from transship.pharmacy.records import Advice, rows_in
from transship.pharmacy.refusals import NO_REFUSALS, Refusals, is_numbered, lot_name


class _Line(NamedTuple):
    sender: str
    receiver: str
    lot: str
    expiry: str
    units: int
    ordered_first: int
    wait_days: float
    product: str
    packs: int
    via: str | None  # the store that it passes


class _Plan:
    """A plan's counts of units by hospital, and of the units that may move by lot.

    Units that expire before an order could come are not counted.
    """

    def __init__(self, advice: Advice, stock_list: pd.DataFrame, lead_time: float) -> None:
        self.today = advice.today
        self.usable = Counter[tuple[str, str, str]]()
        self.on_hand = Counter[str]()
        self.on_order = Counter[str]()
        lots = rows_in(stock_list, "hospital", "lot", "expiry", "quantity", "held", "stays", "on_order")
        for hospital, lot, expiry, units, is_held, stays, on_order in lots:
            if units and not is_held and (expiry.date() - self.today).days >= lead_time:
                self.usable[hospital, lot, expiry.date().isoformat()] += 0 if stays else units
                self.on_hand[hospital] += units
            if (on_order or 0) > 0:
                self.on_order[hospital] = int(on_order)

        columns = [
            "from",
            "to",
            "lot",
            "expiry",
            "units",
            "order_first",
            "send_in_days",
            "product",
            "packs",
            "via",
        ]
        self.lines = [_Line(*row) for row in rows_in(advice.round, *columns)]
        self.lines += _transfers(advice.now)
        self.sent = Counter[str]()
        self.received = Counter[str]()
        self.ordered_first = Counter[str]()
        for line in self.lines:
            self.sent[line.sender] += line.units
            self.received[line.receiver] += line.units
            self.ordered_first[line.sender] += line.ordered_first
        gaps = [
            hospital for hospital, action in rows_in(advice.now, "hospital", "action") if action == "order"
        ]
        self.ordered = self.ordered_first + Counter(gaps)

    def moved_in(self, hospital: str) -> int:
        return self.received[hospital] - self.sent[hospital]

    def expected(self, hospital: str) -> int:
        """Return the units that a hospital has on hand and on order before the plan."""
        return self.on_hand[hospital] + self.on_order[hospital]


def _transfers(rows: pd.DataFrame) -> list[_Line]:
    columns = (
        "action",
        "donor",
        "hospital",
        "lot",
        "expiry",
        "donor_reorders",
        "send_in_days",
        "product",
        "packs",
        "via",
    )
    return [
        _Line(sender, receiver, lot, expiry, 1, *rest)
        for action, sender, receiver, lot, expiry, *rest in rows_in(rows, *columns)
        if action == "transfer"
    ]


def check(
    advice: Advice,
    stock_list: pd.DataFrame,
    levels: Mapping[str, int],
    medicine: Medicine,
    is_used: bool,
    refusals: Refusals = NO_REFUSALS,
    item: str = "",
    floors: Mapping[str, int] | None = None,
    stores: Collection[str] = (),
) -> None:
    """Raise `UnsafePlanError` unless one medicine's advice passes.

    ``levels`` is keyed by hospital id. So are ``floors``, which are given only in a shortage, and then take
    the place of the levels.
    """
    plan = _Plan(advice, stock_list, medicine.lead_time if floors is None else 0)
    if floors is None:
        failures = [
            *_shelves_end_at_their_level(plan, levels),
            *_replacements_come_first(plan, levels, medicine.lead_time),
            *_shipments_can_go_in_turn(advice.round, plan, levels),
            *_nothing_is_ordered_twice(plan, levels),
            *([] if is_used else _only_gaps_are_filled(plan, levels, medicine.reach is not None)),
        ]
    else:
        for_patients = {hospital: level for hospital, level in levels.items() if hospital not in stores}
        failures = [
            *_nothing_is_ordered_or_awaited(advice, plan),
            *_senders_keep_their_floors(advice.round, plan, floors, min(medicine.dose_shares)),
            *_those_left_short_are_named(advice.cover, plan, for_patients, floors, min(medicine.dose_shares)),
        ]
    failures += [
        *_only_stockists_get_any(plan, levels),
        *_only_usable_units_move(plan, plan.lines, medicine.min_days_left),
        *_no_recalled_lot_moves(plan.lines + _transfers(advice.next_use), stock_list),
        *_products_are_alike(plan.lines, stock_list),
        *_no_lot_goes_both_ways(plan),
        *_nothing_refused_is_done(plan.lines + _transfers(advice.next_use), refusals, item),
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
    """Check that no sender drops below its level. Earlier orders have no date, so they are not counted."""
    too_soon = {line.sender for line in plan.lines if line.ordered_first and line.wait_days < lead_time}
    for hospital in plan.sent:
        arrived = 0 if hospital in too_soon else plan.ordered_first[hospital]
        left = plan.on_hand[hospital] + plan.moved_in(hospital) + arrived
        if left < min(levels[hospital], plan.on_hand[hospital]):
            yield f"{hospital} would send units that it needs before their replacements have come."


def _shipments_can_go_in_turn(rows: pd.DataFrame, plan: _Plan, levels: Mapping[str, int]) -> Iterator[str]:
    """Check that each send is covered even if only the moves that it waits for have arrived.

    Swaps are skipped, since they leave each shelf as full as it was.
    """
    moves = rows_in(rows, "kind", "move", "from", "to", "units", "lot", "after_moves")
    sends = [move for kind, *move in moves if kind == "send"]
    for number, sender, _, _, lot, awaited in sends:
        come = sum(units for move, _, to, units, *_ in sends if to == sender and move in awaited)
        gone = sum(units for move, source, _, units, *_ in sends if source == sender and move <= number)
        left = plan.on_hand[sender] + plan.ordered_first[sender] + come - gone
        if left < min(levels[sender], plan.on_hand[sender]):
            yield f"{sender} would send lot {lot} without waiting for the units that replace it."


def check_waits(rows: pd.DataFrame) -> None:
    """Raise `UnsafePlanError` unless each of a round's shipments waits only for earlier ones."""
    last_of_move = rows.groupby("move")["shipment"].max().to_dict()
    first_on_route = rows.groupby(["from", "to"])["shipment"].min().to_dict()
    failures = []
    for sender, receiver, awaited in dict.fromkeys(rows_in(rows, "from", "to", "after_moves")):
        turn = first_on_route[sender, receiver]
        if any(last_of_move.get(move, turn) >= turn for move in awaited):
            failures.append(f"{sender} would wait for a shipment that is not made before its own.")
    if failures:
        raise UnsafePlanError(*failures)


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


def _no_recalled_lot_moves(lines: list[_Line], stock_list: pd.DataFrame) -> Iterator[str]:
    """Check that no lot moves that is recalled at any hospital.

    A lot with the same number counts as another lot only if both its product and its month of expiry differ.
    """
    lots = rows_in(stock_list, "hold", "hospital", "lot", "product", "expiry") if lines else []
    for hold, hospital, lot, product, expiry in lots:
        for line in lines if hold == "recall" else ():
            is_another = line.product != (product or "") and line.expiry[:7] != str(expiry)[:7]
            if line.lot.casefold() == lot.casefold() and is_numbered(line.lot) and not is_another:
                yield f"Lot {line.lot} would leave {line.sender}, but is recalled at {hospital}."


def _products_are_alike(lines: list[_Line], stock_list: pd.DataFrame) -> Iterator[str]:
    """Check that each line is for whole packs of its lot's product.

    Products of different strengths may be mixed only if the user has said what they count as.
    """
    rows = rows_in(stock_list, "quantity", "hospital", "lot", "product", "counts_as") if lines else []
    lots = [lot for units, *lot in rows if units > 0]
    unstated = {product for *_, product, size in lots if isinstance(product, str) and pd.isna(size)}
    for first, second in combinations(sorted(unstated), 2):
        if strengths.differ(first, second):
            yield f"{first} and {second} would count unit for unit, though their strengths differ."
    sizes = {(hospital, lot, product): size for hospital, lot, product, size in lots}
    named = {(hospital, lot) for hospital, lot, product in sizes if isinstance(product, str) and product}
    for line in lines:
        size = sizes.get((line.sender, line.lot, line.product))
        if size is None and (line.sender, line.lot) in named and (line.sender, line.lot, "") not in sizes:
            yield f"{line.sender} would pick {line.product}, but its lot {line.lot} is another product."
        elif size is not None and abs(line.packs * size - line.units) >= 1:
            yield f"{line.sender} would have to split a pack of {line.product} to send {line.units}."


def _no_lot_goes_both_ways(plan: _Plan) -> Iterator[str]:
    journeys = {(line.sender, line.receiver, line.lot, line.expiry) for line in plan.lines}
    for sender, receiver, lot, expiry in sorted(journeys):
        if sender <= receiver and (receiver, sender, lot, expiry) in journeys:
            yield f"Lot {lot} would go both ways between {sender} and {receiver}."


def _nothing_refused_is_done(lines: list[_Line], refusals: Refusals, item: str) -> Iterator[str]:
    for line in lines:
        if refusals.forbid(line.sender, line.receiver, item, lot_name(item, line.lot, line.expiry), line.via):
            yield f"Lot {line.lot} would go from {line.sender} to {line.receiver}, which was refused."


def _only_gaps_are_filled(plan: _Plan, levels: Mapping[str, int], has_a_reach: bool) -> Iterator[str]:
    """Check that no hospital is sent more than it lacks, for a medicine that nobody has used.

    With a reach, units from a hospital with a level of 0 are exempt, since it sends its stock on.
    """
    received = Counter[str]()
    for line in plan.lines:
        received[line.receiver] += 0 if has_a_reach and not levels[line.sender] else line.units
    for hospital, units in (+received).items():
        if units > levels[hospital] - plan.expected(hospital):
            yield f"Nobody has used it, but {hospital} would be sent more than it lacks."


def _nothing_is_ordered_or_awaited(advice: Advice, plan: _Plan) -> Iterator[str]:
    if +plan.ordered or len(advice.next_use):
        yield "It cannot be bought, but some would be ordered."
    if any(line.wait_days for line in plan.lines) or any(map(len, advice.round["after_moves"])):
        yield "It cannot be bought, but a shipment of it would wait."


def _senders_keep_their_floors(
    rows: pd.DataFrame, plan: _Plan, floors: Mapping[str, int], dose: int
) -> Iterator[str]:
    """Check that no send takes a shelf below its floor, before anything arrives. Part of a dose may go."""
    swapped = rows[rows["kind"] == "swap"].groupby("from")["units"].sum()
    for hospital, units in plan.sent.items():
        had = plan.on_hand[hospital]
        floor = floors[hospital]
        if had >= min(floor, dose) and had - units + swapped.get(hospital, 0) < min(floor, had):
            yield f"{hospital} would send units that it needs for its floor of {floor}."


def _those_left_short_are_named(
    cover: pd.DataFrame, plan: _Plan, levels: Mapping[str, int], floors: Mapping[str, int], dose: int
) -> Iterator[str]:
    named = set(cover["hospital"][cover["warning"].notna()])
    for hospital, level in levels.items():
        after = plan.on_hand[hospital] + plan.moved_in(hospital)
        if level and after < max(floors[hospital], dose) and hospital not in named:
            yield f"{hospital} would be left with {after}, and nobody would be told."
