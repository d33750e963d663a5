"""The user's corrections to a history. They are made all together, or not at all."""

import tomllib
from pathlib import Path

from transship.errors import InputError, suggestion
from transship.files.formats import toml
from transship.files.tables.cells import loose
from transship.history.tables import DONE, NOT_DONE, REFUSED, SCHEMA, Tables, opened
from transship.options import Correcting, as_list
from transship.refusals import OPTIONS


def correct(path: Path, asked: Correcting) -> None:
    if not path.exists():
        raise InputError(f"{path} is not there. Name the file that --history was given.")
    both = sorted({*asked.done} & {*asked.not_done})
    if both:
        raise InputError(f"Line {both[0]} is given as both done and not done. Choose one.")
    with opened(path, writing=True) as tables:
        if asked.forget:
            _forget(tables, asked.forget.isoformat())
        for word, numbers in ((DONE, asked.done), (NOT_DONE, asked.not_done), (None, asked.work_out)):
            for number in numbers:
                _say(tables, number, word)
        for text in asked.lift:
            _lift(tables, text)


def _say(tables: Tables, number: int, word: str | None) -> None:
    line = tables.rows("lines", "line = ?", number)
    if line.empty:
        raise InputError(f"The history has no line {number}. Each line's number is shown beside it.")
    if line["said"].item() == REFUSED:
        raise InputError(f"Line {number} was refused, so it is no part of its round.")
    tables.execute("UPDATE lines SET said = ? WHERE line = ?", [word, number])


def _forget(tables: Tables, day: str) -> None:
    """Only the last round can go, since each builds on the uses of those before it."""
    if day != tables.last_day:
        last = f"That is {tables.last_day}." if tables.last_day else "The history has none."
        raise InputError(f"--forget is {day}, but only the last round can be forgotten. {last}")
    for table in SCHEMA.keys() - {"changes"}:
        tables.execute(f"DELETE FROM {table} WHERE today = ?", [day])
    tables.note_a_change()


def _lift(tables: Tables, text: str) -> None:
    """``text`` is a refusal, with its hospitals by id or by name, or else the name of a setting."""
    last = "today = ?", tables.last_day
    settings = tomllib.loads("".join(tables.rows("rounds", *last)["settings"]))
    named = text
    for hospital in tables.rows("hospitals", *last).itertuples():
        named = f":{named}:".replace(f":{hospital.name}:", f":{hospital.id}:")[1:-1]
    lifted = dict(settings)
    refusals = []
    for key in settings.keys() & {option.replace("_", "-") for option in OPTIONS}:
        own = list(as_list(settings[key]))
        refusals += own
        lifted[key] = [each for each in own if loose(each) not in (loose(text), loose(named))]
    if lifted == settings and text not in ("format", toml.HELD):
        lifted.pop(text.replace("_", "-"), None)
    if lifted == settings:
        hint = suggestion(text, [*refusals, *settings])
        raise InputError(f"--lift '{text}' is neither a refusal nor a setting of the history.{hint}")
    tables.execute("UPDATE rounds SET settings = ? WHERE today = ?", [toml.as_text(lifted), tables.last_day])
    tables.note_a_change()
