"""Telling how far a job has got."""

import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from dataclasses import dataclass
from itertools import accumulate

Progress = Callable[[float], None]  # hears the share of the work that is done


def parts(whole: Progress | None, *weights: float) -> list[Progress]:
    """One for each part of a job, in turn. ``weights`` say roughly how long each takes."""
    total = sum(weights)

    def part(end: float, weight: float) -> Progress:
        def tell(share: float) -> None:
            if whole:
                whole((end - weight + weight * share) / total)

        return tell

    return list(map(part, accumulate(weights), weights))


def evenly(whole: Progress | None, count: int) -> list[Progress]:
    return parts(whole, *[1] * count)


@dataclass(eq=False)
class Activity:
    """Something that takes a while within a job, such as tuning. A front end looks for them now and then."""

    title: str


_ACTIVITIES: list[Activity] = []


@contextmanager
def doing(title: str) -> Iterator[Activity]:
    activity = Activity(title)
    _ACTIVITIES.append(activity)
    try:
        yield activity
    finally:
        _ACTIVITIES.remove(activity)


def latest_activity() -> str:
    """With those that it is a part of."""
    return ". ".join(dict.fromkeys(each.title for each in list(_ACTIVITIES) if each.title))


def working_on(item: str, left: int) -> AbstractContextManager[Activity]:
    """A medicine, with so many ``left`` after it."""
    return doing(f"{item}, with {left} more to come" if item and left else item)


@contextmanager
def every(seconds: float, act: Callable[[], None]) -> Iterator[None]:
    """From another thread, so that it goes on while this one compiles or reads."""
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
