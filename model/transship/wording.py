"""How figures and users' text are put into words, the same way in every output."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\u200b\u200e\u200f\u2060\ufeff]")


def plain(text: str) -> str:
    """Text on one line, with nothing that a terminal or an XML file would act on."""
    return " ".join(_CONTROLS.sub(" ", _INVISIBLE.sub("", text)).split())


def short(text: str, most: int = 40) -> str:
    """Long text loses its middle, since names often differ only in their last word."""
    if len(text) <= most:
        return text
    end = text.rpartition(" ")[2][-(most // 2 - 1) :]
    return f"{text[: most - len(end) - 1].rstrip()}…{end}"


def listing(names: Sequence[str], most: int = 8) -> str:
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def labels(ids: Iterable[str], names: Collection[str]) -> dict[str, str]:
    """Each id's name, with the id added where a name repeats."""
    times = Counter(names)
    return {id: name if times[name] == 1 else f"{name} ({id})" for id, name in zip(ids, names, strict=True)}


def count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def figure(value: float, margin: float = 0) -> str:
    """A figure and its margin, rounded to the margin's first digit, or to its second if that is ten or more.

    An exact figure has none.
    """
    scale = margin or abs(value) / 100
    places = min(max(-math.floor(math.log10(scale)), 0), 3) if scale > 0 else 0
    if margin >= 100:
        places = 1 - math.floor(math.log10(margin))
    shown = max(places, 0)
    text = f"{round(value, places) + 0:,.{shown}f}"
    return f"{text} ± {math.ceil(margin * 10**places) / 10**places:,.{shown}f}" if margin else text
