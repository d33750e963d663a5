import pandas as pd
import pytest

from cases import ROOT

LOG = pd.read_csv(ROOT / "networks/dispensing.csv").query("item == 'Antivenom'")
COMMON = [
    *(ROOT / "networks/region.csv", "--cost-fixed", 20, "--cost-rate", 0.25, "--price", 2000),
    *("--shelf-life", 730, "--log-start", "2024-01-01", "--replications", 3),
]


def trial(cli, write, log, *more):
    path = write("log.csv", log.to_csv(index=False))
    return cli("run", *COMMON, "--demand-log", path, "--log-end", "2026-12-31", *more)


@pytest.mark.trial
def test_rates_come_from_before_the_day_and_demand_from_it_on(cli, write):
    summary = trial(cli, write, LOG, "--replay-from", "2026-01-01", "--out", "out", "--json").json
    later = LOG["date"] >= "2026-01-01"
    assert (summary["replay"], summary["replay_from"], summary["years"]) == (True, "2026-01-01", 1)
    assert pd.read_csv("out/demand.csv")["units"].sum() == LOG["quantity"][~later].sum()
    used = pd.read_csv("out/hospitals.csv").query("policy == 'myopic'")["used_per_year"].sum()
    assert used == pytest.approx(LOG["quantity"][later].sum())
    assert cli("run", "out/scenario.toml", "--json").json["policies"] == summary["policies"]


def test_later_records_teach_the_policy_nothing(cli, write):
    busier = LOG.assign(quantity=LOG["quantity"].where(LOG["date"] < "2026-01-01", 3))
    options = "--replay-from", "2026-01-01", "--dose", "log", "--json"
    first, second = (trial(cli, write, log, *options).json for log in (LOG, busier))
    assert first["demand_per_year"] == second["demand_per_year"]
    assert first["medicine"]["dose"] == second["medicine"]["dose"] == 1
    ranges = [each["policies"]["myopic"]["saving_per_year_range"] for each in (first, second)]
    assert ranges[0] == ranges[1]
    assert first["policies"]["none"]["cost_per_year"] < second["policies"]["none"]["cost_per_year"]


@pytest.mark.parametrize("day", ["2024-01-01", "2027-01-01"])
def test_a_day_that_leaves_nothing_on_one_side_is_refused(cli, write, day):
    assert "must be within the log" in trial(cli, write, LOG, "--replay-from", day).err


def test_a_month_s_total_is_not_split(cli, write):
    months = (
        LOG.assign(month=LOG["date"].str[:7]).groupby(["hospital", "month"], as_index=False)["quantity"].sum()
    )
    month = months["month"].sort_values().iloc[30]
    assert "first day of their period" in trial(cli, write, months, "--replay-from", f"{month}-15").err
    assert trial(cli, write, months, "--replay-from", f"{month}-01").code == 0


def test_it_needs_a_log(cli):
    assert "--replay-from needs" in cli("run", ROOT / "runs/three.toml", "--replay-from", "2026-01-01").err
