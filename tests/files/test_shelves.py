"""Levels, orders and prices in a stock list."""

import pytest

from cases import network_of
from transship import InputError, load_stock_list

NETWORK = network_of([0.01, 0.001])


@pytest.fixture
def read(write):
    """Each row is a hospital and the cells under these headers; its lot and expiry are filled in."""

    def call(headers, *rows, **options):
        lines = [f"L{number},2028-01-31,{row}" for number, row in enumerate(rows)]
        text = "\n".join([f"Lot,Expiry,Hospital,{headers}", *lines])
        return load_stock_list(write("stock.csv", text), NETWORK, today="2027-01-04", **options)

    return call


def by_hospital(lots, column):
    return lots.groupby("hospital")[column].first().dropna().to_dict()


@pytest.mark.parametrize(
    "header",
    [
        *(
            "Par",
            "PAR LEVEL",
            "par_qty",
            "ParQuantity",
            "Par (units)",
            "Level",
            "Stock level",
            "Imprest level",
        ),
        *(
            "Order-up-to",
            "Order up to level",
            "Target stock",
            "Base stock",
            "Max",
            "Maximum qty",
            "Max. Stock",
        ),
    ],
)
def test_a_level_goes_by_many_names(header, read):
    lots = read(f"Qty,{header}", "h0,2,6", "h0,4,6", "h1,1,3")
    assert (by_hospital(lots, "level"), list(lots["quantity"])) == ({"h0": 6, "h1": 3}, [2, 4, 1])
    assert lots.attrs["warnings"] == []


@pytest.mark.parametrize("better", ["Par", "Level"])
def test_a_maximum_serves_only_if_there_is_nothing_better(better, read):
    lots = read(f"Qty,Min,Max,{better}", "h0,2,1,9,6", "h1,1,1,5,3")
    assert (by_hospital(lots, "level"), lots.attrs["warnings"]) == ({"h0": 6, "h1": 3}, [])


@pytest.mark.parametrize("header", ["Min", "Reorder level", "Safety stock", "Qty ordered", "Backorder"])
def test_a_column_that_might_be_a_level_or_an_order_is_questioned(header, read):
    lots = read(f"On hand,{header}", "h0,2,6", "h1,1,3")
    [warning] = lots.attrs["warnings"]
    assert f"'{header}' was not read" in warning
    assert not {"level", "on_order"} & set(lots)


def test_a_column_of_zeros_sets_no_level(read):
    assert "level" not in read("Qty,Par", "h0,2,0", "h1,1,0")


def test_a_level_may_stand_on_one_row_of_its_shelf_or_on_none(read):
    assert by_hospital(read("Qty,Par", "h0,2,", "h0,4,6", "h1,1,n/a"), "level") == {"h0": 6}


def test_an_empty_shelf_keeps_its_level_and_its_orders(read):
    lots = read("Qty,Par,On order", "h0,2,2,0", "h1,0,4,3")
    assert lots[["hospital", "quantity", "level", "on_order"]].to_numpy().tolist() == [
        ["h0", 2, 2, 0],
        ["h1", 0, 4, 3],
    ]


def test_a_shelf_keeps_its_level_when_its_lots_are_filtered_out_but_a_cupboard_does_not(read):
    rows = "h0,2,2,ED,Available", "h0,5,5,Research,Available", "h1,4,4,ED,Quarantined"
    lots = read("Qty,Par,Ward,Status", *rows, stock_where=["Status=Available", "Ward!=Research"])
    assert (by_hospital(lots, "level"), by_hospital(lots, "quantity")) == (
        {"h0": 2, "h1": 4},
        {"h0": 2, "h1": 0},
    )


@pytest.mark.parametrize("header", ["Location", "Cabinet", "Storage Location", "Ward", "Bin"])
def test_levels_add_up_over_cupboards(header, read):
    lots = read(f"Qty,Par,{header}", "h0,1,2,ED", "h0,1,2,ed", "h0,4,4,Main", "h1,2,2,ED", "h1,2,2,Main")
    assert (by_hospital(lots, "level"), lots.attrs["warnings"]) == ({"h0": 6, "h1": 4}, [])


def test_a_level_that_may_be_repeated_over_cupboards_is_added_up_and_questioned(read):
    table = "Qty,Par,Location", "h0,2,6,Fridge 1", "h0,4,6,Fridge 2"
    lots = read(*table)
    assert by_hospital(lots, "level") == {"h0": 12}
    assert "--column cupboard= alone" in lots.attrs["warnings"][0]
    assert by_hospital(read(*table, column="cupboard="), "level") == {"h0": 6}


def test_cupboards_under_an_unknown_header_are_questioned(read):
    table = "Qty,Par,Kept in", "h0,3,3,ED", "h0,3,3,Main", "h1,1,1,Main"
    assert "--column 'cupboard=Kept in'" in read(*table).attrs["warnings"][0]
    assert by_hospital(read(*table, column="cupboard=Kept in"), "level") == {"h0": 6, "h1": 1}


def test_a_level_that_disagrees_within_a_shelf_is_refused_and_each_remedy_works(read):
    table = "Qty,Par,Kept in,Maker", "h0,2,2,SECRET,Acme", "h0,4,4,Main,Acme", "h1,1,1,Main,Acme"
    with pytest.raises(InputError) as refused:
        read(*table)
    said = str(refused.value)
    assert "row 3, column 'Par' is '4', but row 2 has '2' for the same shelf" in said
    assert ("--column 'cupboard=Kept in'" in said, "Maker" in said, "SECRET" in said) == (True, False, False)
    assert by_hospital(read(*table, column="cupboard=Kept in"), "level") == {"h0": 6, "h1": 1}
    assert "--column stock:level= alone" in said
    assert "level" not in read(*table, column="stock:level=")


@pytest.mark.parametrize("cell", ["-1", "2.5", "PRN", "#N/A", "9999"])
def test_a_level_that_is_no_count_is_refused(cell, read):
    with pytest.raises(InputError, match=r"row 3, column 'Par' is .* whole number"):
        read("Qty,Par", "h0,2,2", f"h1,1,{cell}", "h0,1,2", "h0,1,2.0", column="level=Par")


@pytest.mark.parametrize(
    "header", ["Qty On Order", "on_order", "Open PO Qty", "Incoming qty", "Due in", "In transit"]
)
@pytest.mark.parametrize(("cells", "total"), [((3, 0), 3), ((3, ""), 3), ((3, 3), 3), ((3, 1), 4)])
def test_an_order_counts_once(header, cells, total, read):
    lots = read(f"Qty on hand,{header}", *(f"h0,1,{cell}" for cell in cells), "h1,1,0")
    assert (by_hospital(lots, "on_order"), lots.attrs["warnings"]) == ({"h0": total, "h1": 0}, [])


@pytest.mark.parametrize(
    "header", ["Unit Cost", "Price", "Avg cost (USD)", "Cost per unit", "Acquisition price"]
)
def test_a_price_goes_by_many_names(header, read):
    lots = read(f"Qty,Total cost,{header}", 'h0,2,6400,"$3,200.00"', "h1,1,0,0")
    assert (by_hospital(lots, "price"), lots.attrs["warnings"]) == ({"h0": 3200}, [])


def test_an_unreadable_price_is_a_warning_and_no_refusal(read):
    lots = read("Qty,Price", 'h0,2,"3,200"', 'h1,1,"3,200"')
    assert "price" not in lots
    assert "--decimal" in lots.attrs["warnings"][0]


def test_levels_and_prices_go_by_packs_where_the_quantity_does_unless_they_say_otherwise(read):
    lots = read("Pack size,Packs,Par,On order (vials),Unit cost", "h0,4,2,3,4,800", "h1,4,1,1,0,800")
    assert lots[["quantity", "level", "on_order", "price"]].to_numpy().tolist() == [
        [8, 12, 4, 200],
        [4, 4, 0, 200],
    ]
    assert len(lots.attrs["warnings"]) == 2
