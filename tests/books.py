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
            row = table.TableRow()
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
