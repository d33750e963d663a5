"""Whatever the command line does with a scenario, Python does."""

from collections import Counter
from datetime import date
from pathlib import Path

import pandas as pd
import pytest

from cases import ROOT
from transship import InputError, Ranking, Result, load_network, load_result, load_scenario
from transship.files.formats import toml

THREE = ROOT / "runs/three.toml"
PHARMACY = ROOT / "runs/pharmacy.toml"
QUICK = {"years": 30, "replications": 3}
QUICK_FLAGS = "--years", 30, "--replications", 3, "--json"


def test_run_gives_the_command_s_figures_and_keywords_win(cli):
    result = load_scenario(THREE, shelf_life=200, **QUICK).run()
    assert isinstance(result, Result)
    assert result.summary["medicine"]["shelf_life"] == 200
    assert result.summary["policies"] == cli("run", THREE, "--shelf-life", 200, *QUICK_FLAGS).json["policies"]


@pytest.mark.trial
def test_several_medicines_are_ranked(cli):
    ranking = load_scenario(PHARMACY, policy="myopic", **QUICK).run()
    printed = cli("run", PHARMACY, "--policy", "myopic", *QUICK_FLAGS).json["items"]
    assert isinstance(ranking, Ranking)
    assert {item: result.summary["policies"] for item, result in ranking.items()} == {
        each["item"]: each["policies"] for each in printed
    }
    assert list(ranking) == list(ranking.medicines["item"]) == [each["item"] for each in printed]
    assert ranking.medicines["saving_per_year"].is_monotonic_decreasing


@pytest.mark.slow
def test_advise_check_sweep_and_convert(cli):
    scenario = load_scenario(PHARMACY, today=date(2027, 2, 1), every=None)
    printed = cli("advise", PHARMACY, "--today", "2027-02-01", "--every", 0, "--json").json
    assert list(scenario.advise().now["gain"]) == [row["gain"] for row in printed["now"]] != []
    assert scenario.check().summary == cli("check", PHARMACY, "--json").json
    assert [case.item for case in scenario.cases] == list(
        pd.read_csv(ROOT / "networks/medicines.csv")["item"]
    )

    swept = load_scenario(THREE, shelf_life=None, vary={"shelf-life": [100, 200]}, **QUICK).sweep()
    printed = cli("sweep", THREE, "--vary", "shelf-life=100,200", *QUICK_FLAGS).json
    assert list(swept["cost_per_year"]) == [row["cost_per_year"] for row in printed["rows"]]

    load_scenario(THREE).convert("three.graphml")
    assert load_network("three.graphml")["village"]["city"]["cost"] == 40


@pytest.mark.slow
def test_an_own_policy_is_stored_without_a_scenario_that_could_not_rerun_it(tmp_path):
    def never(decision):
        return decision.buy_new

    load_scenario(THREE, out=tmp_path, jobs=1, **QUICK).run(never)
    assert list(load_result(tmp_path).policies.index) == ["none", "never"]
    assert not (tmp_path / "scenario.toml").exists()


def test_every_fault_comes_at_loading():
    with pytest.raises(InputError) as caught:
        load_scenario(THREE, shelf_lfe=5, price=-1, costs="missing.csv")
    assert len(caught.value.faults) == 3
    assert "Did you mean 'shelf_life'" in str(caught.value)


def test_each_file_is_opened_once(tmp_path, monkeypatch):
    book = tmp_path / "book.xlsx"
    with pd.ExcelWriter(book) as writer:
        for name in ("dispensing", "stock", "medicines"):
            pd.read_csv(ROOT / f"networks/{name}.csv").to_excel(writer, sheet_name=name, index=False)
    opened = Counter()

    def counted(path):
        opened[path] += 1
        return Path.read_bytes(path)

    monkeypatch.setattr(toml, "read_bytes", counted)
    files = {"network": ROOT / "networks/region.csv", "demand_log": book, "items": book}
    load_scenario(stock_list=book, cost_fixed=20, **files).advise()
    assert opened == {book: 1, files["network"]: 1}
    opened.clear()
    load_scenario(demand_log=book, item="Antidote", items=book, vary="cost-fixed=5,9", **QUICK).sweep()
    assert opened == {book: 1}
