"""Brands, codes and old names count together, and strengths never do on a guess."""

from dataclasses import replace

import pytest

import transship
from cases import MEDICINE, SAMPLES, TODAY, network_of, stock_list
from transship import InputError, load_scenario
from transship.advice.checks import check as check_plan
from transship.errors import UnsafePlanError
from transship.pharmacy.strengths import differ

BRANDS = "--products", SAMPLES / "products/brands.csv", "--item", "Globulin", "--json"
RENAMED = (SAMPLES / "products/renamed-item.csv").read_text()
STRENGTHS = (SAMPLES / "products/two-strengths.csv").read_text()


def shelves(advice, column):
    return [row[column] for row in advice["shelves"]]


def test_two_brands_are_one_shelf(a_round):
    advice = a_round("products/two-brands.csv", *BRANDS).json
    assert shelves(advice, "on_hand") == shelves(advice, "level") == [4, 2, 2]
    assert {row["product"] for row in advice["round"] if row["lot"] == "V1"} == {"Globulin Alfa 1500 IU"}
    assert advice["warnings"] == []


@pytest.mark.parametrize(("pars", "level", "is_a_guess"), [((3, 1), 4, False), ((3, 3), 6, True)])
def test_each_brand_s_own_par_adds_up(a_round, pars, level, is_a_guess):
    text = (SAMPLES / "products/two-brands.csv").read_text()
    advice = a_round(text.replace("3,4\n", f"3,{pars[0]}\n").replace("1,4\n", f"1,{pars[1]}\n"), *BRANDS).json
    assert (shelves(advice, "level")[0], bool(advice["warnings"])) == (level, is_a_guess)


def test_a_recall_is_of_one_brand_s_lot(a_round):
    text = (SAMPLES / "products/two-brands.csv").read_text().replace("T1", "V1")
    advice = a_round(text, *BRANDS, "--recall", "00000-003-01:V1").json
    assert [row["hospital"] for row in advice["held"]] == ["Village"]
    assert advice["staying"] == []


def units(outcome):
    return sum(row["units"] for row in outcome.json["demand"])


def test_an_old_name_counts_by_its_code(check):
    assert units(check(RENAMED, "--item", "Polyvalent immune Fab")) == 7


def test_one_hospital_s_own_code_is_only_a_question(check):
    log = "Hospital,Date,Item code,Item name\nCity,2025-01-01,A1,Antivenom\nTown,2025-12-01,A1,Saline\n"
    outcome = check(log, "--item", "Antivenom")
    assert (units(outcome), "--product 'Saline=Antivenom'" in outcome.err) == (1, True)
    assert units(check(log.replace("A1", "00000-001-01"), "--item", "Antivenom")) == 2


def test_a_public_code_joins_the_log_s_name_to_the_stock_list_s(check, write):
    stock = write("s.csv", "Hospital,NDC,Item,Expiry,Qty\nCity,0234000101,Immune Fab,2028-01-31,2\n")
    log = "Hospital,Date,NDC,Item\nCity,2025-01-01,02340-001-01,Antivenom\nCity,2025-12-01,,Antivenom\n"
    assert units(check(log, "--item", "Immune Fab", "--stock-list", stock)) == 2


@pytest.mark.parametrize(
    ("first", "second", "differs"),
    [
        ("Dantrolene 20 mg vial", "DANTROLENE 250MG", True),
        ("X 1 g", "X 1,000 mg/10 mL", False),
        ("X 100 mg/mL 5 mL", "X 100 mg/mL 10 mL", True),
        ("X 1.500 IE", "X 1500 units", False),
        ("X 0,5 mg", "X 500 mcg", False),
        ("X", "X 20 mg", False),
        ("X 20 mg", "X 300 IU", True),
    ],
)
def test_strengths_are_read_from_names(first, second, differs):
    assert differ(first, second) == differ(second, first) == differs


@pytest.mark.parametrize(
    "text",
    [
        STRENGTHS,
        STRENGTHS.replace("Description", "Strength").replace("Dantrolene 2", "2").replace(" vial", ""),
        STRENGTHS.replace("00000-001-01", "").replace("00000-002-01", ""),
    ],
)
def test_two_strengths_are_refused_and_each_answer_works(write, text):
    def on_hand(**options):
        options |= {
            "stock_list": write("s.csv", text),
            "item": "Dantrolene",
            "cost_fixed": 25,
            "today": TODAY,
        }
        return list(load_scenario(SAMPLES / "hospitals.csv", **options).check().shelves["on_hand"])

    with pytest.raises(InputError, match="different strengths") as refused:
        on_hand()
    answers = refused.value.faults[0].answers
    assert [on_hand(product=value) for _, value in answers] == [[36, 0], [36, 37], [36, 3]]


def test_a_table_that_gives_no_units_is_still_a_guess(a_round, write):
    listed = write("p.csv", "product,item\n00000-001-01,Dantrolene\n00000-002-01,Dantrolene\n")
    assert "different strengths" in a_round(STRENGTHS, "--products", listed).err


@pytest.mark.parametrize(("price", "code"), [(70, 0), (3000, 2)])
def test_codes_with_no_strength_are_a_doubt_or_at_very_different_prices_a_fault(a_round, price, code):
    text = STRENGTHS.replace("Description", "Unit cost").replace("Dantrolene 20 mg vial", "60")
    outcome = a_round(text.replace("Dantrolene 250 mg vial", str(price)), "--item", "Dantrolene")
    assert (outcome.code, "strength" in outcome.err) == (code, True)


@pytest.mark.parametrize("policy", ["priced", "short-dated"])
@pytest.mark.parametrize("moves", ["swap", "send"])
def test_only_whole_packs_move(a_round, policy, moves):
    text = (
        "Hospital,Item,Lot,Expiry,Quantity,Par\n"
        "City,Serum 300 IU,C1,2028-09-30,3,3\nVillage,Serum 600 IU,V1,2027-05-31,2,2\n"
    )
    listed = "--product", "Serum 300 IU=1 x Serum", "--product", "Serum 600 IU=2 x Serum"
    advice = a_round(text, *listed, "--policy", policy, "--moves", moves, "--json").json
    assert shelves(advice, "level") == [3, 0, 4]
    [row] = [row for row in advice["round"] if row["lot"] == "V1"]
    assert (row["units"], row["packs"]) in [(2, 1), (4, 2)][: 1 if moves == "swap" else 2]


def test_a_log_s_uses_are_converted_too(check):
    log = "Hospital,Date,Item,Qty\nCity,2025-01-01,Serum 300 IU,2\nCity,2025-12-01,Serum 1500 IU,3\n"
    assert units(check(log, "--product", "Serum 300 IU=Serum", "--product", "Serum 1500 IU=5 x Serum")) == 17


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2\n", "no table of products"),
        ("product,item\nA,\n", "row 2 needs both"),
        ("product,item,units\nA,X,0\n", "row 2, column 'units' is '0'"),
        ("product,item\nA,X\na,Y\n", "row 3: 'a' stands in an earlier row"),
        ("product,item,equals\nA,X,5\n", "column 'equals' could say how many units"),
    ],
)
def test_a_faulty_table_of_products_is_refused(a_round, write, text, words):
    assert words in a_round(STRENGTHS, "--products", write("p.csv", text)).err


def test_the_checks_catch_mixed_strengths_a_wrong_product_and_a_split_pack():
    network = network_of([0.03, 0.001])
    stock = stock_list({"h0": [700, 710], "h1": [90, 700]}).assign(product="X 20 mg")
    plan = transship.advise(network, MEDICINE, stock, TODAY, "myopic", every=30)
    for advice, lots, words in [
        (plan, stock.assign(product=["X 250 mg", *["X 20 mg"] * 3]), "strengths differ"),
        (replace(plan, round=plan.round.assign(product="Y")), stock, "is another product"),
        (plan, stock.assign(counts_as=5), "split a pack"),
    ]:
        with pytest.raises(UnsafePlanError, match=words):
            check_plan(advice, lots, {"h0": 2, "h1": 2}, MEDICINE, True)


@pytest.mark.parametrize("measure", [",IU", ",", ",each"])
def test_a_column_of_bare_strengths_counts(a_round, measure):
    text = f"Site,Item,Strength,Strength unit,Expiry\nCity,X,500{measure},2028-09-30\n"
    text += f"Town,X,1000{measure},2027-06-30\n"
    assert "=2 x X'" in a_round(text, "--item", "X").err


def test_no_number_is_suggested_that_the_names_do_not_give(a_round):
    text = STRENGTHS.replace("20 mg vial", "9 mg/mL 2 mL").replace("250 mg vial", "9 mg/mL 5 mL")
    assert "=N x Dantrolene'" in a_round(text, "--item", "Dantrolene").err
    assert a_round(text, "--item", "Dantrolene", "--product", "00000-002-01=N x Dantrolene").code == 2


@pytest.mark.parametrize("item", ["Dantrolene 250 mg", "12.5 x Dantrolene"])
def test_an_answer_about_strengths_leaves_no_other_doubt_of_them(a_round, item):
    advice = a_round(STRENGTHS, "--item", "Dantrolene", "--product", f"00000-002-01={item}", "--json").json
    assert [each for each in advice["warnings"] if "much like" in each or "not read" in each] == []


def test_an_ndc_is_one_in_each_of_its_forms(a_round):
    forms = {"City": "12345-085-27", "Town": "12345008527", "Village": "1234508527"}
    rows = "".join(f"{site},{site} brand,{code},2028-09-30\n" for site, code in forms.items())
    advice = a_round("Site,Item,NDC,Expiry\n" + rows, "--item", "City brand", "--json").json
    assert shelves(advice, "on_hand") == [1, 1, 1]
