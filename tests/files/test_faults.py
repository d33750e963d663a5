"""Bad input gets one message that says where, what and how to mend it."""

import io
import zipfile

import openpyxl
import pytest

from transship import InputError, limits, load_network

GOOD = "id,demand_per_day\na,1\nb,2\n"
GRAPHML = '<graphml><graph edgedefault="directed">{}</graph></graphml>'
BOMB = '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;&a;">]><graphml>&b;</graphml>'


@pytest.mark.parametrize(
    ("name", "content", "options", "words"),
    [
        ("h.csv", "", {}, ["h.csv is empty"]),
        ("h.csv", "id,demand_per_day\n", {}, ["no hospitals"]),
        (
            "h.csv",
            "id,demand\na,1\n",
            {},
            ["no time unit", "--column 'demand_per_year=demand'", "Its columns: id, demand"],
        ),
        ("h.csv", "id,demand_per_day,demand_per_year\na,1,2\n", {}, ["more than once"]),
        ("h.csv", "id,demand_per_day,demand_per_day\na,1,2\n", {}, ["Rename"]),
        (
            "h.csv",
            'id,demand_per_year\na,"1,200"\n',
            {},
            ["row 2", "1200 or 1.2", "--decimal", "Its columns"],
        ),
        ("h.csv", "id;demand_per_year\na;1.200\n", {}, ["1.2 or 1200"]),
        ("h.csv", "id,demand_per_day\na,0,5\nb,1\n", {}, ["row 2 has more cells"]),
        ("h.csv", 'id,name,demand_per_day\na,"A,1\nb,B",2\n', {}, ["row 2 has a quote"]),
        (
            "h.csv",
            "id,beds\na,<50\nb,70\n",
            {"demand_per_size": 1},
            ["'<50'", "--skip-incomplete", "Its columns"],
        ),
        ("h.csv", "id,beds,size\na,5,6\n", {"demand_per_size": 1}, ["--column size=HEADER"]),
        (
            "h.csv",
            "id,demand_per_day,lat,lon\na,1,-120,35\n",
            {},
            ["column 'lat'", "swapped", "--column lat="],
        ),
        ("h.csv", "id,demand_per_day,lat,lon\na,1,187780,551118\n", {}, ["projected"]),
        ("h.csv", "id,demand_per_day,lat,lon\na,1,0,0\nb,1,50,9\n", {"cost_rate": 1}, ["row 2 is at 0, 0"]),
        ("h.csv", "id,demand_per_day,lat,lon\na,1,51,9\nb,1,50,9\n", {}, ["--cost-rate"]),
        (
            "h.csv",
            "id,demand_per_day,stock\na,1,2.5\nb,1,-1\nc,1,201\n",
            {},
            ["3 problems", "whole number from 0 to 200"],
        ),
        ("h.csv", "id,demand_per_day\na,-1\n", {"skip_incomplete": True}, ["row 2", "'-1'"]),
        ("h.csv", GOOD, {}, ["neither costs nor coordinates"]),
        ("h.csv", GOOD, {"column": {"size": "Bed"}, "demand_per_size": 1}, ["no column 'Bed'"]),
        ("h.csv", GOOD, {"column": {"lattitude": "y"}}, ["not a field"]),
        ("h.csv", GOOD, {"where": {"id": "z"}}, ["no row", "a, b"]),
        ("h.csv", GOOD, {"cost_fixd": 1}, ["Did you mean 'cost_fixed'"]),
        ("h.csv", b"\x89PNG\r\n\x00\x00\x01\x02" + bytes(range(1, 200)), {}, ["not a text file"]),
        ("h.xlsx", b"PK\x03\x04broken", {}, ["workbook"]),
        ("g.graphml", "<graphml><graph>", {}, ["not valid XML"]),
        ("g.graphml", GRAPHML.format('<node id="a"/><node id="a"/>'), {}, ["'a' is used more than once"]),
        (
            "g.graphml",
            GRAPHML.format('<node id="a"/><edge source="a" target="z"/>'),
            {},
            ["'z', which is not a node"],
        ),
        ("g.graphml", BOMB, {}, ["entities"]),
        ("g.graphml", "<a>" * 10_000, {}, ["nested more than 50"]),
        ("g.gml", "graph [ " + "a [ " * 10_000, {}, ["nested more than 50"]),
        ("g.json", "[" * 100_000, {}, ["nested more than 50"]),
        ("g.json", '{"nodes": [{"id": "a"}], "links": [{"source": "a"}]}', {}, ["lacks 'target'"]),
        ("g.json", '{"nodes": 3}', {}, ["wrong shape"]),
        ("g.geojson", '{"features": [{"geometry": {"type": "Polygon"}}]}', {}, ["feature 1 is a Polygon"]),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_file(name, content, options, words, write):
    with pytest.raises(InputError) as caught:
        load_network(write(name, content), **options)
    assert [word for word in words if word not in str(caught.value)] == []


@pytest.mark.parametrize(
    ("links", "words"),
    [
        ("from,to,km,minutes\na,b,1,2\n", ["'km', 'minutes'", "--column cost=HEADER"]),
        ("from,to,capacity\na,b,1\n", ["'capacity'"]),
        ("from,to,cost\na,b,1\na,b,2\n", ["row 3 repeats the link of row 2"]),
        ("from,to,cost\na,b,€1\nb,a,$2\n", ["one currency"]),
        (",a,b\na,0,-1\nb,-inf,0\n", ["row 2, column 'b'", "row 3, column 'a'"]),
        (",a,b,c\na,0,1,1\nb,1,0,1\n", ["header 4 is 'c'"]),
        ("x,y,z\n1,2,3\n", ["neither a list of links nor a matrix"]),
    ],
)
def test_bad_links(links, words, write):
    with pytest.raises(InputError) as caught:
        load_network(write("h.csv", GOOD), costs=write("c.csv", links))
    assert [word for word in words if word not in str(caught.value)] == []


def test_all_faults_come_at_once(write):
    hospitals = write("h.csv", "id,demand_per_day\nalpha,-1\nb,\nc,inf\nd,1\nd,2\n")
    links = write("c.csv", "from,to,cost\nalpha,b,-5\nb,c,\nc,alpha,-inf\nalhpa,b,1\n")
    with pytest.raises(InputError) as caught:
        load_network(hospitals, costs=links)
    places = [fault.split(".csv, ")[1].split(",")[0] for fault in caught.value.faults]
    assert sorted(places) == ["row 2", "row 2", "row 3", "row 3", "row 4", "row 4", "row 5", "rows 5"]
    assert "Did you mean 'alpha'?" in str(caught.value)


def test_the_limit_on_hospitals(write):
    def table(size):
        return write("h.csv", "id,demand_per_day\n" + "".join(f"h{row},1\n" for row in range(size)))

    assert len(load_network(table(10_000), cost_fixed=1)) == 10_000
    with pytest.raises(InputError, match="limit is 10,000"):
        load_network(table(10_001), cost_fixed=1)


def test_the_limit_on_file_size(tmp_path):
    path = tmp_path / "h.csv"
    with path.open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(InputError, match="250 MB"):
        load_network(path)


def test_the_limit_on_unpacking(write, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**6)
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", " " * 2 * 10**6)
    with pytest.raises(InputError, match="unpacks"):
        load_network(write("h.xlsx", data.getvalue()))


def test_the_limit_on_a_sheet_s_area(tmp_path, write):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = "x"
    book.save(tmp_path / "far.xlsx")
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        cell = '<table:table-cell office:value-type="float" table:number-columns-repeated="9999"/>'
        archive.writestr("content.xml", f'<table:table-row table:number-rows-repeated="999999">{cell}')
    for path in (tmp_path / "far.xlsx", write("repeated.ods", data.getvalue())):
        with pytest.raises(InputError, match="cells"):
            load_network(path)
