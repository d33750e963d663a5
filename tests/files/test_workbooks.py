"""What a reader of a workbook sees, and its plain values leave out."""

from datetime import date

import openpyxl
import pytest

import books
from books import Error, Hidden, Month, Shown, Struck, Tall
from cases import SAMPLES
from transship import InputError, load_network, load_stock_list

NETWORK = load_network(SAMPLES / "hospitals.csv", cost_fixed=25)
SITES = [["name", "demand_per_year"], ["A", 6], ["B", 1]]

every_format = pytest.mark.parametrize("suffix", books.FORMATS)


def matrix(cell):
    return [[None, "A", "B"], ["A", None, 20], ["B", cell, None]]


def lots(path, **options):
    table = load_stock_list(path, NETWORK, **options)
    return [(row.hospital, row.lot, f"{row.expiry:%Y-%m-%d}") for row in table.itertuples()]


def test_an_error_is_not_a_missing_link():
    with pytest.raises(InputError, match=r"sheet 'Costs', row 2.*'#REF! in cell C2'"):
        load_network(SAMPLES / "networks/error-cell.xlsx")


@every_format
def test_an_error_is_named_in_any_format(suffix, tmp_path):
    path = books.save(tmp_path / f"book.{suffix}", {"Sites": SITES, "Km": matrix(Error())})
    with pytest.raises(InputError, match="#DIV/0! in cell B3"):
        load_network(path)
    books.save(path, {"Sites": [*SITES, [Error("#REF!"), 2]]})
    with pytest.raises(InputError, match="#REF! in cell A4"):
        load_network(path, cost_fixed=1)
    books.save(path, {"Sites": [["name", "demand_per_year", "ratio"], ["A", 6, Error()]]})
    assert load_network(path).ids == ["A"]


def test_a_formula_with_no_value_is_refused(tmp_path):
    path = books.save(tmp_path / "zero.xlsx", {"Sites": SITES, "Km": matrix("=10+10")})
    with pytest.raises(InputError, match="formula with no value in cell B3"):
        load_network(path)
    openpyxl.load_workbook(path).save(path)  # which stores not even a zero
    with pytest.raises(InputError, match="formula with no value in cell B3"):
        load_network(path)


def test_a_hidden_sheet_is_skipped_unless_named():
    path = SAMPLES / "networks/hidden-sheet.xlsx"
    assert {cost for _, _, cost in load_network(path, cost_fixed=5).edges(data="cost")} == {5}
    assert {cost for _, _, cost in load_network(path, costs_sheet="Old").edges(data="cost")} == {10, 20, 30}


@every_format
def test_a_hidden_copy_is_skipped_in_any_format(suffix, tmp_path):
    path = books.save(tmp_path / f"book.{suffix}", {"Now": SITES, "Old": SITES[:2]}, hidden=["Old"])
    assert load_network(path, cost_fixed=1).ids == ["A", "B"]
    assert load_network(path, sheet="old").ids == ["A"]


def test_merged_cells_hold_for_all_their_rows():
    assert len(lots(SAMPLES / "stock/merged-cells.xlsx", item="Antivenom")) == 4


@every_format
def test_merged_cells_and_months_in_any_format(suffix, tmp_path):
    rows = [
        ["Hospital", "Lot", "Expiry"],
        [Tall("City", 2), "A", Month(date(2027, 2, 1))],
        [None, "B", Month(date(2027, 2, 10))],
    ]
    path = books.save(tmp_path / f"stock.{suffix}", {"Stock": rows})
    assert lots(path) == [("City", "A", "2027-02-28"), ("City", "B", "2027-02-10")]


def test_a_date_shown_as_a_month_is_that_month_s_last_day():
    assert lots(SAMPLES / "stock/month-format.xlsx")[-1] == ("Village", "V2", "2027-01-31")


@every_format
def test_serial_dates_in_a_1904_workbook(suffix, tmp_path):
    serial = (date(2027, 3, 31) - date(1904, 1, 1)).days
    rows = [["Hospital", "Lot", "Expiry"], ["City", "A", serial]]
    path = books.save(tmp_path / f"stock.{suffix}", {"Stock": rows}, from_1904=True)
    assert lots(path) == [("City", "A", "2027-03-31")]


def with_lot(lot, expiry, quantity=2):
    headers = ["Hospital", "Lot", "Expiry", "Quantity"]
    return {"Stock": [headers, ["City", "C1", "2028-09-30", 2], ["Village", lot, expiry, quantity]]}


@every_format
@pytest.mark.parametrize(("mark", "said"), [(Struck, "struck"), (Hidden, "hidden")])
def test_a_lot_that_is_struck_out_or_hidden_is_held_and_its_row_named(suffix, mark, said, advise, tmp_path):
    advice = advise(books.save(tmp_path / f"book.{suffix}", with_lot(mark("V1"), "2027-06-30"))).json
    assert [row["lot"] for row in advice["at_risk"]] == ["C1"]
    assert [row["lot"] for row in advice["held"]] == ["V1"]
    assert any(said in each and "row 3" in each for each in advice["warnings"])


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_a_lot_s_number_keeps_the_zeros_that_it_shows(suffix, tmp_path):
    path = books.save(tmp_path / f"book.{suffix}", with_lot(Shown(417, "000000"), "2027-06-30"))
    assert ("Village", "000417", "2027-06-30") in lots(path)


@pytest.mark.parametrize("suffix", ["xlsx", "xls"])
def test_an_expiry_that_shows_no_year_is_doubted(suffix, advise, tmp_path):
    path = books.save(tmp_path / f"book.{suffix}", with_lot("V1", Shown(date(2026, 6, 27), "d-mmm")))
    assert any("shows no year" in each for each in advise(path).json["warnings"])


def test_an_east_asian_month_is_a_month(tmp_path):
    path = books.save(tmp_path / "book.xlsx", with_lot("V1", Shown(date(2027, 6, 1), 57)))
    assert ("Village", "V1", "2027-06-30") in lots(path)


def test_boxes_that_only_the_format_speaks_of_are_not_taken_for_units(advise, tmp_path):
    path = books.save(tmp_path / "book.xlsx", with_lot("V1", "2027-06-30", Shown(2, '0 "boxes"')))
    assert "boxes" in advise(path).err
