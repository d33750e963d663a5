"""A large formulary is screened, and loses next to nothing by it."""

import pandas as pd
import pytest

from transship import limits, parallel

CHEAP = [f"Cheap {letter}{number}" for letter in "ABCDE" for number in range(10)]


@pytest.fixture
def formulary(a_round, write):
    """Village has an ageing lot of each. Town lacks Cheap A0 and A1, and City has A1 to spare."""
    prices = {"Dear": 5000} | dict.fromkeys(CHEAP, 0.2)
    rows = []
    for item in prices:
        rows += [("City", item, "NEW", "2028-12-01", 4 if item == "Cheap A1" else 2, 2)]
        rows += [("Village", item, "OLD", "2027-06-01", 2, 2)]
        rows += [("Town", item, "NEW", "2028-12-01", 0, 1)] * (item in ("Cheap A0", "Cheap A1"))
    stock = pd.DataFrame(rows, columns=["hospital", "item", "lot", "expiry", "quantity", "par"])
    items = write("items.csv", pd.Series(prices, name="price").rename_axis("item").to_csv())
    options = "--items", items, "--policy", "myopic", "--json"
    return lambda *more: a_round(stock.to_csv(index=False), *options, *more).json


@pytest.mark.slow
def test_what_has_too_little_at_stake_does_not_move_but_its_gaps_are_found(formulary):
    screened, whole = formulary(), formulary("--no-screening")
    assert any("No move was sought for 49 medicines" in each for each in screened["notes"])
    assert not any("No move was sought" in each for each in whole["notes"])
    assert {row["item"] for row in screened["round"]} <= {"Dear", "Cheap A1"}
    assert len(screened["round"]) < len(whole["round"])
    assert screened["saving"] >= 0.99 * whole["saving"] > 0
    for table in ("now", "alerts", "at_risk", "cover"):
        assert screened[table] == whole[table] != []


def test_more_medicines_than_the_limit_are_refused(a_round, write):
    items = "item,price\n" + "".join(f"M{number},1\n" for number in range(limits.MEDICINES + 1))
    outcome = a_round("hospital,item,expiry\nCity,M1,2028-01-01\n", "--items", write("items.csv", items))
    assert outcome.code == 2
    assert "has 5,001 medicines, and the limit is 5,000" in outcome.err


@pytest.mark.slow
def test_the_advice_is_the_same_from_several_processes(formulary, monkeypatch):
    alone = formulary()
    monkeypatch.setattr(parallel, "WORTH_PROCESSES_SECONDS", 0)
    monkeypatch.setattr(parallel.loky, "cpu_count", lambda: 2)
    pools = []
    monkeypatch.setattr(
        parallel, "processes", lambda jobs, make=parallel.processes: pools.append(jobs) or make(jobs)
    )
    shared = formulary()
    assert pools
    for table in ("round", "now", "shelves", "at_risk", "cover", "alerts"):
        pd.testing.assert_frame_equal(pd.DataFrame(shared[table]), pd.DataFrame(alone[table]), rtol=1e-9)
