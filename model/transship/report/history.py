"""A history for people and for programs: its answer, its tables and its page."""

from pathlib import Path
from typing import Any

import pandas as pd

from transship.files.formats import json, workbook
from transship.history.review import History
from transship.history.tables import DONE, UNCLEAR
from transship.refusals import in_words
from transship.report.plan import LOT_HEADERS
from transship.report.sentences import SAVING_MEANS
from transship.report.templates import templates
from transship.version import FORMAT
from transship.wording import about, count, money

FILES = ("history.html", "history.xlsx", "history.json")
MEANS = (
    f"{SAVING_MEANS} Only lines that were done count. Expiries are worked out from the stock lists and the "
    "log, and stand against the round before them."
)
_ROUNDS = {
    "today": "Round",
    "line_count": "Lines",
    "done": "Done",
    "not_done": "Not done",
    "unclear": "Unclear",
    "refused": "Refused",
    "saving": "Saving",
    "expired_units": "Units expired",
    "expired_loss": "Lost to expiry",
}
_LINES = {
    "line": "Line",
    "today": "Round",
    "from": "From",
    "to": "To",
    **LOT_HEADERS,
    "units": "Units",
    "saving": "Saving",
    "status": "Status",
}
_EXPIRED = {
    "today": "Round",
    "hospital": "Hospital",
    **LOT_HEADERS,
    "quantity": "Units",
    "loss": "Lost to expiry",
}


def answer(history: History) -> list[str]:
    """The headline, and what else there is to say."""
    rounds = history.rounds.drop(columns="today").sum()
    done, unclear = (int(rounds[status]) for status in (DONE, UNCLEAR))
    judged = done + unclear + int(rounds["not_done"])
    since = history.rounds["today"].iloc[0]
    if not judged and len(history.rounds) == 1:
        return [f"The first round was on {since}. The next stock list will show what was done."]

    def amount(value: float) -> str:
        return money(about(value), history.currency)

    saved = f"should {'save' if history.saving >= 0 else 'lose'} about {amount(abs(history.saving))}"
    said = [f"Since {since}, {done:,} of {count(judged, 'line')} were done, which {saved}."]
    if unclear:
        said.append(
            f"Unclear: {count(unclear, 'line')}, worth about {amount(rounds['unclear_saving'])} more."
        )
    units = count(int(rounds["expired_units"]), "unit")
    return [*said, f"Expired: {units}, worth {money(rounds['expired_loss'], history.currency)}."]


def named(history: History, table: pd.DataFrame) -> pd.DataFrame:
    ends = table.columns.intersection(["from", "to", "hospital"])
    return table.assign(**{end: table[end].map(history.names) for end in ends})


def rounds_shown(history: History) -> pd.DataFrame:
    """The last round's expiries are not known yet."""
    rounds = history.rounds[list(_ROUNDS)].astype(object)
    is_open = history.rounds.index == len(rounds) - 1
    rounds["saving"] = [money(about(each), history.currency) for each in rounds["saving"]]
    rounds["expired_loss"] = [money(each, history.currency) for each in rounds["expired_loss"]]
    rounds.loc[is_open, ["expired_units", "expired_loss"]] = ""
    rounds.loc[is_open & (history.rounds["done"] == 0), "saving"] = ""
    return rounds.rename(columns=_ROUNDS)


def lines_shown(history: History, lines: pd.DataFrame) -> pd.DataFrame:
    savings = [money(about(each), history.currency) if each else "" for each in lines["saving"]]
    return named(history, lines).assign(saving=savings)[list(_LINES)].rename(columns=_LINES)


def refusals_shown(history: History) -> dict[str, str]:
    """Each in words, by what lifts it."""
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
    }


def for_page(history: History) -> dict[str, Any]:
    """What months.html needs."""
    return {
        "history": history,
        "answer": answer(history),
        "rounds": rounds_shown(history),
        "lines": lines_shown(history, history.lines),
        "expired": named(history, history.expired),
        "means": MEANS,
    }


def write_workbook(history: History, path: Path) -> None:
    def plain(table: pd.DataFrame, headers: dict[str, str]) -> pd.DataFrame:
        table = named(history, table)[list(headers)].round()
        days = table.columns.intersection(["today", "expiry"])
        return table.assign(**{day: pd.to_datetime(table[day]).dt.date for day in days}).rename(
            columns=headers
        )

    notes = [history.note, *answer(history), MEANS, *refusals_shown(history).values()]
    sheets = {
        "Rounds": plain(history.rounds, _ROUNDS),
        "Lines": plain(history.lines, _LINES),
        "Expired": plain(history.expired, _EXPIRED),
        "Notes": pd.DataFrame({"Note": [each for each in notes if each]}),
    }
    workbook.write(sheets, path)


def write_history(history: History, folder: Path) -> None:
    page = templates.get_template("history.html").render(for_page(history))
    (folder / "history.html").write_text(page, "utf-8")
    write_workbook(history, folder / "history.xlsx")
    json.write(as_json(history), folder / "history.json")
