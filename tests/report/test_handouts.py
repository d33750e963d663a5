"""The pick lists and the workbook for people, on a whole system."""

import re
from datetime import datetime
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

from cases import ROOT, SYSTEM


@pytest.fixture
def advice(cli, write):
    stock = pd.read_csv(SYSTEM / "stock.csv").assign(Status="Available")
    stock["NDC"] = "00409-" + stock["Item Description"].str[:3]
    spoilt = stock[stock["Facility"] == "Basin"].head(2).assign(**{"Lot #": ["OLD", "BAD"]})
    spoilt[["Exp Date", "Status"]] = [["12/31/2026", "Available"], ["12/31/2028", "Recalled"]]
    write("stock.csv", pd.concat([stock, spoilt]).to_csv(index=False))
    options = "--stock-list", "stock.csv", "--no-tuning", "--json", "--out", "out"
    return cli("advise", ROOT / "runs/system.toml", *options).json


def text_of(file):
    return " ".join(re.sub(r"(?s)<style.*</style>|<[^>]+>", " ", file.read_text("utf-8")).split())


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
    assert "take off the shelf: Antivenom lot OLD (6 units)." in basin
    assert "do not send: Digoxin Fab lot BAD (2 units)." in basin
    routes = own.drop_duplicates(["from", "to"])
    assert basin.count("Sent by") == (routes["from"] == "Basin").sum()
    assert basin.count("Received by") == (routes["to"] == "Basin").sum()


def test_the_workbook_has_plain_headers_and_real_dates(advice):
    moves = openpyxl.load_workbook("out/plan.xlsx")["Moves"]
    headers, *rows = moves.values
    assert not any("_" in header for header in headers)
    table = pd.DataFrame(rows, columns=headers)
    assert all(isinstance(row[headers.index("Expiry")], datetime) for row in rows)
    assert table["Units"].sum() == sum(row["units"] for row in advice["round"])
    assert table["Saving"].sum() == pytest.approx(advice["saving"], abs=len(table) / 2)


def test_every_printed_page_names_its_hospital(advice, page):
    from pypdf import PdfReader

    page.goto(Path("out/pick-lists.html").resolve().as_uri())
    page.pdf(path="lists.pdf")
    named = [re.findall(r"This round: (\w+)", each.extract_text()) for each in PdfReader("lists.pdf").pages]
    assert all(len(names) == 1 for names in named)
    assert len({names[0] for names in named}) < len(named) < 20
