"""Read and write Excel and OpenDocument workbooks."""

import io
import math
import zipfile
import zlib
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from pathlib import Path

import pandas as pd
from xlsxwriter import Workbook

from transship import limits
from transship.errors import LOG, InputError
from transship.files.formats import ods, xls, xlsx
from transship.files.formats.formatting import Formatting
from transship.files.tables.constructors import check_size, from_grid
from transship.files.tables.table import Table
from transship.wording import plain

_ZIP = b"PK\x03\x04"
SIGNATURES = (_ZIP, b"\xd0\xcf\x11\xe0")


def read(data: bytes, origin: str, expected: Collection[str]) -> dict[str, Table]:
    """Return a table for each sheet that is not empty, by the sheet's name."""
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
    by_sheet, from_1904 = _inspect(data, parts, origin)
    hidden = {sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible}
    tables = {}
    for name, grid in grids.items():
        formatting = by_sheet.get(name, Formatting())
        formatting.apply(grid)
        table = from_grid(f"{origin}, sheet '{plain(name)}'", grid, expected, decimal_point=False)
        if table.headers:
            tables[plain(name)] = replace(
                table, hidden=name in hidden, from_1904=from_1904, marked=formatting.rows
            )
    return tables


def _unpacked(data: bytes, origin: str) -> dict[str, bytes]:
    """Return the XML parts of a zipped workbook, after checking their size.

    A small file can unpack to gigabytes, or hold one distant cell for which a whole grid is allocated.
    """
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


def _inspect(data: bytes, parts: dict[str, bytes] | None, origin: str) -> tuple[dict[str, Formatting], bool]:
    """Return each sheet's formatting, and whether dates count from 1904."""
    if parts is None:
        return xls.inspect(data, origin)
    if xlsx.BOOK in parts:
        return xlsx.read_formatting(parts, origin), xlsx.counts_from_1904(parts)
    if ods.CONTENT in parts:
        return ods.read_formatting(parts), ods.counts_from_1904(parts)
    LOG.warning(f"Errors and merged cells in {origin} are taken as blank. Save it as xlsx to have them seen.")
    return {}, False


class _Exact(float):
    """A float that is written in full. XlsxWriter rounds to 16 digits, and a round trip needs 17."""

    def __format__(self, form: str) -> str:
        return repr(float(self))


def _length(text: str) -> int:
    """Return a text's length as Excel counts it, in UTF-16 code units."""
    return len(text.encode("utf-16-le", "replace")) // 2


def _is_too_long(cell: object) -> bool:
    most = limits.CELL_CHARACTERS
    return isinstance(cell, str) and len(cell) > most // 2 and _length(cell) > most


def _in_pieces(cell: str) -> list[str]:
    step = limits.CELL_CHARACTERS // 2
    return [cell[start : start + step] for start in range(0, len(cell), step)]


def _within_limits(sheets: Mapping[str, pd.DataFrame], file: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """Yield sheets that fit a workbook's limits, since the writers silently drop whatever does not.

    A long table continues on further sheets, and a long note in further rows. Any other excess is an error.
    """
    for name, frame in sheets.items():
        place = f"{file} cannot be written: sheet '{name}'"
        if frame.shape[1] > limits.SHEET_COLUMNS:
            raise InputError(
                f"{place} has {frame.shape[1]:,} columns, and a sheet holds {limits.SHEET_COLUMNS:,}. "
                "Write CSV instead."
            )
        if frame.shape[1] == 1:
            notes = frame.map(lambda cell: _in_pieces(cell) if _is_too_long(cell) else cell)
            frame = notes.explode(frame.columns[0])
        for header, cells in frame.select_dtypes(exclude="number").items():
            row = next((row for row, cell in enumerate(cells.tolist(), 2) if _is_too_long(cell)), None)
            if row:
                raise InputError(
                    f"{place}, row {row}, column '{header}' has over {limits.CELL_CHARACTERS:,} characters, "
                    "which is all that a cell holds. Shorten that text in the input."
                )
        rows = limits.SHEET_ROWS - 1  # below the header
        for number, start in enumerate(range(0, max(len(frame), 1), rows), 1):
            yield name if number == 1 else f"{name} ({number})", frame.iloc[start : start + rows]


def write(sheets: Mapping[str, pd.DataFrame], path: Path) -> None:
    """Write a workbook, in the format that the path's extension names.

    The file is built in memory, so that a full disk raises a plain `OSError` and leaves no scratch files.
    """
    build = _build_ods if path.suffix.lower() == ".ods" else _build_xlsx
    buffer = io.BytesIO()
    build(dict(_within_limits(sheets, path.name)), buffer)
    path.write_bytes(buffer.getvalue())


def _build_ods(sheets: Mapping[str, pd.DataFrame], buffer: io.BytesIO) -> None:
    with pd.ExcelWriter(buffer, engine="odf") as writer:
        for name, frame in sheets.items():
            frame.to_excel(writer, sheet_name=name, index=False)


def _build_xlsx(sheets: Mapping[str, pd.DataFrame], buffer: io.BytesIO) -> None:
    with Workbook(buffer, {"default_date_format": "yyyy-mm-dd", "in_memory": True}) as book:
        for name, frame in sheets.items():
            sheet = book.add_worksheet(name)
            sheet.write_row(0, 0, frame.columns, book.add_format({"bold": True}))
            for column, (header, cells) in enumerate(frame.items()):
                widest = max(len(str(each)) for each in (header, *cells[:100]))
                sheet.set_column(column, column, min(widest + 2, 60))
                for row, cell in cells.reset_index(drop=True).dropna().items():
                    if isinstance(cell, str):
                        sheet.write_string(row + 1, column, cell)  # never as a formula or a link
                    elif isinstance(cell, float) and math.isinf(cell):
                        sheet.write_string(row + 1, column, str(cell))  # Excel has no such number
                    elif isinstance(cell, float):
                        sheet.write_number(row + 1, column, _Exact(cell))
                    else:
                        sheet.write(row + 1, column, cell)
            sheet.freeze_panes(1, 0)
