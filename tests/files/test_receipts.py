"""The life of a new delivery, from the days on which lots arrived."""

import pytest

from cases import SAMPLES, TODAY
from transship import InputError, load_scenario

ON_SALE = (SAMPLES / "orders/same-lot-on-sale.csv").read_text()


def test_a_lot_that_came_last_week_is_not_replaced_by_a_fresher_one(a_round):
    advice = a_round(ON_SALE, "--json").json
    assert advice["round"] == []
    assert "274 days" in advice["warnings"][0]  # from 2026-12-30 to 2027-09-30
    assert a_round(ON_SALE, "--column", "received=", "--ignore-column", "Received", "--json").json["round"]


@pytest.fixture
def life(write):
    def of(text, **options):
        options |= {"stock_list": write("s.csv", text), "price": 9, "cost_fixed": 25, "today": TODAY}
        return load_scenario(SAMPLES / "three.csv", **options).cases[0].medicine.shelf_life

    return of


@pytest.mark.parametrize("header", ["Received", "Date received", "Receipt date", "Lieferdatum"])
@pytest.mark.parametrize(("stated", "taken"), [(None, 274), (730, 274), (290, 290), (200, 200)])
def test_it_fills_in_or_shortens_the_shelf_life(life, header, stated, taken):
    assert life(ON_SALE.replace("Received", header), shelf_life=stated) == taken


def test_old_deliveries_count_for_nothing_beside_recent_ones(life):
    assert life(ON_SALE + "City,A1,2027-09-30,1,4,2025-01-15\n" * 4, shelf_life=730) == 274


def test_a_column_that_counts_what_was_received_gives_none(life):
    with pytest.raises(InputError, match="--shelf-life is needed"):
        life(ON_SALE.replace("2026-12-", ""))
