"""Telling how far a job has got."""

from collections.abc import Callable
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
