"""The package's exceptions, and its log."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches

SHOWN_FAULTS = 25
NOTHING_CHANGED = " Nothing was changed."
LOG = logging.getLogger("transship")

Answer = tuple[str, str]


class TransshipError(Exception):
    """Base of every error that transship raises on purpose."""


class InputError(TransshipError, ValueError):
    """Input that cannot be used. ``faults`` says where each problem is and how to mend it."""

    def __init__(self, *faults: str) -> None:
        super().__init__(*faults)
        self.faults = list(dict.fromkeys(faults))

    def __str__(self) -> str:
        if len(self.faults) == 1:
            return self.faults[0]
        lines = [f"{len(self.faults)} problems:", *(f"- {fault}" for fault in self.faults[:SHOWN_FAULTS])]
        if len(self.faults) > SHOWN_FAULTS:
            lines.append(f"... and {len(self.faults) - SHOWN_FAULTS} more.")
        return "\n".join(lines)


class NoRecordsError(InputError):
    """An export is valid, but has none of the rows that are wanted."""


class UnsafePlanError(TransshipError):
    """A plan failed its checks, and is withheld. ``faults`` says how."""

    def __init__(self, *reasons: str) -> None:
        super().__init__(*reasons)
        withheld = "The plan failed its safety checks, and is withheld. That is a fault in transship."
        self.faults = [f"{withheld} Move nothing, and try another policy.", *reasons[:SHOWN_FAULTS]]

    def __str__(self) -> str:
        return "\n- ".join(self.faults)


class Question(str):
    """The text of a fault or a warning, with ``answers`` that would settle it, each an option and a value.

    The text is the ``problem`` and then a remedy, which names flags. The page shows the problem, and offers
    the answers in place of the remedy.
    """

    problem: str
    answers: list[Answer]

    def __new__(cls, problem: str, remedy: str = "", answers: Iterable[Answer] = ()) -> "Question":
        question = super().__new__(cls, f"{problem} {remedy}".rstrip())
        question.problem = problem
        question.answers = list(answers)
        return question


@contextmanager
def once_stored(what: str) -> Iterator[None]:
    """Wrap the work that follows a change to a history, so that its errors say that the change is stored."""
    try:
        yield
    except InputError as error:
        faults = (fault.replace(NOTHING_CHANGED, "") for fault in error.faults)
        raise InputError(f"{what} is stored. What came after it failed:", *faults) from None


def said_of(item: str, remark: str) -> str:
    """Prefix a remark with its medicine's name, if there is one. A `Question` keeps its answers."""
    if not item:
        return remark
    if isinstance(remark, Question):
        return Question(
            f"{item}: {remark.problem}", remark.removeprefix(remark.problem).strip(), remark.answers
        )
    return f"{item}: {remark}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known word nearest to ``word``, or "" if none is near."""
    spellings = {option.casefold(): option for option in known}
    near = get_close_matches(word.casefold(), spellings, n=1)
    return f" Did you mean '{spellings[near[0]]}'?" if near else ""
