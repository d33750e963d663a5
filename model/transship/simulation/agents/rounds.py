"""Hold the model's rounds: ask the policy for one move after another, and carry each out."""

from collections.abc import Callable
from typing import Any

from transship.inventory.board import Board, Proposal, lay_out, put_back, run_round
from transship.inventory.facts import scratch_for
from transship.inventory.surplus import begin_surplus_accounts, end_surplus_accounts, no_surplus_accounts
from transship.pharmacy.events import Event
from transship.policies.rule import Rule, module_of
from transship.simulation.agents.base import ModelBase
from transship.simulation.agents.hospital import Hospital
from transship.simulation.agents.moves import Move, Proposals, Round
from transship.simulation.engine.calendar import calendar_for, count_moves


class Rounds:
    def __init__(self, model: ModelBase, rule: Rule) -> None:
        self._model = model
        self._every = rule.facts.every
        self._scratch = scratch_for(rule.facts)
        self._board, self._notes, self._accounts, self._coming = calendar_for(rule, model.day)
        self.last_moves: list[Move] = []

    @property
    def next_day(self) -> float:
        return self._coming.item() * self._every

    def hold(self, rule: Rule, choose: Callable[[Any], Any] | None) -> list[Event]:
        """Make the moves that ``choose`` gives, or else the compiled rule's. Return each unit's event."""
        model = self._model
        board = self._board
        facts = rule.facts
        proposals: Proposals = {}
        expired = model.inventory.expired
        lay_out(board, facts, model.inventory, model.outages, model.day)
        end_surplus_accounts(self._accounts, board, facts, expired, model.tally.hospitals, self._scratch)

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
                else module_of(rule).next_move(rule, board, notes, last)
            )
            if move.units:
                self.last_moves.append(round.shown(move))
            return move

        self.last_moves = []
        run_round(next_move, rule, board, self._notes, self._scratch)
        for hospital in model.hospitals:
            self._replace_sent_units(hospital)
        self._accounts = no_surplus_accounts(facts)  # since the demand may have changed
        begin_surplus_accounts(self._accounts, board, facts, expired, self._scratch)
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

    def _replace_sent_units(self, hospital: Hospital) -> None:
        """Replace the units that a hospital has sent. It ordered ahead, so the new ones are due now."""
        model = self._model
        for _ in range(self._board.least.item(hospital.position) - hospital.held):
            due_already = hospital.orders.count(model.day)
            hospital.order(due=model.day)
            if hospital.orders.count(model.day) > due_already:
                hospital.shelve_arrival()
                hospital.date_new_unit()

    def _restock(self, hospital: Hospital) -> None:
        put_back(self._board, self._model.inventory, hospital.position)
        hospital.schedule()
