"""Product codes and the cold chain."""

import pytest

from cases import network_of
from transship import load_stock_list


def read(write, header, *cells, **options):
    rows = [f'h0,L{number},2028-01-31,1,"{cell}"' for number, cell in enumerate(cells)]
    file = write("stock.csv", "\n".join([f"Hospital,Lot,Expiry,Qty,{header}", *rows]))
    return load_stock_list(file, network_of([0.01]), **options)


@pytest.mark.parametrize(
    ("header", "cold", "warm"),
    [
        ("Storage", "Refrigerated", "Room"),
        ("Storage conditions", "2-8°C, do not freeze", "Do not refrigerate"),
        ("Cold chain", "Y", "N"),
        ("Location", "Fridge 2", "Shelf 4"),
        ("Conservación", "Nevera", "Temperatura ambiente"),
        ("Lagerung", "Kühlschrank", "nicht kühlen"),
    ],
)
def test_the_cold_chain(write, header, cold, warm):
    lots = read(write, header, cold, warm, warm)
    assert (list(lots["storage"]), lots.attrs["warnings"]) == (["cold", "", ""], [])


def test_a_freezer_is_no_fridge(write):
    assert list(read(write, "Storage", "Frozen", "Cold")["storage"]) == ["frozen", "cold"]


def test_a_column_that_says_more_stays_open(write):
    assert "'Temp' differs between rows" in str(
        read(write, "Temp", "Cold", "Cold", "Left out").attrs["warnings"]
    )


def test_a_code_keeps_its_zeros_and_may_be_named(write):
    assert list(read(write, "NDC", "00409-1234-01")["code"]) == ["00409-1234-01"]
    assert list(read(write, "Zzz", "007", column={"code": "Zzz"})["code"]) == ["007"]
    assert "code" not in read(write, "Zzz", "007")


@pytest.mark.parametrize("header", ["Controlled", "DEA Schedule", "BtM"])
def test_a_controlled_drug_is_marked_by_a_yes_or_a_schedule(write, header):
    lots = read(write, header, "Y", "C-II", "", "No", "Non-controlled")
    assert (list(lots["controlled"]), lots.attrs["warnings"]) == ([True, True, False, False, False], [])
