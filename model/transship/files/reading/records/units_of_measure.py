"""Work out what a quantity is counted in: units, packs, or a measure such as mg."""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from transship.files.tables.cells import distinct
from transship.files.tables.numbers import is_numeric, numbers
from transship.files.tables.table import Table
from transship.files.words import among, words

UNIT = "unit"
PACK = "pack"
_MEASURES = {
    "mg": "mg|milligrams?",
    "mcg": "mcg|ug|μg|micrograms?",
    "g": "g|grams?",
    "ml": "ml|millilit(re|er)s?",
    "l": "l|lit(re|er)s?",
    "iu": "iu|international units?",
    "mmol": "mmol",
}
_WITH_A_WORD = re.compile(r"\s*([-−(]?[\d.,' ]*\d\)?)\s*([^\W\d_]+)(?:\(s\)|\.)?\s*")


class Amounts(NamedTuple):
    """The number in each row of a column, and what it counts."""

    values: np.ndarray  # NaN for what is not a number
    labels: np.ndarray  # UNIT, PACK, a measure, or "" where nothing says


def label_of(text: str) -> str:
    """Return what a text counts: UNIT, PACK, a measure or ''.

    A container overrides a measure, so a 100 mg vial is a unit, and a box of 10 vials is a pack.
    """
    spoken = words(text)
    if among("packs.pack").search(spoken):
        return PACK
    measure = next((name for name, form in _MEASURES.items() if re.search(rf"\b({form})\b", spoken)), "")
    return UNIT if among("packs.unit").search(spoken) and measure != "iu" else measure


def is_measure(labels: np.ndarray) -> np.ndarray:
    return ~np.isin(labels, ["", UNIT, PACK])


def nearly_whole(units: np.ndarray) -> np.ndarray:
    """Round the values that are whole but for the error of dividing by a measure."""
    whole = np.rint(units)
    return np.where(np.abs(units - whole) < 1e-6, whole, units)


def _split(table: Table, column: int) -> tuple[Table, np.ndarray]:
    """Return a table of this column alone, with '2 vials' as 2, and each row's label."""
    codes, cells = distinct(table.cells[:, column])
    labels = [""] * len(cells)
    for code, cell in enumerate(cells):
        found = _WITH_A_WORD.fullmatch(cell) if isinstance(cell, str) else None
        if found and label_of(found[2]):
            cells[code] = found[1]
            labels[code] = label_of(found[2])
    bare = np.array(cells, object)[codes].reshape(-1, 1)
    return replace(table, headers=[table.headers[column]], cells=bare), np.array(labels, "U4")[codes]


def holds_amounts(table: Table, column: int) -> bool:
    sample = table.only(np.arange(min(len(table), 1000)))
    return is_numeric(_split(sample, column)[0], 0)


def amounts(table: Table, column: int, decimal: str | None) -> Amounts:
    bare, labels = _split(table, column)
    values, _ = numbers(bare, 0, decimal)
    return Amounts(values, labels)


def _size_in(text: str) -> float:
    """Return the pack size in a text such as 'Box of 12', 'BX/12' or 'Caja x 12 viales de 10 ml', or NaN."""
    spoken = re.sub(rf"\d+( \d+)? ({'|'.join(_MEASURES.values())})\b", "", words(text))
    sizes = re.findall(r"\d+", spoken)
    return float(sizes[0]) if len(sizes) == 1 and label_of(text) == PACK else np.nan


def gives_pack_sizes(table: Table, column: int) -> bool:
    """Return whether a column of units of measure mixes single units with packs of stated sizes.

    If every value is a pack, the column may only describe the product.
    """
    texts = table.coded(column).texts
    packs = [text for text in texts if label_of(text) == PACK]
    return 0 < len(packs) < len(texts) and not np.isnan([*map(_size_in, packs)]).any()


def pack_sizes(table: Table, column: int, decimal: str | None) -> Amounts:
    sizes = amounts(table, column, decimal)
    codes, texts = table.coded(column)
    in_words = np.array([*map(_size_in, texts)], float)[codes]
    return sizes._replace(values=np.where(np.isnan(sizes.values), in_words, sizes.values))


def labelling_column(table: Table, candidates: list[int]) -> int | None:
    """Return the column that says what each quantity is counted in.

    Its values are checked as well as its header, since a column headed Unit may name a ward.
    """
    for column in table.hinted("measure") + table.hinted("presentation"):
        texts = [text for text in table.coded(column).texts if text] if column in candidates else []
        if texts and 2 * sum(bool(label_of(text)) for text in texts) > len(texts):
            return column
    return None
