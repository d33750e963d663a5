"""Find the column that counts what was used or is on hand, and convert it to units."""

import re
from enum import Enum, auto
from functools import lru_cache

import numpy as np

from transship.files.reading.records.export import Export
from transship.files.reading.records.units_of_measure import (
    PACK,
    UNIT,
    amounts,
    gives_pack_sizes,
    holds_amounts,
    is_measure,
    label_of,
    labelling_column,
    nearly_whole,
    pack_sizes,
)
from transship.files.tables.cells import Merged, is_filled
from transship.files.words import among, key, term, whole, words
from transship.wording import listing


class Meaning(Enum):
    """What a header says that its numbers count. The first meaning that matches applies."""

    NO_QUANTITY = auto()
    RETURNED = auto()
    MOVED = auto()  # in some other way than by use
    ANOTHER = auto()  # a quantity, but neither used nor on hand
    ORDERED = auto()
    USED = auto()
    ON_HAND = auto()
    ANY = auto()
    UNKNOWN = auto()


_COUNTING = among("quantities.counting").pattern
_HEADERS = {
    Meaning.NO_QUANTITY: re.compile(
        f"{among('quantities.never').pattern}|^(?!.*{_COUNTING}).*{among('quantities.unless_counting').pattern}"
    ),
    Meaning.RETURNED: re.compile(rf"^(?!.*{term('places.supplier')}).*\b{term('quantities.returned')}\b"),
    **{
        meaning: among(f"quantities.{meaning.name.lower()}")
        for meaning in (
            Meaning.MOVED,
            Meaning.ANOTHER,
            Meaning.ORDERED,
            Meaning.USED,
            Meaning.ON_HAND,
            Meaning.ANY,
        )
    },
}
_QUANTITY_WORD = re.compile("quantit|qty|on ?hand|^soh$")
_LIKELY_MOST = 5000


@lru_cache(maxsize=2**16)
def _meaning(header: str) -> Meaning:
    spoken = words(header)
    found = next((meaning for meaning, pattern in _HEADERS.items() if pattern.search(spoken)), None)
    names_one = whole("packs.just_one").fullmatch(spoken)  # a column headed Box may identify a box
    counts = whole("headers.quantity").fullmatch(key(header)) or (label_of(header) and not names_one)
    return found or (Meaning.ANY if counts else Meaning.UNKNOWN)


def _numeric(export: Export, *meanings: Meaning) -> list[int]:
    table = export.table
    columns = (column for column in export.unread if _meaning(table.headers[column]) in meanings)
    return [column for column in columns if holds_amounts(table, column)]


def is_another_quantity(export: Export, column: int) -> bool:
    """Return whether a column holds a recognised quantity, such as a minimum or a receipt.

    In a stock list, a column about held or wasted units does not count.
    """
    header = export.table.headers[column]
    if export.role != "log" and (
        among("statuses.held").search(words(header)) or among("kinds.waste").search(words(header))
    ):
        return False
    is_known = _meaning(header) not in (Meaning.NO_QUANTITY, Meaning.ANY, Meaning.UNKNOWN)
    return is_known and holds_amounts(export.table, column)


def balance_columns(export: Export) -> list[int]:
    return _numeric(export, Meaning.ON_HAND)


class Quantities:
    """Convert each possible quantity column of an export to units. `settle` then checks that they agree.

    ``per_unit`` gives the measure of one unit for each row, or NaN where that is unknown.
    """

    def __init__(self, export: Export, per_unit: np.ndarray, decimal: str | None) -> None:
        self._export = export
        self._decimal = decimal
        self._is_log = export.role == "log"
        self._per_unit = per_unit
        self._size_column = export.table.find("pack_size")
        self._label_column = labelling_column(export.table, export.unread)
        if (
            self._label_column is not None
            and "pack_size" not in export.table.chosen
            and self._size_column is None
        ):
            self._size_column = (
                self._label_column if gives_pack_sizes(export.table, self._label_column) else None
            )
        self._counts_packs = any(
            label_of(export.table.headers[column]) == PACK for column in _numeric(export, *self._meanings)
        )
        self._units_in_one = np.ones(len(export.table))  # units in one of whatever the quantity counts
        self._counts_as = np.nan_to_num(export.found.get("counts_as", np.ones(len(export.table))), nan=1)
        self.columns = self._columns() if len(export.table) else []
        units = [self._units(column) for column in self.columns] or [self._counts_as]
        export.found["units"] = np.column_stack(units)
        export.found["in_one"] = self._units_in_one * self._counts_as

    @property
    def _meanings(self) -> tuple[Meaning, ...]:
        return Meaning.USED if self._is_log else Meaning.ON_HAND, Meaning.ANY

    def _columns(self) -> list[int]:
        export = self._export
        chosen = export.chosen("quantity")
        if chosen is not None:
            return [chosen]
        if export.has_none("quantity") and not export.shared:
            return []
        columns = self._narrowed(_numeric(export, *self._meanings)) or self._named_quantity()
        if columns or export.has_none("quantity"):
            return columns
        ordered = _numeric(export, Meaning.ORDERED) if self._is_log else []
        if len(ordered) == 1:
            export.doubt(
                f"'{export.header(ordered[0])}' is taken to be what was used.",
                "",
                export.table.choices("quantity"),
            )
            return ordered
        self._refuse_likely()
        export.doubt(
            "each row is taken to be one unit.",
            "If a column counts them, give --column quantity=HEADER.",
            export.table.choices("quantity", or_none=True),
        )
        return []

    def _narrowed(self, columns: list[int]) -> list[int]:
        """Drop the columns that cannot be converted to units, or for which there is a better one."""
        headers = self._export.table.headers
        measured = [column for column in columns if self._is_measured(column)]
        if measured and self._is_log and not np.isnan(self._per_unit).any():
            return measured
        columns = [column for column in columns if column not in measured] or columns
        if self._size_column is None:
            columns = [column for column in columns if label_of(headers[column]) != PACK] or columns
        if any(words(headers[column]) == "quantity" for column in columns):
            vague = [column for column in columns if _meaning(headers[column]) == Meaning.ANY]
            outranked = [c for c in vague if words(headers[c]) != "quantity" and label_of(headers[c]) != PACK]
            columns = [column for column in columns if column not in outranked]
        return columns

    def _is_measured(self, column: int) -> bool:
        table = self._export.table
        header = table.headers[column]
        labels = np.array([label_of(header), label_of(str(table.cells[0, column]))])
        return bool(is_measure(labels).any()) or words(header) in ("dose", "volume")

    def _named_quantity(self) -> list[int]:
        """Return a column clearly headed as the quantity, so that text in it is reported as a fault."""
        export = self._export
        headers = {
            column: export.table.headers[column] for column in export.unread if column != self._label_column
        }
        fitting = [column for column, header in headers.items() if _meaning(header) in self._meanings]
        return [column for column in fitting if _QUANTITY_WORD.search(words(headers[column]))][:1]

    def _refuse_likely(self) -> None:
        export = self._export
        filtered = {each.column for each in export.filters}
        likely = [
            column
            for column in _numeric(export, *Meaning)
            if column not in filtered and self._could_count(column)
        ]
        names = [export.header(column) for column in likely]
        if len(names) == 1:
            could_be = (
                "units or money"
                if words(names[0]) in ("amount", "total")
                else "the quantity, or something else"
            )
            problem = f"'{names[0]}' could be {could_be}."
        else:
            problem = f"the quantity could be any of {listing([*map(repr, names)], 30)}, or none."
        if names:
            options = " or ".join(f"--column 'quantity={name}'" for name in names[:30])
            remedy = f"Give {options}, or --column quantity= alone for one unit a row."
            raise export.error(problem, remedy, export.table.choices("quantity", likely[:30], or_none=True))

    def _could_count(self, column: int) -> bool:
        header = self._export.table.headers[column]
        if _meaning(header) == Meaning.NO_QUANTITY and not _QUANTITY_WORD.search(words(header)):
            return False
        values = amounts(self._export.table, column, self._decimal or ".").values
        counts_rows = len(values) > 2 and (np.diff(values) > 0).all() and not header
        return not (counts_rows or (values == 1).all() or np.nanmedian(values) > _LIKELY_MOST)

    def _units(self, column: int) -> np.ndarray:
        export = self._export
        table = export.table
        values, labels = amounts(table, column, self._decimal)
        labels = np.where(labels == "", self._labels_beside(column), labels)
        is_use = self._is_log and _meaning(table.headers[column]) == Meaning.USED
        if is_use and _numeric(export, Meaning.MOVED, Meaning.ON_HAND):  # a stock card's other rows are blank
            values = np.where([*map(is_filled, table.cells[:, column])], values, 0)
        sizes = self._pack_sizes(column, labels)
        measures = self._measures(column, labels)
        self._counts_as = np.where(measures == 1, self._counts_as, 1)  # mg do not depend on the product
        units_in_one = sizes / measures
        if column == self.columns[0]:
            self._units_in_one = units_in_one
        return nearly_whole(values * units_in_one * self._counts_as)

    def units_in_one(self, column: int) -> np.ndarray:
        """Return, for each row, the number of units in what a level or a price column refers to.

        The column is taken to refer to what the quantity counts, unless its header says otherwise.
        """
        return self._counts_as * self._products_in_one(column)

    def _products_in_one(self, column: int) -> np.ndarray:
        export = self._export
        header = words(export.table.headers[column])
        if label_of(header) == PACK and self._size_column is not None:
            return pack_sizes(export.table, self._size_column, self._decimal).values
        if label_of(re.sub(r"\bunit\b", "", header)) == UNIT:  # a unit cost is often that of a pack
            return np.ones(len(export.table))
        if (self._units_in_one != 1).any():
            export.doubt(
                f"'{export.header(column)}' is taken to go by what '{export.header(self.columns[0])}' "
                "counts, which is not single units. If it goes by those, put 'each' in its header."
            )
        return self._units_in_one

    def _labels_beside(self, column: int) -> np.ndarray | str:
        """Return what a column counts, according to its header or else to a column of units of measure."""
        table = self._export.table
        own = label_of(table.headers[column])
        if self._label_column is None or (own and words(table.headers[column]) != "units"):
            return own
        codes, texts = table.coded(self._export.take("unit of measure", self._label_column))
        return np.array([label_of(text) or own for text in texts], "U4")[codes]

    def _pack_sizes(self, column: int, labels: np.ndarray) -> np.ndarray:
        """Return the pack size by which to multiply each row, or 1 where the row does not count packs."""
        export = self._export
        name = export.header(column)
        packs = labels == PACK
        if self._size_column is None:
            if packs.any() and not packs.all():
                raise export.error(
                    f"'{name}' counts packs in some rows and not in others. Add a column of pack sizes.",
                    "Name it with --column pack_size=HEADER.",
                    export.table.choices("pack_size"),
                )
            if packs.any() and "quantity" not in export.table.chosen and np.isnan(self._per_unit).any():
                export.doubt(
                    f"'{name}' counts packs, and each is taken to be one unit, so give a pack's price.",
                    "If a column says how many units a pack holds, give --column pack_size=HEADER.",
                    export.table.choices("pack_size"),
                )
            return np.ones(len(labels))

        sizes = pack_sizes(export.table, self._size_column, self._decimal)
        size_name = export.header(self._size_column)
        unsaid = (labels == "") & (not self._counts_packs)
        if "pack_size" in export.table.chosen:
            packs |= unsaid
        elif (unsaid & (sizes.values > 1) & ~is_measure(sizes.labels) & np.isnan(self._per_unit)).any():
            raise export.error(
                f"'{name}' could count packs or units.",
                f"If packs, give --column 'pack_size={size_name}'. If units, give --column pack_size= alone.",
                export.table.choices("pack_size", [self._size_column], or_none=True),
            )
        if packs.any():
            export.take("pack_size", self._size_column)
        unusable = packs & (~(sizes.values > 0) | is_measure(sizes.labels))
        export.fault(unusable, self._size_column, ", where the units in a pack are needed.")
        return np.where(packs & ~unusable, sizes.values, 1)

    def _measures(self, column: int, labels: np.ndarray) -> np.ndarray:
        """Return the measure of one unit, by which to divide each row.

        --per-unit applies to any quantity that states a measure, and to a log that states none.
        """
        export = self._export
        measured = is_measure(labels)
        name = export.header(column)
        unknown = np.isnan(self._per_unit)
        if not measured.any() and self._is_measured(column) and "quantity" not in export.table.chosen:
            measured = np.ones(len(labels), bool)
        if (measured & unknown).any():
            measure = labels[measured & unknown][0] or "a measure such as mg"
            raise export.error(
                f"'{name}' is in {measure}, not in units. Say how much one unit holds with --per-unit X, "
                "or in a per_unit column of the table of medicines."
            )
        for item in set(export.found["item"][measured]):
            measures = sorted(set(labels[measured & (export.found["item"] == item)]))
            if len(measures) > 1:
                raise export.error(f"'{name}' mixes {listing(measures)}. Give one medicine in one measure.")
        divided = ~unknown & (measured if measured.any() or not self._is_log else True)
        if divided.any():
            amounts_each = listing([f"{each:g}" for each in np.unique(self._per_unit[divided])])
            export.notes.append(f"One unit is {amounts_each} of '{name}'.")
        return np.where(divided, self._per_unit, 1)

    def settle(self, may_differ: np.ndarray | None = None) -> None:
        """Reduce ``units`` to one number for each row.

        The columns must agree, except in rows that ``may_differ``, where the largest number is used.
        """
        export = self._export
        units = export.found["units"]
        for place, column in enumerate(self.columns):
            export.take("quantity", column)
            export.fault(np.isnan(units[:, place]), column, ", where a number of units is needed.")
            merged = np.array([type(cell) is Merged for cell in export.table.cells[:, column]], bool)
            export.fault(merged, column, ", merged with the row above. Give each row its own quantity.")
        differing = np.ptp(units, axis=1) > 0
        if (differing if may_differ is None else differing & ~may_differ).any():
            headers = listing([f"'{export.header(column)}'" for column in self.columns])
            raise export.error(
                f"the quantity could be any of {headers}.",
                "Choose with --column quantity=HEADER.",
                export.table.choices("quantity", self.columns),
            )
        export.found["units"] = units.max(axis=1)

    def returned(self) -> np.ndarray:
        """Return the units in any separate columns of returns, converted in the same way as the uses."""
        export = self._export
        total = np.zeros(len(export.table))
        for column in _numeric(export, Meaning.RETURNED) if self.columns else []:
            total += np.abs(np.nan_to_num(self._units(export.take("returned", column))))
        return total
