"""The outputs of a history: its headline, tables, page, workbook and JSON."""

from pathlib import Path
from typing import Any

import pandas as pd

from transship.files.formats import json, workbook
from transship.history.review import History
from transship.history.schema import DONE, UNCLEAR
from transship.pharmacy.refusals import in_words
from transship.report import columns
from transship.report.sentences import SAVING_MEANS
from transship.report.templates import templates
from transship.version import FORMAT
from transship.wording import about, count, money

FILES = ("history.html", "history.xlsx", "history.json")
MEANS = (
    f"{SAVING_MEANS} Only lines that were done count. Expiries are worked out from the stock lists and the "
    "log, and stand against the round before them."
)


def answer(history: History) -> list[str]:
    """Return the headline, followed by sentences on unclear lines and on expiries."""
    rounds = history.rounds.drop(columns="today").sum()
    done, unclear = (int(rounds[status]) for status in (DONE, UNCLEAR))
    judged = done + unclear + int(rounds["not_done"])
    since = history.rounds["today"].iloc[0]
    if not judged and len(history.rounds) == 1:
        return [f"The first round was on {since}. The next stock list will show what was done."]

    def amount(value: float) -> str:
        return money(about(value), history.currency)

    saved = f"should {'save' if history.saving >= 0 else 'lose'} about {amount(abs(history.saving))}"
    were = "was" if judged == 1 else "were"
    said = [f"Since {since}, {done:,} of {count(judged, 'line')} {were} done, which {saved}."]
    if unclear:
        said.append(
            f"Unclear: {count(unclear, 'line')}, with a saving of about {amount(rounds['unclear_saving'])}."
        )
    units = count(int(rounds["expired_units"]), "unit")
    return [*said, f"Expired: {units}, worth {money(rounds['expired_loss'], history.currency)}."]


def _with_names(history: History, table: pd.DataFrame) -> pd.DataFrame:
    """Replace the hospitals' ids with their names."""
    ends = table.columns.intersection(["from", "to", "hospital"])
    return table.assign(**{end: table[end].map(history.names) for end in ends})


def rounds_shown(history: History) -> pd.DataFrame:
    """Return the rounds as text, with blanks for what is not yet known of the last."""
    rounds = columns.as_text(columns.HISTORY_ROUNDS, history.rounds, history.currency)
    unknown = ["expired_units", "expired_loss"]
    if not history.rounds["done"].iloc[-1]:
        unknown.append("saving")
    for column in columns.only(columns.HISTORY_ROUNDS, *unknown):
        rounds.loc[rounds.index[-1], column.header] = ""
    return rounds


def lines_shown(history: History, lines: pd.DataFrame) -> pd.DataFrame:
    """Return these lines as text, for the terminal."""
    shown = columns.without(columns.HISTORY_LINES, "expiry")
    return columns.as_text(shown, _with_names(history, lines), history.currency)


def refusals_shown(history: History) -> dict[str, str]:
    """Return each standing refusal in words, keyed by the text that `--lift` takes."""
    return {
        text: in_words(option, text, history.names)
        for option, own in history.refusals.items()
        for text in own
    }


def as_json(history: History) -> dict[str, Any]:
    def of(table: pd.DataFrame, today: str) -> list[dict[Any, Any]]:
        return json.as_rows(table[table["today"] == today].drop(columns="today"))

    rounds = [
        round | {"lines": of(history.lines, round["today"]), "expired": of(history.expired, round["today"])}
        for round in json.as_rows(history.rounds)
    ]
    return {
        "format": FORMAT,
        "currency": history.currency,
        "saving": history.saving,
        "rounds": rounds,
        "refusals": history.refusals,
        "changes": json.as_rows(history.changes),
    }


def for_page(history: History) -> dict[str, Any]:
    """Return the values for history-section.html."""
    return {
        "history": history,
        "answer": answer(history),
        "rounds": rounds_shown(history),
        "lines": _with_names(history, history.lines),
        "expired": _with_names(history, history.expired),
        "means": MEANS,
    }


def write_workbook(history: History, path: Path) -> None:
    notes = [history.note, *answer(history), MEANS, *refusals_shown(history).values()]
    sheets = {
        "Rounds": columns.as_sheet(columns.HISTORY_ROUNDS, history.rounds),
        "Lines": columns.as_sheet(columns.HISTORY_LINES, _with_names(history, history.lines)),
        "Expired": columns.as_sheet(columns.HISTORY_EXPIRED, _with_names(history, history.expired)),
        "Notes": pd.DataFrame({"Note": [each for each in notes if each]}),
    }
    workbook.write(sheets, path)


def changes_shown(changes: pd.DataFrame) -> pd.DataFrame:
    table = changes.assign(undone=changes["undone"].map({True: "undone", False: ""}))
    return table.rename(columns={"change": "Change", "made": "Made on", "what": "What", "undone": ""})


def write_history(history: History, folder: Path, pick_lists: dict[str, str]) -> None:
    """Write the files of `history --out`. ``pick_lists`` holds each round's HTML, by day."""
    for day, lists in pick_lists.items():
        (folder / f"pick-lists-{day}.html").write_text(lists, "utf-8")
    page = templates.get_template("history.html").render(for_page(history))
    (folder / "history.html").write_text(page, "utf-8")
    write_workbook(history, folder / "history.xlsx")
    json.write(as_json(history), folder / "history.json")
