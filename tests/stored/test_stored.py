"""What each release stored opens whole. `record.py` says how it was written."""

import json
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from matplotlib.figure import Figure

import transship
from stored import record

RESULTS = [(commit, name) for commit, runs in record.RUNS.items() for name in (*runs, "own")]
QUICK = [("4294f11", "plain"), ("8570425", "within")]  # drawing a report takes seconds
TABLES = "policies", "sites", "hospitals", "routes", "ages", "replications"


@pytest.fixture(autouse=True)
def _unpacked(commit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    zipfile.ZipFile(Path(record.__file__).with_name(f"{commit}.zip")).extractall()


def results_in(folder):
    found = transship.load_result(folder)
    return list(found.values()) if isinstance(found, transship.Ranking) else [found]


@pytest.mark.parametrize(("commit", "name"), RESULTS)
def test_a_result_loads_and_shows(name):
    folder = Path("results", name)
    stored = transship.load_result(folder)
    assert stored.summary == json.loads((folder / "summary.json").read_text("utf-8"))
    assert "hospitals" in stored.answer()
    assert "Saving, %" in repr(stored) or "Saving a year" in repr(stored)
    for result in results_in(folder):
        assert "<table" in result._repr_html_()
        assert name == "own" or list(result.sites["id"][:3]) == ["007", "b", "NA"]
        assert result.rows(result.routes)["transfers_per_year"].sum() == pytest.approx(
            result.policies.loc[result.best, "transfers_per_year"]
        )
    assert name != "within" or list(stored.sites["group"]) == ["North", "North", "1", "1"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("commit", "name"),
    [pytest.param(*each, marks=[] if each in QUICK else pytest.mark.trial) for each in RESULTS],
)
def test_a_result_plots_and_saves_in_its_own_place(name):
    folder = Path("results", name)
    before = results_in(folder)
    scenarios = {file: file.read_bytes() for file in folder.rglob("scenario.toml")}
    assert transship.plot.flow_map(before[0], ax=Figure().add_subplot()).has_data()
    transship.save_result(transship.load_result(folder), folder)
    assert "<h1" in (folder / "report.html").read_text("utf-8")
    assert {file: file.read_bytes() for file in folder.rglob("scenario.toml")} == scenarios
    for first, second in zip(before, results_in(folder), strict=True):
        assert first.summary == second.summary
        for table in TABLES:
            pd.testing.assert_frame_equal(getattr(first, table), getattr(second, table))


@pytest.mark.parametrize(("commit", "name"), [each for each in RESULTS if each[1] != "own"])
def test_a_scenario_reruns_to_its_figures(commit, name):
    files = list(Path("results", name).rglob("scenario.toml"))
    assert len(files) == (2 if name == "several" else 1)
    for file in files:
        stored = transship.load_result(file.parent).policies
        again = transship.load_scenario(file).run().policies
        for key in ("cost_per_year", "saving_per_year", "transfers_per_year"):
            assert dict(again[key]) == pytest.approx(dict(stored[key]))


@pytest.mark.parametrize("extension", record.FORMATS)
@pytest.mark.parametrize("commit", record.RUNS)
def test_a_network_loads_with_its_levels_and_costs(commit, extension):
    within = "group" if commit == "8570425" else None
    tariff = transship.load_network(f"networks/tariff.{extension}", within=within)
    assert dict(tariff.nodes(data="stock")) == {"007": 3, "b": 2, "NA": 1, "d": 2}
    assert list(tariff.hospitals["name"][:2]) == ["=City", "Tøwn"]
    assert tariff["007"]["b"]["cost"] == pytest.approx(20 + 0.25 * 56.36, abs=0.01)
    listed = transship.load_network(f"networks/listed.{extension}")
    assert (listed["b"]["007"]["cost"], listed.has_edge("007", "NA")) == (30, False)
