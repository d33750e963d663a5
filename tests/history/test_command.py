"""`transship history`, and the user's corrections."""

from pathlib import Path

import pandas as pd
import pytest

from history.conftest import JANUARY

pytestmark = pytest.mark.slow  # each holds several rounds


SWAPPED = [("City", *lot[1:]) for lot in JANUARY[1:]] + [("Village", *JANUARY[0][1:])]


@pytest.fixture
def history(cli):
    return lambda *flags: cli("history", "h.sqlite", *flags, "--json")


def statuses(found, round=0):
    return {line["lot"]: line["status"] for line in found.json["rounds"][round]["lines"]}


def number_of(found, lot):
    return next(line["line"] for line in found.json["rounds"][0]["lines"] if line["lot"] == lot)


def test_the_saving_is_the_plan_s_once_it_is_done(first, month, history, cli):
    assert (history().json["saving"], set(statuses(history()).values())) == (0, {"planned"})
    month("2027-02-03", SWAPPED)
    found = history().json
    assert found["saving"] == found["rounds"][0]["saving"] == pytest.approx(first["saving"])
    [line] = (line for line in found["rounds"][0]["lines"] if line["lot"] == "OLD")
    told = [line[key] for key in ("item", "from", "to", "units", "status")]
    assert told == ["Serum", "Village", "City", 1, "done"]
    assert "3 of 3 lines were done" in cli("history", "h.sqlite").out


def test_the_user_s_word_wins_until_it_is_taken_off(first, month, history):
    month("2027-02-03", SWAPPED)
    number = number_of(history(), "OLD")
    saving = next(row["saving"] for row in first["round"] if row["lot"] == "OLD")
    assert history("--not-done", number).json["saving"] == pytest.approx(first["saving"] - saving)
    month("2027-03-05", SWAPPED)
    assert statuses(history())["OLD"] == "not done"
    assert statuses(history("--work-out", number))["OLD"] == "done"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--done", 1, "--not-done", 99], "has no line 99"),
        (["--done", 1, "--not-done", 1], "both done and not done"),
        (["--done", 1, "--lift", "Village:NEW"], "neither a refusal nor a setting"),
        (["--done", 1, "--forget", "2026-01-01"], "no round of 2026-01-01. Its last are of 2027-01-04"),
        (["--done", "one"], "must be a plain number"),
    ],
)
def test_one_faulty_correction_stops_them_all(first, history, flags, message):
    assert message in history(*flags).err
    assert set(statuses(history()).values()) == {"planned"}


def test_advising_again_replaces_the_day_s_plan_and_a_refusal_holds_until_lifted(first, month, history, cli):
    month("2027-01-04", JANUARY, None, "--keep", "Village:OLD")
    assert len(history().json["rounds"]) == 1
    assert statuses(history())["OLD"] == "refused"
    assert "was refused" in history("--done", number_of(history(), "OLD")).err
    assert 'Lot OLD stays at Village: --lift "Village:OLD"' in cli("history", "h.sqlite").out
    assert history("--lift", "village:old").json["refusals"]["keep"] == []
    assert month("2027-01-04", JANUARY).json["round"] == first["round"]
    assert set(statuses(history()).values()) == {"planned"}


def test_a_setting_can_be_lifted(first, month, history):
    assert month("2027-01-04", JANUARY, None, "--max-cost", 1).json["round"] == []
    history("--lift", "max-cost")
    assert month("2027-01-04", JANUARY).json["round"] == first["round"]


def test_a_forgotten_round_leaves_no_trace(first, month, history):
    before = history().json
    month("2072-02-03", SWAPPED, [("City", "Serum", "2072-01-20", 1)])
    assert history("--forget", "2072-02-03").json | {"changes": None} == before | {"changes": None}
    assert month("2027-01-04", JANUARY).json == first
    assert "now holds no round" in history("--forget", "2027-01-04").err


def test_no_file_is_made_by_asking_of_one(history):
    assert "holds no round" in history().err
    assert "is not there" in history("--done", 1).err
    assert not Path("h.sqlite").exists()


def test_the_files_keep_text_as_text_and_dates_as_dates(first, month, history):
    month("2027-01-04", [JANUARY[0], ("Village", "Serum", "<b>=1", "2027-06-30", 2)])
    month("2027-02-03", JANUARY)
    history("--out", "saved")
    assert "&lt;b&gt;=1" in Path("saved/history.html").read_text("utf-8")
    lines = pd.read_excel("saved/history.xlsx", "Lines", engine="openpyxl").set_index("Lot")
    assert lines["Expiry"]["<b>=1"] == pd.Timestamp("2027-06-30")
