"""`transship find`."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from transship.cli.terminal import say, say_json, say_table
from transship.errors import InputError
from transship.files.formats import json
from transship.options import Reporting, Studying
from transship.report import columns
from transship.scenario import finding
from transship.scenario.settings import Settings
from transship.version import FORMAT
from transship.wording import listing


def find(text: str | None, source: Path | None, flags: dict[str, Any]) -> None:
    if "out" in flags:
        raise InputError("find writes no files. Leave out --out, or give --json and save what it prints.")
    with suppress(OSError):  # a text may be too long for a file's name
        if text and source and Path(text).is_file() and not source.exists():  # as other commands begin
            text, source = str(source), Path(text)
    settings = Settings(source, flags)
    found = finding.find(text or "", settings)
    if settings.group(Reporting).json_:
        tables = {"found": json.as_rows(found.lots), "whole_doses": json.as_rows(found.whole_doses)}
        say_json(
            {
                "format": FORMAT,
                **tables,
                "suggestions": found.suggestions,
                "warnings": found.shipped + found.warnings,
            }
        )
        return
    if note := settings.group(Studying).note:
        say(note)
    if found.lots.empty:
        nearest = listing([f"'{each}'" for each in found.suggestions])
        offer = f" The nearest: {nearest}." if nearest else ""
        say(f"The stock list has no lot or medicine like '{text}'.{offer}")
        return
    rows = found.lots.assign(name=found.lots["hospital"].map(found.names))
    say_table(columns.as_text(columns.FOUND, rows, None), words=5)
    say("", *found.sentences(), *_recall(found))


def _recall(found: finding.Found) -> Iterator[str]:
    lots = found.lots.drop_duplicates(["item", "lot"])
    if found.is_by_lot and len(lots) == 1:
        name = ":".join(filter(None, lots.iloc[0][["item", "lot"]]))
        yield f'To recall it everywhere, give advise --recall "{name}".'
