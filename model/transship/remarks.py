"""Merge what is said of many medicines, so that a formulary's warnings can still be read.

A *remark* on a medicine begins with its name and a colon. Remarks are of one *kind* if they differ only in
their hospitals, lots and figures.
"""

import re
from collections import defaultdict
from collections.abc import Collection, Iterable

from transship.wording import count, listing

MOST_OF_A_KIND = 4  # any more come as one
_PARTICULARS = re.compile(r"and [\d,]+ more|\S*\d\S*|[,.]")


def split(remark: str, items: Collection[str]) -> tuple[str, str]:
    """Return a remark's medicine, or "" if it names none, and what it says. A name may contain colons."""
    for colon in reversed([*re.finditer(": ", remark)]):
        if remark[: colon.start()] in items:
            return remark[: colon.start()], remark[colon.end() :]
    return "", remark


def once_each(remarks: Iterable[str], items: Collection[str]) -> list[str]:
    """Merge the remarks that say the same of several medicines into one that names them."""
    return [_said_of(whose, text) for text, whose in _by_text(remarks, items).items()]


def once_a_kind(remarks: Iterable[str], items: Collection[str], hospitals: Iterable[str]) -> list[str]:
    """Merge as `once_each` does. Where many are still of one kind, give the first and name the others."""
    names = re.compile("|".join(map(re.escape, sorted(hospitals, key=len, reverse=True))))
    kinds = defaultdict[tuple, dict[str, list[str]]](dict)
    for text, whose in _by_text(remarks, items).items():
        kind = _PARTICULARS.sub("", names.sub("", text)).split() if whose else [text]
        kinds[tuple(kind)][text] = whose
    merged = []
    for alike in kinds.values():
        said = [_said_of(whose, text) for text, whose in alike.items()]
        others = list(dict.fromkeys(item for whose in [*alike.values()][1:] for item in whose))
        if len(others) >= MOST_OF_A_KIND:
            said = [
                f"{said[0]} The like holds for {count(len(others), 'other medicine')}: {listing(others)}."
            ]
        merged += said
    return merged


def _by_text(remarks: Iterable[str], items: Collection[str]) -> dict[str, list[str]]:
    whose = defaultdict[str, list[str]](list)
    for remark in dict.fromkeys(remarks):
        item, text = split(remark, items)
        whose[text] += [item] if item else []
    return whose


def _said_of(items: list[str], text: str) -> str:
    return f"{listing(items)}: {text}" if items else text
