"""Find the shelf that an option's text names, as HOSPITAL:MEDICINE."""

from transship.errors import suggestion
from transship.files.reading.records.sources import Request
from transship.files.tables.cells import loose
from transship.files.tables.index import UNKNOWN, Index
from transship.pharmacy.network import Network


def split_shelf(text: str, hospitals: Index) -> tuple[str, str]:
    """Return the hospital and the medicine. Either may hold a colon, so the longest known hospital wins."""
    parts = text.split(":")
    cuts = (cut for cut in range(len(parts), 0, -1) if hospitals.candidates(":".join(parts[:cut]).strip()))
    cut = next(cuts, 1)
    return ":".join(parts[:cut]).strip(), ":".join(parts[cut:]).strip()


def medicine_named(item: str, request: Request, medicines: Index, place: str) -> tuple[str | None, str]:
    """Return the job's name for a medicine, or else None, with a fault unless it was left out on purpose."""
    wanted = request.wanted or [""]
    if not item and len(wanted) == 1:
        return wanted[0], ""
    if medicines.place(item) != UNKNOWN:
        return wanted[medicines.place(item)], ""
    if not request.wanted:
        return None, f"{place} names a medicine, but the job's has no name. Give --item."
    is_left_out = item and request.records.item and not suggestion(item, request.wanted)
    return None, "" if is_left_out else f"{place}: the medicine {medicines.complaint(item)}"


def is_left_out(hospital: str, network: Network) -> bool:
    return loose(hospital) in map(loose, (*network.left_out, *network.left_out.values()))
