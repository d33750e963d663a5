"""One decision in a round, open to inspection."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from transship.errors import InputError
from transship.fast import proposals as pairs
from transship.policies import valued
from transship.policies.rule import Rule
from transship.rounds import board as boards
from transship.values.exact import h_of

if TYPE_CHECKING:
    from transship.agents.hospital import Hospital
    from transship.agents.model import TransshipModel


class Move(NamedTuple):
    """A swap or a send; or, with no donor, the end of the round.

    Args:
        donor: The hospital that gives the older units.
        receiver: The one that takes them.
        ranks: Their places on the donor's shelf, 0 being the oldest.
        back: In a swap, the places of as many units on the receiver's shelf.
        days_left: The days to expiry of the first unit given.
        cost: The shipping. A route is paid for once in a round.
        score: The change in the two hospitals' values, plus the shipping; lower is better.
    """

    donor: "Hospital | None" = None
    receiver: "Hospital | None" = None
    ranks: tuple[int, ...] = ()
    back: tuple[int, ...] = ()
    days_left: float = 0.0
    cost: float = 0.0
    score: float = 0.0


class Round:
    """A round on ``day``. A policy is asked for one `Move` after another, until it gives ``stop``.

    Args:
        model: The model in which it is held.
        rule: The built-in policy that scores the moves.
        board: The shelves as they now stand.
    """

    stop = buy_new = Move()  # the second name lets a policy for a `Decision` work here too

    def __init__(self, model: "TransshipModel", rule: Rule, board: boards.Board) -> None:
        self.day = model.day
        self.hospitals = model.hospitals
        self._model = model
        self._rule = rule
        self._board = board

    @cached_property
    def transfers(self) -> list[Move]:
        """For each pair of hospitals and kind of move, the one that they would make, if it gains."""
        rule = self._rule
        assert isinstance(rule, valued.Valued)
        trial = pairs.trial_for(self._board)
        found = np.empty((2 * len(self.hospitals) ** 2, 3), np.int64)
        worthwhile = found[: pairs.list_worthwhile(rule, self._board, trial, found)].tolist()
        return [
            self.shown(pairs.propose(rule, self._board, trial, sender, receiver, bool(swap)))
            for sender, receiver, swap in worthwhile
        ]

    @property
    def actions(self) -> list[Move]:
        """Stopping, then the transfers: the order in which ties are settled."""
        return [self.stop, *self.transfers]

    def free(self, hospital: "Hospital") -> list[int]:
        """The places of the units at a ``hospital`` that have enough days left, and have not moved yet."""
        tags = self._board.tags[hospital.position, : hospital.held]
        return np.flatnonzero(tags != boards.SPOKEN_FOR).tolist()

    def move(
        self, donor: "Hospital", receiver: "Hospital", ranks: Sequence[int], back: Sequence[int] = ()
    ) -> Move:
        """Any move that the rules allow, scored by h.

        ``donor``, ``receiver``, ``ranks`` and ``back`` are as in `Move`.
        """
        move = self._describe(donor, receiver, sorted(ranks), sorted(back, reverse=True), score=0)
        change = self._change_in_h(donor, ranks, receiver.shelf[list(back)])
        change += self._change_in_h(receiver, back, donor.shelf[list(ranks)])
        return move._replace(score=self._model.medicine.expiry_loss * change + move.cost)

    def shown(self, move: boards.Proposal) -> Move:
        """A ``move`` of the compiled rule, whose units are on the board."""
        if not move.units:
            return self.stop
        ranks = self._board.given[: move.units].tolist()
        back = self._board.returned[: move.units * move.swap].tolist()
        return self._describe(
            self.hospitals[move.sender], self.hospitals[move.receiver], ranks, back, -move.gain
        )

    def written(self, move: Move) -> boards.Proposal:
        """The reverse of `shown`, for a ``move`` that is checked first."""
        if not isinstance(move, Move) or (move != self.stop and not (move.donor and move.receiver)):
            raise InputError(f"In a round, a policy must return one of its actions or a move, not {move!r}.")
        if not move.donor or not move.receiver:
            return boards.NO_MOVE
        move = self._describe(
            move.donor, move.receiver, sorted(move.ranks), sorted(move.back)[::-1], move.score
        )
        assert move.donor and move.receiver
        self._board.given[: len(move.ranks)] = move.ranks
        self._board.returned[: len(move.back)] = move.back
        return boards.Proposal(
            move.donor.position, move.receiver.position, bool(move.back), len(move.ranks), -float(move.score)
        )

    def _fare(self, donor: "Hospital", receiver: "Hospital") -> float:
        return boards.fare(self._board, self._model.facts.costs, receiver.position, donor.position)

    def _describe(
        self, donor: "Hospital", receiver: "Hospital", ranks: list[int], back: list[int], score: float
    ) -> Move:
        """Compiled code checks no bounds, so every move passes here."""
        facts = self._model.facts
        cost = self._fare(donor, receiver) + (self._fare(receiver, donor) if back else 0)
        kinds = self._rule if isinstance(self._rule, valued.Valued) else None
        faults = {
            "gives no unit": not ranks,
            "has no link": cost == np.inf,
            "names a unit that is not free": any(
                len(set(places) & set(self.free(hospital))) < len(places)
                for hospital, places in ((donor, ranks), (receiver, back))
            ),
            "must give as many units each way": len(back) not in (0, len(ranks)),
            "is of a kind that moves= rules out": kinds and not (kinds.swaps if back else kinds.sends),
            f"overfills a shelf of {facts.room:,}": receiver.units + len(ranks) - len(back) > facts.room,
        }
        for fault in filter(faults.get, faults):
            raise InputError(f"The move from '{donor.id}' to '{receiver.id}' {fault}.")
        days_left = donor.shelf.item(ranks[0]) + facts.shelf_life - self.day
        return Move(donor, receiver, tuple(ranks), tuple(back), days_left, cost, score)

    def _change_in_h(self, hospital: "Hospital", out: Sequence[int], into: np.ndarray) -> float:
        facts = self._model.facts
        scratch = self._model.coordinator.scorer.scratch
        before = hospital.shelf.copy()
        after = np.sort(np.append(np.delete(before, list(out)), into))
        old, new = (
            h_of(facts, hospital.position, days, len(days), self.day, scratch) for days in (before, after)
        )
        return new - old
