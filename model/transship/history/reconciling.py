"""Infer which planned lines were done, and what expired, from two stock lists and the uses between them.

Three checks are tried at both ends of a line, the surest first. A check tries every combination of done and
not done for a hospital's undecided lines, and rules out an outcome that is in no combination that fits the
records. If the two ends disagree, the line stays unclear.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import NamedTuple

MOST_UNDECIDED = 8  # the most lines at one hospital for which every combination is tried


class Lot(NamedTuple):
    expiry: str
    name: str


class Line(NamedTuple):
    number: int
    sender: str
    receiver: str
    lot: Lot
    units: int


class Use(NamedTuple):
    day: str
    units: int


@dataclass
class Shelf:
    before: Counter[Lot] = field(default_factory=Counter)
    after: Counter[Lot] = field(default_factory=Counter)
    uses: list[Use] = field(default_factory=list)  # in order, from the first round's day to the second's
    can_be_followed: bool = True  # false if a lot is held, or the uses are totals or are missing


Fits = Callable[[Counter[Lot]], bool]  # whether a shelf, as the moves would leave it, fits the records
Check = Callable[[Shelf, list[Line]], Iterator[tuple[list[Line], Fits]]]


class Interval:
    """One medicine, from a round on the ``first`` day to the next on the ``last``.

    ``shelves`` has the hospitals that took part in both. ``said`` has the lines that the user marked as done
    or not done. The attribute ``done`` has those, and the lines whose outcome could be inferred.
    """

    def __init__(
        self, first: str, last: str, shelves: dict[str, Shelf], lines: list[Line], said: Mapping[Line, bool]
    ) -> None:
        self._first = first
        self._last = last
        self._shelves = shelves
        self._on_sale = _on_sale(shelves.values())
        self._lines = defaultdict[str, list[Line]](list)
        for line in lines:
            self._lines[line.sender].append(line)
            self._lines[line.receiver].append(line)
        self.done = dict(said)  # an unclear line has no entry
        self._disputed: set[Line] = set()
        while any(map(self._apply, (self._check_gains, self._check_losses, self._check_oldest_first))):
            pass

    def _check_gains(self, shelf: Shelf, lines: list[Line]) -> Iterator[tuple[list[Line], Fits]]:
        """Check that a hospital has no more of a lot than it had or was sent, unless the lot is on sale."""
        return self._by_lot(shelf, lines, most_gone=math.inf)

    def _check_losses(self, shelf: Shelf, lines: list[Line]) -> Iterator[tuple[list[Line], Fits]]:
        """Check also that it has lost no more of a lot than it used, unless the lot has expired."""
        return self._by_lot(shelf, lines, most_gone=sum(use.units for use in shelf.uses))

    def _by_lot(self, shelf: Shelf, lines: list[Line], most_gone: float) -> Iterator[tuple[list[Line], Fits]]:
        def fits(lot: Lot, moved: Counter[Lot]) -> bool:
            gone = moved[lot] - shelf.after[lot]
            has_a_source = gone >= 0 or lot in self._on_sale
            return moved[lot] >= 0 and has_a_source and (gone <= most_gone or lot.expiry <= self._last)

        for lot in {line.lot for line in lines}:
            yield [line for line in lines if line.lot == lot], partial(fits, lot)

    def _check_oldest_first(self, shelf: Shelf, lines: list[Line]) -> Iterator[tuple[list[Line], Fits]]:
        """Check that the later stock list is what remains if each use took the oldest units.

        A use on a round's day may have come before or after that round's stock list, so both are tried.
        """

        def agrees(lot: Lot, left: int) -> bool:
            if lot.expiry <= self._last:
                return True
            return left <= shelf.after[lot] if lot in self._on_sale else left == shelf.after[lot]

        def fits(moved: Counter[Lot]) -> bool:
            lefts = (_left_after(moved, uses) for uses in readings)
            lots = {*moved, *(line.lot for line in lines)}
            return min(moved.values(), default=0) >= 0 and any(
                all(agrees(lot, left[lot]) for lot in lots) for left in lefts
            )

        outside = (), (self._first,), (self._last,), (self._first, self._last)
        readings = {tuple(use for use in shelf.uses if use.day not in days) for days in outside}
        if shelf.can_be_followed:
            yield lines, fits

    def _apply(self, check: Check) -> bool:
        """Apply a check at every hospital. Return whether that decided any line."""
        possible = defaultdict[Line, set[bool]](lambda: {True, False})
        for hospital in self._lines.keys() & self._shelves.keys():
            for lines, fits in check(self._shelves[hospital], self._lines[hospital]):
                for line, outcomes in self._outcomes(hospital, lines, fits).items():
                    possible[line] &= outcomes
        self._disputed |= {line for line, outcomes in possible.items() if not outcomes}
        settled = {
            line: True in outcomes
            for line, outcomes in possible.items()
            if len(outcomes) == 1 and line not in self._disputed
        }
        self.done |= settled
        return bool(settled)

    def _outcomes(self, hospital: str, lines: list[Line], fits: Fits) -> dict[Line, set[bool]]:
        """Return the outcomes of each undecided line that fit the records, or nothing if none fits."""
        undecided = [line for line in lines if line not in self.done]
        if not 0 < len(undecided) <= MOST_UNDECIDED:
            return {}
        combinations = (
            dict(zip(undecided, each, strict=True)) for each in product((True, False), repeat=len(undecided))
        )
        fitting = [combination for combination in combinations if fits(self._moved(hospital, combination))]
        return {line: {combination[line] for combination in fitting} for line in undecided if fitting}

    def _moved(self, hospital: str, supposed: Mapping[Line, bool]) -> Counter[Lot]:
        """Return a hospital's lots after the lines that are known or ``supposed`` to be done."""
        shelf = self._shelves[hospital].before.copy()
        for line in self._lines.get(hospital, ()):
            if self.done.get(line) or supposed.get(line):
                shelf[line.lot] += line.units if line.receiver == hospital else -line.units
        return shelf

    def expired(self, hospital: str, are_uses_known: bool) -> Counter[Lot]:
        """Return the units that are listed as expired, or that the uses cannot have reached in time."""
        shelf = self._shelves[hospital]
        left = _left_after(+self._moved(hospital, {}), shelf.uses) if are_uses_known else Counter()
        found = shelf.after | left
        return Counter({lot: units for lot, units in found.items() if self._first <= lot.expiry < self._last})


def _left_after(shelf: Counter[Lot], uses: Iterable[Use]) -> Counter[Lot]:
    """Return the units that remain once each use has taken the oldest units that are still in date."""
    left = shelf.copy()
    for day, wanted in uses:
        for lot in sorted(left):
            taken = min(wanted, left[lot]) if lot.expiry >= day else 0
            left[lot] -= taken
            wanted -= taken
    return left


def _on_sale(shelves: Iterable[Shelf]) -> set[Lot]:
    """Return the lots that may have been delivered meanwhile: any that grew, and each list's freshest."""
    before = Counter[Lot]()
    after = Counter[Lot]()
    for shelf in shelves:
        before.update(shelf.before)
        after.update(shelf.after)
    freshest = {max(lots).expiry for lots in (before, after) if lots}
    return {*(after - before), *(lot for lot in before if lot.expiry in freshest)}
