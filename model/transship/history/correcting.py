"""Apply the user's corrections to a history. One command makes one change, whole or not at all."""

from pathlib import Path

import pandas as pd

from transship.errors import InputError, suggestion
from transship.files.formats import toml
from transship.files.formats.database import folded_settings
from transship.files.tables.cells import loose
from transship.history.schema import DONE, NOT_DONE
from transship.history.settings import STANDING_KEYS, add_entries, refusals_in
from transship.history.tables import Tables, among, opened
from transship.options import Correcting, as_list
from transship.wording import listing

_UNDOING = {"undo", "undo_change", "redo_change"}


def correct(path: Path, asked: Correcting) -> str:
    """Apply the corrections, and return a sentence that says what was done."""
    if not path.exists():
        raise InputError(f"{path} is not there. Name the file that --history was given.")
    statuses = {DONE: asked.done, NOT_DONE: asked.not_done, None: asked.work_out}
    both = sorted({*asked.done} & {*asked.not_done})
    if both:
        raise InputError(f"Line {both[0]} is given as both done and not done. Choose one.")
    given = {name for name, value in asked if value}
    if given & _UNDOING and len(given) > 1:
        raise InputError("An undo stands alone. Give the other corrections in a command of their own.")
    with opened(path, writing=True) as tables:
        if given & _UNDOING:
            return _undo(tables, asked)
        what = [f"Removed the round of {asked.forget}"] * bool(asked.forget)
        what += [
            f"Line {listing([*map(str, own)])}: {status or 'to be worked out'}"
            for status, own in statuses.items()
            if own
        ]
        what += [f"Lifted {listing(asked.lift)}"] * bool(asked.lift)
        change = tables.begin_change("; ".join(what))
        if asked.forget:
            _forget(tables, change, asked.forget.isoformat())
        _set_statuses(tables, change, {number: status for status, own in statuses.items() for number in own})
        for text in asked.lift:
            _lift(tables, change, text)
        return f"Stored as change {change}. {'; '.join(what)}."


def changes_in(path: Path) -> pd.DataFrame:
    """Return each ``change``, the day that it was ``made``, ``what`` it was, and if it is ``undone``."""
    with opened(path) as tables:
        return changes_of(tables)


def changes_of(tables: Tables) -> pd.DataFrame:
    return tables.rows("changes", "1").astype({"undone": bool})


def _undo(tables: Tables, asked: Correcting) -> str:
    """Undo or restore one change, and return a sentence that says what went with it."""
    changes = changes_of(tables).set_index("change")
    in_force = changes.index[~changes["undone"]]
    if asked.undo and in_force.empty:
        raise InputError("The history has no change left to undo.")
    number = asked.undo_change or asked.redo_change or int(in_force[-1])
    is_undoing = not asked.redo_change
    if number not in changes.index:
        raise InputError(f"The history has no change {number}. Each change's number is shown beside it.")
    if changes["undone"][number] == is_undoing:
        raise InputError(f"Change {number} is {'undone already' if is_undoing else 'in force already'}.")
    before = folded_settings(tables.connection)
    had_a_log = number in tables.logs() and len(tables.rows("periods", among([number]))) > 0
    tables.execute("UPDATE changes SET undone = ? WHERE change = ?", [is_undoing, number])
    tables.revise()
    said = f"{'Undid' if is_undoing else 'Restored'} change {number}: {changes['what'][number]}."
    gone = ["its log"] * had_a_log + _lost_settings(before, folded_settings(tables.connection))
    return said + f" With it went {'; '.join(gone)}." * bool(gone)


def _lost_settings(before: dict, after: dict) -> list[str]:
    """Describe the settings that an undo took away. Recalls come first, since their lots may move again."""
    left = refusals_in(after)
    lost = [
        f"the {'recall' if option == 'recall' else 'refusal'} {text}"
        for option, own in refusals_in(before).items()
        for text in own
        if text not in left[option]
    ]
    others = before.keys() - {*STANDING_KEYS, "format", "version", "page", toml.HELD}
    changed = sorted(name.replace("-", " ") for name in others if before[name] != after.get(name))
    return sorted(lost) + [f"what it set for {', '.join(changed)}"] * bool(changed)


def add_recall(path: Path, text: str) -> None:
    """Store a recall as a change of its own, since a notice may come between two rounds."""
    with opened(path, writing=True) as tables:
        settings = folded_settings(tables.connection)
        recalls = refusals_in(settings)["recall"]
        if text not in recalls:
            change = tables.begin_change(f"Recalled {text}")
            add_entries(tables.connection, change, settings, settings | {"recall": [*recalls, text]})
            tables.revise()


def _set_statuses(tables: Tables, change: int, statuses: dict[int, str | None]) -> None:
    """Store the status that the user gave each line. None has the status inferred again."""
    if not statuses:
        return
    lines = tables.of_rounds("lines", tables.rounds()).set_index("line")
    for number in statuses:
        if number not in lines.index:
            raise InputError(f"The history has no line {number}. Each line's number is shown beside it.")
        if lines["is_refused"][number]:
            raise InputError(f"Line {number} was refused, so it is no part of its round.")
    tables.add("words", change, pd.DataFrame({"line": list(statuses), "said": list(statuses.values())}))


def _forget(tables: Tables, change: int, day: str) -> None:
    """Remove a round. Its log goes too only if it is the last round, since later rounds rely on the log."""
    days = tables.rounds()["today"].tolist()
    if day not in days:
        known = f"Its last are of {listing(days[-3:])}." if days else "It has none at all."
        raise InputError(f"The history has no round of {day}. {known}")
    tables.add("removals", change, pd.DataFrame({"today": [day], "with_logs": day == days[-1]}))
    tables.revise()


def _lift(tables: Tables, change: int, text: str) -> None:
    """Remove a recall, a refusal with its hospitals by id or by name, or the setting that ``text`` names."""
    settings = folded_settings(tables.connection)
    named = text
    for hospital in tables.of_rounds("hospitals", tables.rounds()[-1:]).itertuples():
        named = f":{named}:".replace(f":{hospital.name}:", f":{hospital.id}:")[1:-1]
    lifted = dict(settings)
    refusals = []
    for key in settings.keys() & STANDING_KEYS:
        own = list(as_list(settings[key]))
        refusals += own
        lifted[key] = [each for each in own if loose(each) not in (loose(text), loose(named))]
    if lifted == settings and text not in ("format", toml.HELD):
        lifted.pop(text.replace("_", "-"), None)
    if lifted == settings:
        hint = suggestion(text, [*refusals, *settings])
        raise InputError(f"--lift '{text}' is neither a refusal nor a setting of the history.{hint}")
    add_entries(tables.connection, change, settings, lifted)
    tables.revise()
