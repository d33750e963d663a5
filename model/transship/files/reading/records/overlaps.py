"""Records that come in several parts must not count anything twice."""

from collections.abc import Sequence
from itertools import combinations

import pandas as pd

from transship.errors import InputError
from transship.files.reading.records.export import Export


def check_overlaps(exports: Sequence[Export], tables: Sequence[pd.DataFrame], same: list[str]) -> None:
    """``tables`` holds each export's records, and ``same`` the columns in which a repeat would agree."""
    hospitals = [set(table["hospital"]) for table in tables]
    for a, b in combinations(range(len(exports)), 2):
        if not hospitals[a] & hospitals[b]:
            continue
        first, second = (tables[each][same].drop_duplicates() for each in (a, b))
        repeats = len(first.merge(second))
        if not repeats:
            continue
        if "day" in same:  # only the days that both cover can repeat
            first = first[first["day"].between(second["day"].min(), second["day"].max())]
            second = second[second["day"].between(first["day"].min(), first["day"].max())]
        both = f"{exports[a].origin} and {exports[b].origin} have {repeats:,} of their rows in common"
        if "lot" in same or 2 * repeats > min(len(first), len(second)):
            raise InputError(f"{both}, which would count twice. Give each row once.")
        exports[b].warnings.append(f"{both}. Each counts twice, as two separate uses.")
