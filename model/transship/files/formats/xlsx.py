"""What calamine does not tell of an xlsx workbook, from the XML of its parts."""

import re
from collections.abc import Mapping
from xml.etree.ElementTree import Element

from xlsxwriter.utility import xl_cell_to_rowcol

from transship.errors import InputError
from transship.files.formats import xml
from transship.files.formats.marks import Marks, shows_only_a_month
from transship.files.tables.cells import NO_VALUE

BOOK = "xl/workbook.xml"
_MONTH_FORMAT = "17"  # mmm-yy, which is built in
_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.S)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?: [^>]*)?(?<!/)>([^<]*)")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")


def area(sheet: bytes) -> int:
    """Rows times columns, up to the last value."""
    rows = set(re.findall(rb"""<(?:\w+:)?c r=["'][A-Z]+(\d+)[^>]*(?<!/)>""", sheet))
    if not rows:
        return 0
    columns = set(re.findall(rb"""c r=["']([A-Z]+)\d+[^>]*(?<!/)>""", sheet))
    last = max(columns, key=lambda letters: (len(letters), letters))
    width = sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(last)))
    return max(map(int, rows)) * width


def counts_from_1904(parts: Mapping[str, bytes]) -> bool:
    return bool(re.search(rb"""date1904=["'](1|true)""", parts[BOOK]))


def marks(parts: Mapping[str, bytes], origin: str) -> dict[str, Marks]:
    """By sheet."""
    links = _parsed(parts, "xl/_rels/workbook.xml.rels", origin)
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    month_styles = _month_styles(_parsed(parts, "xl/styles.xml", origin))
    to_be_calculated = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", parts[BOOK]))
    found = {}
    for sheet in _parsed(parts, BOOK, origin).iterfind(".//{*}sheet"):
        link = next((value for name, value in sheet.attrib.items() if name.endswith("}id")), None)
        part = "xl/" + targets.get(link, "").lstrip("/").removeprefix("xl/")
        found[sheet.get("name", "")] = _sheet_marks(
            parts.get(part, b""), month_styles, to_be_calculated, origin
        )
    return found


def _parsed(parts: Mapping[str, bytes], name: str, origin: str) -> Element:
    return xml.parse(parts.get(name, b"<none/>").decode("utf-8-sig", "replace"), origin)


def _month_styles(styles: Element) -> set[bytes]:
    formats = {_MONTH_FORMAT}
    for each in styles.iterfind("{*}numFmts/{*}numFmt"):
        if shows_only_a_month(each.get("formatCode", "")):
            formats.add(each.get("numFmtId", ""))
    used = enumerate(styles.iterfind("{*}cellXfs/{*}xf"))
    return {b"%d" % number for number, style in used if style.get("numFmtId") in formats}


def _sheet_marks(sheet: bytes, month_styles: set[bytes], to_be_calculated: bool, origin: str) -> Marks:
    found = Marks()
    for first, last in re.findall(rb"""mergeCell ref=["']([A-Z]+\d+):([A-Z]+\d+)""", sheet):
        top, column = xl_cell_to_rowcol(first.decode())
        bottom, _ = xl_cell_to_rowcol(last.decode())
        found.merged.append(((top, column), bottom - top + 1))
    if not (month_styles or _FORMULA.search(sheet) or re.search(rb"""t=["']e["']""", sheet)):
        return found  # a long export has none of these, and need not be gone through

    results = {}
    for cell in _CELL.finditer(sheet):
        attributes = dict(_ATTRIBUTE.findall(cell[1]))
        kind = attributes.get(b"t")
        is_formula = _FORMULA.search(cell[2])
        is_month = attributes.get(b"s") in month_styles
        if not (is_formula or is_month or kind == b"e"):
            continue
        if b"r" not in attributes:
            raise InputError(f"{origin} does not say where its cells are. Open it in Excel, and save it.")
        place = xl_cell_to_rowcol(attributes[b"r"].decode())
        stored = _VALUE.search(cell[2])
        value = stored[1].decode("utf-8", "replace") if stored else ""
        if kind == b"e":
            found.errors[place] = value or "#ERROR"
        elif is_formula and not value and kind not in (b"str", b"inlineStr"):
            found.errors[place] = NO_VALUE
        elif is_formula:
            results[place] = value
        if is_month:
            found.months.append(place)
    if to_be_calculated and set(results.values()) == {"0"}:  # what a program stores that cannot calculate
        found.errors |= dict.fromkeys(results, NO_VALUE)
    return found
