"""Files and folders that are named for a hospital or a medicine."""

import zipfile
from pathlib import Path

import pytest

from cases import ROOT
from transship import load_result, save_result
from transship.files.storing.output import folder_name


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("St. Mary's_East (2)", "03-st-mary-s-east-2"),
        ("Hôpital São João", "03-hôpital-são-joão"),
        ("Ho\u0302pital", "03-h\u00f4pital"),
        ("Городская больница", "03-городская-больница"),
        ("北京协和医院", "03-北京协和医院"),
        ("ज़िला अस्पताल", "03-ज़िला-अस्पताल"),
        ("مستشفى الملك", "03-مستشفى-الملك"),
        ('a/../b\\c:*?"<>|／\u202e\0d. ', "03-a-b-c-d"),
        ("🏥", "03"),
        ("𠮷" * 100, "03-" + "𠮷" * 40),
    ],
)
def test_letters_of_any_script_are_kept_and_nothing_else(name, expected):
    assert folder_name(3, name) == expected


def test_letters_that_the_file_system_cannot_encode_are_dropped(monkeypatch):
    monkeypatch.setattr("sys.getfilesystemencoding", lambda: "latin-1")
    assert folder_name(1, "Tøwn 北京 East") == "01-tøwn-east"


def test_a_pick_list_is_named_for_its_hospital(advise, write):
    sites = write("sites.csv", "name,demand_per_year\nKøge,12\nΑθήνα,0.3\n")
    advise("hospital,expiry\nKøge,2028-12-01\nΑθήνα,2027-04-01\n", "--out", "out", hospitals=sites)
    assert sorted(file.name for file in Path("out/by-hospital").iterdir()) == [
        "01-køge.html",
        "02-αθήνα.html",
    ]


@pytest.mark.slow
def test_a_stored_result_keeps_its_folders_and_a_copy_gets_whole_names(tmp_path, monkeypatch):
    monkeypatch.setattr("transship.report.style.FORMATS", ("svg",))  # which is quicker
    zipfile.ZipFile(ROOT / "tests/stored/8570425.zip").extractall(tmp_path)
    stored = tmp_path / "results/several"
    for file in stored.rglob("summary.json"):  # that release gave both names the same folder
        file.write_text(file.read_text("utf-8").replace("=Toxin", "αToxin"), "utf-8")
    ranking = load_result(stored)
    for folder, second in ((stored, "02--toxin"), (tmp_path / "copy", "02-αtoxin")):
        save_result(ranking, folder)
        assert sorted(each.name for each in folder.glob("0*")) == ["01-serum", second]
        assert f'href="{second}/report.html"' in (folder / "report.html").read_text("utf-8")
        assert load_result(folder).summary == ranking.summary
    assert (stored / "02--toxin/scenario.toml").exists()


@pytest.fixture
def shelves_in(cli, write):
    def check(**files):
        write("log.csv", "Site,Date\nOak Hill,2025-01-01\nCity,2026-01-01\n")
        lists = [each for name, text in files.items() for each in ("--stock-list", write(name, text))]
        return cli("check", "--demand-log", "log.csv", *lists, "--cost-fixed", 1, "--json")

    return check


@pytest.mark.parametrize("name", ["Oak Hill (1).csv", "Oak Hill(2).csv", "Oak Hill (1) (1).csv"])
def test_a_second_download_is_of_the_same_hospital(shelves_in, name):
    lots = "Lot,Expiry\nA,2028-01-31\n"
    found = shelves_in(**{name: lots, "City.csv": lots}).json
    assert {row["id"] for row in found["hospitals"]} == {"City", "Oak Hill"}
    assert "would count twice" in shelves_in(**{name: lots, "Oak Hill.csv": lots}).err
    assert "taken to be of Oak Hill" in shelves_in(**{name: lots, "Oak Hill.csv": lots.replace("A", "B")}).err


@pytest.mark.parametrize("header", ["Einzelpreis (EUR)", "Preis in EUR", "Prix unitaire (CHF)"])
def test_a_price_s_header_may_name_its_currency_in_any_language(cli, write, header):
    write("log.csv", "Site,Date\nCity,2025-01-01\nCity,2026-01-01\n")
    write("stock.csv", f"Site;Expiry;Par;{header}\nCity;2028-01-31;2;2.000,50\n")
    files = "--demand-log", "log.csv", "--stock-list", "stock.csv"
    advice = cli("advise", *files, "--shelf-life", 730, "--cost-fixed", 1, "--today", "2026-02-01")
    assert (advice.code, "price" in advice.err) == (0, False)
