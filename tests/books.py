"""Write one small workbook in any of the three formats, with what plain values leave out."""

from dataclasses import dataclass
from datetime import date

import xlsxwriter
import xlwt
from odf import number, style, table, text
from odf.namespaces import TABLENS
from odf.opendocument import OpenDocumentSpreadsheet

FORMATS = ["xlsx", "xls", "ods"]


@dataclass
class Error:
    code: str = "#DIV/0!"


@dataclass
class Month:
    day: date


@dataclass
class Shown:
    """In a number format of Excel's, which only xlsx and xls are written with."""

    value: object
    number_format: object


@dataclass
class Struck:
    text: str


@dataclass
class Hidden:
    """Hides its row."""

    text: str


@dataclass
class Tall:
    """A cell merged over so many rows. Put None below it."""

    value: object
    rows: int


def save(path, sheets, hidden=(), from_1904=False):
    {".xlsx": _xlsx, ".xls": _xls, ".ods": _ods}[path.suffix](path, sheets, hidden, from_1904)
    return path


def _cells(rows):
    for row, cells in enumerate(rows):
        yield from ((row, column, cell) for column, cell in enumerate(cells) if cell is not None)


def _xlsx(path, sheets, hidden, from_1904):
    with xlsxwriter.Workbook(path, {"date_1904": from_1904}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            if name in hidden:
                sheet.hide()
            for row, column, cell in _cells(rows):
                match cell:
                    case Error(code):
                        sheet.write_formula(row, column, "=1/0", None, code)
                    case Month(day):
                        sheet.write_datetime(row, column, day, book.add_format({"num_format": "mm/yyyy"}))
                    case Tall(value, height):
                        sheet.merge_range(row, column, row + height - 1, column, value)
                    case Shown(value, number_format):
                        sheet.write(row, column, value, book.add_format({"num_format": number_format}))
                    case Struck(words):
                        sheet.write(row, column, words, book.add_format({"font_strikeout": True}))
                    case Hidden(words):
                        sheet.write(row, column, words)
                        sheet.set_row(row, options={"hidden": True})
                    case _:
                        sheet.write(row, column, cell)


def _xls(path, sheets, hidden, from_1904):
    book = xlwt.Workbook()
    book.dates_1904 = from_1904
    for name, rows in sheets.items():
        sheet = book.add_sheet(name)
        sheet.visibility = int(name in hidden)
        for row, column, cell in _cells(rows):
            match cell:
                case Error(code):
                    sheet.row(row).set_cell_error(column, code)
                case Month(day):
                    sheet.write(row, column, day, xlwt.easyxf(num_format_str="MMM-YY"))
                case Tall(value, height):
                    sheet.write_merge(row, row + height - 1, column, column, value)
                case Shown(value, number_format):
                    sheet.write(row, column, value, xlwt.easyxf(num_format_str=number_format))
                case Struck(words):
                    sheet.write(row, column, words, xlwt.easyxf("font: struck_out on"))
                case Hidden(words):
                    sheet.write(row, column, words)
                    sheet.row(row).hidden = True
                case _:
                    sheet.write(row, column, cell)
    book.save(path)


def _ods(path, sheets, hidden, from_1904):
    book = OpenDocumentSpreadsheet()
    unseen = style.Style(name="unseen", family="table")
    unseen.addElement(style.TableProperties(display="false"))
    month = number.DateStyle(name="month")
    month.addElement(number.Month())
    month.addElement(number.Year())
    for each in (unseen, month, style.Style(name="monthly", family="table-cell", datastylename="month")):
        book.automaticstyles.addElement(each)
    struck = style.Style(name="struck", family="table-cell")
    struck.addElement(style.TextProperties(textlinethroughstyle="solid"))
    book.automaticstyles.addElement(struck)
    if from_1904:
        settings = table.CalculationSettings()
        start = table.NullDate()
        start.attributes[TABLENS, "date-value"] = "1904-01-01"  # odfpy does not know this attribute
        settings.addElement(start)
        book.spreadsheet.addElement(settings)
    for name, rows in sheets.items():
        sheet = table.Table(name=name, **({"stylename": unseen} if name in hidden else {}))
        book.spreadsheet.addElement(sheet)
        for cells in rows:
            is_hidden = any(isinstance(cell, Hidden) for cell in cells)
            row = table.TableRow(visibility="collapse" if is_hidden else "visible")
            sheet.addElement(row)
            for cell in cells:
                row.addElement(_ods_cell(cell))
    book.save(path)


def _ods_cell(cell, **more):
    match cell:
        case None:
            return table.TableCell()
        case Tall(value, height):
            return _ods_cell(value, numberrowsspanned=height)
        case Struck(words):
            return _ods_cell(words, stylename="struck")
        case Hidden(words):
            return _ods_cell(words)
        case Month(day):
            return table.TableCell(valuetype="date", datevalue=day.isoformat(), stylename="monthly")
        case Error(code):
            element = table.TableCell(valuetype="string", stringvalue="", formula="of:=1/0")
            element.addElement(text.P(text=code))
        case str():
            element = table.TableCell(valuetype="string", **more)
            element.addElement(text.P(text=cell))
        case _:
            element = table.TableCell(valuetype="float", value=cell, **more)
    return element
