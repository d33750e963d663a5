"""Excel and OpenDocument workbooks."""

import io
import re
import zipfile
import zlib
from collections.abc import Collection, Mapping
from pathlib import Path

import pandas as pd

from transship import limits
from transship.errors import InputError
from transship.files.tables.building import check_size, from_grid
from transship.files.tables.table import Table
from transship.wording import plain

SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def _check_archive(data: bytes, origin: str) -> None:
    """A small file can unpack to gigabytes, or hold one far-off cell for which a whole grid is allocated."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(
                f"{origin} unpacks to over {limits.UNPACKED_BYTES // 10**9} GB, which is the limit."
            )
        for part in archive.infolist():
            xml = archive.read(part) if part.filename.endswith(".xml") else b""
            if b"<!ENTITY" in xml:
                raise InputError(
                    f"{origin} declares XML entities, which are not read. Save it again from Excel."
                )
            if part.filename == "content.xml":
                check_size(_ods_cells(xml), origin)
            elif rows := re.findall(rb"""<(?:\w+:)?c r=["'][A-Z]+(\d+)[^>]*(?<!/)>""", xml):
                letters = max(
                    set(re.findall(rb"""c r=["']([A-Z]+)\d+[^>]*(?<!/)>""", xml)),
                    key=lambda each: (len(each), each),
                )
                columns = sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters)))
                check_size(max(map(int, set(rows))) * columns, origin)


def _ods_cells(xml: bytes) -> int:
    """The largest sheet's area, up to its last value, with repeated rows and cells counted out."""
    largest = row = column = widest = 0
    for kind, attributes in re.findall(rb"<table:(table|table-row|(?:covered-)?table-cell)([ />][^>]*)", xml):
        times = int(repeat[1]) if (repeat := re.search(rb'-repeated="(\d{1,12})', attributes)) else 1
        if kind == b"table":
            row = widest = 0
        elif kind == b"table-row":
            row = row + times
            column = 0
        else:
            column += times
            if b"value-type" in attributes:
                widest = max(widest, column)
                largest = max(largest, row * widest)
    return largest


def read(data: bytes, origin: str, expected: Collection[str]) -> dict[str, Table]:
    """Each sheet that holds anything, by name."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if data.startswith(SIGNATURES[0]):
            _check_archive(data, origin)
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(
            f"{origin} cannot be read as a workbook ({error}). Save it again, with no password."
        ) from None
    tables = {
        plain(name): from_grid(f"{origin}, sheet '{plain(name)}'", grid, expected, decimal_point=False)
        for name, grid in grids.items()
    }
    return {name: table for name, table in tables.items() if table.headers}


class _Exact(float):
    """XlsxWriter rounds to 16 digits, and a float needs 17 to come back the same."""

    def __format__(self, form: str) -> str:
        return repr(float(self))


def write(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    if path.suffix.lower() == ".ods":
        with pd.ExcelWriter(path, engine="odf") as writer:
            for name, frame in sheets.items():
                frame.to_excel(writer, sheet_name=name, index=False)
        return
    from xlsxwriter import Workbook

    with Workbook(path) as book:
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, frame.columns, book.add_format({"bold": True}))
            for column, (header, cells) in enumerate(frame.items()):
                sheet.set_column(
                    column, column, min(max(len(str(each)) for each in (header, *cells[:100])) + 2, 60)
                )
                for row, cell in cells.reset_index(drop=True).dropna().items():
                    if isinstance(cell, str):
                        sheet.write_string(row + 1, column, cell)  # never as a formula or a link
                    elif isinstance(cell, float):
                        sheet.write_number(row + 1, column, _Exact(cell))
                    else:
                        sheet.write(row + 1, column, cell)
            sheet.freeze_panes(1, 0)
