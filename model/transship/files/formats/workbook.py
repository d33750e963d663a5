"""Excel and OpenDocument workbooks."""

import io
import zipfile
import zlib
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd
from xlsxwriter import Workbook

from transship import limits
from transship.errors import LOG, InputError
from transship.files.formats import ods, xls, xlsx
from transship.files.formats.marks import Marks
from transship.files.tables.building import check_size, from_grid
from transship.files.tables.table import Table
from transship.wording import plain

_ZIP = b"PK\x03\x04"
SIGNATURES = (_ZIP, b"\xd0\xcf\x11\xe0")


def read(data: bytes, origin: str, expected: Collection[str]) -> dict[str, Table]:
    """Each sheet that holds anything, by name."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    try:
        parts = _unpacked(data, origin) if data.startswith(_ZIP) else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        grids = {
            name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in book.sheet_names
        }
    except (CalamineError, zipfile.BadZipFile, zlib.error, RuntimeError, EOFError) as error:
        raise InputError(
            f"{origin} cannot be read as a workbook ({error}). Save it again, with no password."
        ) from None
    marks, from_1904 = _inspect(data, parts, origin)
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    tables = {}
    for name, grid in grids.items():
        own = marks.get(name, Marks())
        own.apply(grid)
        table = from_grid(f"{origin}, sheet '{plain(name)}'", grid, expected, decimal_point=False)
        if table.headers:
            tables[plain(name)] = replace(table, hidden=name in hidden, from_1904=from_1904, marked=own.rows)
    return tables


def _unpacked(data: bytes, origin: str) -> dict[str, bytes]:
    """The XML parts. A small file can unpack to gigabytes, or hold one far-off cell for which a whole grid
    is allocated."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > limits.UNPACKED_BYTES:
            raise InputError(
                f"{origin} unpacks to over {limits.UNPACKED_BYTES // 10**9} GB, which is the limit."
            )
        parts = {name: archive.read(name) for name in archive.namelist() if name.endswith((".xml", ".rels"))}
    for name, part in parts.items():
        if b"<!ENTITY" in part:
            raise InputError(f"{origin} declares XML entities, which are not read. Save it again from Excel.")
        check_size(ods.area(part) if name == ods.CONTENT else xlsx.area(part), origin)
    return parts


def _inspect(data: bytes, parts: dict[str, bytes] | None, origin: str) -> tuple[dict[str, Marks], bool]:
    """Each sheet's marks, and whether dates count from 1904."""
    if parts is None:
        return xls.inspect(data, origin)
    if xlsx.BOOK in parts:
        return xlsx.marks(parts, origin), xlsx.counts_from_1904(parts)
    if ods.CONTENT in parts:
        return ods.marks(parts), ods.counts_from_1904(parts)
    LOG.warning(f"Errors and merged cells in {origin} are taken as blank. Save it as xlsx to have them seen.")
    return {}, False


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
    with Workbook(path, {"default_date_format": "yyyy-mm-dd"}) as book:
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, frame.columns, book.add_format({"bold": True}))
            for column, (header, cells) in enumerate(frame.items()):
                widest = max(len(str(each)) for each in (header, *cells[:100]))
                sheet.set_column(column, column, min(widest + 2, 60))
                for row, cell in cells.reset_index(drop=True).dropna().items():
                    if isinstance(cell, str):
                        sheet.write_string(row + 1, column, cell)  # never as a formula or a link
                    elif isinstance(cell, float):
                        sheet.write_number(row + 1, column, _Exact(cell))
                    else:
                        sheet.write(row + 1, column, cell)
            sheet.freeze_panes(1, 0)
