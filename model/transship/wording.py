"""How figures and users' text are put into words, the same way in every output."""

import math
import re
from collections.abc import Sequence

_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_INVISIBLE = re.compile("[\u200b\u200e\u200f\u2060\ufeff]")


def plain(text: str) -> str:
    """Text on one line, with nothing that a terminal or an XML file would act on."""
    return " ".join(_CONTROLS.sub(" ", _INVISIBLE.sub("", text)).split())


def short(text: str, most: int = 40) -> str:
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def listing(names: Sequence[str], most: int = 8) -> str:
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def figure(value: float, margin: float = 0) -> str:
    """A figure and its margin, rounded to what the margin supports. An exact figure has none."""
    scale = margin or abs(value) / 100
    places = min(max(1 - math.floor(math.log10(scale * 3)), 0), 3) if scale > 0 else 0
    text = f"{round(value, places) + 0:,.{places}f}"
    return f"{text} ± {max(margin, 10.0**-places):,.{places}f}" if margin else text
