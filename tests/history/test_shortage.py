"""A shortage from one round to the next."""

import pytest

pytestmark = pytest.mark.slow

HEADER = "Site,Drug,Lot,Expiry,Qty,On order\n"
FAB = "City,Fab,F,2028-12-01,2,0\nTown,Fab,F,2028-12-01,2,0\n"
QUESTION = "Serum: An order has been open at City since 2027-01-04"


@pytest.fixture
def held(cli, write):
    """Hold a round, in which City and Town have so many units of Serum, and City has some on order."""
    write("three.csv", "name,demand_per_year\nCity,12\nTown,0.3\n")
    write("items.csv", "item,price,shelf_life\nSerum,2000,730\nFab,2000,730\n")

    def advise(today, city, on_order, town, *more):
        serum = f"City,Serum,S,2028-12-01,{city},{on_order}\nTown,Serum,S,2028-12-01,{town},0\n"
        files = "three.csv", "--items", "items.csv", "--stock-list", write("stock.csv", HEADER + FAB + serum)
        terms = "--cost-fixed", 25, "--every", 30, "--policy", "myopic", "--history", "h.sqlite"
        return cli("advise", *files, *terms, "--today", today, *more, "--json").json

    return advise


def serum(advice, column):
    return [row[column] for row in advice["shelves"] if row["item"] == "Serum"]


@pytest.mark.parametrize(
    ("today", "city", "on_order", "is_asked"),
    [
        ("2027-02-03", 1, 3, True),
        ("2027-02-03", 2, 2, True),
        ("2027-02-03", 3, 1, False),  # some has come
        ("2027-02-03", 1, 0, False),
        ("2027-01-08", 1, 3, False),  # it is not yet late
    ],
)
def test_an_order_that_stays_open_prompts_the_question(held, today, city, on_order, is_asked):
    assert QUESTION not in str(held("2027-01-04", 2, 2, 2)["warnings"])
    assert (QUESTION in str(held(today, city, on_order, 2)["warnings"])) == is_asked


def test_pars_return_with_the_supply_and_nobody_orders_twice(held):
    assert serum(held("2027-01-04", 4, 0, 4), "level") == [4, 4]
    short = "--item", "Serum", "--no-supply-until", "2027-03-01"
    assert serum(held("2027-02-03", 0, 4, 4, *short), "on_hand_after") == [3, 1]
    back = held("2027-03-05", 3, 4, 1)
    assert serum(back, "level") == [4, 4]
    assert serum(back, "ordered")[0] == 0
    assert serum(back, "after")[1] == 4
    assert serum(held("2027-04-05", 7, 0, 4), "level") == [4, 4]  # the open order has come, and is no new par


def test_the_date_of_one_medicine_is_not_kept_for_them_all(held):
    first = held("2027-01-04", 0, 4, 4, "--item", "Serum", "--no-supply-until", "2027-06-01")
    assert "The history does not keep a shortage" in str(first["warnings"])
    assert held("2027-02-03", 0, 4, 4)["shortages"] == []


def test_a_date_for_all_is_queried_and_is_not_kept(held):
    first = held("2027-01-04", 0, 4, 4, "--no-supply-until", "2027-03-01")
    assert "The shortage is taken to be of Serum, Fab alike" in first["warnings"][1]
    assert held("2027-02-03", 2, 4, 1)["shortages"] == []


def test_the_date_of_an_only_medicine_is_kept_until_it_has_passed(held, write):
    write("items.csv", "item,price,shelf_life\nSerum,2000,730\n")
    held("2027-01-04", 0, 4, 4, "--no-supply-until", "2027-03-01")
    early = held("2027-02-03", 7, 0, 1)
    assert early["shortages"] and "The stock has grown since 2027-01-04" in str(early["warnings"])
    assert "supply is taken to be back" in str(held("2027-03-05", 1, 4, 1)["warnings"])
    assert "supply is taken to be back" not in str(held("2027-04-05", 4, 0, 4)["warnings"])
