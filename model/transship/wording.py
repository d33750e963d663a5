"""Formatting of figures and of users' text, shared by every output."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_INVISIBLE = re.compile("\x1b\\[[0-9;]*m|[\u200b\u200e\u200f\u2060\ufeff]")
_CUTS = 3  # attempts to tell long names apart, each of which looks further along them


def plain(text: str) -> str:
    """Return text on one line, without the control characters that a terminal or XML would act on."""
    return " ".join(_CONTROLS.sub(" ", _INVISIBLE.sub("", text)).split())


def short(text: str, most: int = 40) -> str:
    """Shorten long text by cutting out its middle, since names often differ only in their last word."""
    if len(text) <= most:
        return text
    end = text.rpartition(" ")[2][-(most // 2 - 1) :]
    return f"{text[: most - len(end) - 1].rstrip()}…{end}"


def short_labels(names: Iterable[str], most: int) -> list[str]:
    """Shorten the names in one figure, keeping different names different.

    Names that would get the same label show the part where they differ. If that fails, they stay whole.
    """
    names = list(names)
    cut = {name: short(name, most) for name in names}
    for _ in range(_CUTS):
        for alike in _clashes(cut):
            shared = _shared_length(alike)
            cut |= {name: _showing(name, shared, most) for name in alike}
    while clashes := _clashes(cut):
        cut |= {name: name for alike in clashes for name in alike}
    return [cut[name] for name in names]


def _clashes(cut: dict[str, str]) -> list[list[str]]:
    """Return the groups of names that share a label."""
    by_label = defaultdict(list)
    for name, label in cut.items():
        by_label[label].append(name)
    return [names for names in by_label.values() if len(names) > 1]


def _shared_length(names: list[str]) -> int:
    """Return the length of the names' common prefix."""
    differing = (place for place, letters in enumerate(zip(*names, strict=False)) if len(set(letters)) > 1)
    return next(differing, min(map(len, names)))


def _showing(name: str, place: int, most: int) -> str:
    """Return a label made of the name's opening and its text from the word at this position."""
    if len(name) <= most:
        return name
    if place >= most - 1:
        start = max(name.rfind(" ", 0, place) + 1, place - most // 3)
        opening = max(most // 3, most - 1 - len(name[start:]))
        name = f"{name[:opening].rstrip()}…{name[start:]}"
    return name if len(name) <= most else f"{name[: most - 1].rstrip()}…"


def listing(names: Sequence[str], most: int = 8) -> str:
    shown = ", ".join(names[:most])
    return f"{shown} and {len(names) - most:,} more" if len(names) > most else shown


def labels(ids: Iterable[str], names: Collection[str]) -> dict[str, str]:
    """Return each id's name, with the id added where a name repeats."""
    times = Counter(names)
    return {id: name if times[name] == 1 else f"{name} ({id})" for id, name in zip(ids, names, strict=True)}


def count(number: int, noun: str) -> str:
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def figure(value: float, margin: float = 0) -> str:
    """Format a value with its margin, if it has one.

    Both are rounded to the margin's first digit. A margin of ten or more keeps two digits.
    """
    scale = margin or abs(value) / 100
    places = min(max(-math.floor(math.log10(scale)), 0), 3) if scale > 0 else 0
    if margin >= 100:
        places = 1 - math.floor(math.log10(margin))
    shown = max(places, 0)
    text = f"{round(value, places) + 0:,.{shown}f}"
    return f"{text} ± {math.ceil(margin * 10**places) / 10**places:,.{shown}f}" if margin else text


def roughly(value: float) -> str:
    """Format a value to one significant digit, or to two if the first is 1."""
    places = -math.floor(math.log10(abs(value) / 2)) if value else 0
    return f"{round(value, places):,.{max(places, 0)}f}"


def about(value: float) -> str:
    """Format a value to two significant digits, with no decimals."""
    return f"{round(float(f'{value:.2g}')):,}"


def span(low: float, high: float, currency: str | None = None) -> str:
    """Format a range, rounded outwards to a precision that suits its width."""
    if low == high:
        return money(figure(low), currency)
    places = min(-math.floor(math.log10((high - low) / 4)), 2)
    ends = math.floor(low * 10**places), math.ceil(high * 10**places)
    return " to ".join(money(f"{end / 10**places:,.{max(places, 0)}f}", currency) for end in ends)


def money(amount: str | float, currency: str | None) -> str:
    """Put a currency's sign or code before an amount, which may already be formatted."""
    text = amount if isinstance(amount, str) else f"{round(amount):,}"
    if not currency:
        return text
    gap = " " if currency[-1].isalpha() else ""
    sign = "-" if text.startswith("-") else ""
    return f"{sign}{currency}{gap}{text.removeprefix('-')}"


def outlook(low: float, high: float, currency: str | None = None) -> str:
    """Describe a range of savings as a verb phrase, such as "saves 10 to 20" or "loses 5 to 8"."""
    if high < 0:
        return f"loses {span(-high, -low, currency)}"
    if low >= 0:
        return f"saves {span(low, high, currency)}"
    loss, gain = span(low, high).removeprefix("-").split(" to ")
    return f"could lose up to {money(loss, currency)} or save up to {money(gain, currency)}"


def patients(expected: float) -> str:
    """Format an expected number of patients, which is never known to be 0."""
    if expected < 0.01:
        return "under 0.01"
    return f"about {expected:.2f}" if expected < 0.1 else f"about {roughly(expected)}"
