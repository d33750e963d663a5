"""Cells that say yes or no."""

from transship.files.tables.headers import words

_YES = {"yes", "y", "true", "t", "1", "x"}
_NO = {"", "no", "n", "false", "f", "0", "none", "n a", "na", "null"}


def is_yes(text: str) -> bool:
    return words(text) in _YES


def is_no(text: str) -> bool:
    return words(text) in _NO
