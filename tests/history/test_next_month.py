"""Next month needs only the new stock list and the new part of the log."""

import pandas as pd
import pytest

from cases import SYSTEM
from history.conftest import JANUARY, TWO_YEARS, lots, uses

pytestmark = pytest.mark.slow  # each holds several rounds


def units_logged(cli, *more):
    return {
        (row["item"], row["id"]): row["units"]
        for row in cli("check", "--history", "h.sqlite", *more, "--json").json["demand"]
    }


def levels(advice):
    return {row["hospital"]: (row["level"], row["level_from"]) for row in advice["shelves"]}


@pytest.mark.trial
@pytest.mark.parametrize("again_from", ["2026-12-05", "2026-06-01", "2024-01-01"])
def test_a_log_in_two_parts_gives_the_advice_of_the_whole_however_they_overlap(cli, again_from):
    log = pd.read_csv(SYSTEM / "dispensing.csv")
    days = pd.to_datetime(log["Dispense Date"])
    log[days < "2026-12-05"].to_csv("first.csv", index=False)
    log[days >= again_from].to_csv("second.csv", index=False)
    settings = [SYSTEM / "hospitals.csv", "--items", SYSTEM / "medicines.csv", "--cost-fixed", 60]
    settings += ["--every", 30, "--policy", "myopic", "--handling", "2%"]

    def advise(log, today, *more):
        return cli(
            "advise",
            *more,
            "--demand-log",
            log,
            "--stock-list",
            SYSTEM / "stock.csv",
            "--today",
            today,
            "--json",
        ).json

    advise("first.csv", "2026-12-05", *settings, "--history", "h.sqlite")
    in_parts = advise("second.csv", "2027-01-04", "--history", "h.sqlite")
    whole = advise(SYSTEM / "dispensing.csv", "2027-01-04", *settings)
    assert len(whole["round"]) > 10
    for table in ("round", "at_risk", "shelves"):
        pd.testing.assert_frame_equal(pd.DataFrame(in_parts[table]), pd.DataFrame(whole[table]))
    [doubt] = set(in_parts["warnings"]) - set(whole["warnings"])
    assert "The stock list is the same as on 2026-12-05" in doubt


def test_a_later_log_corrects_a_day_but_its_first_day_may_be_partial(first, month, cli):
    month("2027-02-03", JANUARY, [("City", "Serum", "2027-01-15", 3), ("City", "Serum", "2027-01-25", 5)])
    later = [("City", "Serum", "2027-01-25", 2), ("City", "Serum", "2027-02-20", 1)]
    month("2027-03-05", JANUARY[:2], [("City", "Serum", "2027-01-15", 1), *later])
    assert units_logged(cli) == {("Serum", "City"): 24 + 3 + 2 + 1, ("Serum", "Village"): 1}


def test_a_mended_log_on_the_same_day_withdraws_the_faulty_one(first, month, cli):
    around = [("City", "Serum", "2027-01-13", 1), ("City", "Serum", "2027-01-30", 1)]
    month("2027-02-03", JANUARY, [*around, ("Village", "Serum", "2027-01-20", 9)])
    month("2027-02-03", JANUARY, around)
    month("2027-02-03", JANUARY)
    assert units_logged(cli) == {("Serum", "City"): 26, ("Serum", "Village"): 1}


@pytest.mark.parametrize("log", [None, [], [("City", "Saline", "2027-01-20", 1)]])
def test_a_month_may_have_no_use(first, month, log):
    advice = month("2027-02-03", JANUARY[:2], log).json
    assert "OLD" in {row["lot"] for row in advice["round"]}
    assert ["No use was added" in each for each in advice["warnings"]] == [True] * (log is not None)


def test_missing_months_are_warned_of(first, month):
    assert "The records end on 2026-12-15" in month("2027-06-20", JANUARY).err
    assert (
        "the log begins on 2027-06-15"
        in month("2027-06-20", JANUARY, [("City", "Serum", "2027-06-15", 1)]).err
    )


def test_monthly_totals_may_follow_days_but_not_overlap_them(first, cli, write):
    def checked(*months):
        write("totals.csv", "Site,Drug,Month,Qty\n" + "".join(f"City,Serum,{each},2\n" for each in months))
        return cli("check", "--history", "h.sqlite", "--demand-log", "totals.csv", "--json")

    assert "count use over different spans" in checked("2026-12", "2027-01").err
    assert checked("2027-01", "2027-02").json["demand"][0]["units"] == 28


def test_a_new_medicine_and_a_new_hospital_have_periods_of_their_own(first, cli, write):
    write("more.csv", "item,price,shelf_life\nSerum,2000,730\nFab,900,700\n")
    write(
        "log.csv",
        uses(
            *(
                (site, drug, f"2027-01-{day}", 1)
                for day in range(13, 32)
                for site, drug in (("City", "Fab"), ("Town", "Serum"))
            )
        ),
    )
    found = cli(
        "check",
        "--history",
        "h.sqlite",
        "--items",
        "more.csv",
        "--demand-log",
        "log.csv",
        "--today",
        "2027-02-01",
        "--json",
    ).json
    rates = {(row["item"], row["id"]): row for row in found["demand"]}
    for shelf in (("Fab", "City"), ("Serum", "Town")):
        assert rates[shelf]["low"] < 365 < rates[shelf]["high"]
    assert any("19 days of Fab's use" in each for each in found["warnings"])


def test_a_guessed_level_neither_falls_with_a_use_nor_with_an_empty_shelf(first, month):
    advice = month(
        "2027-02-03",
        [("City", "Serum", "NEW", "2028-11-30", 1)],
        [("Village", "Serum", "2027-01-20", 2)],
        "--stock",
        "held",
    ).json
    assert levels(advice) == {"City": (2, "history"), "Village": (2, "history")}
    assert any("no row for it at Village" in each for each in advice["warnings"])
    assert levels(month("2027-02-03", JANUARY, None, "--stock", 1).json)["City"] == (1, "stated")


def test_a_surplus_that_was_sent_does_not_become_the_level(first, month):
    sent = month("2027-01-04", JANUARY, None, "--moves", "send").json
    assert {row["hospital"]: row["after"] for row in sent["shelves"]}["City"] > 2
    after = [
        JANUARY[0],
        ("City", "Serum", "OLD", "2027-06-30", 1),
        ("Village", "Serum", "X", "2029-01-04", 3),
    ]
    assert levels(month("2027-02-03", after).json) == {"City": (2, "history"), "Village": (3, "held")}


def test_a_hospital_that_is_in_neither_file_has_left(first, month):
    advice = month("2027-02-03", JANUARY[:1], [("City", "Serum", "2027-01-20", 1)]).json
    assert list(levels(advice)) == ["City"]
    assert any("Village took part in the last round" in each for each in advice["warnings"])


def test_refusals_hold_even_while_their_lot_is_away(first, month):
    assert "OLD" not in str(month("2027-01-04", JANUARY, None, "--keep", "village:old").json["round"])
    assert month("2027-02-03", [JANUARY[0], JANUARY[2]]).json["warnings"] == []
    assert "OLD" not in str(month("2027-03-05", JANUARY, None, "--keep", "Village:MID").json["round"])
    assert "does not have there" in month("2027-03-05", JANUARY, None, "--keep", "Village:NONE").err


def test_a_flag_wins_over_the_history_and_is_then_remembered(first, month):
    assert month("2027-02-03", JANUARY, None, "--cost-fixed", 5000).json["round"] == []
    assert month("2027-03-05", JANUARY).json["round"] == []


def test_one_medicine_s_price_and_uses_are_not_taken_for_another_s(month):
    both = [*JANUARY, ("City", "Fab", "F", "2028-01-31", 1)]
    medicine = ["--price", 2000, "--shelf-life", 730]
    assert month("2027-01-04", both, TWO_YEARS, "--item", "Serum", "--cost-fixed", 25, *medicine).code == 0
    assert "--shelf-life is needed" in month("2027-02-03", both, None, "--item", "Fab").err
    assert "0 days of Fab's use" in month("2027-02-03", both, None, "--item", "Fab", *medicine).err


def test_no_patient_and_no_time_of_day_is_kept(first, tmp_path):
    kept = (tmp_path / "h.sqlite").read_bytes()
    assert b"2026-12-15" in kept
    assert (b"SECRET" in kept, b"14:37" in kept) == (False, False)


def test_a_workbook_that_holds_the_log_is_not_copied(cli, write, tmp_path):
    write("log.csv", uses(*TWO_YEARS))
    with pd.ExcelWriter("all.xlsx") as book:
        pd.DataFrame({"name": ["City", "Village"]}).to_excel(book, sheet_name="hospitals", index=False)
        pd.read_csv("log.csv").to_excel(book, sheet_name="log", index=False)
    files = ["all.xlsx", "--demand-log", "all.xlsx", "--stock-list", write("s.csv", lots(*JANUARY))]
    settings = ["--price", 2000, "--shelf-life", 730, "--cost-fixed", 25, "--history", "h.sqlite"]
    assert cli("advise", *files, *settings).code == 0
    assert b"base64" not in (tmp_path / "h.sqlite").read_bytes()
