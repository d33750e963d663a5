"""The package's exceptions, and its log."""

import logging
from collections.abc import Iterable
from difflib import get_close_matches

SHOWN_FAULTS = 25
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
    """A sound export has no row that is wanted."""


class UnsafePlanError(TransshipError):
    """A plan failed its checks, and is withheld. ``faults`` says how."""

    def __init__(self, *reasons: str) -> None:
        super().__init__(*reasons)
        withheld = "The plan failed its safety checks, and is withheld. That is a fault in transship."
        self.faults = [f"{withheld} Move nothing, and try another policy.", *reasons[:SHOWN_FAULTS]]

    def __str__(self) -> str:
        return "\n- ".join(self.faults)


class Question(str):
    """A fault or a warning that one of some ``answers`` would settle, each an option and its value.

    As text it ends with the ``remedy``, which names flags. A page shows the ``problem`` and the answers.
    """

    problem: str
    answers: list[Answer]

    def __new__(cls, problem: str, remedy: str = "", answers: Iterable[Answer] = ()) -> "Question":
        question = super().__new__(cls, f"{problem} {remedy}".rstrip())
        question.problem = problem
        question.answers = list(answers)
        return question


def suggestion(word: str, known: Iterable[str]) -> str:
    """A sentence offering the known word nearest to ``word``, or nothing."""
    spellings = {option.casefold(): option for option in known}
    near = get_close_matches(word.casefold(), spellings, n=1)
    return f" Did you mean '{spellings[near[0]]}'?" if near else ""
