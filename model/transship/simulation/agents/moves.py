"""A round as a policy sees it: the moves on offer, and the means to build others."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, cast

import numpy as np

from transship.errors import InputError
from transship.inventory import board as boards
from transship.inventory.saving import worthwhile
from transship.policies.fast import proposals as fast
from transship.policies.rule import Rule
from transship.policies.valued import Valued
from transship.simulation.agents.base import ModelBase
from transship.simulation.agents.hospital import Hospital


class Move(NamedTuple):
    """A swap or a send; or, with no donor, the end of the round.

    Args:
        donor: The hospital that gives the older units.
        receiver: The one that takes them.
        ranks: Their places on the donor's shelf, 0 being the oldest.
        back: In a swap, the places of as many units on the receiver's shelf.
        days_left: The days to expiry of the first unit given.
        cost: The shipping and handling. A route is paid for once in a round.
        score: The change in the two hospitals' values, plus that cost; lower is better.
    """

    donor: Hospital | None = None
    receiver: Hospital | None = None
    ranks: tuple[int, ...] = ()
    back: tuple[int, ...] = ()
    days_left: float = 0.0
    cost: float = 0.0
    score: float = 0.0

    @property
    def rank(self) -> int:
        """The place of the first unit given, so that code for an `Action` works here too."""
        return self.ranks[0] if self.ranks else 0

    @property
    def age(self) -> float:
        """The age in days of the first unit given."""
        return self.donor.model.medicine.shelf_life - self.days_left if self.donor else 0.0


class _NoReceiverError(AttributeError):
    """Raised when a policy that was written for a `Decision` asks a whole round for its receiver."""


# By the positions of donor and receiver, and whether it is a swap.
Proposals = dict[tuple[int, int, bool], Move]


class Round:
    """A round on ``day``. A policy is asked for one `Move` after another, until it gives ``stop``.

    Args:
        model: The model in which it is held.
        rule: The built-in policy that scores the moves.
        board: The shelves as they now stand.
        proposals: Those made earlier in the round, between shelves that have not changed since.
        receiver: The one hospital that may receive the older units, if it is narrowed to that.
    """

    stop = buy_new = Move()  # the second name lets a policy for a `Decision` work here too

    def __init__(
        self,
        model: ModelBase,
        rule: Rule,
        board: boards.Board,
        proposals: Proposals | None = None,
        receiver: Hospital | None = None,
    ) -> None:
        self.day = model.day
        self.hospitals = model.hospitals
        self._model = model
        self._rule = cast(Valued, rule)  # only such rules list their moves
        self._board = board
        self._proposals = {} if proposals is None else proposals
        self._receiver = receiver

    @property
    def receiver(self) -> Hospital:
        """The receiver. A policy that reads it is called again for each hospital, the busiest first."""
        if self._receiver is None:
            raise _NoReceiverError("A whole round has no receiver.")
        return self._receiver

    def ask(self, policy: Callable[[Any], Any]) -> Move:
        """Return the move that a ``policy`` chooses, whether it was written for rounds or for needs."""
        try:
            return policy(self)
        except _NoReceiverError:
            pass
        for receiver in sorted(self.hospitals, key=lambda each: -each.demand_per_day):
            narrowed = Round(self._model, self._rule, self._board, self._proposals, receiver)
            narrowed.transfers = [move for move in self.transfers if move.receiver is receiver]
            move = policy(narrowed)
            if move != self.stop:
                return move
        return self.stop

    @cached_property
    def transfers(self) -> list[Move]:
        """The coordinator's gaining proposals, at most one for each pair of hospitals and kind of move.

        With a least saving, each is cut down to the units that are worth moving.
        """
        rule = self._rule
        is_fast = self._model.coordinator.fast_path
        moves = self._compiled_transfers(rule) if is_fast else self._plain_transfers(rule)
        least = rule.threshold.least_saving
        if least > -np.inf:
            moves = [
                self.shown(worthwhile(rule.facts, self._board, self.written(each), least)) for each in moves
            ]
        return [move for move in moves if move != self.stop]

    def _plain_transfers(self, rule: Valued) -> list[Move]:
        kinds = [True] * rule.swaps + [False] * rule.sends
        pairs = product(self.hospitals, kinds, self.hospitals)
        moves = (self._proposal(donor, receiver, swap) for donor, swap, receiver in pairs)
        return [move for move in moves if move.score < 0]

    def _proposal(self, donor: Hospital, receiver: Hospital, swap: bool) -> Move:
        key = donor.position, receiver.position, swap
        if self._cost(donor, receiver, swap) == np.inf or not boards.may_take_part(self._rule.facts, *key):
            return self.stop
        if key not in self._proposals:
            self._proposals[key] = self._model.coordinator.propose(self, donor, receiver, swap)
        return self._proposals[key]

    def _compiled_transfers(self, rule: Valued) -> list[Move]:
        board = self._board
        trial = fast.trial_for(board)
        found = np.empty((2 * len(self.hospitals) ** 2, 3), np.int64)
        gaining = found[: fast.list_worthwhile(rule, board, trial, found)].tolist()
        return [
            self.shown(fast.propose(rule, board, trial, sender, receiver, bool(swap)))
            for sender, receiver, swap in gaining
        ]

    @property
    def actions(self) -> list[Move]:
        """Stopping, then the transfers: the order in which ties are settled."""
        return [self.stop, *self.transfers]

    def free(self, hospital: Hospital) -> list[int]:
        """Return the places of a ``hospital``'s units that have enough days left and have not moved."""
        tags = self._board.tags[hospital.position, : hospital.held]
        return np.flatnonzero(tags != boards.SPOKEN_FOR).tolist()

    def ways_to_add(self, move: Move, rank: int, swap: bool) -> Iterator[Move]:
        """Yield each way to add the donor's unit of this ``rank`` to a ``move``, scored without shipping.

        A send may take the receiver only so far above its level. In a ``swap``, a younger unit comes back:
        one of the receiver's youngest lot, or with single units of either of its two youngest.
        """
        donor, receiver = move.donor, move.receiver
        assert donor and receiver
        ranks = tuple(sorted([*move.ranks, rank]))
        handling = len(ranks) * (1 + swap) * self._rule.facts.handling
        larger = move._replace(ranks=ranks, days_left=self._days_left(donor, ranks[0]), cost=handling)
        if not swap:
            if receiver.units + len(ranks) <= receiver.stock + self._rule.surplus:
                yield self._scored(larger)
            return
        lots = {receiver.shelf.item(place): place for place in self.free(receiver) if place not in move.back}
        for day in sorted(lots, reverse=True)[: boards.lots_offered(self._rule.facts)]:
            if day > donor.shelf.item(rank):
                yield self._scored(larger._replace(back=tuple(sorted([*move.back, lots[day]], reverse=True))))

    def move(
        self, donor: Hospital, receiver: Hospital, ranks: Sequence[int], back: Sequence[int] = ()
    ) -> Move:
        """Build any move that the rules allow, and score it by the coordinator's impact.

        ``donor``, ``receiver``, ``ranks`` and ``back`` are as in `Move`.
        """
        move = self._scored(
            self._describe(donor, receiver, sorted(ranks), sorted(back, reverse=True), score=0)
        )
        return move._replace(score=self._model.coordinator.impact(receiver, move))

    def _scored(self, move: Move) -> Move:
        """Score a move by the values alone, as an `Action` is scored before a subclass's impact sees it."""
        return move._replace(score=self._model.coordinator.unaltered_impact(move))

    def shown(self, move: boards.Proposal) -> Move:
        """Convert the compiled rule's ``move``, whose units are on the board, to a `Move`."""
        if not move.units:
            return self.stop
        ranks = self._board.given[: move.units].tolist()
        back = self._board.returned[: move.units * move.swap].tolist()
        return self._describe(
            self.hospitals[move.sender], self.hospitals[move.receiver], ranks, back, -move.gain
        )

    def written(self, move: Move) -> boards.Proposal:
        """Check a ``move``, write its units on the board, and return it as a `Proposal`."""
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

    def _cost(self, donor: Hospital, receiver: Hospital, swap: bool) -> float:
        """Return the cost of the move's routes that have not been paid for in this round."""
        routes = [(receiver.position, donor.position), (donor.position, receiver.position)][: 1 + swap]
        unpaid = (route for route in routes if self._board.shipped.item(route) != self._board.number.item())
        return float(sum(map(self._rule.facts.costs.item, unpaid)))

    def _days_left(self, hospital: Hospital, rank: int) -> float:
        return hospital.shelf.item(rank) + self._rule.facts.shelf_life - self.day

    def _describe(
        self, donor: Hospital, receiver: Hospital, ranks: list[int], back: list[int], score: float
    ) -> Move:
        """Build a `Move`, or raise `InputError`. Compiled code checks no bounds, so all are checked here."""
        facts = self._model.facts
        cost = self._cost(donor, receiver, bool(back)) + (len(ranks) + len(back)) * facts.handling
        faults = {
            "gives no unit": not ranks,
            "has no link": cost == np.inf,
            "names a unit that is not free": any(
                len(set(places) & set(self.free(hospital))) < len(places)
                for hospital, places in ((donor, ranks), (receiver, back))
            ),
            "must give as many units each way": len(back) not in (0, len(ranks)),
            "is of a kind that moves= rules out": not (facts.swaps if back else facts.sends),
            f"overfills a shelf of {facts.room:,}": receiver.units + len(ranks) - len(back) > facts.room,
        }
        for fault in filter(faults.get, faults):
            raise InputError(f"The move from '{donor.id}' to '{receiver.id}' {fault}.")
        return Move(donor, receiver, tuple(ranks), tuple(back), self._days_left(donor, ranks[0]), cost, score)
