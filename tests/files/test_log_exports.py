"""Dispensing logs that are easy to misread: each sample, and others of its kind."""

import re
from pathlib import Path

import pytest

import books
from cases import DATA, SAMPLES, needs_data
from transship import InputError, estimate_demand, load_demand_log, load_network

LOGS = SAMPLES / "logs"
NETWORK = load_network(SAMPLES / "hospitals.csv", cost_fixed=25)


def used(outcome):
    return [round(row["units"], 6) for row in outcome.json["demand"]]


def period(outcome):
    [read] = [each for each in outcome.json["read"] if each["role"] == "log"]
    return re.findall(r"[\d,-]{2,}", read["period"])


def respelt(sample, **spellings):
    pattern = "|".join(word.replace("_", " ") for word in spellings)
    return re.sub(pattern, lambda word: spellings[word[0].replace(" ", "_")], (LOGS / sample).read_text())


def log_of(headers, *rows):
    """Rows for City, on days spread over 2025, and then one for Village."""
    *city, village = rows
    lines = [f"City,2025-{month:02}-15,{row}" for month, row in enumerate(city, 1)]
    return "\n".join([f"Hospital,Date,{headers}", *lines, f"Village,2025-12-20,{village}\n"])


@pytest.mark.parametrize("header", ["MedDescription", "VMP_PRODUCT_NAME", "Description", "Col3"])
def test_other_medicines_are_left_out_and_counted(header, check):
    outcome = check(respelt("other-medicine.csv", MedDescription=header), "--item", "Antivenom")
    assert used(outcome) == [3, 0]
    assert outcome.json["read"][0]["left_out"] == {"for another medicine": 4}


def test_a_medicine_that_is_not_there_is_refused(check):
    assert "no row for 'Nonesuch'" in check("other-medicine.csv", "--item", "Nonesuch").err
    unheaded = respelt("other-medicine.csv", MedDescription="Col3", Antivenom="ANTIVENOM 10ML FOR SECRET")
    said = check(unheaded, "--item", "Antivenom").err
    assert "column 'Col3' has names like Antivenom" in said
    assert "SECRET" not in said


def test_a_table_of_medicines_picks_from_a_whole_formulary(check, write):
    items = write("items.csv", "item,price,shelf_life,per_unit\nA,9,365,50\nB,9,365,\nC,9,365,\n")
    text = log_of("Item code,Item name,Qty", "1,A,100", "2,B,3", "7,Saline,99999", "1,A,50")
    outcome = check(text, "--items", items)
    assert used(outcome) == [2, 1, 3, 0, 0, 0]
    assert "The log has no row for 'C'." in outcome.json["warnings"]


@pytest.mark.parametrize(
    "spellings",
    [
        {"Vend": "Vend"},
        {"TransactionType": "X", "Vend": "DISPENSED", "Refill": "Goods received", "Expired": "Wastage"},
        {
            "Vend": "Issue to ward",
            "Refill": "Transfer in",
            "Expired": "Stock adjustment",
            "Return": "Ward return",
        },
        {"Vend": "Customer invoice", "Refill": "Supplier invoice", "Expired": "Return to supplier"},
        {"TransactionType": "Reason", "Vend": "Consumed", "Refill": "Receipts", "Expired": "Cancelled"},
    ],
)
def test_uses_count_and_returns_are_netted(spellings, check):
    assert used(check(respelt("transactions.csv", **spellings))) == [4, 0]


@pytest.mark.parametrize(
    "text",
    [
        log_of("Type,Reason,Qty", "Issue,,2", "Issue,Expired,5", "Issue,,1", "Issue,Transfer,4"),
        log_of("Qty,Status", "3,Completed", "1,Not given", "4,Cancelled"),
        log_of("Qty,Voided", "3,N", "1,Y", "4,Y"),
        log_of("Qty,Wasted", "3,no", "1,yes", "4,yes"),
        log_of("Type,Qty", "Issue,-4", "Receipt,9", "Return,1", "Return,-2", "Receipt,1"),
        log_of("Patient type,Qty,Ward", "Transfer,3,ICU", "Outpatient,0,Receiving"),
        log_of("Qty in,Qty out,Returned,SOH", "5,,,5", ",4,,1", ",,1,2", "2,,,2"),
        log_of("Opening balance,Quantity received,Quantity consumed,Losses", "9,0,3,1", "4,2,0,0"),
        log_of("Dose (mg),Vials,Dispensed by", "250,3,4411", "0,0,4412"),
        log_of("Number of patients,No. of vials", "1,3", "1,0"),
        log_of("Packs issued,Pack size", "1,3", "0,3"),
    ],
)
def test_only_the_units_used_are_counted(text, check):
    assert used(check(text)) == [3, 0]


def test_a_stock_card_s_balance_is_not_its_use(check):
    assert used(check("stock-card.csv")) == [3, 0]
    assert "'Balance' could be" in check(log_of("Balance", "4", "3", "2")).err


@pytest.mark.parametrize(
    ("given", "option"),
    [
        ("signed-ledger.csv", "--log-where 'Voucher Type=Delivery Note'"),
        (log_of("Qty", "1", "-1", "1", "-2", "4"), "--uses-are negative"),
        (log_of("Qty,Balance", "5,5", "5,10", "9,19", "-3,16", "4,4"), "--uses-are negative"),
        (log_of("Type,Qty", "Dispense,3", "Q7,2", "Q7,1"), "--log-where 'Type!=Q7'"),
        (log_of("Type,Qty", "Dispense,3", ",2", ",1"), "--log-where 'Type!='"),
        (log_of("Qty,Remark", "3,", "2,expired", "1,damaged"), "--column 'kind=Remark'"),
        (log_of("N", "3", "0"), "--column 'quantity=N'"),
    ],
)
def test_what_is_open_is_refused_with_an_option_that_settles_it(given, option, check):
    refused = check(given)
    assert (refused.code, option in refused.err) == (2, True)
    assert used(check(given, *option.replace("'", "").split(" ", 1))) == [3, 0]


@pytest.mark.parametrize(
    "text",
    [
        log_of("Transaction code,Qty", "201,3", "101,5", "101,1"),
        log_of("Type,Reason,Qty", "Adjustment,Consumed,3", "Receipt,,1"),
        log_of("Type,Qty", "Issue,9", "Issue to St Elsewhere,3", "Issue,1"),
        log_of("Qty", *["4"] * 9, "-1") + "Village,2025-12-21,-1\n",
        log_of("Qty", "100 mg", "1 g"),
    ],
)
def test_other_open_logs_are_refused(text, check):
    assert check(text, *(["--per-unit", 100] if "mg" in text else [])).code == 2


@pytest.mark.parametrize(
    ("headers", "city", "village"),
    [
        ("Dose (mg)", "300", "100"),
        ("Quantity,UOM", "300,MG", "1,vial"),
        ("Units,UOM", "300,ml", "100,ml"),
        ("Qty", "300 mg", "100mg"),
        ("Dose", "300", "100"),
    ],
)
def test_a_measure_needs_per_unit(headers, city, village, check):
    text = log_of(headers, city, village)
    assert "--per-unit" in check(text).err
    assert used(check(text, "--per-unit", 100)) == [3, 1]


def test_guesses_reach_the_json(check):
    assert "not whole" in check(log_of("Qty", "2.28", "1.14")).json["warnings"][0]
    assert "taken to be a return" in check(log_of("Qty", "2", "2", "-1", "1")).json["warnings"][0]
    assert "gives no kinds" in check(log_of("Transaction type,Qty", ",2", ",1")).json["warnings"][0]
    assert "one unit" in check(log_of("Patient", "x", "y")).json["warnings"][0]


def test_a_shelf_is_not_a_hospital(check):
    assert used(check("store-and-shelf.csv")) == [2, 1]
    assert used(check(respelt("store-and-shelf.csv", Store="Facility name", Location="Store"))) == [2, 1]
    unheaded = respelt("store-and-shelf.csv", Store="Haus")
    assert "seems to name shelves" in check(unheaded).err
    assert used(check(unheaded, "--column", "hospital=Haus")) == [2, 1]


def test_a_site_that_names_no_hospital_is_passed_over(write):
    path = write("log.csv", "Site,Store,Date\nLeft arm,City,2025-01-05\nRight arm,Village,2025-09-09\n")
    assert list(load_demand_log(path, NETWORK).units()) == [1, 1]
    with pytest.raises(InputError, match="'Hamlet', which is not a known hospital"):
        load_demand_log(write("City.csv", "Facility,Supplier,Date\nHamlet,Village,2025-01-05\n"), NETWORK)


@pytest.mark.parametrize("ends", [False, True])
def test_monthly_totals_cover_whole_months(ends, check):
    text = (LOGS / "monthly-totals.csv").read_text()
    for month, days in enumerate([31, 28, 31, 30, 31, 30] if ends else [], 1):
        text = text.replace(f"{month:02}-01", f"{month:02}-{days}")
    outcome = check(text)
    assert period(outcome) == ["2025-01-01", "2025-06-30", "181"]
    assert [row["demand_per_year"] for row in outcome.json["demand"]] == pytest.approx([6 * 365 / 181] * 2)
    assert "whole months" in check(text, "--log-start", "2025-02-15").err


def test_quarterly_totals_cover_whole_quarters(check):
    rows = "".join(f"City,2025-{month:02}-01,5\n" for month in (1, 4, 7, 10))
    assert period(check("Hospital,Date,Qty\n" + rows)) == ["2025-01-01", "2025-12-31", "365"]


@pytest.mark.parametrize(
    "months",
    [
        ("YEAR_MONTH", "202501", "202502", "202512"),
        ("Month", "2025-01", "2025-02", "2025-12"),
        ("Period", "January 2025", "February 2025", "December 2025"),
        ("Date", "Jan-25", "Feb-25", "Dec-25"),
        ("Year,Month", "2025,1", "2025,2", "2025,12"),
        ("Month,Year", "Jan,2025", "Feb,2025", "Dec,2025"),
    ],
)
def test_a_month_however_it_is_written(months, check):
    spellings = dict(zip(["YEAR_MONTH", "202501", "202502", "202512"], months, strict=True))
    text = re.sub("|".join(spellings), lambda word: spellings[word[0]], (LOGS / "year-month.csv").read_text())
    outcome = check(text)
    assert (used(outcome), period(outcome)) == ([2, 1], ["2025-01-01", "2025-12-31", "365"])


@pytest.mark.parametrize(
    "given",
    [
        "months-across.csv",
        "Use by month\n\nSite;2025-01;2025-02;2025-03;2025-04;2025-05;2025-06;2025-07\n"
        "City;1;-;2;;1;2;\nVillage;;;;1;;;\nTotal;1;0;2;1;1;2;\n",
        "Hospital,Year,Jan,Feb,Mar,Apr,May,June\nCity,2025,1,0,2,0,1,2\nVillage,2025,0,0,0,1,,0\n",
        "Hospital,Measure,202501,202506\nCity,Issued,1,5\nCity,Closing balance,9,9\nVillage,Issued,1,0\n",
    ],
)
def test_months_across(given, check):
    outcome = check(given)
    assert (used(outcome), period(outcome)) == ([6, 1], ["2025-01-01", "2025-06-30", "181"])


def test_totals_are_replayed_evenly_and_their_scatter_widens_the_interval(write):
    def read(*totals):
        rows = "".join(f"City,2025-{month:02},{units}\n" for month, units in enumerate(totals, 1))
        return load_demand_log(write("log.csv", "Hospital,Month,Qty\n" + rows), NETWORK)

    assert list(read(2, 0, 1).demand_days()[0]) == [7.75, 23.25, 59 + 15.5]
    steady, bunched = (estimate_demand(read(*each)).iloc[0] for each in ([6] * 6, [18, 0, 0, 18, 0, 0]))
    assert bunched["high"] - bunched["low"] > 3 * (steady["high"] - steady["low"])


def test_two_digit_years_are_not_taken_for_days(check):
    text = "Hospital,Date\nCity,25-01-15\nCity,25-06-02\nCity,25-12-30\n"
    assert "--date-order ymd" in check(text).err
    assert period(check(text, "--date-order", "ymd"))[:2] == ["2025-01-15", "2025-12-30"]
    assert "lack their years" in check("Hospital,Date\nCity,15-Jan\nCity,02-Jun\nCity,30-Dec\n").err


@pytest.mark.slow
def test_a_file_or_a_sheet_for_each_hospital(check, cli, write, tmp_path):
    sheets = {"City": [["Date", "Qty"], ["2025-01-05", 3]], "Village": [["Date", "Qty"], ["2025-12-05", 1]]}
    assert used(check(books.save(tmp_path / "all.xlsx", sheets))) == [3, 1]
    city, village = (
        write(f"{name}.csv", "Date,Qty\n{},{}\n".format(*rows[1])) for name, rows in sheets.items()
    )
    assert used(check(city, "--demand-log", village)) == [3, 1]
    write("s.toml", 'demand-log = ["City.csv", "Village.csv"]\ncost-fixed = 5\nprice = 99\nshelf-life = 99\n')
    first = cli("run", "s.toml", "--replay", "--replications", 2, "--out", "out", "--json").json
    assert cli("run", "out/scenario.toml", "--json").json["policies"] == first["policies"]


def test_exports_that_overlap_are_not_counted_twice(check, write):
    later = write("later.csv", log_of("Qty", "1", "2").replace("2025", "2026"))
    assert used(check(log_of("Qty", "1", "2"), "--demand-log", later)) == [2, 4]
    assert "count twice" in check(later.read_text() + "City,2025-03-03,1\n", "--demand-log", later).err


def test_a_filter_on_where_or_when_narrows_the_hospitals_and_the_period(check):
    text = log_of("Region,Qty", "North,1", "North,2", "South,4")
    for option in ("--log-where", "--where"):
        assert used(check(text, option, "Region=North")) == [3]
    assert period(check(text, "--log-where", "Region!=South"))[1] == "2025-02-15"
    assert period(check("transactions.csv", "--log-where", "TransactionType=Return"))[2] == "365"


@pytest.mark.parametrize(
    ("text", "options"), [("Hospital,Date\n", []), (log_of("Qty", "1", "1"), ["--where", "State=MS"])]
)
def test_a_message_names_the_log(text, options, check):
    said = check(text, *options).err
    assert ("log.csv" in said, "DataFrame" in said) == (True, False)


def test_check_says_what_was_read_and_shows_no_unused_cell(cli, write):
    write("log.csv", log_of("Patient,Drug,Type,Qty", "SECRET,A,Vend,2", "SECRET,A,Load,5", "SECRET,B,Vend,1"))
    write("stock.csv", "Hospital,Drug,Expiry,Kept for\nCity,A,2028-01-31,SECRET\n")
    write("items.csv", "Drug,Price,Shelf life,Pack size\nA,9,365,10\n")
    files = "--demand-log", "log.csv", "--stock-list", "stock.csv", "--items", "items.csv"
    code, out, err = cli("check", *files, "--cost-fixed", 5, "--out", "out")
    for words in (
        "kind = 'Type', item = 'Drug', quantity = 'Qty'",
        "Columns not read: Patient.",
        "1 row, being for another medicine",
        "1 row, being a receipt",
        "from 2025-01-15 to 2025-12-20",
        "stock.csv, read as a stock list",
        "price = 'Price'",
    ):
        assert words in out
    assert (code, "that of one unit" in err) == (0, True)
    assert "SECRET" not in out + err + Path("out/check.json").read_text()
    assert Path("out/demand.csv").read_text().splitlines()[1].startswith("City,2")


@needs_data
def test_the_nhs_s_monthly_totals_load_with_options_alone(check):
    item = "Sarilumab 200mg/1.14ml solution for injection pre-filled syringes"
    outcome = check(DATA / "nhs-monthly-use.csv", "--item", item, "--per-unit", 1.14)
    assert (sum(used(outcome)), period(outcome)[2]) == (1879, "700")
