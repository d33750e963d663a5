"""Read an OpenDocument workbook's formatting from its XML, since calamine gives only the values."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from html import unescape
from itertools import product
from typing import NamedTuple

from transship.files.formats.formatting import MONTH, Formatting
from transship.files.tables.cells import NO_VALUE, is_error

CONTENT = "content.xml"
_TAG = re.compile(
    rb"<table:(table|table-row|(?:covered-)?table-cell)((?:[\s/][^>]*)?)>(?:\s*<text:p>([^<]*))?"
)


class _Cell(NamedTuple):
    """One cell tag, which may stand for a block of identical cells."""

    sheet: str
    rows: range
    columns: range
    attributes: bytes
    text: str
    is_hidden: bool


def _attribute(attributes: bytes, name: str) -> str:
    found = re.search(name.encode() + rb'="([^"]*)"', attributes)
    return unescape(found[1].decode("utf-8", "replace")) if found else ""


def _times(attributes: bytes, name: str) -> int:
    times = _attribute(attributes, name)[:12]
    return int(times) if times.isdigit() else 1


def _cells(content: bytes) -> Iterator[_Cell]:
    """Yield the cells that hold a value or a formula."""
    sheet = ""
    rows = columns = range(0)
    is_hidden = False
    for tag in _TAG.finditer(content):
        kind, attributes, text = tag.groups(b"")
        if kind == b"table":
            sheet = _attribute(attributes, "table:name")
            rows = range(0)
        elif kind == b"table-row":
            rows = range(rows.stop, rows.stop + _times(attributes, "rows-repeated"))
            columns = range(0)
            is_hidden = _attribute(attributes, "table:visibility") in ("collapse", "filter")
        else:
            columns = range(columns.stop, columns.stop + _times(attributes, "columns-repeated"))
            if b"value-type" in attributes or b"formula" in attributes:
                yield _Cell(sheet, rows, columns, attributes, text.decode("utf-8", "replace"), is_hidden)


def area(content: bytes) -> int:
    """Return the largest sheet's rows times columns, up to its last value."""
    heights = defaultdict[str, int](int)
    widths = defaultdict[str, int](int)
    for cell in _cells(content):
        heights[cell.sheet] = cell.rows.stop
        widths[cell.sheet] = max(widths[cell.sheet], cell.columns.stop)
    return max((heights[sheet] * widths[sheet] for sheet in heights), default=0)


def counts_from_1904(parts: Mapping[str, bytes]) -> bool:
    return bool(re.search(rb'null-date[^>]*"1904-01-01', parts[CONTENT]))


def read_formatting(parts: Mapping[str, bytes]) -> dict[str, Formatting]:
    """Return each sheet's formatting, by the sheet's name."""
    styles = parts[CONTENT] + parts.get("styles.xml", b"")
    formats = _formats(styles)
    struck = _struck_styles(styles)
    found = defaultdict[str, Formatting](Formatting)
    for cell in _cells(parts[CONTENT]):
        sheet = found[cell.sheet]
        places = product(cell.rows, cell.columns)
        if b"formula" in cell.attributes and is_error(cell.text):
            sheet.errors |= dict.fromkeys(places, cell.text)
        elif b"value-type" not in cell.attributes:
            sheet.errors |= dict.fromkeys(places, NO_VALUE)
        elif number_format := _format_of(cell, formats):
            sheet.formats |= dict.fromkeys(places, number_format)
        if _attribute(cell.attributes, "table:style-name") in struck:
            sheet.struck.update(cell.rows)
        if cell.is_hidden:
            sheet.hidden.update(cell.rows)
        if b"rows-spanned" in cell.attributes:
            sheet.merged.append(((cell.rows[0], cell.columns[0]), _times(cell.attributes, "rows-spanned")))
    return found


def _format_of(cell: _Cell, formats: dict[str, str]) -> str:
    """Return a cell's number format in Excel's notation, if it changes what the cell shows.

    A style that the cell inherits from its column is inferred from the cell's text.
    """
    if b"date-value" in cell.attributes:
        two_parts = len(re.findall(r"\d+|[^\W\d]+", cell.text)) == 2
        return formats.get(_attribute(cell.attributes, "table:style-name"), MONTH if two_parts else "")
    is_padded = b'"float"' in cell.attributes and re.fullmatch(r"0\d+", cell.text)
    return "0" * len(cell.text) if is_padded else ""


def _formats(styles: bytes) -> dict[str, str]:
    """Return the Excel format of each cell style that shows a date without its day or its year."""
    formats = {}
    for attributes, body in re.findall(rb"<number:date-style([^>]*)>(.*?)</number:date-style>", styles, re.S):
        shown = [part for part in ("day", "month", "year") if f"<number:{part}".encode() in body]
        if "month" in shown and len(shown) < 3:
            formats[_attribute(attributes, "style:name")] = "d-mmm" if "day" in shown else MONTH
    return {
        _attribute(attributes, "style:name"): formats[_attribute(attributes, "data-style-name")]
        for attributes in re.findall(rb"<style:style([^>]*)>", styles)
        if _attribute(attributes, "data-style-name") in formats
    }


def _struck_styles(styles: bytes) -> set[str]:
    return {
        _attribute(attributes, "style:name")
        for attributes, body in re.findall(rb"<style:style([^>]*)(?<!/)>(.*?)</style:style>", styles, re.S)
        if _attribute(body, "text-line-through-style") not in ("", "none")
    }
