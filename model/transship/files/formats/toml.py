"""TOML."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from transship.errors import InputError
from transship.files.formats.text import check_brackets, decode, read_bytes
from transship.wording import short

_LEAST = 'settings, one a line, such as network = "hospitals.csv"'


def read(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path, needs=_LEAST), str(path)).replace("\r\n", "\n").replace("\r", "\n")
    check_brackets(text, str(path))
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        number = re.search(r"line (\d+)", str(error))
        line = text.split("\n")[int(number[1]) - 1] if number else text.rpartition("\n")[2]
        raise InputError(
            f"{path} is not valid TOML: {error}, in '{short(line.strip(), 60)}'. Put text in straight quotes "
            "and paths in 'single' ones, and write a date as YYYY-MM-DD."
        ) from None


def write(values: Mapping[str, Any], path: Path) -> None:
    path.write_text(tomli_w.dumps(values), "utf-8")
