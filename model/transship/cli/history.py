"""`transship history`."""

from pathlib import Path
from typing import Any

from transship.cli.terminal import say, say_json, say_table, tell
from transship.errors import InputError, once_stored
from transship.files.formats import json
from transship.files.storing.output import check_folder, whole_folder
from transship.history.correcting import changes_in, correct
from transship.history.recording import pick_lists_of
from transship.history.review import History, has_rounds, load_history
from transship.history.schema import UNCLEAR
from transship.options import Correcting, Reporting
from transship.report import history as report
from transship.version import FORMAT

BAR = 20  # characters
CHANGES_SHOWN = 5


def history(file: Path | None, flags: dict[str, Any]) -> None:
    if file is None:
        raise InputError("Name the history, as in: transship history history.sqlite")
    asked = Correcting.among(flags)
    reporting = Reporting.among(flags)
    if reporting.out:
        check_folder(reporting.out, "history", [file], report.FILES)
    if not asked.model_fields_set:
        _show(file, reporting)
        return
    tell(correct(file, asked))
    with once_stored("The correction"):
        if has_rounds(file):
            _show(file, reporting)
            return
        tell(f"{file} now holds no round.")
        if reporting.json_:
            say_json({"format": FORMAT, "rounds": [], "changes": json.as_rows(changes_in(file))})


def _show(file: Path, reporting: Reporting) -> None:
    found = load_history(file)
    if reporting.out:
        with whole_folder(reporting.out, "history", [file]) as staged:
            report.write_history(found, staged, pick_lists_of(file))
        tell(f"Wrote {reporting.out}. Open {reporting.out / 'history.html'}.")
    if reporting.json_:
        say_json(report.as_json(found))
    else:
        _say(found)


def _say(found: History) -> None:
    say(*filter(None, [found.note]), *report.answer(found), "")
    savings = found.rounds["saving"].clip(lower=0)
    bars = [("#" * round(BAR * each / (savings.max() or 1))).ljust(BAR, ".") for each in savings]
    say_table(report.rounds_shown(found).assign(**{"Saving, charted": bars}))
    lines = found.lines
    shown = lines[lines["today"].isin(found.rounds["today"][-2:-1]) | (lines["status"] == UNCLEAR)]
    if len(shown):
        say("", "The lines of the round before last, and any that are unclear. --out DIR writes them all.")
        say_table(report.lines_shown(found, shown), words=6)
        say("Correct one with --done LINE or --not-done LINE.")
    if refusals := report.refusals_shown(found):
        say("", "Refused or recalled, until you lift it")
        say(*(f'  {words}: --lift "{text}"' for text, words in refusals.items()))
    say("", "The last changes. --undo takes back the last, and --undo-change N any. --json has them all.")
    say_table(report.changes_shown(found.changes.tail(CHANGES_SHOWN)), words=4)
