"""Read an xls workbook's formatting with xlrd, since calamine gives only the values."""

import io

import xlrd

from transship.errors import InputError
from transship.files.formats.formatting import BUILT_IN, Formatting, changes_display


def inspect(data: bytes, origin: str) -> tuple[dict[str, Formatting], bool]:
    """Return each sheet's formatting, and whether dates count from 1904."""
    try:
        book = xlrd.open_workbook(file_contents=data, formatting_info=True, logfile=io.StringIO())
    except Exception as error:  # xlrd can raise any exception on a damaged file
        raise InputError(f"{origin} cannot be read as a workbook ({error}). Save it again as xlsx.") from None
    return {sheet.name: _sheet_formatting(book, sheet) for sheet in book.sheets()}, bool(book.datemode)


def _sheet_formatting(book: xlrd.Book, sheet: xlrd.sheet.Sheet) -> Formatting:
    codes = {key: each.format_str or BUILT_IN.get(key, "") for key, each in book.format_map.items()}
    codes = {key: code for key, code in codes.items() if changes_display(code)}
    found = Formatting(merged=[((top, left), bottom - top) for top, bottom, left, _ in sheet.merged_cells])
    found.hidden = {row for row, about in sheet.rowinfo_map.items() if about.hidden}
    for row in range(sheet.nrows):
        for column, cell in enumerate(sheet.row(row)):
            style = book.xf_list[cell.xf_index]
            if cell.ctype == xlrd.XL_CELL_ERROR:
                found.errors[row, column] = xlrd.error_text_from_code.get(cell.value, "#ERROR")
            elif style.format_key in codes:
                found.formats[row, column] = codes[style.format_key]
            if cell.value != "" and book.font_list[style.font_index].struck_out:
                found.struck.add(row)
    return found
