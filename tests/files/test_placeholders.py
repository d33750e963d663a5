"""NA and its like, in a column of hospitals."""

import pytest

from cases import SAMPLES
from transship import InputError, Scenario

pytestmark = pytest.mark.slow

LOG = "site,date,quantity\nCity,2025-01-01,1\n{0},2025-03-02,1\nVillage,2025-06-03,2\nCity,2025-12-31,4\n"
STOCK = "hospital,expiry,quantity\nCity,2028-01-31,2\n{0},2028-01-31,5\nVillage,2028-01-31,3\n"
PLACEHOLDERS = [
    "NA",
    "n/a",
    "#N/A",
    "NULL",
    "None",
    "nan",
    "-",
    "--",
    "?",
    "Unknown",
    "(blank)",
    "\\N",
    "<NA>",
]


def ids_in(outcome):
    return [row["id"] for row in outcome.json["hospitals"]]


def test_the_rows_are_named_with_an_option_that_works(check):
    refused = check("missing-site.csv")
    assert refused.code == 2
    assert "rows 3, 5, column 'site' is 'NA', which names no hospital" in refused.err
    assert "--log-where 'site!=NA'" in refused.err
    assert ids_in(check("missing-site.csv", "--log-where", "site!=NA")) == ["City", "Village"]
    assert ids_in(check("missing-site.csv", "--where", "site!=NA")) == ["City", "Village"]


@pytest.mark.parametrize("text", [*PLACEHOLDERS, "Não informado", "Not specified"])
@pytest.mark.parametrize("network", [None, SAMPLES / "hospitals.csv"])
def test_each_answer_settles_its_own_file(text, network, write):
    files = {
        "demand_log": write("log.csv", LOG.format(text)),
        "stock_list": write("s.csv", STOCK.format(text)),
    }
    answers = {}
    for _ in files:
        with pytest.raises(InputError) as caught:
            Scenario(network, cost_fixed=25, **files, **answers).check()
        [question] = caught.value.faults
        assert "row 3" in question.problem
        answers |= question.answers
    assert answers == {"log_where": f"site!={text}", "stock_where": f"hospital!={text}"}
    found = Scenario(network, cost_fixed=25, **files, **answers).check()
    assert dict(zip(found.demand["id"], found.demand["units"], strict=True)) == {"City": 5, "Village": 2}


def test_a_placeholder_in_the_stock_list_alone_is_no_hospital(check, write):
    refused = check(LOG.format("City"), "--stock-list", write("stock.csv", STOCK.format("NULL")))
    assert "--stock-where 'hospital!=NULL'" in refused.err


def test_rows_of_other_medicines_do_not_matter(check):
    log = "site,date,item\nCity,2025-01-01,Serum\nNA,2025-03-02,Toxin\nVillage,2025-06-03,Serum\n"
    assert ids_in(check(log, "--item", "Serum")) == ["City", "Village"]


def test_a_log_of_placeholders_alone_is_refused(check):
    assert "has a placeholder for its hospital: NA" in check("site,date\nNA,2025-01-01\n").err


def test_a_table_of_hospitals_may_have_the_id_na(check, write):
    found = check("missing-site.csv", write("sites.csv", "id\nCity\nNA\nVillage\n"))
    assert ids_in(found) == ["City", "NA", "Village"]


@pytest.mark.parametrize("name", ["ND", "N", "Nancy", "Nanaimo", "0", "北京"])
def test_a_short_name_is_a_hospital(name, check):
    assert name in ids_in(check(LOG.format(name)))
