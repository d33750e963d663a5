"""Hold the model's rounds: ask for moves, carry them out, and give senders their new units."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from transship.agents.books import Books
from transship.agents.hospital import Hospital
from transship.agents.rounds import Move, Round
from transship.engine.rounds import calendar_for
from transship.events import Event
from transship.policies.rule import Rule, policy_of
from transship.rounds import board as boards
from transship.rounds.surplus import close_spells, open_spells
from transship.values.facts import scratch_for

if TYPE_CHECKING:
    from transship.agents.model import TransshipModel


class Rounds:
    def __init__(self, model: "TransshipModel", rule: Rule, books: Books) -> None:
        self._model = model
        self._rule = rule
        self._books = books
        self._scratch = scratch_for(rule.facts)
        self._board, self._spells, self._coming = calendar_for(rule.facts, model.day)
        self.last_moves: list[Move] = []

    @property
    def next_day(self) -> float:
        return self._coming.item() * self._rule.facts.every

    def hold(self, choose: Callable[[Round], Move] | None) -> list[Event]:
        """With no ``choose``, the compiled rule does. Returns an event for each unit moved."""
        model = self._model
        board = self._board
        units = np.array([each.units for each in model.hospitals])
        held = np.array([each.held for each in model.hospitals])
        expired = np.array([each.all_expired for each in model.hospitals], float)
        boards.lay_out(board, model.facts, model.shelves, units, held, model.day)
        close_spells(self._spells, board, model.facts, expired, self._scratch)

        events = []
        self.last_moves = []
        made = boards.NO_MOVE
        while True:
            round = Round(model, self._rule, board)
            if choose:
                made = round.written(choose(round))
            else:
                made = policy_of(self._rule).next_move(self._rule, board, made)
            if not made.units:
                break
            self.last_moves.append(round.shown(made))
            events += self._carry_out(made)

        boards.refill(board)
        for hospital in model.hospitals:
            if model.day >= 0:
                hospital.bought += board.units.item(hospital.position) - hospital.units
                hospital.h_jumps += self._spells.jumps.item(hospital.position)
            self._restock(hospital)
        open_spells(self._spells, board, model.facts, expired, self._scratch)
        self._coming += 1
        return events

    def _carry_out(self, move: boards.Move) -> list[Event]:
        model = self._model
        board = self._board
        sender = model.hospitals[move.sender]
        receiver = model.hospitals[move.receiver]
        kind = "swap" if move.swap else "send"
        there = self._ship(kind, sender, receiver, board.given[: move.units])
        back = self._ship(kind, receiver, sender, board.returned[: move.units * move.swap])
        jumps = boards.make(board, model.facts, move, self._scratch)
        if model.day >= 0:
            self._books.returned[move.sender, move.receiver] += len(back)
            self._books.enter_jumps(sender, receiver, *jumps, there[0].cost - sum(each.cost for each in back))
        self._restock(sender)
        self._restock(receiver)
        return there + back

    def _ship(self, kind: str, donor: Hospital, receiver: Hospital, ranks: np.ndarray) -> list[Event]:
        model = self._model
        route = receiver.position, donor.position
        events: list[Event] = []
        for day in donor.shelf[ranks].tolist():
            alone = not events and not boards.is_open(self._board, *route)
            cost = model.facts.costs.item(route) if alone else 0.0
            events.append(Event(model.day, kind, receiver.id, donor.id, model.day - day, cost))
            if model.day >= 0:
                donor.sent += 1
                receiver.received += 1
                self._books.enter_unit(receiver, donor, model.day - day, cost, alone)
        return events

    def _restock(self, hospital: Hospital) -> None:
        board = self._board
        days = board.days[hospital.position, : board.units[hospital.position]]
        hospital.restock(days.tolist(), board.held.item(hospital.position))
