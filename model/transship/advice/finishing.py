"""Finish one medicine's advice: check its orders and moves, and say what they do to each shelf."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from transship.advice.checks import check
from transship.advice.lots import Lots
from transship.advice.on_need import Row
from transship.advice.reasons import with_reasons
from transship.advice.shortage.terms import floors_of
from transship.pharmacy.records import SHELF_COLUMNS, Advice, rows_in, table_of


def orders_for(lots: Lots, gaps: np.ndarray) -> pd.DataFrame:
    """Return the table ``now``, with an order for each unit of these gaps."""
    rows = (
        Row(lots.item, id) for id, units in zip(lots.network.ids, gaps, strict=True) for _ in range(units)
    )
    return table_of(rows, Row._fields)


def finished(advice: Advice, lots: Lots, refund: str) -> Advice:
    """Return the advice with its reasons, refunds and shelves. Raise `UnsafePlanError` if it is unsafe."""
    if lots.network.ways:
        advice = _with_ways(advice, lots.network.ways)
    _check(lots, advice)
    advice = _with_refunds(with_reasons(advice, lots), lots, refund)
    return replace(advice, shelves=_shelf_table(lots, advice))


def _with_ways(advice: Advice, ways: Mapping[tuple[str, str], str]) -> Advice:
    """Add the column ``via``, which names the store that a line passes."""

    def with_via(table: pd.DataFrame, *ends: str) -> pd.DataFrame:
        return table.assign(via=pd.Series(map(ways.get, rows_in(table, *ends)), table.index, object))

    return replace(
        advice,
        round=with_via(advice.round, "from", "to"),
        now=with_via(advice.now, "donor", "hospital"),
        next_use=with_via(advice.next_use, "donor", "hospital"),
    )


def _check(lots: Lots, advice: Advice) -> None:
    def by_id(units: np.ndarray) -> dict[str, int]:
        return dict(zip(lots.network.ids, units.tolist(), strict=True))

    levels = by_id(lots.pars.level)
    floors = by_id(floors_of(lots)) if lots.is_short else None
    stores = [id for id, is_store in by_id(lots.network.is_store).items() if is_store]
    check(
        advice, lots.stock_list, levels, lots.medicine, lots.is_used, lots.refusals, lots.item, floors, stores
    )


def _with_refunds(advice: Advice, lots: Lots, refund: str) -> Advice:
    """Replace the planner's fair refunds with the full price or nothing, if ``refund`` asks for that."""
    if refund == "fair":
        return advice
    price = lots.medicine.price if refund == "cost" else 0.0
    return replace(
        advice,
        refund=refund,
        round=advice.round.assign(refund=price * advice.round["units"]),
        now=advice.now.assign(refund=price * (advice.now["action"] == "transfer")),
        next_use=advice.next_use.assign(refund=price * (advice.next_use["action"] == "transfer")),
    )


def _shelf_table(lots: Lots, advice: Advice) -> pd.DataFrame:
    """Return a table of each shelf before and after the advice."""
    position = lots.network.position
    arriving, replacements, for_gaps = np.zeros((3, len(position)), int)  # arriving is less what leaves
    lines = rows_in(advice.round, "from", "to", "units", "order_first")
    for action, donor, hospital, reorders in rows_in(
        advice.now, "action", "donor", "hospital", "donor_reorders"
    ):
        if action == "order":
            for_gaps[position[hospital]] += 1
        else:
            lines.append((donor, hospital, 1, reorders))
    for sender, receiver, units, ordered_first in lines:
        arriving[position[receiver]] += units
        arriving[position[sender]] -= units
        replacements[position[sender]] += ordered_first
    pars = lots.pars
    after = lots.lasting + pars.on_order * (not lots.is_short) + arriving + replacements + for_gaps
    has_fallen = ((pars.level < pars.level_was) | (pars.level == 0)) & (not lots.is_short)
    columns = pars.columns(lots.network, lots.item) | {
        "ordered": replacements + for_gaps,
        "order_cost": (replacements + for_gaps) * lots.medicine.price,
        "after": after,
        "on_hand_after": pars.on_hand + arriving + replacements,  # a sender waits for these
        "expiring": pars.on_hand - lots.lasting,
        "level_was": pars.level_was,
        "to_cancel": has_fallen * np.minimum(pars.on_order, after - pars.level),
        "unit_sizes": lots.unit_sizes,
        "served_by": np.array([*lots.network.ids, None], object)[lots.holder],
    }
    return pd.DataFrame({name: columns[name] for name in SHELF_COLUMNS})
