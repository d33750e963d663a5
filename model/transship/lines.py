"""Advice as people act on it: one *line* for each lot that goes from one hospital to another."""

import pandas as pd

from transship.records import LOT_MARKS, Advice
from transship.wording import labels

KEY = ["item", "from", "to", "lot", "expiry"]
_ADDED = ["units", "order_first", "saving", "shipping", "handling", "refund"]
_SHARED = ["kind", "send_in_days", "chance_here", "chance_there", *LOT_MARKS]


def lines_of(advice: Advice) -> pd.DataFrame:
    """By route, from a round or from today's transfers. A line's ``kind`` is send, swap or transfer.

    The ``sender`` and the ``receiver`` are named, and each has its shelf's ``level``, what it has ``before``
    the moves and what it has ``after`` them and its orders, as in ``sender_level``.
    """
    rows = advice.round if advice.every else _transfers(advice.now)
    rows = rows.reindex(columns=KEY + _ADDED + _SHARED).astype(dict.fromkeys(LOT_MARKS, object))
    by_line = rows.sort_values("kind", kind="stable").groupby(KEY, as_index=False)  # a send before a swap
    lines = by_line.agg(dict.fromkeys(_ADDED, "sum") | dict.fromkeys(_SHARED, "first"))
    lines[LOT_MARKS] = lines[LOT_MARKS].where(lines[LOT_MARKS].notna(), "")
    names = labels(advice.sites["id"], advice.sites["name"])
    shelves = advice.shelves.set_index(["item", "hospital"])
    for role, end in (("sender", "from"), ("receiver", "to")):
        shelf = shelves.reindex(pd.MultiIndex.from_arrays([lines["item"], lines[end]]))
        lines[role] = lines[end].map(names)
        lines[f"{role}_level"] = shelf["level"].to_numpy()
        lines[f"{role}_before"] = (shelf["on_hand"] + shelf["on_order"]).to_numpy()
        lines[f"{role}_after"] = shelf["after"].to_numpy()
    return lines.sort_values(["sender", "receiver", "item", "expiry"], kind="stable", ignore_index=True)


def _transfers(now: pd.DataFrame) -> pd.DataFrame:
    transfers = now[now["action"] == "transfer"].rename(columns={"donor": "from", "hospital": "to"})
    return transfers.assign(units=1, kind="transfer", order_first=transfers["donor_reorders"].astype(int))


def shipments_of(lines: pd.DataFrame) -> pd.DataFrame:
    """A row for each route, with the two directions between a pair of hospitals together, best pair first."""
    ends = ["from", "to", "sender", "receiver"]
    routes = lines.groupby(ends, as_index=False)[["units", "saving", "shipping", "handling"]].sum()
    pairs = [" ".join(sorted(each)) for each in zip(routes["from"], routes["to"], strict=True)]
    routes = routes.assign(pair=pairs, both=routes.groupby(pairs)["saving"].transform("sum") if pairs else 0)
    return routes.sort_values(["both", "pair", "saving"], ascending=False, ignore_index=True)


def orders_of(advice: Advice) -> pd.DataFrame:
    """The new units by hospital and medicine: ``first``, to replace what is sent, and for a ``gap``."""
    shelves = advice.shelves[advice.shelves["ordered"] > 0]
    gaps = advice.now[advice.now["action"] == "order"].groupby(["item", "hospital"]).size().to_dict()
    gap = [gaps.get(each, 0) for each in zip(shelves["item"], shelves["hospital"], strict=True)]
    orders = shelves.assign(gap=gap, first=shelves["ordered"] - gap)
    names = labels(advice.sites["id"], advice.sites["name"])
    return orders.assign(name=orders["hospital"].map(names)).sort_values(["name", "item"], ignore_index=True)


def pulls_of(advice: Advice) -> pd.DataFrame:
    """The lots to take off the shelves, each with ``why``: expired or held."""
    pulls = pd.concat([advice.expired.assign(why="expired"), advice.held.assign(why="held")])
    names = labels(advice.sites["id"], advice.sites["name"])
    return pulls.assign(name=pulls["hospital"].map(names)).sort_values(["name", "item"], ignore_index=True)
