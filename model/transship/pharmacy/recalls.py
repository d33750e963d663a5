"""Apply recalls and holds to every row of a lot, at whichever hospital its units are.

A stock list here has the columns of `load_stock_list`. Units that are ``held`` neither count nor move.
Units with a reason in ``stays`` count, but do not move.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from transship.errors import InputError, Question, said_of, suggestion
from transship.pharmacy.refusals import is_numbered
from transship.wording import listing

# The kinds of hold.
RECALL = "recall"  # holds the lot everywhere, and from then on
UNEXPLAINED = "unexplained"  # holds the lot everywhere, for as long as any row says so
LOCAL = "local"  # holds only the units that are marked

MAY_BE_RECALLED = "may tell of a recall"  # ends the reason why a lot stays
MOST_EXPIRIES = 3  # a lot number with more than this is a hospital's own label, not the maker's

Row = Any  # a row of a stock list, as `itertuples` gives it


def matches_nothing(recall: str) -> str:
    return f"The recall of {recall} matches no lot of the medicines that take part."


def spelt(name: str) -> str:
    """Return a lot number or a name without its case, punctuation and leading zeros, for comparison."""
    return "".join(filter(str.isalnum, name.casefold())).lstrip("0")


def _may_be_one_lot(row: Row, other: Row) -> bool:
    """Return whether two rows with the same medicine and lot number may be of one lot.

    One product is spelt in many ways, so the rows are told apart only if their expiries differ too.
    """
    are_two_products = bool(row.product and other.product) and spelt(row.product) != spelt(other.product)
    return not are_two_products or _same_month(row, other) or pd.isna(row.expiry) or pd.isna(other.expiry)


def _same_month(row: Row, other: Row) -> bool:
    """Compare expiries by month. A pack gives only that, and systems enter its first day or its last."""
    return (row.expiry.year, row.expiry.month) == (other.expiry.year, other.expiry.month)


def _count_months(rows: list[Row]) -> int:
    return len({(row.expiry.year, row.expiry.month) for row in rows})


class Stock:
    """A stock list, with methods that apply what any row says of a lot to all the lot's rows.

    ``names`` gives the hospitals' names by id. ``local`` lists the reasons for a hold that, as the user says,
    concern only the marked units.
    """

    def __init__(self, table: pd.DataFrame, names: Mapping[str, str], local: Collection[str] = ()) -> None:
        self.table = table.reset_index(drop=True)
        self.warnings: list[str] = []
        self.recalls: list[str] = []  # the recalls found in the rows, written as for --recall
        self._recalled_by_hand: set[int] = set()
        self._names = names
        self._local = {*map(spelt, local)}
        self._lots = defaultdict[tuple[str, str], list[Row]](list)  # by medicine and number
        self._unnumbered: list[Row] = []
        for row in self.table[self.table["quantity"] > 0].itertuples():
            (self._lots[row.item, spelt(row.lot)] if is_numbered(row.lot) else self._unnumbered).append(row)

    def _warn(
        self, item: str, problem: str, remedy: str = "", answers: Sequence[tuple[str, str]] = ()
    ) -> None:
        self.warnings.append(said_of(item, Question(problem, remedy, answers)))

    def _places(self, rows: list[Row]) -> str:
        return listing(list(dict.fromkeys(self._names.get(row.hospital, row.hospital) for row in rows)))

    def _not_held(self, rows: list[Row]) -> list[Row]:
        return [row for row in rows if not self.table.at[row.Index, "held"]]

    def _hold(self, rows: list[Row], kind: str, reason: str) -> None:
        """Hold these rows. A recall replaces any other hold, and other holds apply only to usable rows."""
        weaker = [row for row in rows if self.table.at[row.Index, "hold"] != RECALL]
        for row in weaker if kind == RECALL else self._not_held(rows):
            self.table.loc[row.Index, ["held", "hold", "reason"]] = [True, kind, reason]

    def _keep(self, rows: list[Row], reason: str) -> None:
        """Mark these rows to stay where they are."""
        self.table.loc[[row.Index for row in rows], "stays"] = reason

    def spread_holds(self, left_out: pd.DataFrame | None = None) -> None:
        """Apply each hold to the other rows of its lot, or warn of them if the hold is local.

        ``left_out`` has held rows that are not in the table, such as those of another hospital.
        """
        held = list(self.table[self.table["held"]].itertuples())
        held += [] if left_out is None else left_out.itertuples()
        for source in sorted(held, key=lambda row: [RECALL, UNEXPLAINED, LOCAL].index(self._kind_of(row))):
            namesakes = (
                self._lots.get((source.item, spelt(source.lot)), []) if is_numbered(source.lot) else []
            )
            rows = [row for row in namesakes if _may_be_one_lot(source, row)]
            if self._kind_of(source) == RECALL:
                self._spread_recall(source, rows, shares_its_number=len(rows) < len(namesakes))
            elif self._not_held(rows):
                self._spread_hold(source, self._not_held(rows))

    def spread_alerts(self) -> None:
        """Make all the rows of a lot stay, if any row says that the lot may be recalled."""
        for source in self.table[self.table["stays"].astype(str).str.endswith(MAY_BE_RECALLED)].itertuples():
            self._keep(self._lots.get((source.item, spelt(source.lot)), []), source.stays)

    def _kind_of(self, row: Row) -> str:
        is_local = self._local & {spelt(row.reason), spelt(row.reason.partition(": ")[2])}
        return LOCAL if row.hold == UNEXPLAINED and is_local else row.hold

    def _spread_recall(self, source: Row, rows: list[Row], shares_its_number: bool) -> None:
        self._hold(rows, RECALL, f"Recalled, as listed at {self._places([source])}")
        if is_numbered(source.lot) and source.Index not in self._recalled_by_hand:
            whose = source.product if shares_its_number else source.item
            self.recalls.append(f"{whose}:{source.lot}" if whose else source.lot)
        suspects = self._unnumbered
        if not is_numbered(source.lot):
            suspects = [*suspects, *(row for rows in self._lots.values() for row in rows)]
        suspects = self._not_held(
            [row for row in suspects if row.item == source.item and _same_month(row, source)]
        )
        if suspects:
            self._keep(suspects, "It may be of a recalled lot")
            self._warn(
                source.item,
                f"Units at {self._places(suspects)} expire with a recalled lot, and a lot number is missing, "
                "so they may be of it. They stay where they are. Check the packs.",
            )

    def _spread_hold(self, source: Row, rows: list[Row]) -> None:
        said = f"Lot {source.lot} is held at {self._places([source])} ({source.reason})."
        if self._kind_of(source) == UNEXPLAINED:
            self._hold(rows, UNEXPLAINED, f"{source.reason}, at {self._places([source])}")
            self._warn(
                source.item,
                f"{said} That may concern the whole lot, so it is also held at {self._places(rows)}.",
                f"If it concerns only the units so marked, give --local-status '{source.reason}'.",
                [("local_status", source.reason)],
            )
        elif elsewhere := [row for row in rows if row.hospital != source.hospital]:
            named = f"{source.item}:{source.lot}" if source.item else source.lot
            self._warn(
                source.item,
                f"{said} That is taken to concern those units alone, "
                f"and not the rest at {self._places(elsewhere)}.",
                f"If it concerns the whole lot, give --recall '{named}'.",
                [("recall", named)],
            )

    def recall(self, text: str, is_new: bool = True) -> None:
        """Hold the lot, or the list of lots, that ``text`` names as LOT or ITEM:LOT.

        A recall that matches nothing is reported only if it ``is_new``, since an old one's lot may have gone.
        """
        rows = list(self._named_by(text))
        if not rows and len(several := re.split("[,;]", text.rpartition(":")[2])) > 1:
            for number in filter(None, map(str.strip, several)):
                self.recall("".join(text.rpartition(":")[:2]) + number, is_new)
            return
        self._hold(rows, RECALL, "Recalled")
        self._recalled_by_hand |= {row.Index for row in rows}
        items = sorted({row.item for row in rows})
        if len(items) > 1:
            self._warn(
                "",
                f"{listing(items)} each have a lot {text}, and all are held.",
                "To hold one, give ITEM:LOT.",
            )
        if rows or not is_new:
            return
        whose, _, number = text.rpartition(":")
        owners = sorted({item for item, lot in self._lots if lot == spelt(number)})
        if hint := suggestion(whose, owners):
            raise InputError(f"--recall '{text}' names no medicine that has such a lot.{hint}")
        hint = suggestion(number, {rows[0].lot for rows in self._lots.values()})
        self._warn("", f"{matches_nothing(text)}{hint}")

    def _named_by(self, text: str) -> Iterator[Row]:
        """Yield the rows that LOT or ITEM:LOT names.

        ITEM may also be a product's name or code. Any ITEM matches if the stock list names no medicine.
        """
        colons = [place for place, letter in enumerate(text) if letter == ":"]
        readings = [("", spelt(text)), *((spelt(text[:cut]), spelt(text[cut:])) for cut in colons)]
        for (item, lot), rows in self._lots.items():
            for whose in (whose for whose, number in readings if number == lot):
                named = [row for row in rows if whose in ("", *map(spelt, (item, row.product, row.code)))]
                named = named or ([] if item else rows)
                yield from (row for row in rows if any(_may_be_one_lot(row, each) for each in named))

    def question_expiries(self) -> None:
        """Warn of each lot whose rows have different expiries, and make it stay: one of them is wrong."""
        lots = [rows for rows in self._dated_lots() if _count_months(rows) > 1]
        if any(_count_months(rows) > MOST_EXPIRIES for rows in lots):
            row = max(lots, key=_count_months)[0]
            self._warn(
                "",
                f"Lot numbers such as {row.lot} stand with many expiries, so they are taken to be each "
                "hospital's own labels. A recall can be traced only by the maker's numbers.",
            )
            return
        for rows in filter(self._not_held, lots):
            self._keep(rows, "Its expiry is in doubt")
            dates = [
                f"{expiry:%Y-%m-%d} at {self._places([row for row in rows if row.expiry == expiry])}"
                for expiry in sorted({row.expiry for row in rows})
            ]
            self._warn(
                rows[0].item,
                f"Lot {rows[0].lot} has more than one expiry: {'; '.join(dates)}. It does not move until "
                "the list is mended. Check the packs.",
            )

    def _dated_lots(self) -> Iterator[list[Row]]:
        """Yield the rows that have an expiry, grouped by product and lot."""
        for namesakes in self._lots.values():
            products = defaultdict[str, list[Row]](list)
            for row in namesakes:
                if pd.notna(row.expiry):
                    products[spelt(row.product)].append(row)
            yield from products.values()
