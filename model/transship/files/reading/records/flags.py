"""Cells that say yes or no."""

from transship.files.words import whole, words


def is_yes(text: str) -> bool:
    return bool(whole("grammar.yes").fullmatch(words(text)))


def is_no(text: str) -> bool:
    """So is a blank."""
    return not words(text) or bool(whole("grammar.no").fullmatch(words(text)))
