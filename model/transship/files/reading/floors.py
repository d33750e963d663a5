"""Read the floors that the user states for single hospitals, for a shortage."""

from collections.abc import Callable, Iterable

from transship import limits
from transship.errors import InputError
from transship.files.reading.records.sources import Request
from transship.files.reading.shelf_names import is_left_out, medicine_named, split_shelf
from transship.files.tables.index import UNKNOWN, Index
from transship.pharmacy.network import Network


def read_floors(
    texts: Iterable[str], request: Request, network: Network, unmatched: Callable[[str, str], None]
) -> dict[str, dict[int, int]]:
    """Return each medicine's floors by position. ``unmatched`` is told each faulty text, and its fault."""
    hospitals = Index(network.ids, network.hospitals["name"].tolist())
    medicines = Index(request.wanted, noun="medicine")
    floors: dict[str, dict[int, int]] = {}
    for text in texts:
        place = f"--least-level-at '{text}'"
        shelf, _, units = (part.strip() for part in text.rpartition("="))
        if not shelf or not units.isdecimal() or float(units) > limits.STOCK:
            raise InputError(
                f"{place} needs the form HOSPITAL:MEDICINE=8, with a whole number from 0 to {limits.STOCK}."
            )
        hospital, item = split_shelf(shelf, hospitals)
        name, fault = medicine_named(item, request, medicines, place)
        if hospitals.place(hospital) == UNKNOWN and not is_left_out(hospital, network):
            fault = f"{place}: the hospital {hospitals.complaint(hospital)}"
        if fault:
            unmatched(text, fault)
        elif name is not None and hospitals.place(hospital) != UNKNOWN:
            floors.setdefault(name, {})[hospitals.place(hospital)] = int(units)
    return floors
