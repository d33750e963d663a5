"""Doses and lead times, as the commands take them."""

from pathlib import Path

import pandas as pd
import pytest

from cases import ROOT

pytestmark = pytest.mark.slow

MEDICINE = "--price", 1000, "--shelf-life", 730, "--cost-fixed", 25
QUICK = "--years", 30, "--replications", 3, "--json"
LOG = (
    "date,hospital,quantity\n2025-01-01,City,4\n2025-03-01,City,4\n2025-06-01,Village,9\n2025-12-31,City,4\n"
)


@pytest.fixture
def network(write):
    return write("h.csv", "id,demand_per_year,stock\nCity,30,6\nVillage,2,6\n")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--dose", 0], "from 1 to"),
        (["--dose", 2.5], "whole number"),
        (["--dose", "4=0.25,6=0.5"], "add up to 1, and not to 0.75"),
        (["--dose", "4=0.5,4=0.5"], "stand once"),
        (["--dose", "4 vials"], "such as 6"),
        (["--dose", "log"], "--demand-log"),
        (["--lead-time", 731], "cannot exceed --shelf-life"),
        (["--lead-time", -1], "--lead-time"),
        (["--stock", 201], "200"),
    ],
)
def test_a_bad_setting_gets_its_message(cli, network, options, message):
    outcome = cli("run", network, *MEDICINE, *options)
    assert outcome.code == 2
    assert message in outcome.err


@pytest.mark.parametrize("dose", ["6=0.75, 4=0.25", "4=25%,6=75%", "4=0,25;6=0,75", "4=0.25,6=0.75,9=0"])
def test_a_dose_is_the_same_however_it_is_typed(cli, network, dose):
    found = cli("run", network, *MEDICINE, *QUICK, "--dose", dose).json
    assert found["medicine"]["dose"] == "4=0.25,6=0.75"


def test_a_log_gives_its_doses_and_a_replay_uses_them(cli, network, write):
    write("log.csv", LOG)
    options = network, *MEDICINE, "--demand-log", "log.csv", "--replay", "--replications", 2, "--json"
    assert "--dose log" in cli("run", *options).err

    outcome = cli("run", *options, "--dose", "log")
    found = outcome.json
    assert found["medicine"]["dose"] == "4=0.75,9=0.25"
    assert "--dose log" not in outcome.err
    none = found["policies"]["none"]
    assert (none["short_patients_per_year"], none["loans_per_year"], none["unmet_patients_per_year"]) == (
        1,
        1,
        0,
    )
    assert none["shipping_per_year"] == 25


def test_totals_show_no_doses(cli, network, write):
    write("log.csv", "month,hospital,quantity\n2025-01,City,4\n2025-02,City,8\n2025-03,Village,4\n")
    outcome = cli("run", network, *MEDICINE, "--demand-log", "log.csv", "--dose", "log")
    assert outcome.code == 2
    assert "totals" in outcome.err


def test_the_table_of_medicines_takes_doses_and_lead_times(cli, network, write):
    write("items.csv", 'item,price,shelf_life,dose,lead_time\nA,1000,730,"4=0.5,6=0.5",3\nB,500,365,,\n')
    write("log.csv", "date,hospital,item\n2025-01-01,City,A\n2025-12-31,City,B\n")
    found = cli(
        "run", network, "--cost-fixed", 25, "--items", "items.csv", "--demand-log", "log.csv", *QUICK
    ).json
    medicines = {
        each["item"]: (each["medicine"]["dose"], each["medicine"]["lead_time"]) for each in found["items"]
    }
    assert medicines == {"A": ("4=0.5,6=0.5", 3), "B": (1, 0)}


@pytest.mark.parametrize("setting", ["dose=3", "lead-time=20", "urgent-cost=300"])
def test_a_point_of_a_sweep_is_the_run_with_that_setting(cli, network, setting):
    options = network, *MEDICINE, "--dose", 4, "--lead-time", 10, *QUICK
    [_, row] = cli("sweep", *options, "--vary", setting).json["rows"]
    same = cli("run", *options, f"--{setting}").json["policies"]["myopic"]
    assert same != cli("run", *options).json["policies"]["myopic"]
    for key in ("cost_per_year", "short_patients_per_year"):
        assert row[key] == pytest.approx(same[key])


@pytest.mark.trial
def test_short_patients_stand_beside_the_money(cli, page):
    quick = "--policy", "myopic", "--years", 200, "--replications", 4, "--precision", 5
    text = cli("run", ROOT / "runs/antivenom.toml", *quick, "--out", "out").out
    assert "patients a year find their dose not on the shelf" in text
    assert "approximate h" in text
    hospitals = pd.read_csv("out/hospitals.csv").query("policy == 'myopic'")
    assert hospitals["short_patients_per_year"].sum() > 0
    assert hospitals["borrowed_per_year"].sum() == pytest.approx(hospitals["lent_per_year"].sum())

    page.goto(Path("out/report.html").resolve().as_uri())
    page.wait_for_selector("body[data-ready]")
    assert "patients a year find their dose not on the shelf" in page.inner_text("body")
    assert "Short patients" in page.inner_text("#hospitals thead")
