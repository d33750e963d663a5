"""Stock lists that are easy to misread: each sample, and others of its kind."""

import re
from pathlib import Path

import pytest

import books
from cases import SAMPLES

pytestmark = pytest.mark.slow

STOCK = SAMPLES / "stock"
OPTIONS = "--price", 2000, "--shelf-life", 730, "--cost-fixed", 25, "--today", "2027-01-04"
FULL = [("City", "A1", 2), ("Village", "V1", 2)]


def lots(advice, table="at_risk"):
    return sorted((row["hospital"], row["lot"], row["quantity"]) for row in advice[table])


def expiries(advice):
    return {row["lot"]: row["expiry"] for row in advice["at_risk"]}


def two_lots(headers, city, village):
    return f"Hospital,Lot,Expiry,{headers}\nCity,A1,2028-09-30,{city}\nVillage,V1,2027-06-30,{village}\n"


def with_header(sample, old, new):
    return (STOCK / sample).read_text().replace(old, new, 1)


@pytest.mark.parametrize("header", ["Description", "Orderable", "Med ID", "Zzz", "Bezeichnung"])
def test_another_medicine_never_appears(header, advise):
    outcome = advise(with_header("other-medicine.csv", "Description", header), "--item", "Antivenom")
    assert lots(outcome.json) == [("City", "A1", 1), ("Village", "V2", 1)]
    assert "S9" not in outcome.out


def test_medicines_are_never_mixed_unasked(advise):
    assert "--item" in advise("other-medicine.csv").err
    assert "Saline" in advise(with_header("other-medicine.csv", "Description", "Generic name")).err


def test_a_near_miss_is_left_out_and_doubted_on_the_pick_list(advise):
    text = (STOCK / "other-medicine.csv").read_text().replace("Saline", "Antivenom 10 ml")
    text += "Village,Antivenom,V3,2027-05-31,1\n"
    advice = advise(text, "--item", "Antivenom", "--out", "out").json
    [warning] = advice["warnings"]
    assert "'Antivenom 10 ml' were left out" in warning
    assert re.search("Antivenom, 2027.*Antivenom 10 ml", Path("out/pick-lists.html").read_text("utf-8"), re.S)
    assert warning in Path("out/advice.json").read_text("utf-8")
    assert "Did you mean 'Antivenom'" in advise("other-medicine.csv", "--item", "Antivenin").err


def test_a_row_with_no_medicine_is_refused_until_it_is_left_out(advise):
    text = (STOCK / "other-medicine.csv").read_text().replace("Saline", "")
    said = advise(text, "--item", "Antivenom").err
    assert "row 3, column 'Description' is empty" in said
    assert "--stock-where 'Description!='" in said
    assert len(lots(advise(text, "--item", "Antivenom", "--stock-where", "Description!=").json)) == 2


@pytest.mark.parametrize(
    ("header", "usable", "held"),
    [
        ("Status", "Available", "Recalled"),
        ("Lot status", "", "QUARANTINE"),
        ("Stock type", "Unrestricted", "Quality inspection"),
        ("Condition", "Not recalled", "Not available"),
        ("On hold", "FALSE", "TRUE"),
        ("IsRecalled", "0", "1"),
        ("Hold reason", "", "cold chain"),
        ("Available", "Y", "N"),
        ("Bin", "A-01", "Quarantine cage"),
        ("Comment", "held in fridge 2", "recall notice - do not use"),
        ("Qty on hold", "0", "1"),
    ],
)
def test_a_held_lot_neither_counts_nor_moves(header, usable, held, advise):
    spellings = {"Status": header, "Available": usable, "Recalled": held}
    text = re.sub("|".join(spellings), lambda word: spellings[word[0]], (STOCK / "recalled.csv").read_text())
    advice = advise(text).json
    assert lots(advice, "held") == [("Village", "R7", 1)]
    assert sorted((row["hospital"], row["action"]) for row in advice["now"]) == [
        ("City", "order"),
        ("Village", "order"),
    ]
    assert "R7" not in str([advice[table] for table in ("now", "next_use", "at_risk")])


def test_part_of_a_lot_may_be_held(advise):
    for headers, village in [("On hand,Quarantined qty", "5,3"), ("Unrestricted,Blocked", "2,3")]:
        advice = advise(two_lots(headers, "2,0", village)).json
        assert (lots(advice), lots(advice, "held")) == (FULL, [("Village", "V1", 3)])


def test_the_pick_list_names_the_lots_not_to_send(advise):
    advise((STOCK / "recalled.csv").read_text() + "Village,V3,2027-07-31,1,Available\n", "--out", "out")
    village = Path("out/by-hospital/02-village.html").read_text("utf-8")
    kept, _, sent = village.partition("<h2>Shipments")
    assert ("V3" in sent, "R7" in sent, "R7" in kept) == (True, False, True)


def test_an_unknown_status_is_refused_with_options_that_settle_it(advise):
    text = two_lots("Quantity,Status", "2,OK", "2,Z9")
    assert "--held-status 'Z9'" in advise(text).err
    assert lots(advise(text, "--held-status", "z9").json) == FULL[:1]
    assert lots(advise(text, "--stock-where", "Status!=Z9").json) == FULL[:1]
    assert lots(advise(text, "--stock-where", "Status=Z9", "--stock-where", "status=ok").json) == FULL
    assert "'Z8'" in advise(text, "--stock-where", "Status!=Z9", "--stock-where", "Lot!=Z8").err


@pytest.mark.parametrize(
    "given",
    [
        "used-up-lot.csv",
        "packs.csv",
        "vials-left.csv",
        two_lots("QOH,Status", "2,OK", "2,OK") + "Village,V0,,0,Depleted\n",
        two_lots("Qty received,Closing balance,Unit cost", "9,2,2000", "7,2,2000"),
        two_lots("QuantityOnHand,Min qty,Max qty,Days left", "2,1,2,635", "2,1,2,177"),
        two_lots("Batch qty,Months of stock,Unit", "2,7,4", "2,9,5"),
        two_lots("Qty at hand,Box", "2,14", "2,3"),
        two_lots("Boxes,Units per box", "1,2", "2,1"),
        two_lots("Quantity,UOM,Pack size", "1,BOX,2", "2,EA,2"),
        two_lots("Stock", "2 vials", "2 vials"),
        two_lots("Quantity", "2", "2") + "Village total,,,2\nGrand total,,,4\n",
    ],
)
def test_the_units_on_hand_are_found(given, advise):
    outcome = advise(given)
    assert (lots(outcome.json), outcome.json["now"]) == (FULL, [])
    assert "V0" not in outcome.out


@pytest.mark.parametrize(
    ("text", "offered", "option"),
    [
        (two_lots("Varasto", "2", "2"), "quantity=Varasto", ["--column", "quantity=Varasto"]),
        (two_lots("Qty per lot", "2", "2"), "quantity=Qty per lot", ["--column", "quantity=Qty per lot"]),
        (two_lots("Qty,Pack size", "1,2", "1,2"), "pack_size=Pack size", ["--column", "pack_size=Pack size"]),
        (two_lots("Qty,Pack size", "2,5", "2,5"), "pack_size= alone", ["--column", "pack_size="]),
        (two_lots("Quantity,On hand", "9,2", "9,2"), "quantity=HEADER", ["--column", "quantity=On hand"]),
        (two_lots("On hand (mg)", "200", "200"), "--per-unit", ["--per-unit", 100]),
        (
            two_lots("Balance,Date", "2,2027-01-01", "2,2027-01-01") + "City,A1,2028-09-30,3,2026-12-01\n",
            "--stock-where 'Date=",
            ["--stock-where", "Date=2027-01-01"],
        ),
    ],
)
def test_an_open_quantity_is_refused_with_an_option_that_works(text, offered, option, advise):
    assert offered in advise(text).err
    assert lots(advise(text, *option).json) == FULL


def test_a_log_s_options_do_not_spoil_the_stock_list(advise, write):
    log = write("log.csv", "Hospital,Date,Amount\nCity,2025-01-05,80.5\nVillage,2026-03-09,80.5\n")
    for option in (["--column", "quantity="], ["--column", "quantity=Amount", "--per-unit", 80.5]):
        assert lots(advise("vials-left.csv", "--demand-log", log, *option).json) == FULL


def test_a_merged_quantity_is_not_counted_twice(advise, tmp_path):
    rows = [
        ["Hospital", "Lot", "Expiry", "Qty"],
        ["City", "A", "2028-01", books.Tall(2, 2)],
        ["City", "B", "2028-02"],
    ]
    assert "merged with the row above" in advise(books.save(tmp_path / "s.xlsx", {"Stock": rows})).err


@pytest.mark.parametrize("sample", ["merged-cells.xlsx", "month-format.xlsx"])
def test_the_sample_workbooks_leave_nobody_short(sample, advise):
    advice = advise(sample, "--item", "Antivenom").json
    assert (len(lots(advice)), advice["now"], advice["expired"]) == (4, [], [])


@pytest.mark.parametrize(
    "dates", [("28-09-15", "27-06-20"), ("28/09/15", "27/06/20"), ("28-Sep-15", "27-Jun-20")]
)
def test_a_reading_that_leaves_the_stock_long_expired_is_not_used(dates, advise):
    text = (
        (STOCK / "two-digit-years.csv")
        .read_text()
        .replace("28-09-15", dates[0])
        .replace("27-06-20", dates[1])
    )
    assert "--date-order ymd" in advise(text).err
    advice = advise(text, "--date-order", "ymd").json
    assert (expiries(advice), advice["now"]) == ({"A1": "2028-09-15", "V1": "2027-06-20"}, [])


def test_dates_that_read_two_ways_or_are_all_stale_are_doubted(advise):
    text = (STOCK / "two-digit-years.csv").read_text()
    both = text.replace("28-09-15", "28-09-29").replace("27-06-20", "27-06-28")
    assert "--date-order ymd" in advise(both).json["warnings"][0]
    month_ends = text.replace("28-09-15", "28-09-30").replace("27-06-20", "27-06-30")
    assert "--date-order ymd" in advise(month_ends).err
    usual = text.replace("28-09-15", "30/09/28").replace("27-06-20", "30/06/27")
    assert advise(usual).json["warnings"] == []
    stale = text.replace("28-09-15", "2015-09-28").replace("27-06-20", "2020-06-27")
    assert "over a year ago" in str(advise(stale).json["warnings"])


@pytest.mark.parametrize("options", [[], ["--date-order", "dmy"]], ids=["alone", "beside a log's order"])
@pytest.mark.parametrize("form", ["{}", "(17){}", "(01)05012345678900(17){}(10)X"])
def test_barcode_dates(form, options, advise):
    text = (STOCK / "barcode-dates.csv").read_text()
    for digits in ("280915", "270600"):
        text = text.replace(digits, form.format(digits))
    assert expiries(advise(text, *options).json) == {"A1": "2028-09-15", "V1": "2027-06-30"}


def test_each_file_or_sheet_is_its_hospital_s(advise, write, tmp_path):
    sheets = {
        name: [line.split(",") for line in (STOCK / f"{name}.csv").read_text().splitlines()]
        for name in ("City", "Village")
    }
    renamed = write("Stock at village, January.csv", (STOCK / "Village.csv").read_text())
    for given in (
        ["City.csv", "--stock-list", STOCK / "Village.csv"],
        ["City.csv", "--stock-list", renamed],
        [books.save(tmp_path / "all.xlsx", sheets)],
    ):
        [move] = advise(*given).json["now"]
        assert (move["lot"], move["donor"], move["hospital"]) == ("V1", "Village", "City")
    assert "not named for a known hospital" in advise((STOCK / "City.csv").read_text()).err
    assert "count twice" in advise("City.csv", "--stock-list", STOCK / "City.csv").err
    assert "no row at all for Village" in str(advise("City.csv").json["warnings"])


def test_sheets_that_may_be_copies_or_other_medicines_are_not_added_up(advise, tmp_path):
    rows = [line.split(",") for line in (STOCK / "vials-left.csv").read_text().splitlines()]
    path = books.save(tmp_path / "all.xlsx", {"Antivenom": rows, "Saline": rows})
    assert "any of the sheets" in advise(path, "--item", "Antivenom").err


def test_receipts_beside_a_balance_are_not_the_stock(a_round):
    shelves = a_round("lots/opening-and-balance.csv", "--item", "Antivenom", "--json").json["shelves"]
    assert [row["on_hand"] for row in shelves] == [2, 0, 3]


@pytest.mark.parametrize(("others", "code"), [("2000.50", 0), ("#REF!", 2)])
def test_an_error_in_a_price_is_named(cli, write, others, code):
    stock = write("s.csv", (SAMPLES / "lots/error-in-price.csv").read_text().replace("2000.50", others))
    outcome = cli(
        "advise", SAMPLES / "three.csv", "--stock-list", stock, "--shelf-life", 730, "--cost-fixed", 25
    )
    assert (outcome.code, "row 2, column 'Unit Cost' is '#DIV/0!'" in outcome.err) == (code, True)


@pytest.mark.parametrize("medicine", [("--shelf-life", 730), ("--items", "items.csv")])
def test_a_list_with_no_rows_is_named_when_it_was_to_give_the_price(medicine, cli, write):
    write("items.csv", "item,shelf_life\nAntivenom,730\n")
    stock = write("stock.csv", "Hospital,Item,Lot,Expiry,Quantity,Unit price\n")
    said = cli("advise", SAMPLES / "hospitals.csv", "--cost-fixed", 25, "--stock-list", stock, *medicine).err
    assert "stock.csv has no rows" in said
    assert "give --price" in said
    assert "is needed" not in said


def test_a_list_with_no_rows_means_empty_shelves_when_the_price_is_given(advise):
    advice = advise("Hospital,Lot,Expiry,Quantity\n").json
    assert lots(advice) == []
