"""A history of each format opens whole. The commit that brought the format wrote its file.

It has two rounds on the illustrative system, with a refusal and a correction, and beside it is what
``history --json`` then printed.
"""

import json
import zipfile
from pathlib import Path

import pytest

from cases import SYSTEM


@pytest.fixture(params=["history-1", "history-2"])
def stored(request, cli):
    zipfile.ZipFile(Path(__file__).with_name(f"{request.param}.zip")).extractall()
    return json.loads(Path("history.json").read_text("utf-8"))


def told(history):
    keys = "line", "said", "item", "from", "to", "lot", "units", "saving", "status"
    return [
        (each["today"], [[line[key] for key in keys] for line in each["lines"]]) for each in history["rounds"]
    ]


def test_it_opens_whole_and_is_not_changed_by_being_read(stored, cli):
    before = Path("history.sqlite").read_bytes()
    now = cli("history", "history.sqlite", "--json").json
    assert told(now) == told(stored)
    assert {key: now["refusals"][key] for key in stored["refusals"]} == stored["refusals"]
    assert Path("history.sqlite").read_bytes() == before


@pytest.mark.parametrize("stored", ["history-1"], indirect=True)
def test_the_first_change_keeps_a_copy_of_the_old_file(stored, cli):
    before = Path("history.sqlite").read_bytes()
    line = stored["rounds"][1]["lines"][0]["line"]
    assert "history.format-1.sqlite" in cli("history", "history.sqlite", "--done", line).err
    assert Path("history.format-1.sqlite").read_bytes() == before
    assert told(cli("history", "history.sqlite", "--undo", "--json").json) == told(stored)


@pytest.mark.slow
def test_it_takes_another_round(stored, cli, write):
    write("log.csv", "Facility,Dispense Date,Medication,Qty Dispensed\nRegional,01/19/2027,Antivenom,6\n")
    files = "--history", "history.sqlite", "--stock-list", SYSTEM / "stock.csv", "--demand-log", "log.csv"
    advice = cli("advise", *files, "--today", "2027-01-20", "--json").json
    assert advice["round"][0]["handling"] > 0
    assert "ANT2702" not in str(advice["round"])
    now = cli("history", "history.sqlite", "--json").json
    assert (told(now)[0], now["saving"]) == (told(stored)[0], stored["saving"])
    assert [each["today"] for each in now["rounds"]] == ["2027-01-04", "2027-01-12", "2027-01-20"]
