"""A message names the true cause, and offers only a remedy that works."""

import pytest
from matplotlib.figure import Figure

from cases import MEDICINE, ROOT, network_of
from transship import plot, run

THREE = ROOT / "runs/three.toml"
RATE = "--demand-per-year", 1, "--cost-fixed", 1


@pytest.mark.parametrize("table", ["id,name\nX,A\nX,B\n", "Code;Hospital\n;A\n;B\n"])
def test_useless_ids_can_be_done_without(table, cli, write):
    write("h.csv", table)
    assert "--column id= alone" in cli("check", "h.csv", *RATE).err
    found = cli("check", "h.csv", *RATE, "--column", "id=", "--json").json
    assert [each["id"] for each in found["hospitals"]] == ["A", "B"]


@pytest.mark.parametrize("sizes", [("<50", "<50"), ("50-99", "100+")])
def test_skipping_is_not_offered_where_it_would_leave_no_hospital(sizes, cli, write):
    write("h.csv", "id,beds\na,{}\nb,{}\n".format(*sizes))
    said = cli("check", "h.csv", "--demand-per-size", 1, "--cost-fixed", 1).err
    assert f"'{sizes[0]}'" in said
    assert "--skip-incomplete" not in said


def test_skipped_hospitals_are_named_and_numbered_ones_get_a_hint(cli, write):
    options = "--demand-per-size", 1, "--cost-fixed", 1, "--skip-incomplete"
    write("h.csv", "id,name,beds\n1,North,\n2,River,9\n")
    assert "North (1)" in cli("check", "h.csv", *options).err
    write("h.csv", "id,Krankenhaus,beds\n1,North,5\n2,River,9\n")
    assert "--column name=HEADER" in cli("check", "h.csv", *options).out


@pytest.mark.parametrize(
    ("scenario", "words"),
    [
        ('today = "25/01/2027"', ["'25/01/2027'", "YYYY-MM-DD"]),
        ("log-end = 25/01/2027\n", ["25/01/2027", "YYYY-MM-DD"]),
        ("", ['network = "hospitals.csv"']),
        ("# nothing yet\n", ['network = "hospitals.csv"']),
        ('price = "n/a"', ["'n/a'", "plain number"]),
        ("price = n/a", ["'price = n/a'"]),
    ],
)
def test_a_scenario_s_fault_quotes_the_value_and_names_the_form(scenario, words, cli, write):
    said = cli("run", write("s.toml", scenario)).err
    assert [each for each in words if each not in said] == []


@pytest.mark.parametrize("price", ["n/a", "tbc"])
def test_a_medicine_s_missing_price_is_quoted(price, cli, write):
    items = write("items.csv", f"item,price,shelf_life\nA,{price},365\n")
    said = cli("run", ROOT / "networks/region.csv", "--cost-fixed", 1, "--items", items).err
    assert said.endswith(f"row 2, column 'price' is '{price}', where a number is needed.\n")


@pytest.mark.parametrize(
    ("lat", "words"), [([33, 34, None], "1 of 3 hospitals"), ([33] * 9 + [None], "Not drawn: 1")]
)
def test_the_map_says_what_a_lack_of_coordinates_did(lat, words):
    network = network_of([0.01] * len(lat)).replace(lat=lat, lon=-80.0)
    ax = plot.flow_map(run(network, MEDICINE, years=5, replications=2), Figure().add_subplot())
    assert words in ax.get_legend().get_title().get_text()


def test_where_can_leave_out_and_takes_no_other_comparison(cli):
    assert len(cli("check", THREE, "--where", "id!=town", "--json").json["hospitals"]) == 2
    assert "HEADER!=VALUE" in cli("check", THREE, "--where", "demand_per_year>=6").err
