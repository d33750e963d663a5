"""A history of each format opens whole. The commit that brought the format wrote its file.

It has two rounds on the illustrative system, with a refusal and a correction, and beside it is what
``history --json`` then printed.
"""

import json
import zipfile
from pathlib import Path

import pytest

from cases import SYSTEM


@pytest.fixture(params=["history-1"])
def stored(request, cli):
    zipfile.ZipFile(Path(__file__).with_name(f"{request.param}.zip")).extractall()
    return json.loads(Path("history.json").read_text("utf-8"))


def told(history):
    keys = "item", "from", "to", "lot", "units", "saving", "status"
    return [
        (each["today"], [[line[key] for key in keys] for line in each["lines"]]) for each in history["rounds"]
    ]


def test_it_tells_the_same_and_takes_another_round(stored, cli):
    files = "--history", "history.sqlite", "--stock-list", SYSTEM / "stock.csv"
    advice = cli("advise", *files, "--today", "2027-01-20", "--json").json
    assert advice["round"][0]["handling"] > 0
    assert "ANT2702" not in str(advice["round"])
    now = cli("history", "history.sqlite", "--json").json
    assert (told(now)[0], now["saving"]) == (told(stored)[0], stored["saving"])
    assert [each["today"] for each in now["rounds"]] == ["2027-01-04", "2027-01-12", "2027-01-20"]
