"""The pick lists and the workbook for people, on a whole system."""

import math
import re
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from cases import ROOT, SYSTEM
from transship.report import columns


@pytest.fixture
def advice(cli, write):
    stock = pd.read_csv(SYSTEM / "stock.csv").assign(Status="Available")
    stock["NDC"] = "00409-" + stock["Item Description"].str[:3]
    spoilt = stock[stock["Facility"] == "Basin"].head(2).assign(**{"Lot #": ["OLD", "BAD"]})
    spoilt[["Exp Date", "Status"]] = [["12/31/2026", "Available"], ["12/31/2028", "Recalled"]]
    write("stock.csv", pd.concat([stock, spoilt]).to_csv(index=False))
    write(
        "items.csv", pd.read_csv(SYSTEM / "medicines.csv").query("no_supply_until.isna()").to_csv(index=False)
    )
    options = "--items", "items.csv", "--stock-list", "stock.csv", "--no-tuning", "--json", "--out", "out"
    return cli("advise", ROOT / "runs/system.toml", *options).json


def text_of(file):
    return " ".join(re.sub(r"(?s)<style.*</style>|<[^>]+>", " ", file.read_text("utf-8")).split())


@pytest.mark.slow
def test_each_hospital_s_file_has_its_own_part_and_no_other(advice):
    files = {
        re.search(r"This round: (.*?) 2027", text_of(file))[1]: file
        for file in Path("out/by-hospital").iterdir()
    }
    rows = pd.DataFrame(advice["round"])
    assert {name.replace("&#39;", "'") for name in files} == {*rows["from"], *rows["to"]}
    basin = text_of(files["Basin"])
    own = rows[(rows["from"] == "Basin") | (rows["to"] == "Basin")]
    assert set(re.findall(r"[A-Z]{3}\d{4}", basin)) == set(own["lot"])
    assert "Antivenom 00409-Ant Keep cold ANT2702 2027-02-28" in basin
    assert "Expired on 2026-12-31: pull 6 × Antivenom, lot OLD." in basin
    assert "Recalled: pull 2 × Digoxin Fab, lot BAD" in basin
    assert basin.count("Ship on Thursday 2027-01-07") == basin.count("Sent by") > 0
    assert re.findall("swap|priced|myopic|policy|--", text_of(Path("out/pick-lists.html"))) == []
    routes = own.drop_duplicates(["from", "to"])
    assert basin.count("Sent by") == (routes["from"] == "Basin").sum()
    assert basin.count("Received by") == (routes["to"] == "Basin").sum()


@pytest.mark.slow
def test_the_workbook_has_plain_headers_and_real_dates(advice):
    moves = openpyxl.load_workbook("out/plan.xlsx")["Moves"]
    headers, *rows = moves.values
    assert not any("_" in header for header in headers)
    table = pd.DataFrame(rows, columns=headers)
    assert all(isinstance(row[headers.index("Expiry")], datetime) for row in rows)
    assert table["Units"].sum() == sum(row["units"] for row in advice["round"])
    assert table["Saving"].sum() == pytest.approx(advice["saving"], abs=len(table) / 2)


def test_every_printed_page_has_its_hospital_and_its_number(advice, page):
    from pypdf import PdfReader

    page.goto(Path("out/pick-lists.html").resolve().as_uri())
    page.pdf(path="lists.pdf")
    pages = [each.extract_text() for each in PdfReader("lists.pdf").pages]
    assert all(f"Page {number} of {len(pages)}" in text for number, text in enumerate(pages, 1))
    named = [re.findall(r"This round: (\w+)", text) for text in pages]
    assert all(len(names) == 1 for names in named)
    assert len({names[0] for names in named}) < len(named) < 20


def sheet_of(name):
    [file] = Path("out/by-hospital").glob(f"*{name.lower()}.html")
    return text_of(file)


@pytest.mark.slow
@pytest.mark.parametrize("how", ["column", "flag", "table"])
def test_a_controlled_drug_is_marked_at_both_ends(a_round, write, how):
    stock = (
        "Hospital,Item,Lot,Expiry,Quantity,DEA schedule\nCity,X,C1,2028-09-30,4,\nTown,X,T1,2027-05-31,2,\n"
    )
    options = {
        "column": [],
        "flag": ["--controlled"],
        "table": ["--items", write("i.csv", "item,controlled\nX,yes\n")],
    }
    a_round(stock, "--out", "out")
    assert "Controlled drug" not in sheet_of("Town")
    a_round(stock.replace("4,\n", "4,II\n") if how == "column" else stock, *options[how], "--out", "out")
    assert all("Controlled drug" in sheet_of(name) for name in ("Town", "City"))


def test_a_column_that_is_added_to_the_pick_list_is_printed(closing, monkeypatch):
    usual = columns.pick_list
    added = columns.Column("shipping", "Freight", columns.MONEY)
    monkeypatch.setattr(columns, "pick_list", lambda *given, **named: (*usual(*given, **named), added))
    closing()
    assert re.search(r"Picked Freight .* ☐ 25 ", sheet_of("Farm"))


@pytest.fixture
def closing(cli, write):
    """Farm, which uses two units a year, is to borrow from Hub instead."""
    write("sites.csv", "name,demand_per_year,lat,lon\nHub,1,50,0\nFarm,2,50.1,0\n")
    write(
        "stock.csv",
        "Hospital,Lot,Expiry,Qty,Par,On order\nHub,H1,2027-10-01,1,1,0\nFarm,F1,2028-06-30,1,2,1\n",
    )
    write("levels.csv", "hospital,level\nHub,1\nFarm,0\n")
    files = "sites.csv", "--stock-list", "stock.csv", "--levels", "levels.csv", "--out", "out", "--json"
    options = "--price", 9000, "--shelf-life", 730, "--cost-fixed", 25, "--reach", 20, "--every", 30
    return lambda *more: cli("advise", *files, *options, "--today", "2027-01-04", "--no-tuning", *more).json


def test_a_hospital_that_stops_holding_is_told_all_that_follows(closing):
    [row] = closing()["round"]
    assert row["purpose"] == "empties a shelf that is closing"
    assert 0 <= row["refund"] <= 9000
    assert all(words in sheet_of("Farm") for words in ("from 2 to 0", "Cancel 1 unit", "borrow from Hub"))
    assert "You hold it for Farm too" in sheet_of("Hub")


def test_its_patients_would_have_used_what_it_holds(closing):
    """The unit can save no more than its own chance of expiring."""
    [row] = closing()["round"]
    chance = math.exp(-2 * 543 / 365)
    assert row["chance_here"] == pytest.approx(chance)
    assert row["saving"] < 9000 * chance


def test_with_swaps_alone_it_is_said_that_nothing_is_drained(closing):
    advice = closing("--moves", "swap")
    assert (advice["round"], "only swaps are allowed" in str(advice["warnings"])) == ([], True)


def test_one_that_nobody_could_reach_keeps_what_it_has(closing):
    advice = closing("--reach", 5)
    assert (advice["round"], "borrow from" in sheet_of("Farm")) == ([], False)
    assert "No hospital that stocks it is within reach of Farm" in sheet_of("Farm")
