"""Hold the model's rounds: ask for moves, and keep the hospitals in step with the board."""

from collections.abc import Callable
from typing import Any

import numpy as np

from transship.agents.common import Common
from transship.agents.hospital import Hospital
from transship.agents.rounds import Move, Proposals, Round
from transship.engine.calendar import calendar_for, count_moves
from transship.events import Event
from transship.policies.rule import Rule, policy_of
from transship.rounds.board import Board, Proposal, hold, lay_out, refill
from transship.rounds.spells import close_spells, no_spells, open_spells
from transship.values.facts import scratch_for


class Rounds:
    def __init__(self, model: Common, rule: Rule) -> None:
        self._model = model
        self._every = rule.facts.every
        self._scratch = scratch_for(rule.facts)
        self._board, self._notes, self._spells, self._coming = calendar_for(rule, model.day)
        self.last_moves: list[Move] = []

    @property
    def next_day(self) -> float:
        return self._coming.item() * self._every

    def hold(self, rule: Rule, choose: Callable[[Any], Any] | None) -> list[Event]:
        """With no ``choose``, the compiled rule does. Returns an event for each unit moved."""
        model = self._model
        board = self._board
        facts = rule.facts
        proposals: Proposals = {}
        units = np.array([each.units for each in model.hospitals])
        held = np.array([each.held for each in model.hospitals])
        expired = np.array([each.all_expired for each in model.hospitals], float)
        lay_out(board, facts, model.shelves, units, held, model.day)
        close_spells(self._spells, board, facts, expired, model.tally.hospitals, self._scratch)

        def next_move(rule: Rule, board: Board, notes: Any, last: Proposal) -> Proposal:
            if last.units:
                count_moves(model.tally, facts, board, board.entries.item() - last.units * (1 + last.swap))
                self._restock(model.hospitals[last.sender])
                self._restock(model.hospitals[last.receiver])
                for key in [key for key in proposals if {last.sender, last.receiver} & {*key[:2]}]:
                    del proposals[key]
            round = Round(model, rule, board, proposals)
            move = (
                round.written(round.ask(choose))
                if choose
                else policy_of(rule).next_move(rule, board, notes, last)
            )
            if move.units:
                self.last_moves.append(round.shown(move))
            return move

        self.last_moves = []
        hold(next_move, rule, board, self._notes, self._scratch)
        refill(board)
        for hospital in model.hospitals:
            if model.day >= 0:
                hospital.bought += board.units.item(hospital.position) - hospital.units
            self._restock(hospital)
        self._spells = no_spells(facts)  # since the demand may have changed
        open_spells(self._spells, board, facts, expired, self._scratch)
        self._coming += 1
        return self._events()

    def _events(self) -> list[Event]:
        model = self._model
        ids = model.network.ids
        journal = self._board.journal[: self._board.entries.item()]
        entries = journal[["swap", "receiver", "sender", "day", "fare"]].tolist()
        handling = model.facts.handling
        return [
            Event(
                model.day, "swap" if swap else "send", ids[to], ids[sender], model.day - day, fare + handling
            )
            for swap, to, sender, day, fare in entries
        ]

    def _restock(self, hospital: Hospital) -> None:
        board = self._board
        days = board.days[hospital.position, : board.units[hospital.position]]
        hospital.restock(days.tolist(), board.held.item(hospital.position))
