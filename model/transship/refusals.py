"""What the user will not have done, whatever it would save."""

import re
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from transship.links import Listed
from transship.network import Network

OPTIONS = ("keep", "no_route", "no_move")
_SAID = {
    "keep": "Lot {lot} stays at {}",
    "no_route": "Nothing goes from {} to {}",
    "no_move": "Lot {lot} does not go from {} to {}",
}


class Refusals(NamedTuple):
    """Hospitals go by id, and lots by `lot_name`."""

    lots: frozenset[tuple[str, str]] = frozenset()  # which count where they are, but stay
    routes: frozenset[tuple[str, str]] = frozenset()  # one way
    lines: frozenset[tuple[str, str, str]] = frozenset()  # such a lot may still go elsewhere

    def forbid(self, sender: str, receiver: str, lot: str) -> bool:
        return (
            (sender, lot) in self.lots
            or (sender, receiver) in self.routes
            or (sender, receiver, lot) in self.lines
        )

    def as_options(self) -> dict[str, list[str]]:
        return {option: sorted(map(":".join, each)) for option, each in zip(OPTIONS, self, strict=True)}

    def applied_to(self, network: Network) -> Network:
        """Without the refused routes."""
        if not self.routes:
            return network
        inbound = network.inbound_costs.copy()
        for sender, receiver in self.routes:
            inbound[network.position[receiver], network.position[sender]] = np.inf
        return network.replace(Listed(inbound, network.links.distances))


NO_REFUSALS = Refusals()


def in_words(option: str, text: str, names: Mapping[str, str]) -> str:
    """One of `Refusals.as_options`, for people. An id may hold colons of its own."""
    hospitals = []
    for _ in range(1 if option == "keep" else 2):
        known = (id for id in names if f"{text}:".startswith(f"{id}:"))
        id = max(known, key=len, default=text.partition(":")[0])
        hospitals.append(names.get(id, id))
        text = text[len(id) + 1 :]
    return _SAID[option].format(*hospitals, lot=text)


def lot_name(item: str, lot: str, expiry: str) -> str:
    """What a lot goes by from month to month. One that the stock list does not name has only its row."""
    return f"{item} {expiry}".strip() if re.fullmatch(r"(row|record) \d+.*", lot) else lot
