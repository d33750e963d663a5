"""`transship find`."""

import pytest

HOSPITALS = "name,lat,lon\nFar,36,-80\nHere,33,-80\nNext,33.1,-80\nMiddle,34,-80\n"
STOCK = """Site,Drug,Lot,Expiry,Qty,Status,Patient
Far,Serum,K-55,2028-01-31,9,OK,SECRET
Middle,Serum,K77,2028-01-31,4,OK,SECRET
Next,Serum,K77,2028-01-31,3,OK,SECRET
Next,Serum,K10,2026-01-31,5,OK,SECRET
Next,Serum,K11,2028-01-31,5,Damaged,SECRET
Here,Serum,K-55,2028-01-31,1,OK,SECRET
Here,Fab,00F1,2028-01-31,2,OK,SECRET
"""


@pytest.fixture
def find(cli, write):
    write("sites.csv", HOSPITALS)
    write("stock.csv", STOCK)
    write("items.csv", "item,dose\nSerum,4\n")
    return lambda *words: cli("find", *words, "--stock-list", "stock.csv", "--today", "2027-01-04")


def places(outcome):
    return [(row["hospital"], row["lot"], row["quantity"]) for row in outcome.json["found"]]


@pytest.mark.parametrize("text", ["K-55", "k55", " K 55"])
def test_a_lot_is_found_from_a_stock_list_alone(find, text):
    assert places(find(text, "--json")) == [("Far", "K-55", 9), ("Here", "K-55", 1)]
    assert '--recall "Serum:K-55"' in find(text).out


def test_a_medicine_is_listed_nearest_first_with_the_nearest_whole_dose(find):
    words = "seru", "sites.csv", "--items", "items.csv", "--near", "here"
    outcome = find(*words, "--json")
    assert [place for place, *_ in places(outcome)] == ["Here", "Next", "Next", "Next", "Middle", "Far"]
    assert outcome.json["whole_doses"] == [{"item": "Serum", "dose": 4, "hospital": "Middle", "quantity": 4}]
    said = find(*words).out
    assert "The nearest that could lend Here a whole dose of 4 units is Middle, with 4." in said
    assert "expired" in said and "held: " in said
    assert "SECRET" not in said + outcome.out


def test_a_medicine_that_the_table_lacks_is_searched_too(find):
    assert places(find("F1", "sites.csv", "--items", "items.csv", "--json")) == [("Here", "00F1", 2)]


def test_nothing_found_is_said_with_the_nearest_names(find):
    outcome = find("Sirum")
    assert outcome.code == 0
    assert "no lot or medicine like 'Sirum'. The nearest: 'Serum'." in outcome.out


@pytest.mark.parametrize(
    ("words", "said"), [(("Serum", "--near", "Hree"), "Did you mean 'Here'"), (("?",), "Say what")]
)
def test_a_faulty_search_is_refused(find, words, said):
    outcome = find(*words)
    assert outcome.code == 2
    assert said in outcome.err


def test_the_source_may_come_first(find):
    assert places(find("sites.csv", "K77", "--json")) == places(find("K77", "sites.csv", "--json")) != []


def test_rows_that_are_not_searched_are_counted(find):
    assert "leaves out 1 row of other medicines" in find("F1", "--item", "Serum").err


def test_no_dose_and_no_distance_is_made_up(find, write):
    said = find("Serum", "--near", "Here").out
    assert (
        "No distances are known. The one with most that could lend Here any (the dose is not known) is Far"
        in said
    )
    write("log.csv", "Site,Drug,Date,Qty\nFar,Serum,2026-01-05,4\nHere,Serum,2026-09-15,6\n")
    assert "a whole dose of 4 units" in find("Serum", "--near", "Here", "--demand-log", "log.csv").out


@pytest.mark.slow
def test_a_lot_that_the_last_round_ships_is_said_to_be_on_its_way(a_round, cli):
    stock = "hospital,lot,expiry,quantity\nCity,NEW,2028-12-01,2\nVillage,OLD,2027-06-01,2\n"
    a_round(stock, "--history", "h.sqlite")
    said = cli(
        "find", "OLD", "--history", "h.sqlite", "--stock-list", "stock.csv", "--today", "2027-01-05"
    ).out
    assert "The round of 2027-01-04 sends 2 units of lot OLD from Village to City" in said
