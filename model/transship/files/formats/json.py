"""Read and write JSON of any structure."""

import json
from pathlib import Path
from typing import Any

import pandas as pd

from transship.errors import InputError
from transship.files.formats.text import check_brackets, decode, read_bytes


def read(path: Path) -> Any:
    return parse(decode(read_bytes(path), str(path)), str(path))


def parse(text: str, origin: str) -> Any:
    def no_repeats(members: list[tuple[str, Any]]) -> dict[str, Any]:
        mapping = dict(members)
        if len(mapping) < len(members):
            for name, value in members:
                if mapping[name] != value:
                    raise InputError(f"{origin} gives '{name}' two values in one object. Keep one.")
        return mapping

    check_brackets(text, origin)
    try:
        return json.loads(text, object_pairs_hook=no_repeats)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{origin} is not valid JSON: {error}.") from None


def write(document: Any, path: Path, indent: int | None = None) -> None:
    path.write_text(json.dumps(document, indent=indent, ensure_ascii=False, allow_nan=False) + "\n", "utf-8")


def as_rows(table: pd.DataFrame) -> list[dict[Any, Any]]:
    """Return a table's rows as dicts, with None for missing values."""
    return table.astype(object).where(table.notna(), None).to_dict("records")
