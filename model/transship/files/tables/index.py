"""Find the hospital, or the medicine, that a cell refers to."""

from collections.abc import Callable, Sequence
from difflib import get_close_matches

import numpy as np

from transship.errors import SHOWN_FAULTS, suggestion
from transship.files.tables.cells import as_number, distinct, loose, text_of
from transship.files.tables.table import Table
from transship.wording import listing, short

UNKNOWN = -1


class Index:
    """A look-up of ids and names.

    A text is matched to an id exactly, then ignoring case, spacing and leading zeros, and then to a name.
    """

    def __init__(self, ids: Sequence[str], names: Sequence[str] = (), noun: str = "hospital") -> None:
        self._ids = list(ids)
        self.names = list(names)
        self._noun = noun
        self._ways: list[tuple[Callable[[str], str], dict[str, list[int]]]] = []
        for words, spelling in ((ids, str), (ids, loose), (ids, as_number), (names, loose)):
            places: dict[str, list[int]] = {}
            for place, word in enumerate(words):
                if word:
                    places.setdefault(spelling(word), []).append(place)
            self._ways.append((spelling, places))

    def candidates(self, text: str) -> list[int]:
        for spelling, places in self._ways:
            if spelling(text) in places:
                return places[spelling(text)]
        return []

    def place(self, text: str) -> int:
        """Return the position of the one entry that matches, or UNKNOWN if none or several do."""
        found = self.candidates(text)
        return found[0] if len(found) == 1 else UNKNOWN

    def nearest_name(self, text: str) -> str | None:
        """Return the name most like this text, or None if no name is close."""
        spellings = {loose(name): name for name in self.names}
        within = [each for each in spellings if each in loose(text) or loose(text) in each]
        near = get_close_matches(loose(text), within, n=1, cutoff=0) or get_close_matches(
            loose(text), spellings, n=1
        )
        return spellings[near[0]] if near else None

    def complaint(self, text: str, hint: bool = True) -> str:
        """Return the end of a message that says why a text matches no single entry."""
        if not text:
            return f"is empty. Name a {self._noun}."
        found = self.candidates(text)
        if len(found) > 1:
            return (
                f"is '{short(text)}', which could be {listing([self._ids[place] for place in found])}. "
                "Use the id."
            )
        near = suggestion(text, [*self._ids, *self.names]) if hint else ""
        remedy = near or " Correct it, or add it to their table."
        return f"is '{short(text)}', which is not a known {self._noun}.{remedy}"

    def column(self, table: Table, column: int) -> tuple[np.ndarray, list[str]]:
        """Return the position that each row refers to, and a fault for each value that cannot be matched."""
        codes, cells = distinct(table.cells[:, column])
        texts = [*map(text_of, cells)]
        places = np.array([*map(self.place, texts)], int)
        faults = [
            f"{table.at(int(np.argmax(codes == code)), column)} "
            f"{self.complaint(texts[code], hint=nth < SHOWN_FAULTS)}"
            for nth, code in enumerate(np.flatnonzero(places == UNKNOWN)[:200])
        ]
        return places[codes], faults
