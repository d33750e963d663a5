"""Write-offs, against the books of a simulated pharmacy that moves nothing."""

import random
from collections import Counter
from datetime import timedelta

import pandas as pd
import pytest

from cases import TODAY

pytestmark = pytest.mark.slow

PRICES = {"Serum": 2000, "Fab": 500}
LIFE = 200
PAR = 3
HOSPITALS = {f"Site {number}": 0.2 + number / 3 for number in range(15)}  # patients a year


def live(rng):
    """Return three years' rows of a log, and the last year's outdates by shelf."""
    rows = []
    books = Counter()
    for item in PRICES:
        for name, patients in HOSPITALS.items():
            shelf = [-2000 + rng.randrange(LIFE) for _ in range(PAR)]
            for day in range(-2000, 0):
                kinds = ["Outdate"] * shelf.count(day) + ["Dispense"] * (rng.random() < patients / 365)
                shelf = sorted(shelf)[len(kinds) :] + [day + LIFE] * len(kinds)
                rows += [(name, item, TODAY + timedelta(day), kind, 1) for kind in kinds if day >= -1095]
                books[item, name] += kinds.count("Outdate") * (day >= -365)
    return pd.DataFrame(rows, columns=["Facility", "Item", "Date", "Type", "Qty"]), +books


@pytest.fixture(scope="module")
def pharmacy():
    return live(random.Random(0))


@pytest.fixture
def advise(cli, write):
    def call(log, *more, life=LIFE):
        lots = [f"{name},{item},A,2027-05-01,{PAR},{PAR}" for name in HOSPITALS for item in PRICES]
        write("stock.csv", "\n".join(["Facility,Item,Lot,Expiry,Qty,Par", *lots]))
        write("items.csv", pd.Series(PRICES, name="price").rename_axis("item").to_csv())
        write("log.csv", log.to_csv(index=False))
        files = "--demand-log", "log.csv", "--stock-list", "stock.csv", "--items", "items.csv"
        days = "--today", TODAY, "--log-end", TODAY - timedelta(1), "--shelf-life", life
        return cli("advise", *files, *days, "--cost-fixed", 25, "--policy", "none", *more)

    return call


def as_books(advice):
    return {(row["item"], row["hospital"]): row["units"] for row in advice["written_off"]}


def test_they_equal_the_books_and_the_model_agrees(pharmacy, advise):
    log, books = pharmacy
    advice = advise(log, "--json", "--out", "out").json
    assert as_books(advice) == books
    value = sum(units * PRICES[item] for (item, _), units in books.items())
    assert pd.read_excel("out/plan.xlsx", "Written off", engine="calamine")["Value"].sum() == value
    for row in advice["baseline"]:
        assert not row["disagrees"]
        assert row["expected_units"] == pytest.approx(row["units"], rel=0.2)


def test_a_wrong_shelf_life_is_pointed_out(pharmacy, advise):
    said = advise(pharmacy[0], life=900).out
    assert "Far more of Serum, Fab was written off than the model expects" in said


def test_negative_reversed_and_unreadable_rows(pharmacy, advise):
    log, books = pharmacy
    day = TODAY - timedelta(9)
    more = [("Site 0", "Serum", day, "Outdate", units) for units in (-2, 2, "some")]
    log = pd.concat([log.assign(Qty=-1), pd.DataFrame(more, columns=log.columns)])
    advice = advise(log, "--uses-are", "negative", "--json").json
    assert as_books(advice) == books
    assert "leave out 1 row of waste" in str(advice["warnings"])


def test_a_log_with_no_waste_is_not_taken_to_say_that_nothing_expired(pharmacy, advise):
    advice = advise(pharmacy[0].query("Type == 'Dispense'"), "--json").json
    assert advice["written_off"] == advice["baseline"] == []
