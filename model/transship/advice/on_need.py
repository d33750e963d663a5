"""Today's orders and transfers, for hospitals that lack a unit or are about to."""

import heapq
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from transship.advice.lots import Lots, packs_in
from transship.advice.shelves import Refill, Shelves
from transship.inventory.facts import BUY_NEW
from transship.inventory.supply import arrival_day
from transship.options import Choosing
from transship.simulation.tuning import prepare


class Row(NamedTuple):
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
    refund: float = 0.0
    handling: float = 0.0
    saving: float = 0.0
    product: str | None = None
    packs: int = 0


class OnNeed:
    """One medicine's advice on need: the moves for ``now``, and those for each hospital's ``next_use``.

    ``shelves`` are as they will be after the moves in ``now``.
    """

    def __init__(self, lots: Lots, policy: str, choosing: Choosing) -> None:
        network = lots.network
        seen = np.maximum(network.stock, lots.pars.on_hand > 0)
        visible = network if (seen == network.stock).all() else network.replace(stock=seen)
        self._lots = lots
        self.shelves = Shelves(prepare(policy, visible, lots.medicine, choosing), lots)
        self.now = [self._row(receiver, move) for receiver, move in _fill_gaps(self.shelves)]
        shares = lots.medicine.dose_shares
        commonest = max(shares, key=shares.__getitem__)
        self.next_use = [
            self._row(hospital, move)
            for hospital in range(len(network))
            if self.shelves.spare(hospital) == 0 and not lots.pars.is_run_down[hospital]
            for move in self.shelves.after_a_dose(hospital, commonest)
        ]

    def _row(self, receiver: int, move: Refill) -> Row:
        lots = self._lots
        row = Row(lots.item, lots.network.ids[receiver])
        if move.donor == BUY_NEW:
            return row
        lot = lots.rows[self.shelves.units[move.donor][move.rank].lot]
        reorders = self.shelves.spare(move.donor) <= 0
        saving, owed = self.shelves.figures(receiver, move)
        return row._replace(
            action="transfer",
            donor=lot.hospital,
            lot=lot.lot,
            expiry=lot.expiry,
            product=lot.product,
            packs=packs_in(1, lot.counts_as),
            gain=move.gain,
            shipping=move.shipping,
            donor_reorders=reorders,
            send_in_days=arrival_day(self.shelves.facts.supply, now=0.0) if reorders else 0.0,
            refund=lots.medicine.price - owed,
            saving=saving,
            handling=lots.medicine.handling,
        )


def _fill_gaps(shelves: Shelves) -> Iterator[tuple[int, Refill]]:
    """Yield each receiver and its move, just before the move is made.

    Where hospitals want the same unit, the one that gains most by it goes first.
    """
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
