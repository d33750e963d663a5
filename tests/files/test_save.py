import tempfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cases import HOSTILE, networks, region, seeds
from transship import InputError, limits, load_network, save_network
from transship.files.storing.output import whole_folder

SUFFIXES = ["csv", "tsv", "xlsx", "ods", "geojson", "graphml", "gml", "gexf", "json", "cyjs"]
AWKWARD = [
    *HOSTILE,
    "007",
    "7",
    "NA",
    "nan",
    "n0",
    "n1",
    "1e5",
    "'=x",
    "-1",
    'a "b", c;d',
    "東京",
    "é",
    "{=1}",
    "id",
    "&amp;",
    "True",
]


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found.hospitals, expected.hospitals, check_exact=True, check_dtype=False)
    np.testing.assert_array_equal(found.inbound_costs, expected.inbound_costs)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", SUFFIXES)
@settings(max_examples=10)
@given(networks, st.permutations(AWKWARD), seeds)
def test_a_random_network_comes_back_the_same(suffix, network, words, seed):
    rng = np.random.default_rng(seed)
    size = len(network)
    places = {"lat": rng.uniform(-80, 80, size), "lon": rng.uniform(-180, 180, size)} if seed % 2 else {}
    network = network.replace(id=words[:size], name=rng.choice(words, size), **places)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"network.{suffix}")
        save_network(network, path)
        assert_same(load_network(path), network)


@pytest.mark.slow
@pytest.mark.parametrize("suffix", SUFFIXES)
def test_convert_keeps_a_tariff_and_the_whole_check(suffix, cli):
    cli("init", ".")
    options = "--cost-fixed", 20, "--cost-rate", 0.25, "--max-cost", 50
    assert cli("convert", "networks/region.csv", f"r.{suffix}", *options).code == 0
    assert (
        cli("check", f"r.{suffix}", "--json").json
        == cli("check", "networks/region.csv", *options, "--json").json
    )


def test_a_graph_lists_its_costs_unless_there_are_too_many(tmp_path, monkeypatch):
    save_network(region(), tmp_path / "listed.graphml")
    assert (
        nx.read_graphml(tmp_path / "listed.graphml")["oak"]["elm"]["cost"] == region()["oak"]["elm"]["cost"]
    )
    monkeypatch.setattr(limits, "WRITTEN_LINKS", 100)
    save_network(region(), tmp_path / "tariff.graphml")
    assert nx.read_graphml(tmp_path / "tariff.graphml").number_of_edges() == 0
    assert_same(load_network(tmp_path / "tariff.graphml"), region())


def test_no_name_becomes_a_formula(tmp_path):
    network = region().replace(name=["=SUM(A1)", "{=1}", "+1", "@x", "-2"] * 4)
    save_network(network, tmp_path / "n.xlsx")
    save_network(network, tmp_path / "n.csv")
    assert {row[1].data_type for row in openpyxl.load_workbook(tmp_path / "n.xlsx").active} == {"s"}
    assert list(pd.read_csv(tmp_path / "n.csv")["name"][:5]) == ["'=SUM(A1)", "{=1}", "'+1", "'@x", "'-2"]


def test_a_folder_is_written_whole_or_not_at_all(tmp_path):
    def write(*names, fail=False, command="run"):
        with whole_folder(tmp_path / "out", command) as staged:
            for name in names:
                (staged / name).write_text(str(names))
            if fail:
                raise KeyboardInterrupt

    def contents():
        return {file.name: file.read_text() for file in tmp_path.rglob("[!.]*") if file.is_file()}

    write("a", "b")
    (tmp_path / "out/mine").write_text("mine")
    before = contents()
    with pytest.raises(KeyboardInterrupt):
        write("a", fail=True)
    with pytest.raises(InputError, match="not an earlier result"):
        write("a", "mine")
    assert contents() == before
    write("a")
    write("c", command="advise")
    assert contents() == {"a": "('a',)", "c": "('c',)", "mine": "mine"}
