"""The fields that files may hold, and the headers that they usually go by."""

import re

from transship.errors import InputError, suggestion
from transship.files.words import entries, key, spellings, term, whole
from transship.options import pairs

# Each matches a whole header, in one of its `spellings`.
FIELDS = {field: whole(f"headers.{field}") for field in entries("headers")}
FALLBACKS = {field: whole(f"fallbacks.{field}") for field in entries("fallbacks")}
# These would mark too many rows as header rows.
_TOO_WIDE = (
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
)
_KNOWN = re.compile(
    "|".join(
        [
            "cost|demand",
            *(pattern.pattern for field, pattern in FIELDS.items() if field not in _TOO_WIDE),
            *(pattern.pattern for pattern in FALLBACKS.values()),
            *map(term, ("parts.hospital", "parts.facility", "quantities.any")),
        ]
    )
)
DAYS_IN = {"demand_per_day": 1, "demand_per_week": 7, "demand_per_month": 365 / 12, "demand_per_year": 365}
BARE_DEMAND = re.compile(f"{term('parts.demand')}|.*demand.*")
SCOPES = {"log": "log:", "stock list": "stock:", "table of medicines": "items:", "table of levels": "levels:"}
TARIFF = ("cost_fixed", "cost_rate", "max_cost")  # columns in which `convert` keeps a tariff
COST_TO = "cost_to:"  # begins a column of a hospital table that holds the costs to one hospital


def fits(header: str, pattern: re.Pattern[str]) -> bool:
    return any(map(pattern.fullmatch, spellings(header)))


def is_known(header: str) -> bool:
    """Whether it marks a header row."""
    return fits(header, _KNOWN)


def chosen_columns(settings: tuple[str, ...], scope: str = "") -> dict[str, list[str]]:
    """The headers that --column gives for each field. Those for this ``scope`` replace those for any file."""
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
    return chosen[""] | chosen[scope]
