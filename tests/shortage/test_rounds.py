"""A shortage among other medicines: its options, its shipments and its checks."""

from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

from advice.test_systems import random_system, refusal_of
from cases import TODAY
from shortage.test_plans import UNTIL, advice_for, stock_of
from transship import Medicine, load_scenario
from transship.advice.checks import check
from transship.errors import UnsafePlanError

pytestmark = pytest.mark.slow

STOCK = """hospital,item,lot,expiry,quantity,par,on order
City,Serum,S1,2028-12-01,0,4,4
Town,Serum,S2,2028-12-01,4,2,0
Village,Serum,S2,2028-12-01,1,2,0
City,Fab,F1,2028-12-01,2,2,0
Town,Fab,F2,2027-06-01,2,2,0
Village,Fab,F2,2027-06-01,2,2,0
"""


@pytest.fixture
def with_items(a_round, write):
    def call(*options, until="2027-06-01", header="no_supply_until", lead_time=0, stock=STOCK):
        items = write("items.csv", f"item,lead_time,{header}\nSerum,{lead_time},{until}\nFab,{lead_time},\n")
        return a_round(stock, "--items", items, *options)

    return call


def of(item, rows):
    return [row for row in rows if row["item"] == item]


def test_nothing_is_ordered_and_open_orders_count_for_nothing(with_items):
    advice = with_items("--json").json
    assert [(each["after"], each["ordered"]) for each in of("Serum", advice["shelves"])] == [
        (3, 0),
        (1, 0),
        (1, 0),
    ]
    assert of("Serum", advice["now"]) == []


def test_it_shares_a_shipment_with_another_medicine_which_then_goes_free(with_items):
    rows = [row for row in with_items("--json").json["round"] if (row["from"], row["to"]) == ("Town", "City")]
    assert {row["item"] for row in rows} == {"Serum", "Fab"}
    assert len({row["shipment"] for row in rows}) == 1
    assert sum(row["shipping"] for row in rows) == 25


def test_it_leaves_today_while_other_shipments_wait_for_orders(with_items):
    rows = with_items("--json", lead_time=10).json["round"]
    assert {row["ship_on"] for row in of("Serum", rows)} == {"2027-01-04"}
    assert {row["ship_on"] for row in rows if row["from"] == "Village"} == {"2027-01-14"}
    assert {row["kind"] for row in of("Fab", rows) if row["ship_on"] == "2027-01-04"} == {"swap"}


@pytest.mark.parametrize(
    ("header", "written", "meant"),
    [
        ("No supply until", "06/15/2027", "2027-06-15"),
        ("Backordered until", "15 Jun 2027", "2027-06-15"),
        ("Estimated resupply date", "June 2027", "2027-06-30"),
        ("Shortage ends", "46553", "2027-06-15"),
    ],
)
def test_the_date_is_read_as_people_write_it(with_items, header, written, meant):
    [shortage] = with_items("--json", until=written, header=header).json["shortages"]
    assert (shortage["item"], shortage["no_supply_until"]) == ("Serum", meant)


@pytest.mark.parametrize(("written", "said"), [("TBD", "give a guess"), ("03/06/2027", "--date-order")])
def test_a_date_that_is_unknown_or_ambiguous_is_refused(with_items, written, said):
    outcome = with_items(until=written)
    assert outcome.code == 2
    assert "items.csv, row 2" in outcome.err and said in outcome.err


def test_a_column_that_may_mark_a_shortage_is_not_passed_over_in_silence(with_items):
    warnings = with_items("--json", header="In shortage?", until="yes").json["warnings"]
    assert any("'In shortage?' was not read" in each for each in warnings)


@pytest.mark.parametrize(
    ("until", "said"),
    [
        ("2026-12-01", "before the day of the advice"),
        ("2207-06-01", "too far ahead"),
        ("150", "must be a date"),
    ],
)
def test_a_date_that_cannot_be_right_is_refused(a_round, until, said):
    outcome = a_round(STOCK, "--item", "Serum", "--no-supply-until", until)
    assert outcome.code == 2
    assert said in outcome.err


def test_once_the_date_has_passed_pars_return_and_nobody_orders_twice(with_items):
    advice = with_items("--json", "--policy", "myopic", "--least-saving", 1e6, until="2027-01-01").json
    assert any("supply is taken to be back" in each for each in advice["warnings"])
    city, town, village = of("Serum", advice["shelves"])
    assert city["ordered"] == 0
    assert min(each["after"] - each["level"] for each in (city, town, village)) == 0


@pytest.mark.parametrize(
    ("floor", "said"),
    [
        ("Twon:Serum=2", "Did you mean 'Town'"),
        ("Town:Serun=2", "Did you mean 'Serum'"),
        ("Town:Serum=x", "form"),
    ],
)
def test_a_mistyped_floor_is_refused(with_items, floor, said):
    outcome = with_items("--least-level-at", floor)
    assert outcome.code == 2
    assert said in outcome.err


def test_a_shelf_past_the_limit_is_refused(with_items):
    outcome = with_items(stock=STOCK.replace("4,2,0", "501,2,0"))
    assert outcome.code == 2
    assert "Town holds over 500 units" in outcome.err


@pytest.mark.parametrize(
    ("spoil", "said"),
    [
        (lambda advice: {"round": advice.round.assign(order_first=1)}, "would be ordered"),
        (lambda advice: {"round": advice.round.assign(send_in_days=3)}, "would wait"),
        (lambda advice: {"round": advice.round.assign(units=6, packs=6)}, "for its floor"),
        (lambda advice: {"round": advice.round[:0]}, "nobody would be told"),
    ],
)
def test_the_checks_catch_a_spoiled_plan(spoil, said):
    advice = advice_for([5, 0.01], [0, 6])
    medicine = Medicine(price=3000, shelf_life=730, no_supply_until=UNTIL)
    facts = stock_of(0, 6), {"h0": 6, "h1": 6}, medicine, True
    check(advice, *facts, floors={"h0": 1, "h1": 1})
    with pytest.raises(UnsafePlanError, match=said):
        check(replace(advice, **spoil(advice)), *facts, floors={"h0": 1, "h1": 1})


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(each, marks=pytest.mark.trial) for each in range(4, 100))]
)
def test_in_random_systems_with_refusals_every_plan_passes_and_none_harms_patients(seed, tmp_path):
    rng = np.random.default_rng([32, seed])
    _, _, options = random_system(rng, tmp_path)
    items = pd.read_csv(options["items"])
    is_short = np.r_[True, rng.random(len(items) - 1) < 0.3]
    until = np.where(is_short, TODAY + timedelta(int(rng.integers(5, 400))), None)
    floor = rng.choice([None, None, 0, 4])
    items.assign(no_supply_until=until, least_level=floor).to_csv(options["items"], index=False)
    for _ in range(2):
        advice = load_scenario(**options).advise()
        rows = advice.round
        assert (rows.groupby("shipment")["ship_on"].nunique() == 1).all()
        assert rows["shipping"].sum() == options["cost_fixed"] * rows["shipment"].nunique()
        assert not rows["order_first"][rows["ship_on"] == str(TODAY)].any() or not options["lead_time"]
        for each in advice.shortages.itertuples():
            saves_units = each.expiries_after < each.expiries
            assert each.short_patients_after <= each.short_patients + 1e-9 or saves_units or floor != 0
        for row in rows.to_dict("records")[:2]:
            option, text = refusal_of(row, rng)
            options[option] = [*options.get(option, ()), text]


@pytest.mark.parametrize("every", [30, 0])
def test_the_policy_none_moves_nothing(with_items, every):
    advice = with_items("--json", "--policy", "none", "--every", every).json
    assert [each["on_hand_after"] for each in of("Serum", advice["shelves"])] == [0, 4, 1]


@pytest.mark.parametrize("every", [30, 0])
def test_the_terminal_gives_the_shortage_and_each_line_s_reason(with_items, every):
    said = with_items("--every", every).out
    assert "Serum: It cannot be bought until 2027-06-01" in said
    assert "Serum: City has 0 units: out now. With the moves it has 3" in said
    assert "It spreads what cannot be bought. It is for the floor at City. Patients short" in said
    assert "Serum cannot be bought, so none is ordered." in said
    assert "surplus" not in said


def test_whoever_is_left_with_too_little_is_told_so_and_whom_to_call(with_items, tmp_path):
    stock = STOCK.replace("4,2,0", "2,2,0")
    advice = with_items("--dose", 2, "--out", "out", "--json", stock=stock).json
    warning = "Serum: City is left with none. Its nearest lender is Town, with 2."
    assert warning in advice["warnings"]
    [city] = (tmp_path / "out/by-hospital").glob("*ity*")
    assert warning in city.read_text()
    assert "It does not count on the 4 that you have on order." in city.read_text()
    sheet = pd.read_excel(tmp_path / "out/plan.xlsx", "Shortage", index_col="Hospital", engine="calamine")
    assert sheet["On hand after the moves"].to_dict() == {"City": 0, "Town": 2, "Village": 1}
    assert sheet.loc["City", "Left with too little"] == warning


@pytest.mark.parametrize("listed", ["2027-06-01", "2026-06-01"])
def test_a_date_that_is_given_for_one_medicine_wins_over_its_row(with_items, listed):
    advice = with_items("--item", "Serum", "--no-supply-until", "2027-08-01", "--json", until=listed).json
    assert advice["shortages"][0]["no_supply_until"] == "2027-08-01"


def test_a_faulty_option_is_not_blamed_on_the_table(with_items):
    error = with_items("--no-supply-until", "01/05/2027", until="").err
    assert "--no-supply-until is '01/05/2027'" in error and "items.csv" not in error
