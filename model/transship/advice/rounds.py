"""This round's moves for all the medicines, by the code that is simulated."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from transship.advice.lots import SPOKEN_FOR, Lots, Unit
from transship.policies.rule import Rule, policy_of
from transship.policies.valued import Valued
from transship.records import ROUND_COLUMNS
from transship.rounds import board as boards
from transship.values.exact import compensation
from transship.values.facts import scratch_for


class Planned:
    """One medicine's part in a round that is held so many ``days`` from today."""

    def __init__(
        self, lots: Lots, units: list[list[Unit]], rule: Rule, days: float, shipped: np.ndarray
    ) -> None:
        facts = rule.facts
        self.lots = lots
        self.rows: list[dict[str, Any]] = []
        self._units = units
        self._rule = rule
        self._scratch = scratch_for(facts)
        self._day = days
        self._travelled: set[tuple[int, int, str, str]] = set()  # sender, receiver, lot and expiry
        counts = np.array([len(each) for each in units])
        held = counts - lots.pars.on_order
        bought = np.zeros((max(counts.max(), 1), len(units)))
        for hospital, own in enumerate(units):
            bought[: len(own), hospital] = [min(unit.days_left - facts.shelf_life, self._day) for unit in own]
        self._board = boards.board_for(facts, len(bought))._replace(shipped=shipped)
        boards.lay_out(self._board, facts, bought, counts, held, self._day)
        self._board.least[:] = np.minimum(held, lots.pars.level)
        for hospital, own in enumerate(units):
            promised = [rank for rank, unit in enumerate(own) if unit.lot == SPOKEN_FOR]
            self._board.tags[hospital, promised] = boards.SPOKEN_FOR

    def go_on(self, moves: int) -> int:
        """Make every move that pays, with the routes now open. ``moves`` counts them, over all medicines."""
        move = boards.NO_MOVE
        while True:
            move = policy_of(self._rule).next_move(self._rule, self._board, move)
            if not move.units:
                return moves
            if self._holds_back_a_returning_lot(move):
                move = boards.NO_MOVE
            else:
                moves += 1
                self._make(move, moves)

    def _holds_back_a_returning_lot(self, move: boards.Move) -> bool:
        """No lot goes both ways between two hospitals. If one would, that unit stays and the move is off."""
        board = self._board
        travelled = set(self._travelled)
        for sender, receiver, ranks in (
            (move.sender, move.receiver, board.given[: move.units]),
            (move.receiver, move.sender, board.returned[: move.units * move.swap]),
        ):
            for rank in ranks:
                lot = self.lots.rows[self._units[sender][board.tags[sender, rank]].lot]
                if (receiver, sender, lot.lot, lot.expiry) in travelled:
                    board.tags[sender, rank] = boards.SPOKEN_FOR
                    return True
                travelled.add((sender, receiver, lot.lot, lot.expiry))
        self._travelled = travelled
        return False

    def _make(self, move: boards.Move, number: int) -> None:
        board = self._board
        rule = self._rule
        loss = rule.facts.expiry_loss
        old = self._lots(move.sender, move.receiver, board.given[: move.units])
        young = self._lots(move.receiver, move.sender, board.returned[: move.units * move.swap])
        there = old[0]["shipping"]
        back = sum(row["shipping"] for row in young)
        jumps = boards.make(board, rule.facts, move, self._scratch)
        gain = -loss * sum(jumps) - there - back
        if isinstance(rule, Valued):
            gain = move.gain + (rule.cost_weight - 1) * (there + back)
        owed = compensation(loss, *jumps, there - back)
        for row in old:
            share = row["units"] / move.units
            row["gain"] = share * gain
            row["refund"] -= share * owed
        self.rows += [row | {"kind": "swap" if move.swap else "send", "move": number} for row in old + young]

    def _lots(self, sender: int, receiver: int, ranks: np.ndarray) -> list[dict[str, Any]]:
        """A row for each lot among these units. The first pays for the route."""
        board = self._board
        ids = self.lots.network.ids
        units = Counter(self._units[sender][tag].lot for tag in board.tags[sender, ranks])
        fare = boards.fare(board, self._rule.facts.costs, receiver, sender)
        return [
            {
                "item": self.lots.item,
                "from": ids[sender],
                "to": ids[receiver],
                "lot": self.lots.rows[lot].lot,
                "expiry": self.lots.rows[lot].expiry,
                "units": count,
                "gain": 0.0,
                "shipping": 0.0 if nth else fare,
                "refund": count * self.lots.medicine.price,
                "send_in_days": self._day,
            }
            for nth, (lot, count) in enumerate(units.items())
        ]

    def table(self) -> pd.DataFrame:
        """Its rows. The new units that a sender needs stand against its sends, in turn."""
        board = self._board
        needed = dict(
            zip(self.lots.network.ids, np.maximum(board.least - board.held, 0).tolist(), strict=True)
        )
        for row in self.rows:
            row["order_first"] = min(row["units"], needed[row["from"]]) if row["kind"] == "send" else 0
            needed[row["from"]] -= row["order_first"]
        return pd.DataFrame(self.rows, columns=ROUND_COLUMNS)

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
    moves = 0
    while True:
        before = moves
        for each in in_turn:
            moves = each.go_on(moves)
        if moves == before or len(plans) == 1:
            return plans
