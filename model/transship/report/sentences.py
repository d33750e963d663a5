"""Sentences that sum up advice, shared by the terminal, the page and the files."""

import math
import re
from collections.abc import Iterable

import pandas as pd

from transship import remarks
from transship.errors import said_of
from transship.pharmacy.baseline import disagree
from transship.pharmacy.pars import origin_of
from transship.pharmacy.records import SPREADS, Advice
from transship.wording import about, count, labels, listing, money

MOST_CHANGES = 5
SAVING_MEANS = (
    "A saving is the expiries that a move should avoid, if nothing were ever moved again, less its shipping "
    "and handling. It rests on the estimated use."
)
KINDS_MEAN = (
    "In a swap, two hospitals exchange as many units each way, and the saving stands on the older ones. "
    "In a send, the sender orders new units first, unless it has some to spare or is sent others."
)
REFUND_MEANS = {
    "fair": "The receiver pays the sender a refund at which both gain alike.",
    "cost": "Stock moves at cost: the receiver refunds the sender its price.",
    "none": "",
}


def about_moves(advice: Advice, lines: pd.DataFrame) -> str:
    if lines.empty:
        good = "do enough good" if len(advice.shortages) else "save enough"
        return f"Move nothing this time: no move would {good}."
    shipments = count(len(lines.drop_duplicates(["from", "to"])), "shipment")
    does = "save" if advice.saving >= 0 else "lose"
    amount = money(about(abs(advice.saving)), advice.currency)
    moves = f"Move {count(lines['units'].sum(), 'unit')} in {shipments}"
    purposes = set(lines["purpose"][lines["saving"] < 0])
    if SPREADS in set(lines["purpose"]):
        in_money = f"and to {does} about {amount}" if advice.saving >= 0 else f"at a cost of about {amount}"
        return f"{moves}, to spread what cannot be bought, {in_money}."
    if advice.saving < 0 and len(purposes) == 1 and any(purposes):
        return f"{moves}. That {purposes.pop()}, at a cost of about {amount}."
    return f"{moves}, to {does} about {amount}."


def about_costs(advice: Advice, lines: pd.DataFrame) -> str:
    if lines.empty:
        return ""
    shipping, handling = lines[["shipping", "handling"]].sum()
    avoided = advice.saving + shipping + handling
    costs = f"{money(shipping, advice.currency)} of shipping"
    if handling:
        costs += f" and {money(handling, advice.currency)} of handling"
    does = "avoid" if avoided >= 0 else "add"
    if abs(avoided) < 0.5 and len(advice.shortages):
        return f"That takes {costs}."
    return f"That should {does} about {money(about(abs(avoided)), advice.currency)} of expiries, for {costs}."


def about_orders(advice: Advice) -> str:
    units = int(advice.shelves["ordered"].sum())
    short = listing([item or "The medicine" for item in advice.shortages["item"]])
    unordered = f" {short} cannot be bought, so none is ordered." if short else ""
    if not units:
        is_all_short = set(advice.shelves["item"]) == set(advice.shortages["item"])
        return unordered.strip() if short and is_all_short else f"Nothing needs to be ordered.{unordered}"
    replacing = units - int((advice.now["action"] == "order").sum())
    cost = money(advice.order_cost, advice.currency)
    return (
        f"The orders come to {count(units, 'new unit')}, costing {cost}: "
        f"{units - replacing:,} to fill gaps, and {replacing:,} to replace what is sent.{unordered}"
    )


def about_write_offs(advice: Advice) -> list[str]:
    """Return the total of the write-offs beside the model's, and the medicines on which they disagree."""
    table = advice.baseline
    if table.empty:
        return []
    days = count(round(table["days"].iloc[0]), "day")
    written, expected = table[["value", "expected_value"]].sum()
    said = [
        f"In the log's last {days}, {money(written, advice.currency)} was written off. "
        f"With no moves, the model expects about {money(about(expected), advice.currency)} to expire."
    ]
    in_all = len(table) > 1 and disagree(written, expected, math.hypot(*table["by_chance"]))
    disagreeing = table[table["disagrees"]]
    is_more = disagreeing["units"] > disagreeing["expected_units"]
    more = ["the total"] * (in_all and written > expected) + disagreeing["item"][is_more].tolist()
    less = ["the total"] * (in_all and written < expected) + disagreeing["item"][~is_more].tolist()
    if more:
        said.append(
            "Far more was written off than the model expects. Check the shelf life and the pars, and "
            f"whether it was wasted in other ways than by expiry.{_that_holds_for(more)}"
        )
    if less:
        said.append(
            "Far less was written off than the model expects, so a saving may be overstated. Check the shelf "
            f"life, and whether stock is already moved, or returned for credit.{_that_holds_for(less)}"
        )
        names = labels(advice.sites["id"], advice.sites["name"])
        recording = set(advice.written_off["hospital"])
        if silent := listing([name for id, name in names.items() if id not in recording]):
            said.append(f"Check too that every hospital logs its waste. The log has none at {silent}.")
    return said


def _that_holds_for(items: list[str]) -> str:
    return f" That holds for {listing(items)}." if any(items) else ""


def levels_from(advice: Advice) -> str:
    return origin_of(advice.shelves["level_from"])


def about_use(changes: pd.DataFrame) -> list[str]:
    """Return the sentences of one medicine's ``use_changes``. Only a few recorded ones are given."""
    is_recorded = changes["hospital"].notna() & ~changes["is_stated"].astype(bool)
    is_left_out = is_recorded & (is_recorded.cumsum() > MOST_CHANGES)
    more = f"Use has changed at {count(is_left_out.sum(), 'other hospital')} too."
    return changes["note"][~is_left_out].tolist() + [more] * bool(is_left_out.any())


def about_all_use(advice: Advice) -> list[str]:
    by_item = advice.use_changes.groupby("item", sort=False)
    return [said_of(str(item), sentence) for item, own in by_item for sentence in about_use(own)]


def rests_on(changes: str) -> str:
    return f"It rests on a change: {changes}." if changes else ""


def percent(chance: float) -> str:
    """Format a chance, but never as 0% or 100%, since it rests on an estimated rate."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def caution(odd_in: str) -> str:
    return f"Check first: the stock list marks it apart, under '{odd_in}'." if odd_in else ""


def without_options(warning: str) -> str:
    """Drop a warning's remedies that name a flag, for a reader who has no command line."""
    first, *rest = re.split(r"(?<=\.) (?=[A-Z-])", warning)
    return " ".join([first, *(sentence for sentence in rest if not re.search(r"(^|\s)--[a-z]", sentence))])


def merged(notes: Iterable[str], advice: Advice) -> list[str]:
    """Return the notes, with those of one kind merged."""
    names = labels(advice.sites["id"], advice.sites["name"]).values()
    return remarks.once_a_kind(notes, set(advice.system_cover["item"]), names)
