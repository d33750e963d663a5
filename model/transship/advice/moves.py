"""From a stock list to today's orders and transfers."""

import heapq
from collections.abc import Iterator
from datetime import date
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from transship import limits
from transship.advice.shelves import Move, Shelves, Unit
from transship.errors import InputError
from transship.network import Network
from transship.options import Choosing, Medicine
from transship.policies.rule import BUY_NEW
from transship.records import LOT_COLUMNS, Advice
from transship.theory.rates import lot_risks
from transship.tuning import prepare
from transship.wording import count, listing


class _Row(NamedTuple):
    """How one unit is replaced."""

    item: str
    hospital: str
    action: str = "order"
    donor: str | None = None
    lot: str | None = None
    expiry: str | None = None
    gain: float = 0.0
    shipping: float = 0.0
    donor_reorders: bool = False
    send_in_days: float = 0.0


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
    """What to order or move today, for one medicine.

    Args:
        network: The hospitals, with this medicine's demand and stock levels.
        medicine: Its price and shelf life.
        stock_list: Its lots, as `load_stock_list` gives them.
        today: The day to advise for; by default the present one.
        policy: A built-in policy's name.
        short_dated_days: The threshold of short-dated; by default a quarter of the shelf life.
        item: A label for the rows.
    """
    today = today or date.today()
    if stock_list["item"].nunique() > 1:
        raise InputError("The stock list holds several medicines. Advise on one at a time.")
    lots = stock_list.assign(
        item=item,
        position=stock_list["hospital"].map(network.position),
        days_left=(stock_list["expiry"] - pd.Timestamp(today).normalize()).dt.days.astype(float),
        expiry=stock_list["expiry"].dt.strftime("%Y-%m-%d"),
    ).sort_values(["position", "days_left"], kind="stable")
    is_held = lots["held"].astype(bool) if "held" in lots else pd.Series(False, lots.index)
    is_expired = lots["days_left"] < 0
    usable = lots[~is_held & ~is_expired]
    rows = list(usable.itertuples(index=False))
    units = _units(network, rows)
    seen = np.maximum(network.stock, [min(len(each), 1) for each in units])
    visible = network if (seen == network.stock).all() else network.replace(stock=seen)
    rule = prepare(policy, visible, medicine, Choosing(short_dated_days=short_dated_days))
    shelves = Shelves(rule, units, network.stock)
    notes = _notes(network, medicine, shelves, usable)

    def row(receiver: int, move: Move) -> _Row:
        if move.donor == BUY_NEW:
            return _Row(item, network.ids[receiver])
        lot = rows[shelves.units[move.donor][move.rank].lot]
        reorders = shelves.spare(move.donor) <= 0
        return _Row(
            item,
            network.ids[receiver],
            action="transfer",
            donor=lot.hospital,
            lot=lot.lot,
            expiry=lot.expiry,
            gain=move.gain,
            shipping=move.shipping,
            donor_reorders=reorders,
            send_in_days=medicine.lead_time if reorders else 0.0,
        )

    now = [row(receiver, move) for receiver, move in _fill_gaps(shelves)]
    at_level = [each for each in range(len(network)) if shelves.spare(each) == 0]
    shares = medicine.dose_shares
    commonest = max(shares, key=shares.__getitem__)
    next_use = [row(each, move) for each in at_level for move in shelves.after_a_dose(each, commonest)]
    return Advice(
        today=today,
        policy=policy,
        sites=network.hospitals,
        now=pd.DataFrame(now, columns=_Row._fields),
        next_use=pd.DataFrame(next_use, columns=_Row._fields),
        at_risk=_at_risk(network, medicine, usable),
        expired=lots.loc[is_expired, LOT_COLUMNS].reset_index(drop=True),
        notes=[f"{item}: {note}" if item else note for note in notes],
        held=lots.loc[is_held & ~is_expired, LOT_COLUMNS].reset_index(drop=True),
        warnings=[*network.warnings, *stock_list.attrs.get("warnings", ())],
    )


def _units(network: Network, lots: list[Any]) -> list[list[Unit]]:
    units: list[list[Unit]] = [[] for _ in network.ids]
    for place, lot in enumerate(lots):
        units[lot.position] += [Unit(lot.days_left, place)] * lot.quantity
        if len(units[lot.position]) > limits.UNITS_ON_A_SHELF:
            raise InputError(
                f"'{lot.hospital}' holds over {limits.UNITS_ON_A_SHELF:,} units, which is the limit."
            )
    return units


def _fill_gaps(shelves: Shelves) -> Iterator[tuple[int, Move]]:
    """Each receiver and its move, just before that is made. Where hospitals want the same unit, the one
    that gains most by it goes first."""
    waiting = [(-np.inf, each) for each in range(len(shelves.units)) if shelves.spare(each) < 0]
    while waiting:
        _, receiver = heapq.heappop(waiting)
        move = shelves.best_for(receiver)
        rival_gain = -waiting[0][0] if waiting else -np.inf
        if move.gain >= rival_gain:
            yield receiver, move
            shelves.fill(receiver, move)
        if shelves.spare(receiver) < 0:
            heapq.heappush(waiting, (-move.gain, receiver))


def _at_risk(network: Network, medicine: Medicine, lots: pd.DataFrame) -> pd.DataFrame:
    days_left = lots["days_left"].to_numpy()
    quantities = lots["quantity"].to_numpy()
    doses = medicine.dose_shares
    chance = np.empty(len(lots))
    expiries = np.empty(len(lots))
    for position, own in lots.groupby("position").indices.items():
        chance[own], expiries[own] = lot_risks(
            network.demand_per_day[position], days_left[own], quantities[own], doses
        )
    table = lots[LOT_COLUMNS].assign(
        chance=chance.clip(0, 1),
        expected_expiries=expiries,
        money_at_stake=medicine.expiry_loss * expiries,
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
    bare = [
        id
        for id, held in zip(network.ids, shelves.units, strict=True)
        if not held and network.nodes[id]["stock"]
    ]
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
    if medicine.lead_time:
        notes.append(
            f"An order takes {medicine.lead_time:g} days. The list does not show what is on order "
            "already, so "
            "take that off the orders here. A sender orders first, and sends when its order arrives."
        )
    return notes
