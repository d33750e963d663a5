"""A plan may reuse what the check before it read, but never anything stale."""

import pytest

from transship.web import jobs
from transship.web.entries import DEFAULTS

LOG = "Site,Drug,Date\n" + "".join(f"City,Serum,2026-{month:02}-10\n" for month in range(1, 13))
STOCK = """Site,Drug,Lot,Expiry,Qty,Par,Unit cost
City,Serum,C1,2028-12-01,2,2,2000
Town,Serum,{},2027-07-01,2,2,2000
"""
OPTIONS = DEFAULTS | {
    "demand_log": ["log.csv"],
    "stock_list": ["stock.csv"],
    "cost_fixed": 25,
    "today": "2027-01-04",
    "form": {},
}


@pytest.fixture
def checked(tmp_path, monkeypatch):
    uploads = tmp_path / "uploads"
    uploads.mkdir()
    monkeypatch.chdir(uploads)
    (uploads / "log.csv").write_text(LOG)
    (uploads / "stock.csv").write_text(STOCK.format("T1"))
    jobs.check(OPTIONS, {}.update)
    return uploads


def moves(options=OPTIONS):
    told = {}
    jobs.plan(options, told.update)
    return told["moves"]


def test_a_plan_after_a_check_equals_one_that_reads_the_files_itself(checked):
    after_a_check = moves()
    assert 'data-lot="T1"' in after_a_check
    assert moves() == after_a_check


def test_a_file_that_changed_since_the_check_is_read_again(checked):
    (checked / "stock.csv").write_text(STOCK.format("T22"))
    assert 'data-lot="T22"' in moves()


def test_options_that_changed_since_the_check_are_followed(checked):
    assert "data-lot" not in moves(OPTIONS | {"cost_fixed": 5000})
