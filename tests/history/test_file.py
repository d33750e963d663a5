"""The history as stored data: nothing that goes wrong loses any of it."""

import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from history.conftest import JANUARY, TWO_YEARS
from transship import InputError, load_scenario

pytestmark = pytest.mark.slow  # each holds several rounds

FILE = Path("h.sqlite")


def dump():
    with closing(sqlite3.connect(FILE)) as database:
        return list(database.iterdump())


def run_sql(statement):
    with closing(sqlite3.connect(FILE, isolation_level=None)) as database:
        database.execute(statement)


def another_program_s():
    FILE.unlink()
    run_sql("CREATE TABLE patients (name)")


SPOILINGS = {
    "newer": (lambda: run_sql("PRAGMA user_version = 3"), "has format 3, and this release reads up to 2"),
    "cut short": (lambda: FILE.write_bytes(FILE.read_bytes()[:9000]), "is damaged"),
    "overwritten": (lambda: FILE.write_bytes(FILE.read_bytes()[:-4096] + b"?" * 4096), "is damaged"),
    "lacks a table": (lambda: run_sql("DROP TABLE lines"), "is damaged"),
    "a spreadsheet": (lambda: FILE.write_text("hospital,lot\n" * 50), "not a transship history"),
    "one byte": (lambda: FILE.write_text("x"), "not a transship history"),
    "another program's": (another_program_s, "not a transship history"),
}


@pytest.mark.parametrize(("spoil", "message"), SPOILINGS.values(), ids=SPOILINGS)
def test_a_file_that_cannot_be_trusted_is_refused_and_left_as_it_is(first, month, spoil, message):
    spoil()
    before = FILE.read_bytes()
    outcome = month("2027-02-03", JANUARY, None, "--out", "out")
    assert (outcome.code, message in outcome.err) == (2, True)
    assert (FILE.read_bytes(), Path("out").exists()) == (before, False)


@pytest.mark.skipif(os.name != "posix", reason="modes are POSIX's")
def test_only_its_owner_can_read_it_even_if_it_began_as_an_empty_file(first, month):
    assert FILE.stat().st_mode & 0o777 == 0o600
    FILE.write_bytes(b"")
    FILE.chmod(0o644)
    assert (
        month("2027-01-04", JANUARY, TWO_YEARS, "--price", 9, "--shelf-life", 730, "--cost-fixed", 1).code
        == 0
    )
    assert FILE.stat().st_mode & 0o777 == 0o600


def test_a_round_that_fails_leaves_no_file(month):
    assert month("2027-01-04", JANUARY, TWO_YEARS).code == 2
    assert not FILE.exists()


def test_a_second_writer_is_told_and_changes_nothing(first, month):
    before = dump()
    with closing(sqlite3.connect(FILE, isolation_level=None)) as other:
        other.execute("BEGIN IMMEDIATE")
        assert "in use by another program" in month("2027-02-03", JANUARY, None, "--out", "out").err
    assert (dump(), Path("out").exists()) == (before, False)


def test_a_round_is_not_recorded_over_one_that_was_made_meanwhile(first, month):
    slow = load_scenario(history=FILE, stock_list="stock.csv", today="2027-02-03")
    month("2027-02-03", JANUARY, None, "--keep", "Village:OLD")
    before = dump()
    with pytest.raises(InputError, match="changed by another program"):
        slow.advise()
    assert dump() == before


def test_an_earlier_day_is_refused(first, month):
    assert "has a round on 2027-01-04, so it takes none for 2026-12-04" in month("2026-12-04", JANUARY).err


def test_no_output_overwrites_it(first, month):
    month("2027-01-04", JANUARY, None, "--out", "out")
    FILE.replace("out/advice.json")
    with pytest.raises(InputError, match="is an input"):
        load_scenario(
            history="out/advice.json", stock_list="stock.csv", today="2027-02-03", out="out"
        ).advise()


KILLED = """
import os, sqlite3, sys
from transship import load_scenario

connect = sqlite3.connect

def dying(*arguments, **options):
    database = connect(*arguments, **options)
    database.execute("PRAGMA cache_size = 1")  # so that the half-made change reaches the disk
    database.set_trace_callback(lambda sql: sql.startswith(sys.argv[1]) and os._exit(9))
    return database

sqlite3.connect = dying
load_scenario(history="h.sqlite", stock_list="stock.csv", today="2027-01-04", cost_fixed=30).advise()
"""


@pytest.mark.trial
@pytest.mark.parametrize(
    "moment", ["INSERT INTO rounds", "INSERT INTO lots", "INSERT INTO lines", "INSERT INTO changes"]
)
def test_a_kill_in_the_middle_of_a_change_undoes_it(first, month, moment):
    before = dump()
    assert subprocess.run([sys.executable, "-c", KILLED, moment], check=False).returncode == 9
    assert load_scenario(history=FILE).settings.values["cost_fixed"] == "25"
    assert dump() == before
