"""1.000 is not read as one where the rest of its table has decimal commas."""

import io
import json

import pandas as pd
import pytest

from cases import SAMPLES, TODAY
from transship import InputError, load_demand_log, load_network, load_stock_list

NETWORK = load_network(SAMPLES / "hospitals.csv", cost_fixed=25)
STOCK = 'hospital,lot,expiry,quantity,other\nCity,C1,2028-03-31,"{}","{}"\nVillage,V1,2028-03-31,7,\n'


def stock(source, **options):
    return load_stock_list(source, NETWORK, today=TODAY, **options)


def test_the_question_names_both_columns_and_its_answer_works():
    path = SAMPLES / "stock/round-thousands.csv"
    column = {"quantity": "quantidade"}
    with pytest.raises(InputError) as caught:
        stock(path, column=column)
    [question] = caught.value.faults
    assert "row 2, column 'quantidade' is '1.000', which could be 1 or 1000. Column 'valor'" in question
    assert ("decimal", ",") in question.answers
    assert list(stock(path, column=column, decimal=",")["quantity"]) == [1000, 40, 2000, 10, 20]
    assert list(stock(path, column=column, decimal=".")["quantity"]) == [1, 40, 2, 10, 20]


@pytest.mark.parametrize("form", ["csv", "json", "frame"])
@pytest.mark.parametrize(
    ("quantity", "other", "mark"),
    [
        ("1.000", "140,00", ","),
        ("1.000", "R$ 1.140,00", ","),
        ("1.000", "0,125", ","),
        ("1.000", "2.500.000", ","),
        ("1.000", "12,5%", ","),
        ("1.000 vials", "2,5 mg", ","),
        ("1,000", "140.00", "."),
    ],
)
def test_a_thousand_is_never_read_as_one(form, quantity, other, mark, write):
    text = STOCK.format(quantity, other)
    frame = pd.read_csv(io.StringIO(text), dtype=str, keep_default_na=False)
    records = json.dumps(frame.to_dict("records"))
    source = {"csv": write("stock.csv", text), "json": write("stock.json", records), "frame": frame}[form]
    with pytest.raises(InputError, match="--decimal"):
        stock(source, ignore_column="other")
    assert list(stock(source, ignore_column="other", decimal=mark)["quantity"]) == [1000, 7]


@pytest.mark.parametrize(
    "other", ["", "140.00", "140", "1,250", "Wards 1,2 and 3", "31.03.2028", "15.08.001"]
)
def test_with_no_decimal_comma_the_point_is_decimal(other, write):
    path = write("stock.csv", STOCK.format("1.000", other))
    assert list(stock(path, ignore_column="other")["quantity"]) == [1, 7]


@pytest.mark.parametrize(("header", "field"), [("par", "level"), ("on order", "on_order")])
def test_levels_and_orders_are_questioned_too(header, field, write):
    path = write("s.csv", f'hospital,expiry,quantity,{header},valor\nCity,2028-03-31,3,1.000,"5,60"\n')
    with pytest.raises(InputError, match=f"column '{header}' is '1.000'"):
        stock(path)
    assert list(stock(path, decimal=",")[field]) == [1000]


def test_another_medicine_in_a_log_can_show_the_commas(write):
    rows = 'City,2026-01-05,Serum,1.000,140\nCity,2026-09-07,Toxin,3,"5,60"\n'
    path = write("log.csv", "hospital,date,item,quantity,valor\n" + rows)
    with pytest.raises(InputError, match="'valor' has decimal commas"):
        load_demand_log(path, NETWORK, item="Serum")
    assert load_demand_log(path, NETWORK, item="Serum", decimal=",").units().sum() == 1000


def test_a_table_of_hospitals_is_questioned_too(write):
    path = write("sites.csv", 'id,demand_per_year,occupancy\nCity,1.200,"0,85"\n')
    with pytest.raises(InputError, match="'occupancy' has decimal commas"):
        load_network(path)
    assert list(load_network(path, decimal=",").demand_per_day) == pytest.approx([1200 / 365])
