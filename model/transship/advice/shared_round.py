"""What the medicines of one round share: their routes, their shipments, and the day on which those leave."""

from collections.abc import Collection, Iterable
from datetime import timedelta
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np

from transship.advice.lots import Lots
from transship.advice.rows import PlannedMove, rows_of
from transship.advice.waits import Leg, Route, Shipment, Waits
from transship.inventory.supply import arrival_day
from transship.policies.rule import Rule, policy_of


class SharedRound:
    """The medicines travel together, so all wait for the slowest order, which comes ``days`` from today.

    The exception is an *urgent* shipment, which has a medicine that cannot be bought. It leaves today and
    waits for nothing, so it takes along only what is ready.
    """

    def __init__(self, hospitals: int, rules: Iterable[Rule], least_saving: float) -> None:
        sending = [rule for rule in rules if policy_of(rule).may_send(rule)]
        self.days = max((arrival_day(rule.facts.supply, now=0.0) for rule in sending), default=0.0)
        self.least_saving = least_saving
        self.shipped = np.zeros((hospitals, hospitals), np.uint32)  # [receiver, sender]
        self.waits = Waits()
        self.next_number = 1  # the number of the next move
        self._payers: dict[Route, str] = {}  # the medicine whose move pays for each route
        self._after_orders: set[Route] = set()  # the routes with a send that may have to wait for new units

    def can_take(self, leg: Leg) -> bool:
        """Return whether an ordinary move could go, with no circle of waits and nothing urgent held up."""
        is_urgent = any(route in self.waits.urgent for route in leg.routes)
        is_late = bool(self.days and not leg.swap) or not self._after_orders.isdisjoint(leg.routes)
        return not (is_urgent and is_late) and self.waits.can_take(leg)

    def add(self, leg: Leg, is_urgent: bool = False) -> None:
        self.waits.add(leg, is_urgent)
        self.next_number += 1
        for route in leg.routes:
            self._payers.setdefault(route, leg.item)
        if is_urgent:
            for sender, receiver in leg.routes:
                self.shipped[receiver, sender] = 1
        elif self.days and not leg.swap:
            self._after_orders.add(leg.route)

    def without(self, items: Collection[str]) -> "SharedRound":
        """Return the round without these medicines' moves. The routes that they paid for are unpaid."""
        other = SharedRound(len(self.shipped), [], self.least_saving)
        other.days = self.days
        other.waits = self.waits.without(items)
        other.next_number = self.next_number
        other._payers = {route: item for route, item in self._payers.items() if item not in items}
        other._after_orders = self._after_orders.copy()
        for sender, receiver in other._payers:
            other.shipped[receiver, sender] = 1
        return other

    def stranded(self) -> set[str]:
        """Return the medicines that ride on a route for which none pays any longer."""
        return {leg.item for leg in self.waits.legs if not self._payers.keys() >= set(leg.routes)}

    @cached_property
    def shipments(self) -> dict[Route, Shipment]:
        return self.waits.shipments()

    def rows(self, move: PlannedMove, lots: Lots) -> list[dict[str, Any]]:
        """Return a move's rows, with their shipments. Call this only after every move has been planned."""
        position = lots.network.position
        rows = list(rows_of(move, lots))
        for row in rows:
            route = position[row["from"]], position[row["to"]]
            days = 0.0 if route in self.waits.urgent else self.days
            row["shipment"], row["after_moves"] = self.shipments[route]
            row["send_in_days"] = days
            row["ship_on"] = (lots.today + timedelta(ceil(days))).isoformat()
        return rows
