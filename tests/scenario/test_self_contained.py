"""A scenario that holds its own medicines and files."""

import pandas as pd
import pytest

from cases import ROOT
from transship import InputError, load_scenario, save_network
from transship.files.formats import toml

PHARMACY = ROOT / "runs/pharmacy.toml"
ROWS = pd.read_csv(ROOT / "networks/medicines.csv").to_dict("records")


def test_a_list_of_medicines_is_as_their_table():
    from_table = load_scenario(PHARMACY).cases
    listed = load_scenario(PHARMACY, items=None, medicines=ROWS).cases
    assert [(each.item, each.medicine, list(each.network.stock)) for each in listed] == [
        (each.item, each.medicine, list(each.network.stock)) for each in from_table
    ]
    assert [
        each.item for each in load_scenario(PHARMACY, items=None, medicines=ROWS, item="antidote").cases
    ] == ["Antidote"]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([{"item": "Antidote", "price": 1}], "Antidote: --shelf-life is needed"),
        ([{"item": "A", "price": 1, "shelf-life": 9, "lead": 3}], "'lead' is not an option of a medicine"),
        ([{"price": 1, "shelf_life": 9}], "Medicine 1: each medicine needs a name"),
        ("A", "must be a list of tables"),
    ],
)
def test_a_faulty_list_is_refused(rows, words):
    with pytest.raises(InputError, match=words):
        load_scenario(PHARMACY, items=None, medicines=rows).check()


@pytest.mark.parametrize("name", ["sites.csv", "sites.xlsx"])
def test_a_held_file_is_read_as_the_file_was(tmp_path, name):
    network = load_scenario(ROOT / "runs/three.toml").cases[0].network
    save_network(network, tmp_path / name)
    held = {name: toml.as_held((tmp_path / name).read_bytes())}
    (tmp_path / "s.toml").write_text(toml.as_text({"network": name, "files": held}), "utf-8")
    (tmp_path / name).write_text("another file")
    held = load_scenario(tmp_path / "s.toml").inputs.network
    assert (held.ids, held.inbound_costs.tolist()) == (network.ids, network.inbound_costs.tolist())


def test_a_damaged_copy_is_refused(write):
    with pytest.raises(InputError, match="no sound copy of a"):
        load_scenario(write("s.toml", 'network = "a.csv"\n[files]\n"a.csv" = { base64 = "!" }'))
