"""From a stock list to today's orders and transfers."""

import heapq
from datetime import date
from itertools import groupby
from typing import Any

import numpy as np
import pandas as pd

from transship import limits
from transship.advice.shelves import Move, Shelves, Unit
from transship.engine.tuning import prepare
from transship.errors import InputError
from transship.network import Network
from transship.options import Choosing, Medicine
from transship.policies.rule import BUY_NEW
from transship.records import Advice
from transship.theory.rates import lot_risks
from transship.wording import count, listing

_MOVE = ["item", "hospital", "action", "donor", "lot", "expiry", "gain", "shipping", "donor_reorders"]
_LOT = ["item", "hospital", "lot", "expiry", "quantity"]


def advise(
    network: Network,
    medicine: Medicine,
    stock_list: pd.DataFrame,
    today: date | None = None,
    policy: str = "myopic",
    *,
    short_dated_days: float | None = None,
    item: str = "",
) -> Advice:
    """What to do about one medicine's lots, as `load_stock_list` gives them. ``item`` labels the rows."""
    today = today or date.today()
    if stock_list["item"].nunique() > 1:
        raise InputError("The stock list holds several medicines. Advise on one at a time.")
    rule = prepare(policy, network, medicine, Choosing(short_dated_days=short_dated_days).short_dated_days)
    lots = stock_list.assign(
        item=item,
        position=stock_list["hospital"].map(network.position),
        days_left=(stock_list["expiry"] - pd.Timestamp(today).normalize()).dt.days.astype(float),
        expiry=stock_list["expiry"].dt.strftime("%Y-%m-%d"),
    ).sort_values(["position", "days_left"], kind="stable")
    expired = lots[lots["days_left"] < 0]
    lots = lots[lots["days_left"] >= 0]
    rows = list(lots.itertuples(index=False))
    units: list[list[Unit]] = [[] for _ in network.ids]
    for place, lot in enumerate(rows):
        units[lot.position] += [Unit(lot.days_left, place)] * lot.quantity
        if len(units[lot.position]) > limits.UNITS_ON_A_SHELF:
            raise InputError(
                f"'{lot.hospital}' holds over {limits.UNITS_ON_A_SHELF:,} units, which is the limit."
            )
    shelves = Shelves(rule, units)
    notes = _notes(network, medicine, shelves, lots)

    def row(receiver: int, move: Move) -> tuple[Any, ...]:
        if move.donor == BUY_NEW:
            return item, network.ids[receiver], "order", None, None, None, 0.0, 0.0, False
        lot = rows[units[move.donor][move.rank].lot]
        cost = rule.costs.item(receiver, move.donor)
        reorders = shelves.spare(move.donor) <= 0
        return (
            item,
            network.ids[receiver],
            "transfer",
            lot.hospital,
            lot.lot,
            lot.expiry,
            move.gain,
            cost,
            reorders,
        )

    # Where hospitals want the same unit, the one that gains most by it goes first.
    now = []
    waiting = [(-np.inf, each) for each in range(len(network)) if shelves.spare(each) < 0]
    while waiting:
        _, receiver = heapq.heappop(waiting)
        move = shelves.best_for(receiver)
        if not waiting or -move.gain <= waiting[0][0]:
            now.append(row(receiver, move))
            shelves.fill(receiver, move)
        if shelves.spare(receiver) < 0:
            heapq.heappush(waiting, (-move.gain, receiver))
    next_use = [
        row(each, shelves.best_after_use(each)) for each in range(len(network)) if not shelves.spare(each)
    ]
    return Advice(
        today=today,
        policy=policy,
        sites=network.hospitals,
        now=pd.DataFrame(now, columns=_MOVE),
        next_use=pd.DataFrame(next_use, columns=_MOVE),
        at_risk=_at_risk(network, medicine, lots),
        expired=expired[_LOT].reset_index(drop=True),
        notes=[f"{item}: {note}" if item else note for note in notes],
    )


def _at_risk(network: Network, medicine: Medicine, lots: pd.DataFrame) -> pd.DataFrame:
    days = lots["days_left"].to_numpy()
    quantities = lots["quantity"].to_numpy()
    risks = np.empty((len(lots), 2))
    for position, group in groupby(range(len(lots)), lots["position"].tolist().__getitem__):
        own = list(group)
        risks[own] = lot_risks(network.demand_per_day[position], days[own], quantities[own])
    table = lots[_LOT].assign(
        chance=risks[:, 0].clip(0, 1),
        expected_expiries=risks[:, 1],
        money_at_stake=medicine.expiry_loss * risks[:, 1],
    )
    return table.sort_values("money_at_stake", ascending=False, kind="stable", ignore_index=True)


def _notes(network: Network, medicine: Medicine, shelves: Shelves, lots: pd.DataFrame) -> list[str]:
    notes = []
    over = [id for position, id in enumerate(network.ids) if shelves.spare(position) > 0]
    if over:
        notes.append(
            f"Surplus stock at {listing(over)}. Until it is down to its level, "
            "such a hospital orders nothing "
            "when it uses or sends a unit."
        )
    bare = [id for id, held in zip(network.ids, shelves.units, strict=True) if not held]
    if bare:
        notes.append(
            f"The list has no usable unit at {listing(bare)}, which is taken to mean an empty shelf."
        )
    far = list(lots["lot"][lots["days_left"] > medicine.shelf_life])
    if far:
        notes.append(
            f"{count(len(far), 'lot')} dated further out than the shelf life of "
            f"{medicine.shelf_life:g} days, "
            f"and treated as new: {listing(far)}."
        )
    return notes
