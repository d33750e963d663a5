"""Write-offs, against the books of a simulated pharmacy that moves nothing."""

import random
import re
from collections import Counter
from datetime import timedelta
from types import SimpleNamespace

import pandas as pd
import pytest

from cases import TODAY
from history.trial import advised
from pharmacy import Habits
from transship.pharmacy.records import BASELINE_COLUMNS
from transship.report.sentences import about_write_offs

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
        lots = [
            f"{name},{item},L{nth},{TODAY + timedelta(60 + 9 * nth)},{PAR},{PAR}"
            for nth, name in enumerate(HOSPITALS)
            for item in PRICES
        ]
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
    assert "Far more was written off than the model expects" in said
    assert "That holds for the total, Serum, Fab." in said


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


def figures_on(page):
    """Each figure of the director's page, as its numbers."""
    tiles = re.findall(r'data-figure="(\w+)".*?<strong>(.*?)</strong>', page)
    return {
        key: [int(each.replace(",", "")) for each in re.findall(r"-?\d[\d,]*", text)] for key, text in tiles
    }


def sheets_of(path):
    return pd.read_excel(path, None, engine="openpyxl")


def test_the_director_s_figures_are_the_books_and_can_be_traced_to_the_workbooks(pharmacy, advise, tmp_path):
    log, books = pharmacy
    assert advise(log, "--policy", "myopic", "--every", 30, "--yearly", "--out", "out").code == 0
    page = (tmp_path / "out/director.html").read_text()
    shown = figures_on(page)
    sheets, plan = sheets_of("out/director.xlsx"), sheets_of("out/plan.xlsx")
    assert shown["written_off"] == [sum(PRICES[item] * units for (item, _), units in books.items())]
    assert shown["saved"] == []
    sources = {
        "written_off": ("Written off", plan["Written off"]["Value"]),
        "at_risk": ("At risk", plan["If nothing moves"]["Money at stake"]),
        "saving": ("This round saves", plan["Moves"]["Saving"]),
    }
    for key, (column, details) in sources.items():
        for figures in (sheets["By medicine"][column], sheets["By hospital"][column], details):
            assert figures.sum() == pytest.approx(details.sum(), abs=len(details))
            assert float(f"{shown[key][0]:.2g}") == float(f"{figures.sum():.2g}") > 0
    low, high = sheets["A year"][["Saving a year, from", "To"]].sum()
    assert shown["a_year"] == pytest.approx([low, high], abs=(high - low) / 4)
    assert shown["a_year"][0] <= low < high <= shown["a_year"][1]
    for row in sheets["By medicine"].to_dict("records"):
        assert re.search(rf"{row['Medicine']}</td><td>[\d,]+</td><td>{row['Written off']:,}</td>", page)
    traced = sheets["Figures"].dropna()
    assert len(traced) == 5
    assert all(column.split(";")[0] in sheets[sheet] for *_, sheet, column in traced.to_numpy())


def test_saved_so_far_is_what_the_history_shows_once_today_s_stock_is_in_it(tmp_path):
    _, history = advised(tmp_path, 12, Habits(), rounds=2, seed=0, out=tmp_path / "out")
    [shown] = figures_on((tmp_path / "out/director.html").read_text())["saved"]
    past = sheets_of(tmp_path / "out/director.xlsx")["Past rounds"]
    assert past["Saving"].sum() == pytest.approx(history.saving, abs=len(past))
    assert shown == float(f"{history.saving:.2g}") > 0


def test_a_yearly_range_needs_a_folder(pharmacy, advise):
    assert "--out DIR" in advise(pharmacy[0], "--yearly").err


def test_many_small_gaps_that_lean_one_way_disagree_in_total():
    rows = [(f"M{number}", 365, 1, 100, 3, 300, False, 500) for number in range(70)]
    advice = SimpleNamespace(
        baseline=pd.DataFrame(rows, columns=BASELINE_COLUMNS),
        written_off=pd.DataFrame({"hospital": ["a"]}),
        sites=pd.DataFrame({"id": ["a", "b"], "name": ["City", "Town"]}),
        currency=None,
    )
    _, less, silent = about_write_offs(advice)
    assert less.endswith("That holds for the total.")
    assert silent.endswith("The log has none at Town.")
    advice.baseline = advice.baseline.head(2)
    assert len(about_write_offs(advice)) == 1
