"""The form of medicines. A typed value overrides the files' value, which overrides last time's."""

from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from transship.errors import suggestion
from transship.web.entries import Entries, of_kind
from transship.web.fields import MEDICINE, Row, as_values, mistakes_in
from transship.web.suggestions import ASKED_ABOUT, Suggestions, key_of
from transship.wording import listing

TYPED, FILE, GUESS, EARLIER = "typed", "file", "guess", "last time"


class Medicine(NamedTuple):
    key: str
    values: Row
    sources: Row  # of each value
    filed: Row  # what the values would be with nothing typed
    news: str = ""

    @property
    def name(self) -> str:
        return self.values.get("item") or "the medicine"


class Medicines:
    """``rows`` has every medicine that takes part. The form shows only those that it is ``asking`` about."""

    def __init__(self, entries: Entries, suggestions: Suggestions) -> None:
        self._suggestions = suggestions
        self._touched = {key[1] for key in entries if key[0] == "touched"}
        self._typed = _by_medicine(entries, "medicine")
        self._followed = _by_medicine(entries, "followed")
        self._listed = {key[1]: name for key, name in entries.items() if key[0] == "listed"}
        self._is_closed = ("closed",) in entries or suggestions.table is not None
        self.rows = [self._row(key) for key in self._keys()]

    @cached_property
    def asking(self) -> list[Medicine]:
        """The rows with most at stake, those that lack a value, and any that the user has touched."""
        rank = {key: nth for nth, key in enumerate(self._suggestions.offered)}
        first = set(
            sorted((row.key for row in self.rows), key=lambda key: rank.get(key, len(rank)))[:ASKED_ABOUT]
        )
        lacking = [row.key for row in self.rows if not row.values.keys() >= {"price", "shelf_life"}]
        wanted = first | self._touched | set(lacking[:ASKED_ABOUT])
        return [row for row in self.rows if row.key in wanted]

    def _keys(self) -> list[str]:
        suggestions = self._suggestions
        joining = [] if self._is_closed else [*map(key_of, suggestions.filled_in)]
        typed_of = [key for key in self._typed if key in suggestions.offered and not self._is_closed]
        keys = [*(suggestions.table or ()), *self._followed, *joining, *self._listed, *typed_of]
        keys = [key for key in dict.fromkeys(keys) if self._listed.get(key) is not False]
        return [key for key in keys if key or len(keys) == 1]  # only a sole medicine needs no name

    def _row(self, key: str) -> Medicine:
        table = self._suggestions.table or {}
        named = {"item": self._listed[key]} if self._listed.get(key) else {}
        earlier = named | self._followed.get(key, {})
        suggested = table.get(key) or self._suggestions.offered.get(key, {})
        typed = self._typed.get(key, {})
        sources = dict.fromkeys(earlier, EARLIER) | dict.fromkeys(suggested, FILE)
        if "shelf_life" in suggested and key not in table:
            sources["shelf_life"] = GUESS
        row = Medicine(
            key, earlier | suggested | typed, sources | dict.fromkeys(typed, TYPED), earlier | suggested
        )
        return row._replace(news=self._news(row, suggested.get("price")))

    def _news(self, row: Medicine, listed_price: str | None) -> str:
        offered = self._suggestions.offered
        is_known = row.key in offered or row.key in (self._suggestions.table or ())
        if row.key and row.key in self._touched and any(offered) and not is_known:
            hint = suggestion(row.name, (each["item"] for each in offered.values()))
            return f"Your files do not name {row.name}.{hint}"
        price = row.values.get("price")
        was = self._followed.get(row.key, {}).get("price")
        if row.sources.get("price") == TYPED:
            is_other = listed_price not in (None, price)
            return (
                f"The price of {row.name} is typed as {price}, but the files say {listed_price}." * is_other
            )
        if was not in (None, price):
            return f"The price of {row.name} has changed from {was} to {price}."
        is_new = self._followed and row.key not in self._followed and row.key not in self._listed
        return f"{row.name} is new since last time, and takes part." if is_new else ""

    @property
    def removed(self) -> list[str]:
        return [key for key, name in self._listed.items() if name is False]

    @property
    def passed_over(self) -> list[str]:
        """The medicines that would have been added automatically if the list were not closed."""
        known = {*(row.key for row in self.rows), *self._listed, ""}
        return [row["item"] for row in self._suggestions.filled_in if key_of(row) not in known]

    def warnings(self) -> Iterator[str]:
        yield from (row.news for row in self.rows if row.news)
        if guessed := [row.name for row in self.rows if row.sources.get("shelf_life") == GUESS]:
            yield f"The shelf life of {listing(guessed)} is a guess, from the lots on hand."

    def mistakes(self) -> list[str]:
        return [each for row in self.asking for each in mistakes_in(row.values, MEDICINE).values()]

    def options(self) -> dict[str, Any]:
        """Return the medicines as scenario options. The key ``page`` says which values follow the files."""
        rows = [as_values(row.values, MEDICINE) for row in self.rows]
        if not rows:
            return {}
        follows = {row.key: self._following(row) for row in self.rows}
        page = {"follows": follows, "removed": self.removed, "closed": self._is_closed}
        is_unnamed = len(rows) == 1 and "item" not in rows[0]
        currency = {"currency": self._suggestions.currency} if self._suggestions.currency else {}
        return (rows[0] if is_unnamed else {"medicines": rows}) | currency | {"page": page}

    def _following(self, row: Medicine) -> list[str]:
        """Return the fields of a row that later files may update.

        A table of medicines is uploaded only once, so of its rows only a price from the stock list follows.
        """
        untyped = [name for name, source in row.sources.items() if source != TYPED]
        if row.key not in (self._suggestions.table or ()):
            return untyped
        listed = self._suggestions.offered.get(row.key, {}).get("price")
        return ["price"] * ("price" in untyped and row.values["price"] == listed)


def as_entries(rows: list[Row], page: dict[str, Any] | None) -> Entries:
    """Turn saved medicines into entries, which reverses `Medicines.options`.

    Rows that were not saved by the page count as typed, and close the list.
    """
    entries: Entries = {("closed",): True} if rows and (not page or page.get("closed")) else {}
    follows = page.get("follows", {}) if page else {}
    for row in rows:
        key = key_of(row)
        entries["listed", key] = row.get("item", "")
        if not page and row.get("price") and row.get("shelf_life"):
            row = {"dose": "1"} | row  # A blank dose meant 1.
        for name, text in row.items():
            entries["followed" if name in follows.get(key, ()) else "medicine", key, name] = text
    return entries | {("listed", key): False for key in (page or {}).get("removed", ())}


def _by_medicine(entries: Entries, kind: str) -> dict[str, Row]:
    rows = defaultdict[str, Row](dict)
    for (key, name), text in of_kind(entries, kind).items():
        rows[key][name] = text
    return dict(rows)
