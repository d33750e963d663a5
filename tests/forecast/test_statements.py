"""Uses that the user states, and shelves that are run down."""

import pandas as pd
import pytest

pytestmark = pytest.mark.slow

STOCK = """Hospital,Item,Lot,Expiry,Quantity,Par,On order
City,Serum,C1,2027-12-31,6,8,0
Town,Serum,T1,2028-10-31,2,2,0
Village,Serum,V1,2027-09-30,2,2,0
"""
STEPS = {"City": 20, "Town": 30, "Village": 700}  # the days between uses
STOP = "--stated-use", "City:Serum=0 from 2027-02-01"


@pytest.fixture
def job(cli, write):
    days = pd.date_range("2024-01-04", "2027-01-03")
    uses = [f"{name},{day.date()},Serum,1" for name, step in STEPS.items() for day in days[::-step]]
    log = write("log.csv", "\n".join(["Hospital,Date,Item,Quantity", *uses]))

    def call(command, *options, stock=STOCK, today="2027-01-04"):
        files = "--demand-log", log, "--stock-list", write("stock.csv", stock), "--item", "Serum"
        money = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 25
        return cli(command, *files, *money, "--today", today, "--json", *options)

    return call


@pytest.fixture
def advise(job):
    return lambda *options, **named: job("advise", "--every", 30, "--policy", "myopic", *options, **named)


def forecast_at(job, hospital, *options):
    return next(
        row["forecast_per_year"] for row in job("check", *options).json["demand"] if row["id"] == hospital
    )


def shelf(advice, hospital):
    return next(row for row in advice["shelves"] if row["hospital"] == hospital)


@pytest.mark.parametrize("text", ["Village:Serum=24 from 2027-01-04", "village = 2 a month FROM 2026-12-01"])
def test_a_stated_use_takes_the_place_of_the_forecast(job, text):
    assert forecast_at(job, "Village", "--stated-use", text) == pytest.approx(24)


def test_it_does_so_only_from_its_day(job):
    usual = forecast_at(job, "City")
    assert forecast_at(job, "City", *STOP) == pytest.approx(usual * 28 / 365)


@pytest.mark.parametrize(
    "table",
    [
        "Hospital,Medicine,From,Units a year\nall,Serum,2027-01-04,0\nVillage,Serum,2027-01-04,24\n",
        "Facility;Effective date;Use per month\nVILLAGE;Jan 2027;2,0\nCity;Jan 2027;0\n",
    ],
)
def test_a_file_states_the_same(job, write, table):
    options = "--stated-uses", write("uses.csv", table)
    assert [forecast_at(job, name, *options) for name in ("Village", "City")] == pytest.approx([24, 0])


def test_before_the_stop_a_shelf_keeps_what_it_may_need_and_orders_nothing(advise):
    assert shelf(advise().json, "City")["ordered"] == 2
    advice = advise("--stated-use", "City=0 from 2027-01-14").json
    city = shelf(advice, "City")
    # It expects half a patient. Three or more have a chance of 1.4%, and four or more of 0.2%.
    assert (city["level"], city["ordered"]) == (3, 0)
    assert 3 <= city["on_hand_after"] < 6
    assert {row["to"] for row in advice["round"] if row["lot"] == "C1"} == {"Town"}
    assert "City" not in {row["to"] for row in advice["round"]}


def test_after_the_stop_it_sends_its_stock_on_and_cancels_its_orders(advise):
    advice = advise(*STOP, today="2027-02-03", stock=STOCK.replace("6,8,0", "6,8,2")).json
    city = shelf(advice, "City")
    assert (city["level"], city["to_cancel"], city["on_hand_after"]) == (0, 2, 0)
    assert not advice["alerts"]


def test_a_distant_stop_or_a_pause_lowers_no_par(advise):
    for texts in (["City=0 from 2027-06-01"], ["City=0 from 2027-01-10", "City=18 from 2027-06-01"]):
        advice = advise(*(each for text in texts for each in ("--stated-use", text))).json
        assert shelf(advice, "City")["level"] == 8


@pytest.mark.parametrize("every", [30, 0])
def test_a_medicine_that_all_drop_is_neither_ordered_nor_moved(job, every):
    advice = job("advise", "--stated-use", "all=0 from 2027-01-01", "--every", every, "--no-tuning").json
    assert not advice.get("round") and not advice["now"] and not advice["next_use"]


def test_on_need_nothing_is_ordered_for_it_either(job):
    advice = job("advise", *STOP).json
    assert "City" not in {row["hospital"] for row in advice["now"] + advice["next_use"]}


def test_a_shelf_that_will_run_out_before_its_stop_is_not_passed_over(advise):
    late = "--stated-use", "City=0 from 2027-03-01"
    assert "may use about 3 before" in advise(*late, stock=STOCK.replace("6,8,0", "1,8,0")).err
    [alert] = advise(*late, stock=STOCK.replace("6,8,0", "0,8,0")).json["alerts"]
    assert (alert["hospital"], alert["lender"]) == ("City", "Town")


def test_records_that_contradict_a_statement_bring_a_warning_and_after_a_year_replace_it(job):
    assert "the log has 8 units" in job("check", "--stated-use", "City=0 from 2026-08-01").err
    assert "stated to be" not in job("check", "--stated-use", "City=20 from 2026-07-01").err
    assert forecast_at(job, "City", "--stated-use", "City=100 from 2025-06-01") == forecast_at(job, "City")


def test_the_history_remembers_a_statement_until_another_replaces_it(advise):
    history = "--history", "h.sqlite"
    advise(*history, *STOP)
    assert shelf(advise(*history, today="2027-02-03").json, "City")["level"] == 0
    again = advise(*history, "--stated-use", "City:Serum=18 from 2027-02-01", today="2027-02-04").json
    assert shelf(again, "City")["level"] == 8


def test_it_remembers_a_file_of_them(advise, write):
    file = write("uses.csv", "Hospital,From,Units a year\nCity,2027-02-01,0\n")
    advise("--history", "h.sqlite", "--stated-uses", file)
    file.unlink()
    assert shelf(advise("--history", "h.sqlite", today="2027-02-03").json, "City")["level"] == 0


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("City:Serum=0", "needs the form"),
        ("City:Serum=-3 from 2027-02-01", "needs the form"),
        ("City:Serum=1,200 from 2027-02-01", "needs the form"),
        ("City:Serum=3 from 02/03/2027", "written like"),
        ("City:Serum=3 from 2207-02-01", "Check the year"),
        ("City:Serum=9999999 from 2027-02-01", "the limit"),
        ("Citty:Serum=3 from 2027-02-01", "Did you mean 'City'"),
        ("City:Serrum=3 from 2027-02-01", "Did you mean 'Serum'"),
    ],
)
def test_a_statement_that_makes_no_sense_is_refused(job, text, cause):
    outcome = job("check", "--stated-use", text)
    assert outcome.code == 2
    assert cause in outcome.err


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("Hospital,From,Units\nCity,2027-02-01,3", "no column of units a year"),
        ("Hospital,Units a year\nCity,3", "no column for the date"),
        ("Hospital,From,Until,Units a year\nCity,2027-02-01,2027-05-01,3", "when a use ends"),
        ("Hospital,From,Units a year\nCity,2027-02-01,", "must be 0 or more"),
        ("Hospital,From,Units a year\nCity,soon,3", "not a date"),
        ("Hospital,From,Units a year\nCity,02/03/2027,3", "--date-order"),
        ("Hospital,From,Units a year\nCity,2027-02-01,3\ncity,2027-02-01,4", "Keep one row"),
    ],
)
def test_so_is_a_table(job, write, table, cause):
    outcome = job("check", "--stated-uses", write("uses.csv", table))
    assert outcome.code == 2
    assert cause in outcome.err


def test_a_stated_use_that_the_par_cannot_serve_or_that_may_be_in_mg_brings_a_warning(job):
    opens = "--stated-use", "Village=24 from 2027-02-01"
    assert "Warning" not in job("check", *opens).err
    assert (
        "par of 0 is too low"
        in job("check", *opens, stock=STOCK.replace("2027-09-30,2,2", "2027-09-30,0,0")).err
    )
    assert "in units" in job("check", "--stated-use", "Village=1200 from 2027-02-01").err


def test_of_two_stops_the_later_is_followed(advise, write):
    file = write("uses.csv", "Hospital,From,Units a year\nCity,2027-01-01,0\n")
    advice = advise("--stated-uses", file, "--stated-use", "City=0 from 2027-12-01").json
    assert shelf(advice, "City")["level"] == 8
    assert any("The later day is followed" in each for each in advice["warnings"])


def test_lifting_a_stop_brings_back_a_par_that_no_file_gives(advise, cli):
    stock = "Hospital,Item,Lot,Expiry,Quantity\nCity,Serum,C1,2027-12-31,6\nTown,Serum,T1,2028-10-31,2\n"
    assert (
        shelf(
            advise("--history", "h.sqlite", "--stated-use", "City=0 from 2027-01-01", stock=stock).json,
            "City",
        )["level"]
        == 0
    )
    assert cli("history", "h.sqlite", "--lift", "stated-use").code == 0
    advice = advise("--history", "h.sqlite", today="2027-02-03", stock=stock.replace("31,6", "31,1")).json
    assert shelf(advice, "City")["level"] == 6
