"""One network, saved and typed in many ways."""

import networkx as nx
import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

from transship import load_network
from transship.files.tables.cells import is_filled, passing

HOSPITALS = """id,name,demand_per_year,lat,lon
007,Hôpital Sud,1200.5,48.85,2.35
NA,Zürich,0.5,47.37,8.54
12,Zürich,3,47.4,-8.5
"""
LINKS = "from,to,cost\n007,NA,1250.75\nNA,12,31\n12,NA,40\n"
EXPECTED = [
    {
        "id": "007",
        "name": "Hôpital Sud",
        "demand_per_day": 1200.5 / 365,
        "stock": 2,
        "lat": 48.85,
        "lon": 2.35,
    },
    {"id": "NA", "name": "Zürich", "demand_per_day": 0.5 / 365, "stock": 2, "lat": 47.37, "lon": 8.54},
    {"id": "12", "name": "Zürich", "demand_per_day": 3 / 365, "stock": 2, "lat": 47.4, "lon": -8.5},
]
COSTS = {("007", "NA"): 1250.75, ("NA", "007"): 1250.75, ("NA", "12"): 31, ("12", "NA"): 40}
ROWS = [
    ["ID", "Hospital name", "Annual demand", "Latitude", "lng"],
    ["007", "Hôpital Sud", 1200.5, 48.85, 2.35],
    ["NA", "Zürich", 0.5, 47.37, 8.54],
    [12, "Zürich", "3", 47.4, -8.5],
]
MATRIX = [["", 7, "NA", "12"], [7, 0, 1250.75, ""], ["NA", 1250.75, 0, 31], ["12", "", 40, 0]]


def assert_is_the_network(network):
    assert network.hospitals.to_dict("records") == EXPECTED
    assert nx.get_edge_attributes(network, "cost") == COSTS
    assert network.warnings == []


def european(text):
    return text.replace(",", ";").replace(".", ",").replace("1200", "1.200").replace("1250", "1.250")


FORMS = {
    "clean": lambda text: text,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf-16 with no mark": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "european": european,
    "spaces in thousands": lambda text: european(text).replace("1.2", "1\u202f2"),
    "swiss thousands": lambda text: text.replace(",12", ",1'2").replace("1'2,", "12,"),
    "quoted thousands": lambda text: text.replace("1200.5", '"1,200.5"').replace("1250.75", '"$1,250.75"'),
    "euros": lambda text: european(text).replace(",75", ",75 €"),
    "pipes": lambda text: text.replace(",", "|"),
    "not signs": lambda text: text.replace(",", "¬").encode("cp1252"),
    "tildes": lambda text: text.replace(",", "~"),
    "declared separator": lambda text: "sep=;\n" + european(text),
    "title": lambda text: "Export of 3 May, 2026\n\nRegion: all,,\n" + text,
    "empty rows and columns": lambda text: (
        "\n,,\n" + "".join(f",{line},,\n,,,\n" for line in text.splitlines())
    ),
    "padding": lambda text: text.replace(",", " , "),
    "minus sign": lambda text: text.replace("-8.5", "−8.5"),
    "bearings": lambda text: text.replace("-8.5", "8.5° W"),
    "total": lambda text: text + "Total,,1204\n",
    "synonyms": lambda text: text.replace(
        "id,name,demand_per_year,lat,lon", "Site Code,HOSPITAL NAME,Demand (per year),Latitude,lng"
    ).replace("from,to,cost", "Source,Target,Weight"),
}


@pytest.mark.parametrize("form", FORMS)
def test_text_as_saved(form, write):
    assert_is_the_network(
        load_network(write("h.csv", FORMS[form](HOSPITALS)), costs=write("c.txt", FORMS[form](LINKS)))
    )


@pytest.mark.parametrize("corner", [",", "from \\ to,", ""])
def test_a_matrix(corner, write):
    matrix = f"{corner}NA,007,12\n007,1250.75,0,\n12,40,-,0\nNA,0,1250.75,31\n"
    assert_is_the_network(load_network(write("h.csv", HOSPITALS), costs=write("m.csv", matrix)))


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_two_sheets_of_a_workbook(suffix, tmp_path):
    path = tmp_path / f"book.{suffix}"
    sheets = {
        "Read me": [["Nothing here"]],
        "Km": MATRIX,
        "Sites": [["Our sites", *[None] * 4], [None] * 5, *ROWS],
    }
    if suffix == "xls":
        book = xlwt.Workbook()
        for name, rows in sheets.items():
            sheet = book.add_sheet(name)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    sheet.write(row + 1, column + 1, cell)
        book.save(path)
    else:
        with pd.ExcelWriter(path, engine="openpyxl" if suffix == "xlsx" else "odf") as writer:
            for name, rows in sheets.items():
                pd.DataFrame(rows).to_excel(writer, sheet_name=name, header=False, index=False)
    assert_is_the_network(load_network(path))


def test_a_sheet_can_be_chosen(tmp_path, write):
    book = openpyxl.Workbook()
    for name, rows in {"2025": ROWS[:2], "2026": ROWS}.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    path = tmp_path / "book.xlsx"
    book.save(path)
    with pytest.raises(ValueError, match=r"2025, 2026\. Choose with --sheet"):
        load_network(path, cost_fixed=1)
    assert_is_the_network(load_network(path, sheet="2026", costs=write("c.csv", LINKS)))


def test_dataframes():
    hospitals = pd.DataFrame(ROWS[1:], columns=ROWS[0])
    matrix = pd.DataFrame([row[1:] for row in MATRIX[1:]], [7, "NA", 12], [7, "NA", 12])
    assert_is_the_network(load_network(hospitals, costs=matrix))
    links = pd.DataFrame([(*pair, cost) for pair, cost in COSTS.items()], columns=["from", "to", "cost"])
    assert_is_the_network(load_network(hospitals.set_index("ID"), costs=links))


@pytest.mark.parametrize(
    ("name", "page"), [("Городская больница", "cp1251"), ("Szpital Miejski w Łodzi, Śródmieście", "cp1250")]
)
def test_a_code_page_is_inferred_with_a_warning_or_can_be_given(name, page, write, caplog):
    path = write("h.csv", f"name;demand_per_year\n{name};1\n", page)
    assert load_network(path, encoding=page).ids == [name]
    assert not caplog.text
    load_network(path)
    assert "--encoding" in caplog.text


def test_one_damaged_byte_does_not_spoil_the_other_names(write, caplog):
    network = load_network(write("h.csv", HOSPITALS.encode() + b"x,\xe9,1,1,1\n"), cost_fixed=1)
    assert (network.nodes["007"]["name"], network.nodes["x"]["name"]) == ("Hôpital Sud", "é")
    assert "line 5" in caplog.text


@pytest.mark.parametrize(
    ("cells", "options", "values"),
    [
        (["1,200", "3,5"], {}, [1.2, 3.5]),
        (["1,200", "3.5"], {}, [1200, 3.5]),
        (["1.200", "1.000.000"], {}, [1200, 1e6]),
        (["1,200", "850"], {"decimal": "."}, [1200, 850]),
        (["1,200", "850"], {"decimal": ","}, [1.2, 850]),
        (["0,125", "1,2E+3"], {}, [0.125, 1200]),
    ],
)
def test_a_column_settles_its_own_decimal_mark(cells, options, values, write):
    path = write("h.csv", "id;beds\n" + "".join(f"h{row};{cell}\n" for row, cell in enumerate(cells)))
    assert list(
        load_network(path, demand_per_size=0.365, cost_fixed=1, **options).demand_per_day * 1000
    ) == pytest.approx(values)


def test_a_last_row_that_only_mentions_a_total_is_kept(write):
    hospitals = write("h.csv", "id,name,demand_per_day,cover\nABC,Abbey,1,Part\nSUM,Summit,2,Total\n")
    network = load_network(hospitals, costs=write("c.csv", "from,to,cost\nABC,SUM,5\nSUM,ABC,7\n"))
    assert list(network.edges(data="cost")) == [("ABC", "SUM", 5), ("SUM", "ABC", 7)]


def test_names_may_repeat_when_there_are_no_ids(write):
    network = load_network(write("h.csv", "name,monthly usage\nMercy,1\nHope,2\nMercy,3\n"), cost_fixed=1)
    assert network.ids == ["Mercy (1)", "Hope", "Mercy (2)"]
    assert network.demand_per_day.sum() == pytest.approx(72 / 365)


def test_filtering_and_skipping_drop_the_links_too(write):
    path = write("h.csv", "id,state,beds\na,MS,10\nb,ms ,-999\nc,AL,5\nd,MS,<50\ne,LA,7\nf,MS,\n")
    links = write("c.csv", "from,to,cost\na,b,1\na,c,2\na,e,3\n")
    network = load_network(
        path, costs=links, where=["State=MS", "state=LA"], demand_per_size=1, skip_incomplete=True
    )
    assert list(network.edges) == [("a", "e"), ("e", "a")]
    assert network.warnings == ["Skipped 3 incomplete hospitals: b, d, f."]


def test_multi_hop_and_max_cost(write):
    links = write("c.csv", "from,to,km\na,b,0\nb,c,10\nc,d,5\na,c,100\n")

    def costs(**options):
        return nx.get_edge_attributes(
            load_network(links, demand_per_year=1, cost_fixed=20, cost_rate=2, **options), "cost"
        )

    assert ("a", "d") not in costs()
    assert costs(multi_hop=True)["d", "a"] == 20 + 2 * 15
    assert costs(multi_hop=True)["a", "c"] == 220
    assert {frozenset(pair) for pair in costs(multi_hop=True, max_cost=40)} == {
        frozenset(pair) for pair in ("ab", "bc", "cd")
    }


@pytest.mark.parametrize("values", [3, 6000])
def test_blank_cells_are_found_however_seldom_the_rest_repeat(values):
    cells = np.array([f"lot {row % values}" for row in range(6000)], object)
    cells[[1, 20, 300, 4000]] = np.nan, None, " ", pd.NaT
    assert np.flatnonzero(~passing(cells, is_filled)).tolist() == [1, 20, 300, 4000]
