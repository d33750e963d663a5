"""Define the fields that files may hold, and the headers that usually name them."""

import re

from transship.errors import InputError, suggestion
from transship.files.words import entries, key, spellings, term, whole
from transship.options import pairs

# Each pattern matches a whole header, in one of its `spellings`.
FIELDS = {field: whole(f"headers.{field}") for field in entries("headers")}
FALLBACKS = {field: whole(f"fallbacks.{field}") for field in entries("fallbacks")}
# The headers of these fields are too common as ordinary cells to identify a header row.
_TOO_COMMON = (
    "cost",
    "kind",
    "status",
    "dose",
    "lead_time",
    "currency",
    "handling",
    "reach",
    "cupboard",
    "code",
    "storage",
    "received",
    "controlled",
)
_KNOWN = re.compile(
    "|".join(
        [
            "cost|demand",
            *(pattern.pattern for field, pattern in FIELDS.items() if field not in _TOO_COMMON),
            *(pattern.pattern for pattern in FALLBACKS.values()),
            *map(term, ("parts.hospital", "parts.facility", "quantities.any")),
        ]
    )
)
DAYS_IN = {"demand_per_day": 1, "demand_per_week": 7, "demand_per_month": 365 / 12, "demand_per_year": 365}
BARE_DEMAND = re.compile(f"{term('parts.demand')}|.*demand.*")
SCOPES = {
    "log": "log:",
    "stock list": "stock:",
    "table of medicines": "items:",
    "table of levels": "levels:",
    "table of products": "products:",
    "table of stated uses": "stated:",
}
TARIFF = ("cost_fixed", "cost_rate", "max_cost")  # columns in which `convert` keeps a tariff
COST_TO = "cost_to:"  # begins a column of a hospital table that holds the costs to one hospital


def fits(header: str, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, spellings(header)))


def is_known(header: str) -> bool:
    """Return whether a text is a known header, and so suggests that its row is the header row."""
    return fits(header, _KNOWN)


def chosen_columns(settings: tuple[str, ...], scope: str = "") -> dict[str, list[str]]:
    """Return the headers that --column gives for each field.

    A setting for this ``scope`` replaces one for all files, except that status columns add up.
    """
    fields = {key(name): name for name in FIELDS}
    chosen: dict[str, dict[str, list[str]]] = {each: {} for each in ("", *SCOPES.values())}
    for written, header in pairs("column", settings):
        before, colon, name = written.rpartition(":")
        if before + colon not in chosen:
            raise InputError(f"--column '{written}' may begin with one of {' '.join(SCOPES.values())} only.")
        if key(name) not in fields:
            raise InputError(
                f"--column '{name}' is not a field.{suggestion(name, FIELDS)} Fields: {', '.join(FIELDS)}."
            )
        chosen[before + colon].setdefault(fields[key(name)], []).append(header)
    found = chosen[""] | chosen[scope]
    if scope and all(
        any(chosen[each].get("status", ())) for each in ("", scope)
    ):  # any status column may put a lot on hold
        found["status"] = chosen[scope]["status"] + chosen[""]["status"]
    return found
