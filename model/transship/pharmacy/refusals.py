"""The moves that the user has refused, whatever they would save."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from transship.pharmacy.network import Network

OPTIONS = ("keep", "no_route", "no_move")
STANDING = (*OPTIONS, "recall")  # a history lists each of these until it is lifted
_A_ROW = re.compile(r"(row|record) \d+.*")
_NO_NUMBER = re.compile(r"(?i)[\W0_]*(n\W?a|nan|none|null|unknown|no lot|various|mixed|tb[cd])?\W*")
_SAID = {
    "keep": "Lot {lot} stays at {}",
    "no_route": "Nothing goes from {} to {}",
    "no_move": "Lot {lot} does not go from {} to {}",
}


class Refusals(NamedTuple):
    """The refused lots, routes and lines.

    Hospitals are given by id, and lots by `lot_name`. A lot with no medicine before it matches any medicine.
    """

    lots: frozenset[tuple[str, str]] = frozenset()  # (hospital, lot): it counts, but stays
    routes: frozenset[tuple[str, str]] = frozenset()  # (sender, receiver), in that direction only
    lines: frozenset[tuple[str, str, str]] = frozenset()  # (sender, receiver, lot): it may go elsewhere

    def keep(self, hospital: str, item: str, lot: str) -> bool:
        """Return whether this lot must stay at the hospital."""
        return any((hospital, name) in self.lots for name in (lot, lot_of(item, lot)))

    def refuse_line(self, sender: str, receiver: str, item: str, lot: str) -> bool:
        """Return whether this lot is refused on this route in particular."""
        return any((sender, receiver, name) in self.lines for name in (lot, lot_of(item, lot)))

    def forbid(self, sender: str, receiver: str, item: str, lot: str, via: str | None = None) -> bool:
        """Return whether any refusal stops this lot from going that way, perhaps ``via`` a store."""
        return (
            self.keep(sender, item, lot)
            or not self.routes.isdisjoint([(sender, receiver), (sender, via), (via, receiver)])
            or self.refuse_line(sender, receiver, item, lot)
        )

    def as_options(self) -> dict[str, list[str]]:
        return {option: sorted(map(":".join, each)) for option, each in zip(OPTIONS, self, strict=True)}

    def applied_to(self, network: Network) -> Network:
        """Return the network with the refused routes closed to all but urgent loans."""
        if not self.routes:
            return network
        other = network.replace()
        other.closed = network.closed | self.routes
        return other


NO_REFUSALS = Refusals()


def in_words(option: str, text: str, names: Mapping[str, str]) -> str:
    """Return a recall, or an entry of `Refusals.as_options`, as a sentence. An id may contain colons."""
    if option == "recall":
        return f"Recalled: {text}"
    hospitals = []
    for _ in range(1 if option == "keep" else 2):
        known = (id for id in names if f"{text}:".startswith(f"{id}:"))
        id = max(known, key=len, default=text.partition(":")[0])
        hospitals.append(names.get(id, id))
        text = text[len(id) + 1 :]
    item, _, lot = text.rpartition(":")
    return _SAID[option].format(*hospitals, lot=f"{lot} of {item}" if item else lot)


def lot_name(item: str, lot: str, expiry: str) -> str:
    """Return a name for a lot that lasts from month to month.

    A lot with no number is labelled by its row, which may change, so its medicine and expiry name it.
    """
    return f"{item} {expiry}".strip() if _A_ROW.fullmatch(lot) else lot


def lot_of(item: str, name: str) -> str:
    """Return a `lot_name` with its medicine, since another medicine's lot may have the same number."""
    return name if not item or name.startswith(f"{item} ") else f"{item}:{name}"


def is_numbered(lot: str) -> bool:
    """Return whether a lot has a real number, rather than a row's label or a word such as "unknown"."""
    return not _A_ROW.fullmatch(lot) and not _NO_NUMBER.fullmatch(lot)
