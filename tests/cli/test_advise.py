from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from cases import ROOT, assert_keeps_to_the_system_s_pars

LOG = "Patient,Site,Drug,Dispensed,Qty\n" + "".join(
    f"SECRET,{site},{drug},{day:%d/%m/%Y},1\n"
    for site, every in {"<b>City</b>": 20, "Village": 400}.items()
    for drug in ("=Serum", "Toxin")
    for day in pd.date_range("2024-01-01", "2026-12-31", freq=f"{every}D")
)
STOCK = """Site,Drug,Batch,Expiry,Qty,Reserved for
village,=Serum,<i>1</i>,04/2027,2,SECRET
village,Toxin,T1,31/05/2027,1,SECRET
village,Toxin,T0,31/12/2026,1,SECRET
<b>City</b>,=Serum,S9,2028-06-30,1,SECRET
"""


@pytest.fixture
def pharmacy(write):
    files = {
        "--demand-log": write("log.csv", LOG),
        "--items": write("items.csv", "Drug,Price,Shelf life,Stock\n=Serum,900,730,\nToxin,4000,730,1\n"),
    }
    return [*(each for pair in files.items() for each in pair), "--cost-fixed", 15]


def test_from_records_to_pick_lists(cli, write, pharmacy):
    command = "advise", *pharmacy, "--stock-list", write("stock.csv", STOCK), "--today", "2027-01-04"
    advice = cli(*command, "--json", "--out", "out").json
    text = cli(*command)
    assert [(row["hospital"], row["action"], row["donor"], row["lot"]) for row in advice["now"]] == [
        ("<b>City</b>", "transfer", "Village", "<i>1</i>"),
        ("<b>City</b>", "transfer", "Village", "T1"),
    ]
    assert [row["lot"] for row in advice["expired"]] == ["T0"]
    assert text.out.count("Village sends to <b>City</b>:") == 1
    assert "from 2024-01-01 to 2026-12-16" in text.err
    assert "&lt;i&gt;1&lt;/i&gt;" in Path("out/pick-lists.html").read_text("utf-8")
    cells = [cell for sheet in openpyxl.load_workbook("out/advice.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == "=Serum"} == {"s"}
    written = [file.read_text("utf-8") for file in Path("out").rglob("*.*") if file.suffix != ".xlsx"]
    assert "SECRET" not in "".join([text.out, text.err, *written, *(str(cell.value) for cell in cells)])


@pytest.mark.slow
def test_run_ranks_the_medicines(cli, pharmacy):
    items = cli("run", *pharmacy, "--json", "--out", "out").json["items"]
    assert list(pd.read_csv("out/medicines.csv")["item"]) == ["Toxin", "'=Serum"]
    assert cli("run", "out/01-toxin/scenario.toml", "--json").json["policies"] == items[0]["policies"]
    assert [each["item"] for each in items] == ["Toxin", "=Serum"]
    assert (
        items[0]["policies"]["myopic"]["saving_per_year"]
        > items[1]["policies"]["myopic"]["saving_per_year"]
        > 0
    )


@pytest.mark.slow
def test_a_replay_reruns_from_its_stored_scenario_and_copies_no_record(cli, pharmacy):
    first = cli(
        "run", *pharmacy, "--item", "toxin", "--replay", "--replications", 5, "--out", "out", "--json"
    ).json
    assert first["replay"]
    assert cli("run", "out/scenario.toml", "--json").json["policies"] == first["policies"]
    assert not any(b"SECRET" in file.read_bytes() for file in Path("out").rglob("*.*"))


def test_check_shows_the_rates_with_their_intervals(cli):
    found = cli("check", ROOT / "runs/pharmacy.toml", "--item", "Antivenom", "--json").json
    log = pd.read_csv(ROOT / "networks/dispensing.csv")
    assert sum(row["units"] for row in found["demand"]) == (log["item"] == "Antivenom").sum()
    assert all(
        row["low"] <= 365 * each["demand_per_day"] <= row["high"]
        for row, each in zip(found["demand"], found["hospitals"], strict=True)
    )


@pytest.mark.slow
@pytest.mark.parametrize("policy", ["myopic", "short-dated", "priced"])
def test_a_whole_system_s_round_keeps_to_each_par(policy, cli):
    advice = cli(
        "advise", ROOT / "runs/system.toml", "--policy", policy, "--no-tuning", "--json", "--out", "out"
    ).json
    assert_keeps_to_the_system_s_pars(advice)
    assert len(advice["shelves"]) == 12 * 11
    assert "Glucarpidase: The level at Children's is below the least dose" in str(advice["warnings"])
    assert "from the stock list (91 shelves)" in Path("out/pick-lists.html").read_text("utf-8")


def test_a_pick_list_says_to_wait_for_the_units_that_replace_what_it_sends(cli, write):
    write("h.csv", "name,demand per year\nCity,40\nTown,4\nVillage,0.1\n")
    write("c.csv", "from,to,cost\nVillage,Town,5\nTown,City,5\n")
    write("s.csv", "Hospital,Expiry,Par\nCity,2028-12-31,1\nTown,2027-02-28,1\nVillage,2028-01-31,1\n")
    options = "--price", 2000, "--shelf-life", 730, "--every", 30, "--moves", "send", "--policy", "myopic"
    cli(
        "advise",
        "h.csv",
        "--costs",
        "c.csv",
        "--stock-list",
        "s.csv",
        *options,
        "--today",
        "2027-01-04",
        "--out",
        "out",
    )
    _, *pages = Path("out/pick-lists.html").read_text("utf-8").split("This round: ")
    assert ["only when shipment 1 from Village has reached you" in page for page in pages] == [
        False,
        True,
        False,
    ]
