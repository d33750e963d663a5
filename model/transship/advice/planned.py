"""This round's moves for all the medicines, by the code that is simulated."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import count, groupby
from typing import Any

import numpy as np
import pandas as pd

from transship.advice.lots import SPOKEN_FOR, Lots, Unit
from transship.policies.rule import Rule, notes_for, policy_of
from transship.policies.valued import Valued
from transship.records import ROUND_COLUMNS
from transship.rounds import board as boards
from transship.rounds.board import NO_MOVE, Board, Proposal
from transship.values.exact import compensation
from transship.values.facts import scratch_for


class Planned:
    """One medicine's part in a round that is held so many ``days`` from today."""

    def __init__(
        self, lots: Lots, units: list[list[Unit]], rule: Rule, days: float, shipped: np.ndarray
    ) -> None:
        facts = rule.facts
        self.lots = lots
        self.moves: list[int] = []  # each one's number, among those of all the medicines
        self._units = units
        self._rule = rule
        self._scratch = scratch_for(facts)
        self._day = days
        self._travelled: set[tuple[int, int, str, str]] = set()  # sender, receiver, lot and expiry
        self._set_aside: list[tuple[int, int, int, float]] = []  # sender, receiver, tag and day
        counts = np.array([len(each) for each in units])
        held = counts - lots.pars.on_order
        bought = np.zeros((max(counts.max(), 1), len(units)))
        for hospital, own in enumerate(units):
            bought[: len(own), hospital] = [min(unit.days_left - facts.shelf_life, days) for unit in own]
        self._board = boards.board_for(facts, counts)._replace(shipped=shipped)
        boards.lay_out(self._board, facts, bought, counts, held, days)
        self._board.least[:] = np.minimum(held, lots.pars.level)
        for hospital, own in enumerate(units):
            promised = [rank for rank, unit in enumerate(own) if unit.lot == SPOKEN_FOR]
            self._board.tags[hospital, promised] = boards.SPOKEN_FOR

    def go_on(self, numbers: Iterator[int]) -> bool:
        """Make every move that pays, with the routes now open. Returns whether there was any."""

        def next_move(rule: Rule, board: Board, notes: Any, last: Proposal) -> Proposal:
            move = policy_of(rule).next_move(rule, board, notes, last)
            while self._holds_back_a_unit(move):
                move = policy_of(rule).next_move(rule, board, notes, NO_MOVE)
            if move.units:
                self.moves.append(next(numbers))
            return move

        before = len(self.moves)
        notes = notes_for(self._rule, self._board)
        boards.hold(next_move, self._rule, self._board, notes, self._scratch)
        return len(self.moves) > before

    def _holds_back_a_unit(self, move: Proposal) -> bool:
        """No lot goes where it is refused, or both ways between two hospitals.

        If one would, that unit stays and the move is off. A refused one is only set aside.
        """
        board = self._board
        travelled = set(self._travelled)
        for sender, receiver, ranks in (
            (move.sender, move.receiver, board.given[: move.units]),
            (move.receiver, move.sender, board.returned[: move.units * move.swap]),
        ):
            for rank in ranks:
                tag = board.tags[sender, rank]
                unit = self._units[sender][tag]
                lot = self.lots.rows[unit.lot]
                is_refused = self.lots.is_refused(unit, receiver)
                if is_refused:
                    self._set_aside.append((sender, receiver, tag, board.days[sender, rank]))
                if is_refused or (receiver, sender, lot.lot, lot.expiry) in travelled:
                    board.tags[sender, rank] = boards.SPOKEN_FOR
                    return True
                travelled.add((sender, receiver, lot.lot, lot.expiry))
        self._travelled = travelled
        return False

    def offer_elsewhere(self) -> bool:
        """Once the other lots have had their turn, close the refused routes, and free what was set aside.

        Returns whether a route was closed.
        """
        if not self._set_aside:
            return False
        board = self._board
        costs = self._rule.facts.costs.copy()
        for sender, receiver, tag, day in self._set_aside:
            costs[receiver, sender] = np.inf
            alike = (board.days[sender] == day) & (board.tags[sender] == boards.SPOKEN_FOR)
            board.tags[sender, alike.argmax()] = tag
        self._set_aside = []
        was_open = not np.array_equal(costs, self._rule.facts.costs)
        self._rule = self._rule._replace(facts=self._rule.facts._replace(costs=costs))
        return was_open

    def send_on(self, numbers: Iterator[int]) -> None:
        """With a reach, a hospital that is to hold none sends what is left by its cheapest link to a holder,
        whether or not that pays."""
        board = self._board
        facts = self._rule.facts
        if self.lots.medicine.reach is None or not facts.sends:
            return
        for sender in np.flatnonzero(facts.stock == 0).tolist():
            costs = np.where(facts.stock > 0, facts.costs[:, sender], np.inf)
            for receiver in np.argsort(costs, kind="stable")[: np.isfinite(costs).sum()].tolist():
                ranks = [
                    rank
                    for rank, tag in enumerate(board.tags[sender, : board.held[sender]])
                    if tag != boards.SPOKEN_FOR
                    and not self.lots.is_refused(self._units[sender][tag], receiver)
                ][: len(board.given) - board.units[receiver]]
                if ranks:
                    board.given[: len(ranks)] = ranks
                    boards.make(
                        board, facts, Proposal(sender, receiver, False, len(ranks), np.nan), self._scratch
                    )
                    self.moves.append(next(numbers))

    def _rows(self) -> Iterator[dict[str, Any]]:
        journal = self._board.journal[: self._board.entries[0]]
        starts = np.flatnonzero(journal["opens_move"])
        for number, move in zip(self.moves, np.split(journal, starts)[1:], strict=True):
            gain, saving, owed = self._figures(move[0])
            for returns, entries in groupby(move, lambda entry: entry["returns"]):
                units = list(entries)
                for row in self._by_lot(units):
                    share = 0 if returns else row["units"] / len(units)
                    refund = row["units"] * self.lots.medicine.price - share * owed
                    yield row | {
                        "move": number,
                        "gain": share * gain,
                        "saving": share * saving,
                        "refund": refund,
                    }

    def _figures(self, first: Any) -> tuple[float, float, float]:
        """A move's gain, with its costs at face value; its saving; and what comes off its refund."""
        rule = self._rule
        loss = rule.facts.expiry_loss
        shipping = first["cost"] + first["cost_back"]
        gain = saving = -loss * (first["at_sender"] + first["at_receiver"]) - shipping
        if isinstance(rule, Valued) and not np.isnan(first["gain"]):
            gain = first["gain"] + (rule.cost_weight - 1) * shipping
        return (
            gain,
            saving,
            compensation(loss, first["at_sender"], first["at_receiver"], first["cost"] - first["cost_back"]),
        )

    def _by_lot(self, entries: list[Any]) -> Iterator[dict[str, Any]]:
        """A row for each lot among units that travel together. The first pays for the route."""
        first = entries[0]
        ids = self.lots.network.ids
        units = Counter(self._units[entry["sender"]][entry["tag"]].lot for entry in entries)
        for nth, lot in enumerate(units):
            yield {
                "item": self.lots.item,
                "from": ids[first["sender"]],
                "to": ids[first["receiver"]],
                "lot": self.lots.rows[lot].lot,
                "expiry": self.lots.rows[lot].expiry,
                "units": units[lot],
                "kind": "swap" if first["swap"] else "send",
                "shipping": 0.0 if nth else first["fare"],
                "handling": units[lot] * self.lots.medicine.handling,
                "send_in_days": self._day,
            }

    def table(self) -> pd.DataFrame:
        """Its rows. The new units that a sender needs stand against its sends, in turn."""
        board = self._board
        needed = dict(
            zip(self.lots.network.ids, np.maximum(board.least - board.held, 0).tolist(), strict=True)
        )
        rows = list(self._rows())
        for row in rows:
            row["order_first"] = min(row["units"], needed[row["from"]]) if row["kind"] == "send" else 0
            needed[row["from"]] -= row["order_first"]
        return pd.DataFrame(rows, columns=ROUND_COLUMNS)

    def gaps(self) -> np.ndarray:
        """The units that each hospital must order besides, to reach its level."""
        pars = self.lots.pars
        return np.maximum(pars.level - pars.on_order - np.maximum(self._board.held, self._board.least), 0)


def plan(medicines: Sequence[tuple[Lots, list[list[Unit]], Rule]]) -> list[Planned]:
    """The medicine with most at stake goes first. A route that one has paid for is free to the rest, so
    they all go on until none has another move. They travel together, so all wait for the slowest order."""
    sending = [rule for *_, rule in medicines if not isinstance(rule, Valued) or rule.sends]
    days = max((rule.facts.lead_time for rule in sending), default=0.0)
    size = len(medicines[0][0].network)
    shipped = np.zeros((size, size), np.uint32)
    plans = [Planned(*each, days, shipped) for each in medicines]
    in_turn = sorted(plans, key=lambda each: -each.lots.at_stake)
    numbers = count(1)
    while True:
        while sum(each.go_on(numbers) for each in in_turn) and len(plans) > 1:
            pass
        if not sum(each.offer_elsewhere() for each in plans):
            break
    for each in in_turn:
        each.send_on(numbers)
    return plans
