"""The names under which dropped files are kept."""

import pytest

from transship.web.uploads import safe_name


@pytest.mark.parametrize(
    ("written", "kept"),
    [
        ("CON", "_CON"),
        ("con.csv", "_con.csv"),
        ("Nul.tar.gz", "_Nul.tar.gz"),
        ("aux .xlsx", "_aux .xlsx"),
        ("PRN. ", "_PRN"),
        ("C:\\exports\\COM1.csv", "_COM1.csv"),
        ("lpt³.csv", "_lpt³.csv"),
        ("CONOUT$", "_CONOUT$"),
        ("cut off con." + "x" * 146, "_con." + "x" * 146),
    ],
)
def test_a_name_that_windows_reserves_is_changed(written, kept):
    assert safe_name(written) == kept


@pytest.mark.parametrize("name", ["Concord.csv", "com10.csv", "stock.con", "con 2.csv", "_con.csv"])
def test_a_name_that_is_only_like_one_is_kept(name):
    assert safe_name(name) == name
