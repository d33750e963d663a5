"""Arrange advice as people act on it. A *line* is one lot that goes from one hospital to another."""

from datetime import date, timedelta
from math import ceil

import pandas as pd

from transship.pharmacy.pars import GIVEN, RUN_DOWN
from transship.pharmacy.records import FILLS_A_GAP, LOT_MARKS, SPREADS, Advice
from transship.wording import labels

_MARKS = [mark for mark in LOT_MARKS if mark != "product"]
KEY = ["item", "from", "to", "lot", "expiry"]
_SUMMED = ["units", "packs", "swapped", "order_first", "saving", "shipping", "handling", "refund"]
_SHARED = [
    "kind",
    "purpose",
    "rests_on",
    "reason",
    "ship_on",
    "after_shipments",
    "send_in_days",
    "chance_here",
    "chance_there",
    "controlled",
    "via",
    *_MARKS,
]


def lines_of(advice: Advice) -> pd.DataFrame:
    """Return the lines of a round, or of today's transfers, sorted by route.

    A line's ``kind`` is send, swap or transfer, and ``swapped`` counts its units that are part of a swap.
    Its ``shipment`` leaves once the ``after_shipments`` have arrived.

    ``sender``, ``receiver`` and the ``store`` that it passes, if any, are names. Each end also has its
    shelf's ``level``, what is on hand ``before`` and ``after`` the moves, and what was already ``on_order``,
    in columns such as ``sender_level``.
    """
    rows = _round_rows(advice.round) if advice.every else _transfer_rows(advice.now, advice.today)
    rows = rows.reindex(columns=[*KEY, "product", "shipment", *_SUMMED, *_SHARED]).astype(
        dict.fromkeys([*LOT_MARKS, "via"], object)
    )
    by_line = rows.sort_values("kind", kind="stable").groupby([*KEY, "product", "shipment"], as_index=False)
    # Sends sort before swaps, so a line that has both is a send.
    lines = by_line.agg(dict.fromkeys(_SUMMED, "sum") | dict.fromkeys(_SHARED, "first"))
    lines["controlled"] = lines["controlled"].eq(True)
    for words in ("purpose", "rests_on", "reason"):
        lines[words] = lines[words].astype(object).where(lines[words].notna(), "")
    lines[LOT_MARKS] = lines[LOT_MARKS].where(lines[LOT_MARKS].notna(), "")
    names = labels(advice.sites["id"], advice.sites["name"])
    lines["store"] = [names.get(id, "") for id in lines["via"]]
    shelves = advice.shelves.set_index(["item", "hospital"])
    for role, end in (("sender", "from"), ("receiver", "to")):
        shelf = shelves.reindex(pd.MultiIndex.from_arrays([lines["item"], lines[end]]))
        lines[role] = lines[end].map(names)
        lines[f"{role}_level"] = shelf["level"].to_numpy()
        lines[f"{role}_before"] = shelf["on_hand"].to_numpy()
        lines[f"{role}_after"] = shelf["on_hand_after"].to_numpy()
        lines[f"{role}_on_order"] = shelf["on_order"].to_numpy()
    return lines.sort_values(["sender", "receiver", "item", "expiry"], kind="stable", ignore_index=True)


def _round_rows(rows: pd.DataFrame) -> pd.DataFrame:
    shipment_of = dict(zip(rows["move"], rows["shipment"], strict=True))  # only sends are waited for
    return rows.assign(
        swapped=rows["units"] * (rows["kind"] == "swap"),
        after_shipments=[
            tuple(sorted({shipment_of[move] for move in moves})) for moves in rows["after_moves"]
        ],
    )


def _transfer_rows(now: pd.DataFrame, today: date) -> pd.DataFrame:
    rows = now[now["action"] == "transfer"].rename(columns={"donor": "from", "hospital": "to"})
    rows["ship_on"] = [(today + timedelta(ceil(days))).isoformat() for days in rows["send_in_days"]]
    return rows.assign(
        units=1,
        swapped=0,
        kind="transfer",
        purpose=rows["purpose"].fillna(FILLS_A_GAP) if "purpose" in rows else FILLS_A_GAP,
        order_first=rows["donor_reorders"].astype(int),
        shipment=rows.groupby(["ship_on", "from", "to"]).ngroup() + 1,
        after_shipments=[()] * len(rows),
    )


def shipments_of(lines: pd.DataFrame) -> pd.DataFrame:
    """Return a row for each route. Those that ``spread`` what cannot be bought are first.

    Otherwise opposite routes are adjacent, and the pair that saves most is first.
    """
    ends = ["from", "to", "sender", "receiver"]
    sums = dict.fromkeys(["units", "swapped", "saving", "shipping", "handling"], "sum")
    firsts = dict.fromkeys(["shipment", "ship_on", "after_shipments", "store"], "first")
    lines = lines.assign(spread=lines["purpose"] == SPREADS)
    routes = lines.groupby(ends, as_index=False).agg(sums | firsts | {"spread": "any"})
    pairs = [" ".join(sorted(each)) for each in zip(routes["from"], routes["to"], strict=True)]
    routes = routes.assign(pair=pairs, both=routes.groupby(pairs)["saving"].transform("sum") if pairs else 0)
    return routes.sort_values(["spread", "both", "pair", "saving"], ascending=False, ignore_index=True)


def orders_of(advice: Advice) -> pd.DataFrame:
    """Return the units to order, by hospital and medicine.

    ``first`` counts those that replace what is sent, and ``gap`` those that bring a shelf up to its level.
    """
    shelves = advice.shelves[advice.shelves["ordered"] > 0]
    gaps = advice.now[advice.now["action"] == "order"].groupby(["item", "hospital"]).size().to_dict()
    gap = [gaps.get(each, 0) for each in zip(shelves["item"], shelves["hospital"], strict=True)]
    orders = shelves.assign(gap=gap, first=shelves["ordered"] - gap)
    names = labels(advice.sites["id"], advice.sites["name"])
    return orders.assign(name=orders["hospital"].map(names)).sort_values(["name", "item"], ignore_index=True)


def pulls_of(advice: Advice) -> pd.DataFrame:
    """Return the lots to take off each hospital's shelves, recalled ones first.

    ``why`` is "expired" or "held", and ``reason`` gives the reason in full.
    """
    expired = advice.expired.assign(why="expired", reason="Expired", recalled=False)
    pulls = pd.concat(
        [table for table in (expired, advice.held.assign(why="held")) if len(table)] or [expired]
    )
    names = labels(advice.sites["id"], advice.sites["name"])
    pulls = pulls.assign(name=pulls["hospital"].map(names))
    return pulls.sort_values(["name", "recalled", "item"], ascending=[True, False, True], ignore_index=True)


def changes_of(advice: Advice) -> pd.DataFrame:
    """Return the shelves whose par is new, and the holders that they are to borrow from.

    ``serves`` lists the hospitals that borrow from each shelf. Where the earlier par is unknown, a par from
    the table of levels counts as new unless it equals what the hospital has on hand and on order.
    """
    shelves = advice.shelves
    owned = shelves["on_hand"] + shelves["on_order"]
    was = shelves["level_was"].fillna(owned.where(shelves["level_from"] == GIVEN, shelves["level"]))
    is_new = (was != shelves["level"]) | (shelves["to_cancel"] > 0) | (shelves["level_from"] == RUN_DOWN)
    borrows = shelves["served_by"].notna() & (shelves["level"] == 0)
    is_new |= borrows & (owned > 0)
    serves = shelves[borrows].groupby(["item", "served_by"])["hospital"].agg(tuple).to_dict()
    holders = set(zip(shelves["item"][borrows & is_new], shelves["served_by"][borrows & is_new], strict=True))
    own = list(zip(shelves["item"], shelves["hospital"], strict=True))
    shelves = shelves.assign(serves=[serves.get(each, ()) for each in own])
    return shelves[is_new | pd.Series([each in holders for each in own], shelves.index, bool)]
