"""What the advice and the report say of a forecast."""

import re
from pathlib import Path

import numpy as np
import pytest

from cases import HOSTILE, SAMPLES
from made_up_logs import IDS, SIZES, log_of
from transship.forecast.describing import changes_of, tables_of
from transship.forecast.prediction import Forecast
from transship.pharmacy.synthetic import generate_network
from transship.report.use_chart import use_section

LOGS = SAMPLES / "logs"
MONEY = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 25


def forecast(seed=0, **how):
    log = log_of(seed, **how)
    return Forecast.of(log, log.next_day)


def test_steady_records_seldom_bring_a_claim():
    assert sum(bool(changes_of(forecast(seed), IDS)) for seed in range(40)) <= 3


@pytest.mark.parametrize(("how", "kind"), [("dropped", "stopped"), ("taken_up", "rose")])
def test_a_change_is_told_with_its_place_and_its_month(how, kind):
    first = changes_of(forecast(scale=3, **{how: "2026-03-01"}), IDS)[0]
    assert (first.hospital, first.kind, first.since) == (0, kind, "2026-03-01")
    assert "H0" in first.note
    assert max(first.before_per_year, first.after_per_year) == pytest.approx(3 * SIZES[0], rel=0.25)


def test_a_season_is_told_with_its_busiest_month():
    assert "highest around July" in changes_of(forecast(season=True, scale=3), IDS)[-1].note


def test_a_coming_month_s_use_falls_in_the_chart_s_band():
    inside = []
    for seed in range(20):
        months = tables_of(forecast(seed, dose=3), generate_network(12), "")["use_by_month"].dropna(
            subset="low"
        )
        used = 3 * np.random.default_rng(seed).poisson(SIZES.sum() / 12, len(months))
        inside += [*((months["low"] <= used) & (used <= months["high"]))]
    assert 0.9 < np.mean(inside) < 0.995


@pytest.mark.parametrize("name", HOSTILE)
def test_the_chart_has_a_bar_for_each_month_and_keeps_names_as_text(name):
    network = generate_network(12).replace(name=[name, *IDS[1:]])
    html = use_section(*tables_of(forecast(scale=3, dropped="2026-03-01"), network, name).values())
    used = [float(each) for each in re.findall(r": ([\d.]+) used", html)]
    assert (len(used), sum(used)) == (36, log_of(0, scale=3, dropped="2026-03-01").units().sum())
    assert "<script" not in html and "<b>" not in html


def test_nothing_is_sent_where_use_has_stopped_and_the_advice_says_so(cli):
    files = "--demand-log", LOGS / "stopped.csv", "--stock-list", LOGS / "stock-for-changes.csv"
    options = "advise", *files, *MONEY, "--every", 30, "--no-tuning", "--today", "2026-10-01"
    assert "V1" in {row["lot"] for row in cli(*options, "--no-forecast", "--json").json["round"]}
    advice = cli(*options, "--json").json
    assert "V1" not in {row["lot"] for row in advice["round"]}
    assert [(row["hospital"], row["kind"]) for row in advice["use_changes"]] == [("City", "stopped")]
    assert [row["level"] for row in advice["shelves"]] == [4, 2]
    assert "Use at City has stopped. The last was in February 2026" in cli(*options).out


def test_a_move_that_rests_on_a_change_says_so(cli, write):
    stock = write(
        "stock.csv", "Hospital,Lot,Expiry,Quantity,Par\nCity,C1,2027-09-30,4,4\nVillage,V1,2028-09-30,2,2\n"
    )
    options = "advise", "--demand-log", LOGS / "stopped.csv", "--stock-list", stock, *MONEY, "--every", 30
    options += "--policy", "myopic", "--today", "2026-10-01", "--stated-use", "Village=20 from 2026-11-01"
    reasons = {row["from"]: row["rests_on"] for row in cli(*options, "--json").json["round"]}
    assert reasons["City"] == "use at City has stopped, and use at Village is stated to rise"
    assert not reasons.get("Village")
    assert f"It rests on a change: {reasons['City']}." in cli(*options).out


@pytest.mark.slow
def test_a_study_s_report_has_the_chart_and_the_sentence(cli):
    options = "--demand-log", LOGS / "stopped.csv", *MONEY, "--years", 3, "--replications", 2, "--out", "out"
    assert cli("run", *options, "--forecast").code == 0
    report = Path("out/report.html").read_text("utf-8")
    assert '<svg class="use"' in report
    assert "Use at City has stopped" in report


@pytest.mark.slow
def test_levels_say_which_changes_they_allow_for(cli):
    outcome = cli("levels", "--demand-log", LOGS / "stopped.csv", *MONEY, "--years", 1, "--replications", 2)
    assert "Use at City has stopped" in outcome.out
    assert "trend" not in outcome.err
