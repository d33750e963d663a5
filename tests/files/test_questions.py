"""A doubt carries the options that would settle it, and each of them does."""

import copy
import pickle

import pytest

from cases import SAMPLES
from transship import InputError, load_scenario
from transship.errors import Question

LOG = "Hospital,Date,Qty\nCity,2025-01-05,3\nVillage,2026-01-20,1\n"
STOCK = "Hospital,Lot,Expiry,Qty\nCity,A,2027-06-30,2\nVillage,B,2027-07-31,1\n"


def with_column(text, header, *cells):
    return "".join(f"{line},{cell}\n" for line, cell in zip(text.splitlines(), (header, *cells), strict=True))


@pytest.fixture
def read(write):
    def inputs(log=LOG, stock=STOCK, **options):
        files = {"demand_log": write("log.csv", log), "stock_list": write("stock.csv", stock)}
        scenario = load_scenario(
            SAMPLES / "hospitals.csv", cost_fixed=20, today="2027-01-04", forecast=True, **files, **options
        )
        scenario.check()
        return scenario.inputs

    return inputs


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({"log": with_column(LOG, "Type", "Dispense", "Q7")}, [(4, 3), (3, 3), (3, 3)]),
        (
            {"log": with_column(LOG, "Quantity dispensed", 5, 6).replace("Qty", "Qty issued")},
            [(4, 3), (11, 3)],
        ),
        ({"log": LOG.replace(",3", ",-3")}, [(1, 3), (3, 3)]),
        ({"log": LOG.replace("Qty", "Amount")}, [(4, 3), (2, 3)]),
        ({"stock": with_column(STOCK, "Status", "OK", "Z9")}, [(4, 3), (4, 2), (4, 2)]),
        ({"stock": with_column(STOCK, "Pack size", 10, 10)}, [(4, 30), (4, 3)]),
    ],
)
def test_each_answer_gives_the_reading_that_it_stands_for(read, files, expected):
    with pytest.raises(InputError) as caught:
        read(**files)
    [question] = caught.value.faults
    assert "--" not in question.problem
    found = [read(**files, **dict([answer])) for answer in question.answers]
    assert [
        (each.log.units().sum(), each.stock.query("not held")["quantity"].sum()) for each in found
    ] == expected


def test_the_order_of_dates_is_offered(read):
    stock = STOCK.replace("2027-06-30", "03/04/2027").replace("2027-07-31", "05/06/2027")
    with pytest.raises(InputError) as caught:
        read(stock=stock)
    answers = caught.value.faults[0].answers
    assert [read(stock=stock, **dict([each])).stock["expiry"][0].month for each in answers] == [4, 3]


def test_an_answer_ends_a_warning(read):
    log = "Hospital,Date\nCity,2025-01-05\nVillage,2026-01-20\n"
    [question] = read(log).warnings
    assert question.answers[-1] == ("column", "log:quantity=")
    settled = read(log, column="log:quantity=")
    assert (settled.warnings, settled.stock["quantity"].sum()) == ([], 3)


def test_a_column_named_for_one_kind_of_file_leaves_the_other_alone(read):
    found = read(with_column(LOG, "Out", 7, 7), with_column(STOCK, "Out", 9, 9), column="log:quantity=Out")
    assert (found.log.units().sum(), found.stock["quantity"].sum()) == (14, 3)
    with pytest.raises(InputError, match="may begin with"):
        read(column="logs:quantity=Out")


def test_vouching_for_one_kind_hides_no_other(read):
    with pytest.raises(InputError, match="'Q8', which is not a known kind"):
        read(with_column(LOG, "Type", "Q7", "Q8"), use_kind="Q7", column="kind=Type")


def test_a_question_is_its_text_when_copied():
    question = Question("Which?", "Give --decimal.", [("decimal", ",")])
    for other in (pickle.loads(pickle.dumps(question)), copy.deepcopy(question)):
        assert (other, other.problem, other.answers) == (
            "Which? Give --decimal.",
            "Which?",
            [("decimal", ",")],
        )
