"""Every column is used, or harmless, or named in a warning."""

import string
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cases import DATA, SAMPLES, needs_data
from transship import InputError, limits, load_scenario

pytestmark = pytest.mark.slow

SITES = ["City", "Town", "Village"] * 4
LOG = ["Hospital,Date,Quantity"] + [f"{site},2025-{n + 1:02}-15,1" for n, site in enumerate(SITES)]
STOCK = ["Hospital,Lot,Expiry,Quantity"] + [f"{site},L{n},2027-06-30,1" for n, site in enumerate(SITES)]

made_up = st.text(string.ascii_lowercase, min_size=3, max_size=8).map(lambda text: f"zq{text}")
pairs_of_values = st.one_of(
    st.lists(made_up, min_size=2, max_size=2, unique=True),
    st.tuples(st.just(""), made_up),
    st.lists(st.integers(0, 9).map(str), min_size=2, max_size=2, unique=True),
)


def with_column(lines, header, cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(lines, [header, *cells], strict=True))


def open_ones(warnings):
    return [each for each in warnings if "--ignore-column" in each]


@pytest.mark.parametrize(("option", "lines"), [("demand_log", LOG), ("stock_list", STOCK)])
@given(made_up, pairs_of_values, st.sets(st.integers(0, 11), min_size=1, max_size=3))
def test_a_column_that_singles_out_rows_is_never_passed_over(option, lines, write, header, values, rows):
    path = write("export.csv", with_column(lines, header, [values[row in rows] for row in range(12)]))
    options = {option: path, "cost_fixed": 25, "today": "2027-01-04"}
    try:
        said = " ".join(load_scenario(SAMPLES / "three.csv", **options).check().warnings)
    except InputError as error:
        said = str(error)
    assert f"'{header}'" in said
    assert not any(value in said for value in values if value.startswith("zq") and value not in header)


@pytest.mark.parametrize(
    "cells",
    [["same"] * 12, [f"R-{n}" for n in range(12)], ["north", "north", "south"] * 4, [""] * 12],
    ids=["constant", "one for each row", "follows the hospital", "empty"],
)
def test_a_column_that_divides_nothing_is_harmless(cells, check):
    assert open_ones(check(with_column(LOG, "Zzz", cells)).json["warnings"]) == []


@pytest.mark.parametrize(
    ("options", "units"), [(["--ignore-column", "Zzz"], 12), (["--log-where", "Zzz=aa"], 11)]
)
def test_the_options_of_the_warning_settle_it(options, units, check):
    text = with_column(LOG, "Zzz", ["aa"] * 5 + ["bb"] + ["aa"] * 6)
    [warning] = open_ones(check(text).json["warnings"])
    assert options[0] in warning
    settled = check(text, *options).json
    assert open_ones(settled["warnings"]) == []
    assert sum(row["units"] for row in settled["demand"]) == units


def test_a_column_with_no_header_is_ignored_by_the_name_that_the_warning_gives(check):
    text = with_column(LOG, "", ["aa"] * 5 + ["bb"] + ["aa"] * 6)
    text = with_column(text.splitlines(), "Last", ["same"] * 12)
    [warning] = open_ones(check(text).json["warnings"])
    assert "--ignore-column 'number 4'" in warning
    assert open_ones(check(text, "--ignore-column", "number 4").json["warnings"]) == []


def test_a_lot_that_stands_out_in_an_open_column_carries_a_caution_when_it_moves(advise):
    text = (
        "Hospital,Lot,Expiry,Quantity,Zzz\n"
        "City,C1,2028-09-30,1,aa\n"
        "Village,V1,2027-03-31,1,secret\n"
        "Village,V2,2028-09-30,1,aa\n"
    )
    advice = advise(text, "--out", "out").json
    assert [(row["lot"], row["odd_in"]) for row in advice["now"] if row["lot"]] == [("V1", "Zzz")]
    pick_lists = Path("out/pick-lists.html").read_text()
    assert "Zzz" in pick_lists
    assert "secret" not in pick_lists + str(advice)


def test_the_example_system_has_none():
    scenario = load_scenario(Path(__file__).parents[2] / "runs/system.toml")
    assert open_ones(scenario.check().warnings) == []


@needs_data
def test_public_records_have_none():
    files = DATA / "serum-towns.csv", DATA / "serum-demand.csv"
    scenario = load_scenario(files[0], demand_log=files[1], cost_fixed=20, skip_incomplete=True)
    assert open_ones(scenario.check().warnings) == []


def test_a_table_past_the_limit_on_columns_is_refused(check):
    outcome = check(
        ",".join(f"c{n}" for n in range(limits.COLUMNS + 1)) + "\n" + "1," * limits.COLUMNS + "1\n"
    )
    assert f"the limit is {limits.COLUMNS:,}" in outcome.err
    assert limits.COLUMNS > limits.HOSPITALS


def stays(advice):
    return {row["lot"] for row in advice["staying"]}


def test_an_alert_for_a_whole_product_is_open_and_its_lots_stay(a_round):
    command = "lots/whole-product-alert.csv", "--item", "Antivenom", "--json"
    advice = a_round(*command).json
    assert (len(open_ones(advice["warnings"])), stays(advice), advice["round"]) == (1, {"C1", "T1", "V1"}, [])
    assert len(a_round(*command, "--column=status=Agency alert", "--held-status=Class I").json["held"]) == 3
    assert a_round(*command, "--ignore-column", "Agency alert").json["round"]


@pytest.mark.parametrize(
    ("header", "cell", "is_open"),
    [
        ("FDA notice", "D-123", True),
        ("Zzz", "Class II", True),
        ("Alert", "None", False),
        ("High alert", "Y", False),
    ],
)
def test_so_is_one_that_is_the_same_in_every_row(a_round, header, cell, is_open):
    advice = a_round(with_column(STOCK, header, [cell] * 12), "--json").json
    assert bool(open_ones(advice["warnings"])) == bool(stays(advice)) == is_open


@pytest.mark.parametrize("remark", ["See the letter of 3 May", "nicht abgeben, siehe Mail"])
@pytest.mark.parametrize("beside", ["PO 700", "Withdrawn"])
def test_a_remark_among_numbers_is_open(a_round, remark, beside):
    cells = [beside, f'"{remark}"', *(f"PO {number}" for number in range(10))]
    assert open_ones(a_round(with_column(STOCK, "Comment", cells), "--json").json["warnings"])


def test_one_that_is_understood_holds_its_lot(a_round):
    advice = a_round("lots/remark-among-numbers.csv", "--json").json
    assert [(row["lot"], row["reason"]) for row in advice["held"]] == [("V1", "Comment: withdrawn")]
    assert open_ones(advice["warnings"]) == []


def test_a_column_of_accounts_offers_to_keep_one_where_it_is():
    scenario = load_scenario(
        SAMPLES / "three.csv", stock_list=SAMPLES / "lots/owned-elsewhere.csv", cost_fixed=25
    )
    [question] = open_ones(scenario.check().warnings)
    assert ("stay_where", "Account=340B") in question.answers
