"""Where each hospital's level comes from."""

import zipfile

import pandas as pd
import pytest

from cases import ROOT

pytestmark = pytest.mark.slow

LOG = "Hospital,Date,Item,Qty\nCity,2025-01-01,A,4\nCity,2026-12-01,B,1\nTown,2026-12-31,A,4\n"
HEADERS = "Hospital,Item,Lot,Expiry,Qty,On order,Unit cost"
ROWS = "City,A,1,2028-01-31,5,1,900", "City,B,2,2028-01-31,1,0,50", "Village,A,3,2028-01-31,1,0,900"


@pytest.fixture
def job(cli, write):
    """City holds 5 of A and awaits 1. Town has used A but has no row. Village holds 1, and knows no B."""

    def call(command, *options, pars=None, items="item,shelf_life\nA,730\nB,730\n"):
        cells = ["Par", *pars] if pars else [None] * 4
        lines = (
            line if cell is None else f"{line},{cell}"
            for line, cell in zip((HEADERS, *ROWS), cells, strict=True)
        )
        files = {
            "--demand-log": write("log.csv", LOG),
            "--stock-list": write("stock.csv", "\n".join(lines)),
            "--items": write("items.csv", items),
        }
        named = (each for pair in files.items() for each in pair)
        sites = write("sites.csv", "name\nCity\nTown\nVillage\n")
        return cli(command, sites, *named, "--cost-fixed", 20, "--today", "2027-01-04", *options)

    return call


def levels(found, key="level"):
    """Of A at City, Town and Village, and then of B."""
    return [row[key] for row in found["shelves"]]


def test_with_none_stated_the_guess_is_what_is_held_or_2_and_is_said_to_be_one(job):
    found = job("check", "--json").json
    assert levels(found) == [6, 2, 2, 2, 0, 0]
    assert levels(found, "level_from") == ["held", "guess", "guess", "guess", "not stocked", "not stocked"]
    assert "guessed to be 2, since none is stated (3 shelves)" in found["levels_from"]


def test_stock_held_asks_for_what_is_held_and_on_order(job):
    found = job("check", "--json", "--stock", "held").json
    assert levels(found) == [6, 0, 1, 1, 0, 0]
    assert any(each.startswith("A: It is used at Town") for each in found["warnings"])
    own = job("check", "--json", "--stock", 3, items="item,shelf_life,stock\nA,730,Held\nB,730,\n").json
    assert levels(own) == [6, 0, 1, 3, 3, 3]


def test_stock_held_needs_a_stock_list(cli):
    assert "add --stock-list" in cli("run", ROOT / "runs/region.toml", "--stock", "held").err
    assert "from 0 to 200, or held" in cli("run", ROOT / "runs/region.toml", "--stock", "hold").err


def test_a_level_stated_for_all_holds_everywhere_with_a_warning_of_what_that_costs(job):
    found = job("check", "--json", "--stock", 3).json
    assert levels(found) == [3] * 6
    [warning] = [each for each in found["warnings"] if "neither a row" in each]
    assert warning.startswith("B: ")
    assert "at Town, Village" in warning
    assert "costs 300." in warning


def test_the_stock_list_outranks_that_and_a_table_of_levels_outranks_both(job, write):
    assert levels(job("check", "--json", "--stock", 3, pars=[8, "", 4]).json) == [8, 0, 4, 3, 0, 0]
    table = write("levels.csv", "hospital,item,level\nCity,A,7\nTown,B,1\nVillage,A,\n")
    found = job("check", "--json", "--stock", 3, "--levels", table, pars=[8, "", 4]).json
    assert levels(found) == [7, 0, 4, 3, 1, 0]
    assert levels(found, "level_from") == [
        "levels",
        "not stocked",
        "stock list",
        "stated",
        "levels",
        "not stocked",
    ]


@pytest.mark.parametrize(
    "table",
    [
        "hospital,item,level\nCity,A,7\nTown,A,5\nVillage,A,0\nCity,B,3\n",
        "Facility;Drug;Min;Par Level\ncity;a;1;7\nTown;A;1;5,0\nVillage;A;0;0\nCity;B;1;3\nCity;C;1;900\n",
        "Site,Drug,Ward,Par\nCity,A,ED,3\nCity,A,ICU,4\nTown,A,ED,5\nVillage,A,ED,0\nCity,B,ED,3\n",
        "Hospital,A,B\nCity,7,3\nTown,5,\nVillage,0,-\nTotal,12,3\n",
        ",B,A\nCity,3,7\nTown,,5\nVillage,,0\n",
        "Medicine,City,Town,Village\nA,7,5,0\nB,3,,\n",
    ],
)
def test_a_table_of_levels_may_be_rows_or_a_grid_either_way_round(table, job, write):
    found = job("check", "--json", "--levels", write("levels.csv", table)).json
    assert levels(found) == [7, 5, 0, 3, 0, 0]
    assert [each for each in found["warnings"] if "levels.csv" in each] == []


@pytest.mark.parametrize(
    ("table", "words"),
    [
        ("hospital,item,level\nCity,A,7\nCity,A,6\n", "row 3, column 'level' is '6', but row 2 has '7'"),
        ("Hospital,A,B\nCity,7,3\nTown,5,some\n", "row 3, column 'B' is 'some'"),
        ("Hospital,A,B\nCity,7,3\nTwon,5,1\n", "Did you mean 'Town'"),
        ("hospital,item,level\n", "has no levels"),
        ("hospital,item,level\nCity,A,1\nCity,,7\n", "is empty. Name the medicine.\n"),
        ("hospital,level\nCity,7\n", "has no item column"),
        ("hospital,item,amount\nCity,A,7\n", "--column levels:level=HEADER"),
    ],
)
def test_a_faulty_table_of_levels_is_refused(table, words, job, write):
    outcome = job("check", "--levels", write("levels.csv", table))
    assert (outcome.code, words in outcome.err) == (2, True), outcome.err


def test_a_mistyped_medicine_in_a_grid_is_named(job, write):
    found = job("check", "--json", "--levels", write("levels.csv", "Hospital,A,Bb\nCity,7,3\n")).json
    assert any("no level was read from 'Bb'" in each for each in found["warnings"])


def test_a_level_below_the_least_dose_gets_a_warning(job):
    warnings = job("check", "--json", "--dose", "log", pars=[8, 1, 3]).json["warnings"]
    assert [each for each in warnings if "least dose" in each] == [
        "A: The level at Village is below the least dose, which is 4 units."
    ]


@pytest.mark.parametrize(("typed", "warned"), [(449, True), (450, False), (1800, False), (1801, True)])
def test_a_typed_price_wins_with_a_warning_if_it_is_far_from_the_list_s(typed, warned, job):
    items = f"item,price,shelf_life\nA,{typed},730\nB,,730\n"
    found = job("run", "--json", "--policy", "none", "--years", 1, "--replications", 2, items=items).json
    prices = {each["item"]: each["medicine"]["price"] for each in found["items"]}
    assert prices == {"A": typed, "B": 50}
    assert any("the stock list has 900" in each for each in found["items"][0]["warnings"]) == warned


def test_a_price_that_nothing_gives_is_asked_for(job):
    said = job("run", items="item,shelf_life\nA,730\nC,730\n").err
    assert "items.csv, row 3: price is needed" in said


def test_run_simulates_those_levels_and_says_where_they_came_from(job, cli):
    short = "--item", "A", "--policy", "none", "--replications", 2
    outcome = job("run", *short, "--replay", "--out", "out", pars=[8, 1, 4])
    assert "Today's levels: from the stock list (2 shelves)" in outcome.out
    assert list(pd.read_csv("out/sites.csv")["stock"]) == [8, 0, 4]
    assert "from the stock list" in cli("run", "out/scenario.toml", "--json").json["levels_from"]


def test_what_levels_writes_is_read_as_levels(job):
    found = job("levels", "--dose", "log", "--years", 5, "--replications", 2, "--json", "--out", "out").json
    proposed = [row["proposed"] for each in found["items"] for row in each["hospitals"]]
    assert proposed == [4, 4, 4, 1, 0, 0]  # one dose, but for those that neither stock nor use it
    again = job("check", "--json", "--levels", "out/levels.csv").json
    assert (levels(again), [each for each in again["warnings"] if "levels.csv" in each]) == (proposed, [])


def test_so_is_what_the_last_release_wrote(cli):
    zipfile.ZipFile(ROOT / "tests/stored/8570425.zip").extractall()
    found = cli("check", "sites.csv", "--cost-fixed", 1, "--levels", "levels/levels.csv", "--json").json
    assert (levels(found), found["warnings"]) == ([2, 2, 2, 2], [])


def test_a_scenario_runs_without_the_stock_list_that_it_names(cli, write):
    text = (ROOT / "runs/three.toml").read_text().replace("../", f"{ROOT.as_posix()}/")
    outcome = cli(
        "run", write("s.toml", text + 'stock-list = "gone.csv"\n'), "--years", 1, "--replications", 2
    )
    assert (outcome.code, "gone.csv is not there" in outcome.err) == (0, True)
