"""Which lines were done. The first round swaps Village's OLD for City's NEW."""

import pytest

from history.conftest import JANUARY
from history.trial import DOSES, SLOPPY, advised, marks
from pharmacy import Habits
from transship import load_history

NEW, OLD, MID = (lot[2:4] for lot in JANUARY)
FRESH = "FRESH", "2029-01-20"


def shelves(city, village):
    return [
        (site, "Serum", *lot, own.count(lot))
        for site, own in (("City", city), ("Village", village))
        for lot in dict.fromkeys(own)
    ]


def used(site, day="2027-01-20"):
    return site, "Serum", day, 1


def status_of_old():
    lines = load_history("h.sqlite").lines
    return lines.query("today == '2027-01-04' and lot == 'OLD'")["status"].item()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("city", "village", "log", "status"),
    [
        pytest.param([OLD, MID], [NEW, NEW], [], "done", id="it arrived"),
        pytest.param([NEW, FRESH], [OLD, MID], [used("City")], "not done", id="it stayed"),
        pytest.param([MID, FRESH], [NEW, NEW], [used("City")], "done", id="it arrived and was used"),
        pytest.param([NEW, NEW], [MID, FRESH], [used("Village")], "not done", id="it stayed and was used"),
        pytest.param([NEW, NEW], [MID, FRESH], [], "unclear", id="it vanished"),
        pytest.param([OLD, NEW], [OLD, MID], [], "unclear", id="it is in two places"),
        pytest.param(
            [NEW, FRESH], [MID, FRESH], [used("City"), used("Village")], "not done", id="oldest first"
        ),
    ],
)
def test_two_stock_lists_and_the_uses_between_tell_what_was_done(first, month, city, village, log, status):
    assert status_of_old() == "planned"
    month("2027-02-03", shelves(city, village), log)
    assert status_of_old() == status


def test_a_log_that_comes_late_settles_a_line(first, month):
    month("2027-02-03", shelves([MID, FRESH], [NEW, NEW]))
    assert status_of_old() == "unclear"
    month("2027-03-05", shelves([MID, FRESH], [NEW, NEW]), [used("City")])
    assert status_of_old() == "done"


def test_only_what_was_done_is_saved(first, month):
    month("2027-02-03", shelves([OLD, NEW], [MID, NEW]))
    savings = {row["lot"]: row["saving"] for row in first["round"] if row["from"] == "Village"}
    assert min(savings.values()) > 0
    history = load_history("h.sqlite")
    assert history.saving == pytest.approx(savings["OLD"])
    assert history.rounds["saving"].tolist() == [history.saving, 0]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("village", "day", "units"),
    [([MID, FRESH], "2027-06-30", 0), ([FRESH, FRESH], "2027-07-01", 1), ([OLD, FRESH], "2027-07-01", 1)],
    ids=["used on its last day", "thrown away", "still listed"],
)
def test_a_lot_that_no_use_reached_has_expired(first, month, village, day, units):
    month("2027-07-04", shelves([NEW, NEW], village), [used("Village", day)])
    history = load_history("h.sqlite")
    assert history.rounds["expired_units"].tolist() == [units, 0]
    assert history.expired[["lot", "loss"]].values.tolist() == [["OLD", 2000]] * units


def test_with_no_log_a_lot_that_is_gone_is_not_called_expired(first, month):
    month("2027-09-04", shelves([NEW, NEW], [MID, FRESH]))
    assert load_history("h.sqlite").expired.empty


@pytest.mark.trial
@pytest.mark.parametrize("habits", [Habits(), DOSES, Habits(lot_days=365), SLOPPY])
def test_most_lines_of_a_simulated_pharmacy_get_their_status(tmp_path, habits):
    world, history = advised(tmp_path, hospitals=36, habits=habits, rounds=24, seed=7)
    found = marks(world, history)
    assert found.total() > 100
    assert found["right"] >= 0.8 * found.total()
    assert found["wrong"] < 0.02 * found.total()
