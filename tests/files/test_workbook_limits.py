"""A workbook loses nothing to Excel's limits."""

import math

import pandas as pd
import pytest

from transship import InputError, limits
from transship.files.formats import workbook

ROWS = 1_048_576
CHARACTERS = 32_767
either_format = pytest.mark.parametrize("name", ["book.xlsx", "book.ods"])


def written(frame, path):
    workbook.write({"Moves": frame}, path)
    return pd.read_excel(path, sheet_name=None, engine="calamine")


def test_the_first_row_past_the_limit_is_on_a_second_sheet(tmp_path):
    """Blank cells are not written, which keeps this quick."""
    frame = pd.DataFrame({"from": math.nan, "units": math.nan}, range(ROWS))
    frame.loc[[0, ROWS - 1], "units"] = 5, 7
    sheets = written(frame, tmp_path / "book.xlsx")
    assert {name: list(sheet["units"]) for name, sheet in sheets.items()} == {"Moves": [5], "Moves (2)": [7]}


@either_format
@pytest.mark.parametrize(("rows", "lengths"), [(0, [0]), (3, [3]), (4, [3, 1]), (7, [3, 3, 1])])
def test_each_sheet_is_filled_and_has_the_header(name, rows, lengths, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "SHEET_ROWS", 4)
    sheets = written(pd.DataFrame({"lot": "A", "units": range(rows)}), tmp_path / name).values()
    assert [*map(len, sheets)] == lengths
    assert [units for sheet in sheets for units in sheet["units"]] == [*range(rows)]


@either_format
def test_a_long_note_goes_on_in_the_next_rows(name, tmp_path):
    note = "".join(f"h{number}," for number in range(10_000))
    first, *pieces, last = written(pd.DataFrame({"Note": ["a", note, "z"]}), tmp_path / name)["Moves"]["Note"]
    assert (first, "".join(pieces), last) == ("a", note, "z")


@either_format
@pytest.mark.parametrize("text", ["x" * (CHARACTERS + 1), "𠮷" * 20_000], ids=["latin", "counted twice"])
def test_other_long_text_is_refused(name, text, tmp_path):
    with pytest.raises(InputError, match="sheet 'Moves', row 3, column 'lot' has over 32,767 characters"):
        written(pd.DataFrame({"lot": ["x" * CHARACTERS, text], "units": 1}), tmp_path / name)


def test_too_many_columns_are_refused(tmp_path):
    with pytest.raises(InputError, match="has 16,385 columns"):
        written(pd.DataFrame([range(16_385)]), tmp_path / "book.xlsx")


def test_an_infinite_number_is_kept(tmp_path):
    frame = pd.DataFrame({"lot": "A", "days": [1.5, math.inf]})
    assert list(written(frame, tmp_path / "book.xlsx")["Moves"]["days"].astype(float)) == [1.5, math.inf]
