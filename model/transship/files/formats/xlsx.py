"""Read an xlsx workbook's formatting from its XML, since calamine gives only the values."""

import re
from collections.abc import Mapping
from typing import NamedTuple
from xml.etree.ElementTree import Element

from xlsxwriter.utility import xl_cell_to_rowcol

from transship.errors import InputError
from transship.files.formats import xml
from transship.files.formats.formatting import BUILT_IN, Formatting, changes_display
from transship.files.tables.cells import NO_VALUE

BOOK = "xl/workbook.xml"
_CELL = re.compile(rb"<(?:\w+:)?c\b([^>]*)(?<!/)>(.*?)</(?:\w+:)?c>", re.S)
_FORMULA = re.compile(rb"<(?:\w+:)?f[ />]")
_STRIKE = re.compile(rb"""<(?:\w+:)?strike(?! val=["'](?:0|false))[ />]""")
_VALUE = re.compile(rb"<(?:\w+:)?[vt](?: [^>]*)?(?<!/)>([^<]*)")
_ATTRIBUTE = re.compile(rb"""(\w+)=["']([^"']*)""")


class _Styles(NamedTuple):
    """The styles and shared strings that affect the meaning of a cell, by their numbers."""

    formats: dict[bytes, str]  # number formats that change what a cell shows
    struck: set[bytes]
    struck_texts: set[bytes]  # shared strings that are at least partly struck through


def area(sheet: bytes) -> int:
    """Return a sheet's rows times columns, up to its last value."""
    rows = set(re.findall(rb"""<(?:\w+:)?c r=["'][A-Z]+(\d+)[^>]*(?<!/)>""", sheet))
    if not rows:
        return 0
    columns = set(re.findall(rb"""c r=["']([A-Z]+)\d+[^>]*(?<!/)>""", sheet))
    last = max(columns, key=lambda letters: (len(letters), letters))
    width = sum((letter - ord("@")) * 26**place for place, letter in enumerate(reversed(last)))
    return max(map(int, rows)) * width


def counts_from_1904(parts: Mapping[str, bytes]) -> bool:
    return bool(re.search(rb"""date1904=["'](1|true)""", parts[BOOK]))


def read_formatting(parts: Mapping[str, bytes], origin: str) -> dict[str, Formatting]:
    """Return each sheet's formatting, by the sheet's name."""
    links = _parsed(parts, "xl/_rels/workbook.xml.rels", origin)
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    styles = _styles(parts, origin)
    to_be_calculated = bool(re.search(rb"""fullCalcOnLoad=["'](1|true)""", parts[BOOK]))
    found = {}
    for sheet in _parsed(parts, BOOK, origin).iterfind(".//{*}sheet"):
        link = next((value for name, value in sheet.attrib.items() if name.endswith("}id")), None)
        part = "xl/" + targets.get(link, "").lstrip("/").removeprefix("xl/")
        found[sheet.get("name", "")] = _sheet_formatting(
            parts.get(part, b""), styles, to_be_calculated, origin
        )
    return found


def _parsed(parts: Mapping[str, bytes], name: str, origin: str) -> Element:
    return xml.parse(parts.get(name, b"<none/>").decode("utf-8-sig", "replace"), origin)


def _styles(parts: Mapping[str, bytes], origin: str) -> _Styles:
    styles = _parsed(parts, "xl/styles.xml", origin)
    codes = {str(number): code for number, code in BUILT_IN.items()}
    codes |= {
        each.get("numFmtId", ""): each.get("formatCode", "")
        for each in styles.iterfind("{*}numFmts/{*}numFmt")
    }
    struck_fonts = {
        str(number)
        for number, font in enumerate(styles.iterfind("{*}fonts/{*}font"))
        if any(each.get("val") not in ("0", "false") for each in font.iterfind("{*}strike"))
    }
    found = _Styles({}, set(), set())
    for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = codes.get(style.get("numFmtId", ""), "")
        if changes_display(code):
            found.formats[b"%d" % number] = code
        if style.get("fontId") in struck_fonts:
            found.struck.add(b"%d" % number)
    shared = parts.get("xl/sharedStrings.xml", b"")
    texts = re.split(rb"<(?:\w+:)?si[ />]", shared)[1:] if _STRIKE.search(shared) else []
    found.struck_texts.update(b"%d" % number for number, text in enumerate(texts) if _STRIKE.search(text))
    return found


def _sheet_formatting(sheet: bytes, styles: _Styles, to_be_calculated: bool, origin: str) -> Formatting:
    found = Formatting()
    for first, last in re.findall(rb"""mergeCell ref=["']([A-Z]+\d+):([A-Z]+\d+)""", sheet):
        top, column = xl_cell_to_rowcol(first.decode())
        bottom, _ = xl_cell_to_rowcol(last.decode())
        found.merged.append(((top, column), bottom - top + 1))
    for tag in re.findall(rb"""<(?:\w+:)?row\b([^>]*\bhidden=["'](?:1|true)[^>]*)>""", sheet):
        found.hidden.add(int(dict(_ATTRIBUTE.findall(tag)).get(b"r", 0)) - 1)
    if not (
        any(styles)
        or _STRIKE.search(sheet)
        or _FORMULA.search(sheet)
        or re.search(rb"""t=["']e["']""", sheet)
    ):
        return found  # most long exports have none of these, so skip the slow scan of every cell

    results = {}
    for cell in _CELL.finditer(sheet):
        attributes = dict(_ATTRIBUTE.findall(cell[1]))
        kind = attributes.get(b"t")
        is_formula = _FORMULA.search(cell[2])
        stored = _VALUE.search(cell[2])
        number_format = styles.formats.get(attributes.get(b"s", b"0"))
        is_struck = stored and (
            attributes.get(b"s") in styles.struck
            or (kind == b"s" and stored[1] in styles.struck_texts)
            or _STRIKE.search(cell[2])
        )
        if not (is_formula or number_format or is_struck or kind == b"e"):
            continue
        if b"r" not in attributes:
            raise InputError(f"{origin} does not say where its cells are. Open it in Excel, and save it.")
        place = xl_cell_to_rowcol(attributes[b"r"].decode())
        value = stored[1].decode("utf-8", "replace") if stored else ""
        if kind == b"e":
            found.errors[place] = value or "#ERROR"
        elif is_formula and not value and kind not in (b"str", b"inlineStr"):
            found.errors[place] = NO_VALUE
        elif is_formula:
            results[place] = value
        if number_format:
            found.formats[place] = number_format
        if is_struck:
            found.struck.add(place[0])
    # A program that cannot calculate stores 0 as the result of every formula.
    if to_be_calculated and set(results.values()) == {"0"}:
        found.errors |= dict.fromkeys(results, NO_VALUE)
    return found
