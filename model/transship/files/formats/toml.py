"""TOML."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from transship.errors import InputError
from transship.files.formats.text import check_brackets, decode, read_bytes


def read(path: Path) -> dict[str, Any]:
    text = decode(read_bytes(path), str(path)).replace("\r\n", "\n").replace("\r", "\n")
    check_brackets(text, str(path))
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path} is not valid TOML: {error}. Put text in straight quotes, and paths in 'single' ones."
        ) from None


def write(values: Mapping[str, Any], path: Path) -> None:
    path.write_text(tomli_w.dumps(values), "utf-8")
