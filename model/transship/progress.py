"""Report how far a job has got."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import accumulate

Progress = Callable[[float], None]  # is called with the share of the work that is done


def parts(whole: Progress | None, *weights: float) -> list[Progress]:
    """Return a callback for each successive part of a job. ``weights`` say roughly how long each takes."""
    total = sum(weights)

    def part(end: float, weight: float) -> Progress:
        def tell(share: float) -> None:
            if whole:
                whole((end - weight + weight * share) / total)

        return tell

    return list(map(part, accumulate(weights), weights))


def evenly(whole: Progress | None, count: int) -> list[Progress]:
    """Return a callback for each of ``count`` parts of equal length."""
    return parts(whole, *[1] * count)


@dataclass(eq=False)
class Activity:
    """A slow step within a job, such as tuning. Front ends poll `latest_activity` to show it."""

    title: str


_ACTIVITIES: list[Activity] = []


@contextmanager
def doing(title: str) -> Iterator[Activity]:
    """Show an activity with this title while the block runs."""
    activity = Activity(title)
    _ACTIVITIES.append(activity)
    try:
        yield activity
    finally:
        _ACTIVITIES.remove(activity)


def latest_activity() -> str:
    """Return the titles of the activities under way, the outermost first."""
    return ". ".join(dict.fromkeys(each.title for each in list(_ACTIVITIES) if each.title))


def working_on(item: str, left: int) -> AbstractContextManager[Activity]:
    """Show that a medicine is being worked on, with ``left`` more to come."""
    return doing(f"{item}, with {left} more to come" if item and left else item)


@contextmanager
def every(seconds: float, act: Callable[[], None]) -> Iterator[None]:
    """Call ``act`` at intervals while the block runs.

    The calls come from another thread, so that they go on while this one compiles or reads.
    """
    ended = threading.Event()

    def repeat() -> None:
        while not ended.wait(seconds):
            act()

    thread = threading.Thread(target=repeat, daemon=True)
    thread.start()
    try:
        yield
    finally:
        ended.set()
        thread.join()
