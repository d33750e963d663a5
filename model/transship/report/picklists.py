"""Printable pick lists: a file for each hospital that has a part to play, and one for all."""

from collections import defaultdict
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from transship.files.storing.output import folder_name
from transship.lines import lines_of, orders_of, pulls_of
from transship.records import Advice
from transship.report import sentences
from transship.report.templates import templates
from transship.wording import labels

FOLDER = "by-hospital"

Rows = list[dict[Any, Any]]


@dataclass
class Sheet:
    orders: Rows = field(default_factory=list)
    sends: Rows = field(default_factory=list)
    expects: Rows = field(default_factory=list)
    pulls: Rows = field(default_factory=list)
    awaited: list[str] = field(default_factory=list)  # medicines that it sends only once others have come


def sheets_of(advice: Advice) -> dict[str, Sheet]:
    """By hospital's id."""
    sheets = defaultdict[str, Sheet](Sheet)
    for line in lines_of(advice).to_dict("records"):
        sheets[line["from"]].sends.append(line)
        sheets[line["to"]].expects.append(line)
    for order in orders_of(advice).to_dict("records"):
        sheets[order["hospital"]].orders.append(order)
    for lot in pulls_of(advice).to_dict("records"):
        sheets[lot["hospital"]].pulls.append(lot)
    for id, item in _awaiting(advice):
        sheets[id].awaited.append(item)
    return sheets


def _awaiting(advice: Advice) -> list[tuple[str, str]]:
    """Each hospital and medicine that it can send only because it is sent other units in their place."""
    sends = advice.round[advice.round["kind"] == "send"]
    unreplaced = (sends["units"] - sends["order_first"]).groupby([sends["from"], sends["item"]]).sum()
    shelves = advice.shelves.set_index(["hospital", "item"]).reindex(unreplaced.index)
    return list(unreplaced.index[unreplaced > (shelves["on_hand"] - shelves["level"]).clip(lower=0)])


def files_of(advice: Advice) -> dict[str, str]:
    """Each hospital's file, by its id. It keeps its name from month to month."""
    sites = advice.sites[["id", "name"]].itertuples(index=False)
    return {id: f"{FOLDER}/{folder_name(number, name)}.html" for number, (id, name) in enumerate(sites, 1)}


def write_pick_lists(advice: Advice, folder: Path, medicine: str | None, note: str | None) -> None:
    names = labels(advice.sites["id"], advice.sites["name"])
    sheets = sheets_of(advice)
    common = {
        "advice": advice,
        "medicine": medicine,
        "note": note,
        "levels_from": sentences.levels_from(advice),
        "warnings": sentences.once_each(advice.warnings, advice),
        "caution": sentences.caution,
    }

    def write(file: str, ids: list[str]) -> None:
        own = {names[id]: sheets[id] for id in ids}
        (folder / file).parent.mkdir(exist_ok=True)
        (folder / file).write_text(
            templates.get_template("picklists.html").render(common, sheets=own), "utf-8"
        )

    write("pick-lists.html", sorted(sheets, key=names.__getitem__))
    for id, file in files_of(advice).items():
        if id in sheets:
            write(file, [id])
