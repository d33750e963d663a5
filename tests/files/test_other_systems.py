"""Exports in the shapes of other systems. Where one is refused or doubted, the test follows the message."""

import re
from functools import partial

import pytest

from cases import SAMPLES

pytestmark = pytest.mark.slow


@pytest.fixture
def advise(advise):
    return partial(advise, hospitals="three.csv")


def village(advice, table="at_risk"):
    rows = [row for row in advice[table] if row["hospital"] == "Village"]
    return sorted((row["lot"], row["expiry"], row["quantity"]) for row in rows)


def used(outcome):
    return {row["id"]: round(row["units"], 6) for row in outcome.json["demand"]}


def period(outcome):
    [read] = [each for each in outcome.json["read"] if each["role"] == "log"]
    return re.findall(r"\d{4}-\d\d-\d\d", read["period"])


@pytest.mark.parametrize(
    ("sample", "usable", "held"),
    [
        ("status-in-spanish.csv", 0, 2),
        ("blocked-one.csv", 2, 1),
        ("pack-in-words.csv", 12, 0),
        ("reserved-units.csv", 0, 2),
        ("struck-through.xlsx", 0, 2),
        ("hidden-row.xlsx", 0, 2),
        ("wrong-quantity-hint.csv", 2, 0),
    ],
)
def test_the_usable_and_the_held_units(sample, usable, held, advise):
    advice = advise(sample).json
    assert sum(units for _, _, units in village(advice)) == usable
    assert sum(units for _, _, units in village(advice, "held")) == held


@pytest.mark.parametrize("sample", ["struck-through.xlsx", "hidden-row.xlsx"])
def test_a_row_that_nobody_reads_is_named(sample, advise):
    assert any("row 4" in each for each in advise(sample).json["warnings"])


def test_a_destroyed_lot_is_gone(advise):
    advice = advise("destroyed-lot.csv").json
    assert village(advice) == village(advice, "held") == []
    assert [row["hospital"] for row in advice["now"]].count("Village") == 2


def test_a_list_of_several_medicines_is_refused_until_one_is_named(advise):
    assert re.search("Saline.*--item", advise("unknown-item-header.csv").err, re.DOTALL)
    assert village(advise("unknown-item-header.csv", "--item", "Antivenom").json) == [("V1", "2028-09-30", 2)]


@pytest.mark.parametrize(
    ("sample", "options", "lot", "expiry"),
    [
        ("barcode-beside-typed.csv", [], "V1", "2027-01-31"),
        ("barcode-beside-typed.csv", ["--date-order", "dmy"], "V1", "2027-01-31"),
        ("lot-zeros.xlsx", [], "000417", "2027-06-30"),
        ("year-month-expiry.csv", ["--date-order", "ymd"], "V1", "2027-06-30"),
    ],
)
def test_a_lot_and_its_date(sample, options, lot, expiry, advise):
    assert (lot, expiry) in [each[:2] for each in village(advise(sample, *options).json)]


def test_a_day_that_excel_made_of_a_month_is_doubted(advise):
    assert any("shows no year" in each for each in advise("month-taken-for-day.xlsx").json["warnings"])


def test_the_rooms_of_a_workbook_belong_to_the_hospital_that_it_is_named_for(advise):
    at_risk = advise("Village.xlsx").json["at_risk"]
    assert [row["hospital"] for row in at_risk] == ["Village", "Village"]


def test_every_column_that_could_be_the_quantity_is_offered(advise):
    text = (SAMPLES / "stock/wrong-quantity-hint.csv").read_text().replace("qt_estoque", "zzz")
    assert "'zzz'" in advise(text).err
    assert village(advise(text, "--column", "quantity=zzz").json) == [("V1", "2027-06-30", 2)]


@pytest.mark.parametrize(
    ("sample", "options", "city", "at_village"),
    [
        ("kinds-in-spanish.csv", [], 2, 0),
        ("distributed.csv", [], 3, 1),
        ("cancellation-row.csv", [], 4, 0),
        ("coded-reversal.csv", [], 3, 0),
        ("from-to-moves.csv", [], 2, 0),
        ("staff-column.csv", [], 3, 1),
        ("compact-timestamp.csv", [], 2, 1),
        ("quarters.csv", [], 3, 1),
        ("before-1970.csv", ["--log-start", "2025-01-01"], 1, 1),
    ],
)
def test_the_units_used(sample, options, city, at_village, check):
    outcome = check(sample, *options)
    assert used(outcome) == {"City": city, "Village": at_village}
    assert not any("--log-period" in each for each in outcome.json["warnings"])


@pytest.mark.parametrize("sample", ["from-to-moves.csv", "quarters.csv"])
def test_the_period_is_the_whole_year(sample, check):
    assert period(check(sample)) == ["2025-01-01", "2025-12-31"]


@pytest.mark.parametrize(
    ("first", "last", "days"),
    [
        ("2025 H1", "2025 H2", ["2025-01-01", "2025-12-31"]),
        ("T2 2025", "T3 2025", ["2025-04-01", "2025-09-30"]),
        ("2025-W02", "2025-W30", ["2025-01-06", "2025-07-27"]),
        ("2024", "2025", ["2024-01-01", "2025-12-31"]),
    ],
)
def test_totals_of_other_periods(first, last, days, check):
    outcome = check(f"Hospital,Period,Quantity\nCity,{first},2\nCity,{last},3\n")
    assert used(outcome) == {"City": 5}
    assert period(outcome) == days


def test_a_user_s_name_is_never_quoted(check):
    outcome = check("staff-column.csv")
    assert "clerk" not in outcome.out + outcome.err


def test_a_ruled_list_from_sap(check):
    assert "--decimal" in check("sap-list.csv").err
    assert used(check("sap-list.csv", "--decimal", ",")) == {"City": 3, "Village": 0}


def test_a_late_joiner_is_named_and_can_have_its_own_period(check):
    def town(outcome):
        return next(row for row in outcome.json["demand"] if row["id"] == "Town")

    before = check("late-joiner.csv")
    [warning] = [each for each in before.json["warnings"] if "--log-period" in each]
    after = check("late-joiner.csv", "--log-period", re.search("--log-period '(Town=.*?)'", warning)[1])
    assert not any("--log-period" in each for each in after.json["warnings"])
    assert town(after)["units"] == town(before)["units"]
    assert town(after)["low"] / town(before)["low"] == pytest.approx(243 / 62, rel=0.02)


@pytest.mark.parametrize("setting", ["Nowhere=2025-07-01..", "Town=July", "Town=2030-01-01.."])
def test_a_period_that_makes_no_sense_is_refused(setting, check):
    outcome = check("late-joiner.csv", "--log-period", setting)
    assert outcome.code == 2
    assert "--log-period" in outcome.err


def test_files_given_the_wrong_way_round_are_told_so(check, advise):
    assert "wrong way round" in check(SAMPLES / "stock/destroyed-lot.csv").err
    assert "wrong way round" in advise(SAMPLES / "logs/distributed.csv").err


@pytest.mark.parametrize("form", ["[{}]", '{{"rows": [{}]}}'])
def test_a_log_may_be_json(form, check, write):
    rows = ", ".join(f'{{"hospital": "City", "date": "2025-{month}-13", "qty": 2}}' for month in (10, 12))
    assert used(check(write("log.json", form.format(rows)))) == {"City": 4}


def test_the_columns_not_read_are_listed_however_few_headers_are_known(check):
    text = "Aaa,Bbb,Ccc\nCity,2025-01-13,x\nCity,2025-12-13,x\n"
    [read] = check(text, "--column", "hospital=Aaa", "--column", "date=Bbb").json["read"]
    assert "Ccc" in str(read)


def test_notes_give_hospitals_by_name(cli, write):
    sites = write("sites.csv", "id,name,demand_per_year\nH1,City,6\nH2,Village,1\n")
    stock = write("stock.csv", "Hospital,Lot,Expiry,Qty\nH1,A,2028-06-30,9\nH2,B,2037-06-30,1\n")
    options = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 25, "--today", "2027-01-04", "--stock", 2
    notes = " ".join(cli("advise", sites, "--stock-list", stock, *options, "--json").json["notes"])
    assert "City" in notes
    assert not re.search("H[12]", notes)
