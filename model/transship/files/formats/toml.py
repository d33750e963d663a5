"""Read and write TOML, and the input files that a scenario embeds."""

import base64
import binascii
import re
import tomllib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomli_w

from transship.errors import InputError
from transship.files.formats.database import is_database, settings_in
from transship.files.formats.text import check_brackets, decode, read_bytes
from transship.wording import short

HELD = "files"
_NEEDED_CONTENT = 'settings, one a line, such as network = "hospitals.csv"'


def read(path: Path) -> dict[str, Any]:
    """Read a scenario file, or the settings that a history holds."""
    if is_database(path):
        return settings_in(path)
    text = decode(read_bytes(path, needs=_NEEDED_CONTENT), str(path))
    text = text.replace("\r\n", "\n").replace("\r", "\n")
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


def as_text(values: Mapping[str, Any]) -> str:
    return tomli_w.dumps(values, multiline_strings=True)


def as_held(data: bytes) -> str | dict[str, str]:
    """Encode a file for embedding in a scenario: as text if that loses nothing, and otherwise as base64."""
    with suppress(UnicodeDecodeError):
        if b"\0" not in data:
            return data.decode("utf-8")
    return {"base64": base64.b64encode(data).decode()}


def is_held(path: Path) -> bool:
    """Return whether a path names an embedded file, as scenario.toml/hospitals.csv does."""
    return path.parent.is_file() and (path.parent.suffix.lower() == ".toml" or is_database(path.parent))


def read_any(path: Path) -> bytes:
    """Return the bytes of a file, whether it is on disk or embedded in a scenario."""
    return read_held(path) if is_held(path) else read_bytes(path)


def read_held(path: Path) -> bytes:
    try:
        held = read(path.parent)[HELD][path.name]
        return held.encode() if isinstance(held, str) else base64.b64decode(held["base64"], validate=True)
    except (KeyError, TypeError, binascii.Error, UnicodeError):
        raise InputError(
            f"{path.parent} holds no sound copy of {path.name}. Save the scenario again."
        ) from None
