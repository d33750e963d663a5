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


def roughly(value: float) -> str:
    """To one digit, or to two if the first is 1."""
    places = -math.floor(math.log10(abs(value) / 2)) if value else 0
    return f"{round(value, places):,.{max(places, 0)}f}"


def about(value: float) -> str:
    """To two digits, and never to less than a whole one."""
    return f"{round(float(f'{value:.2g}')):,}"


def span(low: float, high: float, currency: str | None = None) -> str:
    """A range, rounded outwards to what its width leaves known."""
    if low == high:
        return money(figure(low), currency)
    places = min(-math.floor(math.log10((high - low) / 4)), 2)
    ends = math.floor(low * 10**places), math.ceil(high * 10**places)
    return " to ".join(money(f"{end / 10**places:,.{max(places, 0)}f}", currency) for end in ends)


def money(amount: str | float, currency: str | None) -> str:
    """An amount, or a `figure` of one, behind its currency's sign or code."""
    text = amount if isinstance(amount, str) else f"{round(amount):,}"
    if not currency:
        return text
    gap = " " if currency[-1].isalpha() else ""
    sign = "-" if text.startswith("-") else ""
    return f"{sign}{currency}{gap}{text.removeprefix('-')}"


def outlook(low: float, high: float, currency: str | None = None) -> str:
    """What something does, if it saves within this range."""
    if high < 0:
        return f"loses {span(-high, -low, currency)}"
    if low >= 0:
        return f"saves {span(low, high, currency)}"
    loss, gain = span(low, high).removeprefix("-").split(" to ")
    return f"could lose up to {money(loss, currency)} or save up to {money(gain, currency)}"
