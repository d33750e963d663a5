"""What a stock list says of a lot for those who pack it: its product code, and whether it travels cold.

Neither bears on which lots move. So a column that may say more than that stays open.
"""

import numpy as np

from transship.files.reading.records.export import Export
from transship.files.tables.cells import is_error
from transship.files.words import among, whole, words

_STORAGE = "cold", "frozen", "not_cold"


def read_labels(export: Export) -> None:
    table = export.table
    export.found["code"] = export.found["storage"] = np.full(len(table), "", object)
    for column in _columns(export, "code")[:1]:
        codes, texts = table.coded(column)
        export.found["code"] = np.array(["" if is_error(text) else text for text in texts], object)[codes]
        _account_for(export, "code", column, is_understood=True)
    said = _columns(export, "storage")
    for column in [*table.matching("cupboard"), *table.hinted("bin"), *said]:
        codes, texts = table.coded(column)
        asks = column in said and bool(among("places.cold").search(words(table.headers[column])))
        marks = np.array([_storage(text, asks) for text in texts], object)[codes]
        export.found["storage"] = np.where(marks != "", marks, export.found["storage"])
        if column in said:
            _account_for(export, "storage", column, is_understood=all(map(_is_about_storage, texts)))


def _columns(export: Export, field: str) -> list[int]:
    if field not in export.table.chosen:
        return export.table.matching(field)
    column = export.chosen(field)
    return [] if column is None else [column]


def _account_for(export: Export, field: str, column: int, is_understood: bool) -> None:
    if column not in export.columns and (is_understood or field in export.table.chosen):
        export.take(field, column)


def _storage(text: str, asks_if_cold: bool) -> str:
    """Blank, cold or frozen. "Do not freeze" is said of both cold and warm medicines."""
    said = words(text)
    if asks_if_cold and whole("grammar.yes").fullmatch(said):
        return "cold"
    for mark in ("frozen", "cold"):
        found = among(f"places.{mark}").search(said)
        if found and not among("places.not_cold").search(said[: found.start()]):
            return mark
    return ""


def _is_about_storage(text: str) -> bool:
    said = words(text)
    is_an_answer = any(whole(f"grammar.{answer}").fullmatch(said) for answer in ("yes", "no"))
    return not said or is_an_answer or any(among(f"places.{each}").search(said) for each in _STORAGE)
