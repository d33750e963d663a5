"""One ordinary slip loses nothing."""

from pathlib import Path

import pytest

from history.conftest import JANUARY, TWO_YEARS

pytestmark = pytest.mark.slow  # each holds several rounds

SWAPPED = [("City", *lot[1:]) for lot in JANUARY[1:]] + [("Village", *JANUARY[0][1:])]
DAYS = [5, *range(6, 30, 2), 31]


def used_on(days, site="City"):
    return [(site, "Serum", f"2027-01-{day:02}", 1) for day in days]


@pytest.fixture
def history(cli):
    return lambda *flags: cli("history", "h.sqlite", *flags, "--json").json


@pytest.fixture
def demand(cli):
    return lambda: {row["id"]: row for row in cli("check", "--history", "h.sqlite", "--json").json["demand"]}


def but_for_changes(history):
    return history | {"changes": None}


@pytest.mark.parametrize("day_given_again", ["2027-02-03", "2027-02-10"])
@pytest.mark.parametrize(
    "days",
    [[5, *range(7, 30, 2), 31], DAYS[:4] + DAYS[7:], DAYS[:-3]],
    ids=["twelve moved", "three voided", "the last three voided"],
)
def test_a_log_given_again_replaces_its_period(first, month, demand, days, day_given_again):
    month("2027-02-03", SWAPPED, used_on(DAYS))
    assert demand()["City"]["units"] == 24 + 14
    month(day_given_again, SWAPPED, used_on(days), "--log-end", "2027-01-31")
    assert demand()["City"]["units"] == 24 + len(days)


@pytest.mark.parametrize("day_mended", ["2027-01-04", "2027-01-06"])
def test_a_mended_year_leaves_neither_its_row_nor_its_period(month, demand, cli, day_mended):
    settings = ["--price", 2000, "--shelf-life", 730, "--cost-fixed", 25, "--every", 30, "--policy", "myopic"]
    clean = month(day_mended, JANUARY, TWO_YEARS, *settings).json
    rates = demand()
    Path("h.sqlite").unlink()
    month(
        "2027-01-04", JANUARY, [*TWO_YEARS[:-2], ("City", "Serum", "2016-11-15", 1), TWO_YEARS[-1]], *settings
    )
    assert demand() != rates
    assert month(day_mended, JANUARY, TWO_YEARS).json["round"] == clean["round"]
    assert demand() == rates


def test_last_round_s_date_is_doubted_and_can_be_undone(first, month, history, demand):
    before = history(), demand()
    slip = month("2027-01-04", SWAPPED, used_on(DAYS), "--cost-fixed", 5000)
    assert "There is a round of 2027-01-04 already" in slip.err
    assert "transship history h.sqlite --undo" in slip.err
    assert (but_for_changes(history("--undo")), demand()) == (but_for_changes(before[0]), before[1])
    assert month("2027-01-04", JANUARY).json["round"] == first["round"]


def test_a_removed_round_leaves_its_prices_levels_and_refusals(first, month, history, write):
    items = write("items.csv", "item,price,shelf_life,stock\nSerum,3000,730,3\n")
    given = ["--items", items, "--keep", "Village:OLD"]
    planned = month("2027-02-03", JANUARY, used_on(DAYS), *given).json
    items.unlink()
    assert history("--forget", "2027-02-03")["refusals"]["keep"] == ["Village:OLD"]
    again = month("2027-02-03", JANUARY, used_on(DAYS)).json
    assert (again["round"], again["shelves"]) == (planned["round"], planned["shelves"])


@pytest.mark.parametrize("log", [None, TWO_YEARS])
def test_the_same_files_next_morning_are_the_same_round(first, month, history, log):
    lines = history()["rounds"][0]["lines"]
    again = month("2027-01-05", JANUARY, log)
    assert again.json["today"] == "2027-01-05"
    assert "Nothing was changed" in again.err
    assert [each["lines"] for each in history()["rounds"]] == [lines]


@pytest.mark.parametrize(
    ("today", "stock", "log", "doubt"),
    [
        ("2027-02-03", JANUARY, used_on(DAYS), "The stock list is the same as on 2027-01-04, though"),
        ("2027-02-03", JANUARY, None, "and no use is new"),
        ("2027-01-05", SWAPPED, None, "This is a second round"),
        ("2027-07-03", SWAPPED, [("Village", "Serum", "2027-07-01", 1)], "no row for City, where about 7"),
        ("2027-01-20", SWAPPED, used_on(DAYS), "use on 2027-01-31, after the day of the round"),
        ("2072-02-03", SWAPPED, used_on(DAYS), "after the records end"),
        ("2027-02-03", SWAPPED[:2], used_on(DAYS) + used_on([9], "Village"), "Village"),
    ],
)
def test_a_slip_is_doubted_and_the_undo_is_named(first, month, today, stock, log, doubt):
    warnings = month(today, stock, log).json["warnings"]
    assert any(doubt in each and each.endswith("h.sqlite --undo") for each in warnings)


def test_a_tidy_month_raises_no_doubt(first, month):
    assert "--undo" not in month("2027-02-03", SWAPPED, used_on(DAYS)).err


@pytest.mark.parametrize("is_undone", [True, False])
def test_our_own_files_are_taken_after_another_system_s(first, month, history, is_undone):
    foreign = [("Harbour", "Serum", "H", "2027-09-30", 2), ("Hill", "Serum", "I", "2028-09-30", 2)]
    slip = month("2027-02-03", foreign, used_on(DAYS, "Harbour") + used_on([9], "Hill"))
    assert any("Harbour" in each and "--undo" in each for each in slip.json["warnings"])
    if is_undone:
        history("--undo")
    ours = month("2027-02-03", SWAPPED, [("City", "Serum", "2026-12-15", 1)]).json
    assert {row["hospital"] for row in ours["shelves"]} == {"City", "Village"}
    assert {line["status"] for line in history()["rounds"][0]["lines"]} == {"done"}


def test_the_lines_of_a_missing_hospital_are_unclear(first, month, history):
    month("2027-02-03", JANUARY[:1], used_on([20]) + used_on([9, 10], "Village"))
    assert {line["status"] for line in history()["rounds"][0]["lines"]} == {"unclear"}


def test_an_undo_takes_back_that_change_alone(first, month, history):
    month("2027-02-03", SWAPPED)
    history("--not-done", 1)
    both = history("--not-done", 2)
    assert [each["change"] for each in both["changes"]] == [1, 2, 3, 4]
    lines = history("--undo-change", 3)["rounds"][0]["lines"]
    assert [line["status"] for line in lines] == ["done", "not done", "done"]
    assert history("--redo-change", 3) == both


def test_an_undo_of_a_round_takes_back_only_the_settings_that_it_brought(first, month, history):
    month("2027-02-03", JANUARY, used_on([20]), "--keep", "Village:OLD")
    month("2027-03-05", JANUARY, [("City", "Serum", "2027-02-20", 1)], "--keep", "Village:MID")
    assert history("--undo-change", 2)["refusals"]["keep"] == ["Village:MID"]


def test_an_old_round_can_be_removed_and_its_uses_stay(first, month, history, demand):
    month("2027-02-03", SWAPPED, used_on(DAYS))
    before = demand()
    assert [each["today"] for each in history("--forget", "2027-01-04")["rounds"]] == ["2027-02-03"]
    assert demand() == before
    assert len(history("--undo")["rounds"]) == 2


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--undo-change", 9], "has no change 9"),
        (["--redo-change", 1], "in force already"),
        (["--undo", "--done", 1], "An undo stands alone"),
    ],
)
def test_a_faulty_undo_changes_nothing(first, cli, history, flags, message):
    before = history()
    assert message in cli("history", "h.sqlite", *flags).err
    assert history() == before


def test_the_pick_lists_can_be_written_again_as_they_were_issued(first, month, history):
    month("2027-02-03", JANUARY, used_on([20]), "--out", "round")
    history("--out", "saved")
    [again] = Path("saved").rglob("*2027-02-03*")
    assert again.read_text("utf-8") == Path("round/pick-lists.html").read_text("utf-8")


def test_a_recall_is_kept_once_and_an_undo_says_that_it_goes(first, month, cli, history):
    month("2027-02-03", SWAPPED, used_on([20]), "--recall", "OLD", "--cost-fixed", 30)
    assert history()["refusals"]["recall"] == ["OLD"]
    said = cli("history", "h.sqlite", "--undo").err
    assert "With it went its log; the recall OLD; what it set for cost fixed." in said
