"""The workbook for people: plain headers, hospitals by name, and real dates."""

import pandas as pd

from transship.lines import lines_of, orders_of, pulls_of
from transship.records import Advice
from transship.report import sentences
from transship.wording import labels

LOT_HEADERS = {"item": "Medicine", "lot": "Lot", "expiry": "Expiry"}
_MOVES = {
    "sender": "From",
    "receiver": "To",
    **LOT_HEADERS,
    "code": "Product code",
    "storage": "Cold chain",
    "units": "Units",
    "kind": "Kind of move",
    "order_first": "Sender orders first",
    "send_in_days": "Days until it is sent",
    "chance_here": "Chance of expiry here, %",
    "chance_there": "Chance of expiry there, %",
    "saving": "Saving",
    "shipping": "Shipping",
    "handling": "Handling",
    "refund": "Refund to the sender",
    "odd_in": "Check first: odd one out in",
}
_ORDERS = {
    "name": "Hospital",
    "item": "Medicine",
    "first": "To replace what it sends",
    "gap": "To reach its par",
    "order_cost": "Cost",
}
_PULLS = {"name": "Hospital", **LOT_HEADERS, "quantity": "Units", "why": "Reason"}
_SHELVES = {
    "name": "Hospital",
    "item": "Medicine",
    "level": "Par",
    "on_hand": "On hand",
    "on_order": "On order",
    "ordered": "To order",
    "after": "After the moves and orders",
}
_RISKS = {
    "name": "Hospital",
    **LOT_HEADERS,
    "quantity": "Units",
    "chance": "Chance that some expires, %",
    "money_at_stake": "Money at stake",
}


def plan_sheets(advice: Advice, medicine: str | None, note: str | None) -> dict[str, pd.DataFrame]:
    lines = lines_of(advice)
    names = labels(advice.sites["id"], advice.sites["name"])
    stocked = advice.shelves[advice.shelves[["level", "on_hand", "on_order"]].any(axis=1)]
    tables = {
        "Moves": (lines, _MOVES),
        "Orders": (orders_of(advice), _ORDERS),
        "To pull": (pulls_of(advice), _PULLS),
        "Shelves": (stocked.assign(name=stocked["hospital"].map(names)), _SHELVES),
        "If nothing moves": (advice.at_risk.assign(name=advice.at_risk["hospital"].map(names)), _RISKS),
    }
    said = [
        note,
        f"Advice for {advice.today}. {sentences.about_moves(advice, lines)}",
        sentences.about_costs(advice, lines),
        sentences.about_orders(advice),
        *sentences.once_each([*advice.warnings, *advice.notes], advice),
        sentences.levels_from(advice),
        sentences.SAVING_MEANS,
    ]
    sheets = {title: _plain(table, headers, medicine) for title, (table, headers) in tables.items()}
    return sheets | {"Notes": pd.DataFrame({"Note": [each for each in said if each]})}


def _plain(table: pd.DataFrame, headers: dict[str, str], medicine: str | None) -> pd.DataFrame:
    """Without any column that is blank throughout."""
    table = table[list(headers)].assign(item=table["item"].replace("", medicine or ""))
    if "expiry" in table:
        table["expiry"] = pd.to_datetime(table["expiry"]).dt.date
    for column in table.filter(like="chance"):
        table[column] = 100 * table[column]
    for column in table.filter(regex="chance|saving|stake"):
        table[column] = table[column].astype(float).round()
    is_blank = table.eq("").all() & bool(len(table))
    return table.loc[:, ~is_blank].round(2).rename(columns=headers)
