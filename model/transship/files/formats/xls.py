"""What calamine does not tell of an xls workbook, from xlrd."""

import io

import xlrd

from transship.errors import InputError
from transship.files.formats.marks import Marks, shows_only_a_month


def inspect(data: bytes, origin: str) -> tuple[dict[str, Marks], bool]:
    """Each sheet's marks, and whether dates count from 1904."""
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    except Exception as error:  # xlrd lets out whatever a damaged file happens to raise
        raise InputError(f"{origin} cannot be read as a workbook ({error}). Save it again as xlsx.") from None
    formats = {key for key, each in book.format_map.items() if shows_only_a_month(each.format_str or "")}
    month_styles = {number for number, style in enumerate(book.xf_list) if style.format_key in formats}
    return {sheet.name: _marks(sheet, month_styles) for sheet in book.sheets()}, bool(book.datemode)


def _marks(sheet: xlrd.sheet.Sheet, month_styles: set[int]) -> Marks:
    found = Marks(merged=[((top, left), bottom - top) for top, bottom, left, _ in sheet.merged_cells])
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            if cell.ctype == xlrd.XL_CELL_ERROR:
                found.errors[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR")
            elif cell.xf_index in month_styles:
                found.months.append((row, column))
    return found
