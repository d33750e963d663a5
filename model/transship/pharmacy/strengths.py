"""A product's strength, as its name gives it."""

import re
from collections import defaultdict

_SCALES = {  # each measure's kind, and its size in that kind's unit
    "mg": ("mg", 1),
    "g|gm|grams?": ("mg", 1000),
    "mcg|ug|µg|μg|micrograms?": ("mg", 0.001),
    "iu|ui|ie|u|units?": ("IU", 1),
    "ml": ("ml", 1),
    "l": ("ml", 1000),
    "mmol|meq": ("mmol", 1),
    "%": ("%", 1),
}
_MEASURES = "|".join(f"({spellings})" for spellings in _SCALES)
_AMOUNT = re.compile(rf"(?i)(?<![\d.,])(\d{{1,3}}(?:[.,]\d{{3}})+|\d+(?:[.,]\d+)?)[ -]?(?:{_MEASURES})(?!\w)")
_THOUSANDS = re.compile(r"[1-9]\d{0,2}([.,]\d{3})+")
# A name ends like this when its strength came from a column with no measure.
_BARE = re.compile(r"strength (\d{1,3}(?:[.,]\d{3})+|\d+(?:[.,]\d+)?)$")

Strength = dict[str, tuple[float, ...]]  # the amounts, by kind of measure


def _number(text: str) -> float:
    return float(re.sub("[.,]", "", text) if _THOUSANDS.fullmatch(text) else text.replace(",", "."))


def strength_of(name: str) -> Strength:
    amounts = defaultdict[str, list[float]](list)
    for found in _AMOUNT.finditer(name):
        assert found.lastindex
        kind, scale = list(_SCALES.values())[found.lastindex - 2]
        amounts[kind].append(round(_number(found[1]) * scale, 6))
    if bare := _BARE.search(name):
        amounts["bare"].append(_number(bare[1]))
    return {kind: tuple(dict.fromkeys(each)) for kind, each in amounts.items()}


def differ(first: str, second: str) -> bool:
    """Return whether two names give different strengths. A name that only gives fewer amounts agrees."""
    ours = strength_of(first)
    theirs = strength_of(second)
    shared = [(set(ours[kind]), set(theirs[kind])) for kind in ours.keys() & theirs.keys()]
    if ours and theirs and not shared:
        return True
    return any(not (one <= other or other <= one) for one, other in shared)


def ratio(first: str, second: str) -> float | None:
    """Return the first name's strength divided by the second's, or None unless one amount differs."""
    ours = strength_of(first)
    theirs = strength_of(second)
    kinds = [kind for kind in ours.keys() & theirs.keys() if ours[kind] != theirs[kind]]
    amounts = [(ours[kind], theirs[kind]) for kind in kinds if kind in ("mg", "IU", "mmol", "bare")]
    if len(amounts) != 1 or any(len(each) != 1 or not each[0] for each in amounts[0]):
        return None
    return amounts[0][0][0] / amounts[0][1][0]
