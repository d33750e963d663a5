"""When write-offs and the model's expiries *disagree*: by more than chance would explain, and by a factor."""

FACTOR = 1.5


def disagree(written_off: float, expected: float, by_chance: float) -> bool:
    low, high = sorted([written_off, expected])
    return bool(high - low > by_chance and high > FACTOR * low)
