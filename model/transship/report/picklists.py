"""Printable pick lists: what each hospital must do, in words that need no knowledge of the whole plan.

Their columns are in `columns.pick_list`, and their layout in `assets/picklists.html`.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from transship.files.storing.output import folder_name
from transship.pharmacy.lines import changes_of, lines_of, orders_of, pulls_of
from transship.pharmacy.pars import RUN_DOWN
from transship.pharmacy.records import Advice
from transship.report import sentences
from transship.report.templates import templates
from transship.wording import count, labels, listing

Row = dict[Any, Any]
_DAYS = "Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"
FOLDER = "by-hospital"


class Shipment(NamedTuple):
    """A shipment, or one leg of it, as a hospital at one end sees it."""

    number: str
    is_sent: bool
    other: str
    ship_on: str
    conditions: list[str]
    lines: list[Row]
    is_passing: bool = False  # through this hospital, which is a store


@dataclass
class PickList:
    alerts: list[str] = field(default_factory=list)
    shortages: list[str] = field(default_factory=list)
    pulls: list[str] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    orders: list[str] = field(default_factory=list)
    shipments: list[Shipment] = field(default_factory=list)
    shelves: list[Row] = field(default_factory=list)  # only those with a move or an order

    @property
    def is_above_par(self) -> bool:
        return any(shelf["after"] > shelf["level"] > 0 for shelf in self.shelves)


def _by_hospital(advice: Advice, medicine: str | None) -> dict[str, PickList]:
    """Return the list of each hospital that has a task, by id. ``medicine`` names rows that name none."""
    lists = defaultdict[str, PickList](PickList)
    lines = lines_of(advice)

    def named(table: pd.DataFrame) -> list[Row]:
        return table.assign(item=table["item"].replace("", medicine or "the medicine")).to_dict("records")

    for alert in pd.concat([advice.alerts, advice.left_short]).itertuples():
        lists[alert.hospital].alerts.append(alert.warning)
    for lot in named(pulls_of(advice)):
        lists[lot["hospital"]].pulls.append(_pull(lot))
    for hospital, change in changes_in_words(advice, medicine):
        lists[hospital].changes.append(change)
    for order in named(orders_of(advice)):
        lists[order["hospital"]].orders.append(_order(order))
    lines["leave"] = _left_in_place(lines, advice.staying)
    for hospital, shipment in _shipments(lines):
        lists[hospital].shipments.append(shipment)
    short = set(advice.shortages["item"])
    moved = {shelf for end in ("from", "to") for shelf in zip(lines[end], lines["item"], strict=True)}
    for shelf in advice.shelves.to_dict("records"):
        if (shelf["hospital"], shelf["item"]) in moved or shelf["ordered"]:
            awaited = shelf["after"] + shelf["expiring"] - shelf["on_hand_after"] - shelf["to_cancel"]
            awaited += shelf["on_order"] * (shelf["item"] in short)  # which `after` leaves out
            lists[shelf["hospital"]].shelves.append(shelf | {"on_order_after": awaited})
    for shelf in named(advice.shelves.merge(advice.shortages[["item", "no_supply_until"]])):
        if shelf["hospital"] in lists and (shelf["level"] or shelf["on_hand_after"]):
            lists[shelf["hospital"]].shortages.append(_shortage(shelf))
    return lists


def _left_in_place(lines: pd.DataFrame, staying: pd.DataFrame) -> list[str]:
    """Return, for each line, a warning about the units of its lot that must not be picked."""
    said = defaultdict[tuple, list[str]](list)
    for lot in staying.itertuples():
        said[lot.hospital, lot.item, lot.lot].append(f"Leave the {lot.packs:,} marked “{lot.reason}”.")
    return [" ".join(said[each]) for each in zip(lines["from"], lines["item"], lines["lot"], strict=True)]


def _units_of(lot: Row) -> str:
    return f"{lot['packs']:,} × {lot['product'] or lot['item']}, lot {lot['lot']}"


def _pull(lot: Row) -> str:
    if lot["recalled"]:
        reason = lot["reason"] if lot["reason"].startswith("Recalled") else f"Recalled ({lot['reason']})"
        return f"{reason}: pull {_units_of(lot)}, and follow your recall procedure."
    if lot["why"] == "expired":
        return f"Expired on {lot['expiry']}: pull {_units_of(lot)}."
    return f"Held ({lot['reason']}): set aside {_units_of(lot)}. Do not use it or send it."


def _shortage(shelf: Row) -> str:
    said = f"No supply of {shelf['item']} is expected until {shelf['no_supply_until']}, "
    said += "so this list orders none, even if you are below your par."
    if shelf["on_order"]:
        said += f" It does not count on the {shelf['on_order']:,} that you have on order."
    return said


def _order(order: Row) -> str:
    reasons = {"to replace what you send": order["first"], "to reach your par": order["gap"]}
    parts = [f"{units:,} {reason}" for reason, units in reasons.items() if units]
    why = " and ".join(parts) if len(parts) > 1 else next(reason for reason in reasons if reasons[reason])
    said = f"{count(order['ordered'], 'new unit')} of {order['item']}: {why}."
    if isinstance(order["unit_sizes"], str):
        said += f" In units, {order['unit_sizes']}."
    if order["expiring"]:
        said += f" {order['expiring']:,} on your shelf will expire before it comes."
    if order["on_order"]:
        said += f" That is besides the {order['on_order']:,} on order already."
    return said


def changes_in_words(advice: Advice, medicine: str | None) -> Iterator[tuple[str, str]]:
    """Yield the id of each hospital whose par or role changes, with the sentences that tell it so."""
    names = labels(advice.sites["id"], advice.sites["name"])
    for shelf in changes_of(advice).itertuples():
        item = shelf.item or medicine or "the medicine"
        said = [f"Your par for {item} is {shelf.level:,}."]
        if pd.notna(shelf.level_was) and shelf.level_was != shelf.level:
            said = [f"Your par for {item} changes from {shelf.level_was:,.0f} to {shelf.level:,}."]
        if shelf.level_from == RUN_DOWN:
            said.append("It is being run down, so order it only for a patient, and not to restock.")
        elif not shelf.level:
            said.append("Order no more of it.")
        if shelf.to_cancel:
            said.append(f"Cancel {count(shelf.to_cancel, 'unit')} that you have on order.")
        if not shelf.level and shelf.served_by in names:
            said.append(f"When a patient needs it, borrow from {names[shelf.served_by]}.")
        if not shelf.level and shelf.on_hand_after:
            said.append(
                "Keep what you have." if shelf.hospital in advice.stores else "Keep and use what you have."
            )
        if shelf.serves:
            said.append(
                f"You hold it for {listing([names[id] for id in shelf.serves], 30)} too, and lend when asked."
            )
        yield shelf.hospital, " ".join(said)


def _shipments(lines: pd.DataFrame) -> Iterator[tuple[str, Shipment]]:
    """Yield each shipment with the id of each hospital that handles it."""
    shipments = {number: own.to_dict("records") for number, own in lines.groupby("shipment")}
    on_route = {(own[0]["from"], own[0]["to"]): number for number, own in shipments.items()}
    for number, own in shipments.items():
        first = own[0]
        day = date.fromisoformat(first["ship_on"])
        ship_on = f"{_DAYS[day.weekday()]} {day}"
        crossing = (
            on_route.get((first["to"], first["from"])) if any(line["swapped"] for line in own) else None
        )
        awaited = {each: shipments[each][0] for each in first["after_shipments"]}
        conditions = [*_conditions(own, awaited, crossing)]
        later = [f"It waits for shipment {each} from {line['sender']}." for each, line in awaited.items()]
        sent = Shipment(str(number), True, first["receiver"], ship_on, conditions, own)
        expected = Shipment(str(number), False, first["sender"], ship_on, later, own)
        yield from (
            _legs(sent, expected) if first["store"] else [(first["from"], sent), (first["to"], expected)]
        )


def _legs(sent: Shipment, expected: Shipment) -> Iterator[tuple[str, Shipment]]:
    """Yield both ends of both legs of a shipment that goes by way of a store, each with its hospital's id."""
    line = sent.lines[0]
    first, second = f"{sent.number}a", f"{sent.number}b"
    is_for = f"It is for {line['receiver']}."
    is_from = f"It comes from {line['sender']}, whom you pay any charge."
    inbound = [f"{is_for} Do not put it on your shelf, but send it on as shipment {second}."]
    onward = [f"Send it as soon as shipment {first} from {line['sender']} has reached you."]
    yield (
        line["from"],
        sent._replace(
            number=first, other=line["store"], conditions=[is_for, "Any charge is to them.", *sent.conditions]
        ),
    )
    yield line["via"], expected._replace(number=first, conditions=inbound, is_passing=True)
    yield line["via"], sent._replace(number=second, conditions=onward, is_passing=True)
    yield (
        line["to"],
        expected._replace(number=second, other=line["store"], conditions=[is_from, *expected.conditions]),
    )


def _conditions(lines: list[Row], awaited: dict[int, Row], crossing: int | None) -> Iterator[str]:
    first = lines[0]
    if any(line["order_first"] for line in lines):
        yield "Send it only when the new units that you order today have arrived."
    for number, line in awaited.items():
        whom = "you" if line["to"] == first["from"] else line["receiver"]
        yield f"Send it only when shipment {number} from {line['sender']} has reached {whom}."
    if crossing:
        yield (
            f"It crosses with shipment {crossing}, in which {first['receiver']} sends you units in exchange. "
            "Agree a time with them, so that both travel together."
        )


def _file_names(advice: Advice) -> dict[str, str]:
    """Return the name of each hospital's file, by id. The name stays the same from month to month."""
    sites = advice.sites[["id", "name"]].itertuples(index=False)
    return {id: f"{FOLDER}/{folder_name(number, name)}.html" for number, (id, name) in enumerate(sites, 1)}


def pick_lists(advice: Advice, medicine: str | None, note: str | None) -> str:
    """Return all the pick lists as one HTML page."""
    return _page(advice, _by_hospital(advice, medicine), medicine, note)


def _page(advice: Advice, lists: dict[str, PickList], medicine: str | None, note: str | None) -> str:
    names = labels(advice.sites["id"], advice.sites["name"])
    return templates.get_template("picklists.html").render(
        lists={names[id]: lists[id] for id in sorted(lists, key=names.__getitem__)},
        advice=advice,
        medicine=medicine,
        note=note,
        levels_from=sentences.levels_from(advice),
        guesses=sentences.merged(map(sentences.without_options, advice.guesses), advice),
        caution=sentences.caution,
    )


def write_pick_lists(advice: Advice, folder: Path, medicine: str | None, note: str | None) -> None:
    lists = _by_hospital(advice, medicine)
    files = {file: {id: lists[id]} for id, file in _file_names(advice).items() if id in lists}
    for file, own in ({"pick-lists.html": lists} | files).items():
        (folder / file).parent.mkdir(exist_ok=True)
        (folder / file).write_text(_page(advice, own, medicine, note), "utf-8")
