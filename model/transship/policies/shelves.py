"""One shelf as an array: the day on which each unit arrived new, or will, in order."""

import numpy as np

from transship.jit import inlined

NO_UNIT = np.inf


@inlined
def exchange(days: np.ndarray, units: int, out: float, into: float) -> int:
    """Take a unit of the day ``out`` and add one of the day ``into``, or NO_UNIT. Returns the count."""
    if out != NO_UNIT:
        units -= 1
        for place in range(units):
            if days[place] >= out:
                days[place] = days[place + 1]
    if into != NO_UNIT:
        place = units
        while place > 0 and days[place - 1] > into:
            days[place] = days[place - 1]
            place -= 1
        days[place] = into
        units += 1
    return units
