"""Plan one round's moves for all the medicines, with the same code that simulations run."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from transship.advice.finishing import orders_for
from transship.advice.lots import SPOKEN_FOR, Lots, Unit
from transship.advice.rows import PlannedMove
from transship.advice.shared_round import SharedRound
from transship.advice.waits import Leg
from transship.errors import said_of
from transship.inventory import board as boards
from transship.inventory.board import NO_MOVE, Board, Proposal
from transship.inventory.facts import scratch_for
from transship.inventory.outages import no_outages
from transship.inventory.saving import parts_of, worthwhile
from transship.inventory.shelf import inventory_of
from transship.pharmacy.records import CLOSES_A_SHELF, FILLS_A_GAP, ROUND_COLUMNS, Advice, table_of
from transship.policies.rule import Rule, module_of, policy_of, weighs_money
from transship.wording import listing


class MedicinePlan:
    """The planned moves of one medicine in a round."""

    def __init__(
        self, lots: Lots, rule: Rule, shared: SharedRound, units: list[list[Unit]] | None = None
    ) -> None:
        units = units or lots.units(only_surplus=not lots.is_used)
        facts = rule.facts
        days = shared.days
        self.lots = lots
        self.moves: list[PlannedMove] = []
        self._units = units
        self.rule = rule
        self._scratch = scratch_for(facts)
        self.shared = shared
        self._travelled: set[tuple[int, int, str, str]] = set()  # sender, receiver, lot and expiry
        self._changes = Counter[int]()  # the moves that each hospital has had a part in
        self._rejected: set[tuple] = set()  # remembered, since each pass proposes them again
        self._set_aside: list[tuple[int, int, int, float]] = []  # sender, receiver, tag and day
        counts = np.array([len(each) for each in units])
        held = counts - lots.on_order
        shelves = np.zeros((max(counts.max(), 1), len(units)))
        for hospital, own in enumerate(units):
            shelves[: len(own), hospital] = [min(unit.days_left - facts.shelf_life, days) for unit in own]
        self._board = boards.board_for(facts, counts)._replace(shipped=shared.shipped)
        boards.lay_out(self._board, facts, inventory_of(shelves, counts, held), no_outages(), days)
        self._board.least[:] = np.minimum(held, lots.pars.level)
        shared.waits.spare[lots.item] = held - self._board.least
        for hospital, own in enumerate(units):
            promised = [rank for rank, unit in enumerate(own) if unit.lot == SPOKEN_FOR]
            self._board.tags[hospital, promised] = boards.SPOKEN_FOR

    def add_paying_moves(self) -> bool:
        """Make every move that pays on the routes as they stand. Return whether there was any."""

        def next_move(rule: Rule, board: Board, notes: Any, last: Proposal) -> Proposal:
            while (proposed := module_of(rule).next_move(rule, board, notes, last)).units:
                move = NO_MOVE if self._situation(proposed) in self._rejected else self._cut_down(proposed)
                if not move.units or not self.shared.can_take(self._leg(move)):
                    last = self._reject(proposed)
                elif self._holds_back_a_unit(move):
                    last = NO_MOVE
                else:
                    self._record(move, share=move.units / proposed.units)
                    return move
            return NO_MOVE

        before = len(self.moves)
        notes = policy_of(self.rule).notes_for(self.rule, self._board)
        boards.run_round(next_move, self.rule, self._board, notes, self._scratch)
        return len(self.moves) > before

    def repeat(self, earlier: PlannedMove) -> None:
        """Make a move of an earlier plan again, as far as it is still allowed and still pays."""
        board = self._board
        sender, receiver = earlier.sender, earlier.receiver
        given = self._ranks_of(sender, earlier.given, receiver)
        returned = self._ranks_of(receiver, earlier.returned, sender)
        has_room = bool(earlier.returned) or board.units[receiver] + len(earlier.given) <= len(board.given)
        if given is None or returned is None or not has_room:
            return
        board.given[: len(given)] = sorted(given)
        board.returned[: len(returned)] = sorted(returned, reverse=True)
        move = self._cut_down(Proposal(sender, receiver, bool(returned), len(given), np.nan))
        if move.units and self.shared.can_take(self._leg(move)) and not self._holds_back_a_unit(move):
            self._record(move)
            if move.units == len(given):
                self.moves[-1] = self.moves[-1]._replace(gain=earlier.gain)
            boards.make(board, self.rule.facts, move, self._scratch)

    def _ranks_of(self, sender: int, lots: list[int], receiver: int) -> list[int] | None:
        """Return the ranks of free units of these lots, or None if they may not all go to the receiver."""
        if lots and self.rule.facts.costs[receiver, sender] == np.inf:
            return None
        wanted = Counter(lots)
        ranks = []
        for rank, tag in enumerate(self._board.tags[sender, : self._board.held[sender]].tolist()):
            unit = None if tag == boards.SPOKEN_FOR else self._units[sender][tag]
            if unit and wanted[unit.lot] and not self.lots.is_refused(unit, receiver):
                wanted[unit.lot] -= 1
                ranks.append(rank)
        return None if wanted.total() else ranks

    def _purpose_of(self, move: Proposal) -> str:
        if self.lots.is_closing[move.sender]:
            return CLOSES_A_SHELF
        return FILLS_A_GAP if not move.swap and self.gaps()[move.receiver] else ""

    def _situation(self, move: Proposal) -> tuple:
        """Return all that a move's worth depends on, including routes that another medicine may open."""
        board = self._board
        fares = board.shipped[move.receiver, move.sender], board.shipped[move.sender, move.receiver]
        return move, fares, self._changes[move.sender], self._changes[move.receiver]

    def _reject(self, move: Proposal) -> Proposal:
        """Reject a move, and return the ``last`` move to give the rule.

        A rule that cannot go on to its next best move starts again, without this move's units.
        """
        if weighs_money(self.rule):
            self._rejected.add(self._situation(move))
            return boards.passed_over(move)
        self._board.tags[move.sender, self._board.given[: move.units]] = boards.SPOKEN_FOR
        return NO_MOVE

    def _cut_down(self, move: Proposal) -> Proposal:
        """Cut a move down to whole packs that are worth moving. Either cut may call for the other again."""
        units = 0
        while move.units and move.units != units:
            move = self._in_whole_packs(move)
            units = move.units
            move = self._worth_making(move) if units else move
        return move

    def _in_whole_packs(self, move: Proposal) -> Proposal:
        given = self._lots_at(move.sender, self._board.given[: move.units])
        returned = self._lots_at(move.receiver, self._board.returned[: move.units * move.swap])
        units = move.units
        while units and not (self.lots.are_whole(given[:units]) and self.lots.are_whole(returned[:units])):
            units -= 1
        return move._replace(units=units)

    def _worth_making(self, move: Proposal) -> Proposal:
        """Cut a move down to the units that are worth moving.

        Units that fill a gap need only break even, and those that leave a closing shelf may lose money. No
        older unit goes where use has stopped, unless it fills a gap. The moves of a rule that weighs no money
        are not cut.
        """
        least = self.shared.least_saving
        purpose = self._purpose_of(move)
        if not weighs_money(self.rule) or least == -np.inf or purpose == CLOSES_A_SHELF:
            return move
        if self.lots.has_stopped(move.receiver) and purpose != FILLS_A_GAP:
            return boards.passed_over(move)
        cut = worthwhile(self.rule.facts, self._board, move, least, self.lots.h)
        if cut.units or purpose != FILLS_A_GAP:
            return cut
        filling = move._replace(units=min(move.units, int(self.gaps()[move.receiver])))
        return worthwhile(self.rule.facts, self._board, filling, least_saving=0, h=self.lots.h)

    def _leg(self, move: Proposal) -> Leg:
        route = int(move.sender), int(move.receiver)
        return Leg(self.shared.next_number, self.lots.item, route, int(move.units), bool(move.swap))

    def _lots_at(self, hospital: int, ranks: np.ndarray) -> list[int]:
        return [self._units[hospital][tag].lot for tag in self._board.tags[hospital, ranks]]

    def _record(self, move: Proposal, share: float = 1) -> None:
        """Record a move before it is made. It has this ``share`` of the units that its gain is for."""
        rule = self.rule
        board = self._board
        fare = boards.fare(board, rule.facts.costs, move.receiver, move.sender)
        fare_back = boards.fare(board, rule.facts.costs, move.sender, move.receiver) if move.swap else 0.0
        gain = None
        cost_weight = policy_of(rule).cost_weight(rule)
        if cost_weight is not None and not np.isnan(move.gain):
            costs = fare + fare_back + move.units * (1 + move.swap) * rule.facts.handling
            gain = share * move.gain + (cost_weight - 1) * costs  # with the costs at face value
        planned = PlannedMove(
            number=self.shared.next_number,
            sender=move.sender,
            receiver=move.receiver,
            given=self._lots_at(move.sender, board.given[: move.units]),
            returned=self._lots_at(move.receiver, board.returned[: move.units * move.swap]),
            fare=fare,
            fare_back=fare_back,
            parts=parts_of(rule.facts, board, move, h=self.lots.h),
            gain=gain,
            purpose=self._purpose_of(move),
        )
        self.moves.append(planned)
        self._changes.update([move.sender, move.receiver])
        self.shared.add(self._leg(move))

    def _holds_back_a_unit(self, move: Proposal) -> bool:
        """Hold back a unit whose lot is refused, or would go both ways. Return whether there was one.

        The move is then dropped. A refused unit is only set aside, until `release_refused_units`.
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

    def release_refused_units(self) -> bool:
        """Free the units that were set aside, and close the routes on which they were refused.

        Call this once the other lots have had their turn. Return whether a route was closed.
        """
        if not self._set_aside:
            return False
        board = self._board
        costs = self.rule.facts.costs.copy()
        for sender, receiver, tag, day in self._set_aside:
            costs[receiver, sender] = np.inf
            alike = (board.days[sender] == day) & (board.tags[sender] == boards.SPOKEN_FOR)
            board.tags[sender, alike.argmax()] = tag
        self._set_aside = []
        was_open = not np.array_equal(costs, self.rule.facts.costs)
        self.rule = self.rule._replace(facts=self.rule.facts._replace(costs=costs))
        return was_open

    def empty_closing_shelves(self) -> None:
        """With a reach, send the stock left at hospitals that are to hold none, even at a loss.

        It goes by the cheapest links to hospitals that hold the medicine.
        """
        board = self._board
        facts = self.rule.facts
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
                board.given[: len(ranks)] = ranks
                move = self._in_whole_packs(Proposal(sender, receiver, False, len(ranks), np.nan))
                if move.units and self.shared.can_take(self._leg(move)):
                    self._record(move)
                    boards.make(board, facts, move, self._scratch)

    def table(self) -> pd.DataFrame:
        """Return the moves' rows. A sender's new units are assigned to its sends in turn."""
        board = self._board
        needed = dict(
            zip(self.lots.network.ids, np.maximum(board.least - board.held, 0).tolist(), strict=True)
        )
        rows = [row for move in self.moves for row in self.shared.rows(move, self.lots)]
        for row in rows:
            row["order_first"] = min(row["units"], needed[row["from"]]) if row["kind"] == "send" else 0
            needed[row["from"]] -= row["order_first"]
        return table_of(rows, ROUND_COLUMNS)

    def added_to(self, advice: Advice) -> Advice:
        """Return the medicine's advice with these moves, and with orders for the gaps that they leave."""
        lots = self.lots
        guesses = advice.guesses
        if left := listing(lots.names[lots.is_closing & (self._board.held > 0)].tolist()):
            why = (
                "it may not all be sent on"
                if self.rule.facts.sends
                else "only swaps are allowed. Allow sends"
            )
            guesses.append(said_of(lots.item, f"The par at {left} is 0, but stock stays there, since {why}."))
        return replace(advice, now=orders_for(lots, self.gaps()), round=self.table()).with_guesses(guesses)

    def gaps(self) -> np.ndarray:
        """Return the units that each hospital must order to reach its level, besides replacing sends."""
        lacking = self.lots.pars.level - self.lots.on_order
        return np.maximum(lacking - np.maximum(self._board.held, self._board.least), 0)


def take_turns(plans: list[MedicinePlan]) -> None:
    """Add the medicines' moves, starting with the one that has most at stake.

    A route that one medicine has paid for is free to the rest, so they take turns until none has another
    move.
    """
    in_turn = sorted(plans, key=lambda each: -each.lots.at_stake)
    while True:
        while sum(each.add_paying_moves() for each in in_turn) and len(plans) > 1:
            pass
        if not sum(each.release_refused_units() for each in plans):
            break
    for each in in_turn:
        each.empty_closing_shelves()
