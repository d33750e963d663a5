"""Collect the warnings that a job's inputs raise."""

from collections.abc import Iterable, Mapping
from enum import IntEnum, auto
from typing import NamedTuple

from transship.errors import LOG, said_of
from transship.remarks import MOST_OF_A_KIND, once_a_kind


class Topic(IntEnum):
    """What a warning is about. Warnings are listed in this order, whichever input was read first."""

    NETWORK = auto()
    RECORDS = auto()  # a log, a stock list, or a table of medicines or of levels
    TYPED_LEVELS = auto()  # the levels that the scenario itself lists
    OTHER = auto()  # refusals, the history, and options that pick hospitals
    DEMAND = auto()  # one medicine's records are unlike the model's demand
    CASE = auto()  # one medicine's levels, price or shelf life


ABOUT_FILES = Topic.NETWORK, Topic.RECORDS, Topic.TYPED_LEVELS, Topic.OTHER


class _Warning(NamedTuple):
    topic: Topic
    role: str
    item: str
    text: str


class WarningLog:
    """Logs each warning when it is found, and keeps it for the job's output."""

    def __init__(self, is_quiet: bool = False) -> None:
        self._is_quiet = is_quiet  # then nothing is logged
        self._warnings: list[_Warning] = []

    def add(self, topic: Topic, texts: Iterable[str], item: str = "", role: str = "") -> None:
        """Log and keep warnings. ``item`` names the medicine that they concern, and ``role`` the file."""
        for text in texts:
            warning = _Warning(topic, role, item, said_of(item, text))
            self._warnings.append(warning)
            if not self._is_quiet:
                LOG.warning(warning.text)

    def add_by_medicine(self, topic: Topic, texts: Mapping[str, list[str]], hospitals: list[str]) -> None:
        """Keep each medicine's warnings. If there are many, log those of one kind as one."""
        found = [
            _Warning(topic, "", item, said_of(item, text)) for item, own in texts.items() for text in own
        ]
        self._warnings += found
        said = [each.text for each in found]
        for text in once_a_kind(said, texts, hospitals) if len(said) > MOST_OF_A_KIND else said:
            LOG.warning(text)

    def about(self, *topics: Topic, item: str | None = None) -> list[str]:
        """Return the warnings on these topics. With an ``item``, leave out those about other medicines."""
        in_order = sorted(self._warnings, key=lambda each: (each.topic, each.role))
        wanted = [each for each in in_order if item is None or each.item in ("", item)]
        return [each.text for each in wanted if each.topic in topics]

    def only(self, *topics: Topic) -> "WarningLog":
        """Return a copy that has only the warnings on these topics."""
        other = WarningLog()
        other._warnings = [each for each in self._warnings if each.topic in topics]
        return other

    def log_from_study(self, texts: Iterable[str]) -> None:
        """Log a study's warnings, except those about the network, which were logged when it was read."""
        logged = self.about(Topic.NETWORK)
        for text in texts:
            if text not in logged:
                LOG.warning(text)
