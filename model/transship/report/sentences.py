"""What advice comes to, in the same words on the terminal, on the page and in the files."""

from collections import defaultdict
from collections.abc import Iterable

import pandas as pd

from transship.pars import origin_of
from transship.records import Advice
from transship.wording import about, count, listing, money

SAVING_MEANS = (
    "A saving is the expiries that a move should avoid, if nothing were ever moved again, less its shipping "
    "and handling. It rests on the estimated use. One that prepares a later move can be negative."
)


def about_moves(advice: Advice, lines: pd.DataFrame) -> str:
    if lines.empty:
        return "Move nothing this time: no move would gain more than it costs."
    shipments = count(len(lines.drop_duplicates(["from", "to"])), "shipment")
    does = "save" if advice.saving >= 0 else "lose"
    amount = money(about(abs(advice.saving)), advice.currency)
    return f"Move {count(lines['units'].sum(), 'unit')} in {shipments}, to {does} about {amount}."


def about_costs(advice: Advice, lines: pd.DataFrame) -> str:
    if lines.empty:
        return ""
    shipping, handling = lines[["shipping", "handling"]].sum()
    avoided = advice.saving + shipping + handling
    costs = f"{money(shipping, advice.currency)} of shipping"
    if handling:
        costs += f" and {money(handling, advice.currency)} of handling"
    does = "avoid" if avoided >= 0 else "add"
    return f"That should {does} about {money(about(abs(avoided)), advice.currency)} of expiries, for {costs}."


def about_orders(advice: Advice) -> str:
    units = int(advice.shelves["ordered"].sum())
    if not units:
        return "Nothing needs to be ordered."
    replacing = units - int((advice.now["action"] == "order").sum())
    cost = money(advice.order_cost, advice.currency)
    return (
        f"The orders come to {count(units, 'new unit')}, costing {cost}: "
        f"{units - replacing:,} to fill gaps, and {replacing:,} to replace what is sent."
    )


def levels_from(advice: Advice) -> str:
    return origin_of(advice.shelves["level_from"])


def percent(chance: float) -> str:
    """Nothing that rests on an estimated rate is certain."""
    return "under 1%" if chance < 0.01 else "over 99%" if chance > 0.99 else f"{chance:.0%}"


def caution(odd_in: str) -> str:
    return f"Check first: it is the odd one out in '{odd_in}'." if odd_in else ""


def once_each(notes: Iterable[str], advice: Advice) -> list[str]:
    """What is said of several medicines is said once, of them all."""
    items = sorted(set(advice.shelves["item"]), key=len, reverse=True)
    whose = defaultdict[str, list[str]](list)
    for note in dict.fromkeys(notes):
        item = next((item for item in items if note.startswith(f"{item}: ")), None)
        whose[note if item is None else note.removeprefix(f"{item}: ")] += [item] if item else []
    return [f"{listing(items)}: {text}" if items else text for text, items in whose.items()]
