"""Parse --keep HOSPITAL:LOT, --no-route FROM:TO and --no-move FROM:TO:LOT.

LOT may be ITEM:LOT, and a name may contain colons of its own.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import cache, partial

import pandas as pd

from transship.errors import suggestion
from transship.files.tables.cells import loose
from transship.files.tables.index import UNKNOWN, Index
from transship.options import Advising, flag
from transship.pharmacy.network import Network
from transship.pharmacy.refusals import OPTIONS, Refusals, lot_name, lot_of
from transship.wording import listing

_FORMS = {"keep": ("HOSPITAL", "LOT"), "no_route": ("FROM", "TO"), "no_move": ("FROM", "TO", "LOT")}

Unmatched = Callable[[str, str, str], None]  # called with the option, its value and the fault


def read_refusals(
    advising: Advising, network: Network, stock: pd.DataFrame | None, unmatched: Unmatched, label: str = ""
) -> Refusals:
    """Match the options to hospitals and lots. Without ``stock``, only --no-route is read.

    ``label`` names the medicine, if the stock list's rows do not.
    """
    index = Index(network.ids, network.hospitals["name"].tolist())
    lots_at = cache(partial(_lots_at, stock, label))
    found: dict[str, set] = {option: set() for option in OPTIONS}
    for option in OPTIONS if stock is not None else ["no_route"]:
        form = _FORMS[option]
        for text in getattr(advising, option):
            places, lot = next(_readings(text, form, index), ((), ""))
            ids = [network.ids[place] for place in places]
            said = f"{flag(option)} '{text}'"
            if not ids:
                unmatched(option, text, f"{said} {_fault_in(text, form, index)}")
            elif "LOT" not in form:
                found[option].add(tuple(ids))
            elif loose(lot) in (lots := lots_at(ids[0])):
                found[option] |= {(*ids, name) for name in lots[loose(lot)]}
            else:
                names = set().union(*lots.values())
                hint = suggestion(lot, (name for name in names if (":" in name) == (":" in lot)))
                unmatched(option, text, f"{said} names a lot that the stock list does not have there.{hint}")
    return Refusals(*(frozenset(found[option]) for option in OPTIONS))


def shared_numbers(refusals: Refusals, stock: pd.DataFrame) -> Iterator[str]:
    """Yield a warning for each refused lot whose number several medicines share at that hospital."""
    for hospital, *_, lot in sorted({*refusals.lots, *refusals.lines}):
        items = sorted(set(stock["item"][(stock["hospital"] == hospital) & (stock["lot"] == lot)]))
        if len(items) > 1:
            yield (
                f"{listing(items)} each have a lot {lot} at {hospital}, and the refusal is for them all. "
                f"For one alone, name the lot as '{lot_of(items[0], lot)}'."
            )


def _lots_at(stock: pd.DataFrame | None, label: str, hospital: str) -> dict[str, set[str]]:
    """Return the names of the hospital's lots that each spelling could mean."""
    lots = defaultdict[str, set[str]](set)
    for row in (
        () if stock is None else stock[(stock["hospital"] == hospital) & (stock["quantity"] > 0)].itertuples()
    ):
        name = lot_name(row.item, row.lot, str(row.expiry)[:10])
        for spelling in (name, row.lot):
            lots[loose(spelling)].add(name)
            lots[loose(lot_of(row.item or label, spelling))].add(lot_of(row.item, name))
    return lots


def _readings(text: str, form: tuple[str, ...], index: Index) -> Iterator[tuple[tuple[int, ...], str]]:
    """Yield each way to split the text into this form, as the hospitals' positions and the lot."""
    if form == ("LOT",):
        yield (), text
        return
    parts = text.split(":")
    for cut in range(1, len(parts)) if form[1:] else [len(parts)]:
        place = index.place(":".join(parts[:cut]).strip())
        if place != UNKNOWN:
            rest = _readings(":".join(parts[cut:]), form[1:], index) if form[1:] else [((), "")]
            yield from (((place, *places), lot) for places, lot in rest)


def _fault_in(text: str, form: tuple[str, ...], index: Index) -> str:
    parts = [part.strip() for part in text.split(":", len(form) - 1)]
    if len(parts) < len(form):
        return f"needs the form {':'.join(form)}."
    role, name = next(each for each in zip(form, parts, strict=True) if index.place(each[1]) == UNKNOWN)
    return f"has a fault: {role} {index.complaint(name)}"
