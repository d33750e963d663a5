"""How many units a patient takes: a fixed number, or several numbers with the share of patients for each."""

import math
from collections.abc import Mapping
from typing import Any

from transship import limits

FROM_LOG = "log"
_FORMS = "must be a number of units such as 6, doses and their shares such as 4=0.25,6=0.75, or log"


def written(dose: Any) -> int | str:
    """Return a dose in its standard form, which is a whole number if it is fixed. Raises ValueError."""
    if isinstance(dose, str) and dose.strip().lower() == FROM_LOG:
        return FROM_LOG
    shares = shares_of(dose)
    if len(shares) == 1:
        return next(iter(shares))
    return ",".join(f"{units}={share!r}" for units, share in shares.items())


def shares_of(dose: Any) -> dict[int, float]:
    """Return the share of patients who take each dose, smallest dose first. Raises ValueError."""
    try:
        pairs = [(float(units), _share(share)) for units, share in _pairs(dose)]
    except (TypeError, ValueError):
        raise ValueError(_FORMS) from None
    if not all(units.is_integer() and 1 <= units <= limits.UNITS_ON_A_SHELF for units, _ in pairs):
        raise ValueError(f"a dose must be a whole number of units from 1 to {limits.UNITS_ON_A_SHELF:,}")
    shares = {int(units): share for units, share in sorted(pairs)}
    if len(shares) < len(pairs) or not all(share >= 0 for share in shares.values()):
        raise ValueError("each dose must stand once, with a share of 0 or more")
    if not math.isclose(sum(shares.values()), 1, abs_tol=1e-6):
        raise ValueError(f"the shares must add up to 1, and not to {sum(shares.values()):g}")
    return {units: share for units, share in shares.items() if share}


def _pairs(dose: Any) -> list[Any]:
    if isinstance(dose, bool):
        raise TypeError
    if isinstance(dose, Mapping):
        return list(dose.items())
    if not isinstance(dose, str) or "=" not in dose:
        return [(dose, 1)]
    # Where a comma is the decimal mark, semicolons separate the doses.
    parts = dose.replace(",", ".").split(";") if ";" in dose else dose.split(",")
    return [part.split("=") for part in parts]


def _share(share: Any) -> float:
    if isinstance(share, str) and share.strip().endswith("%"):
        return float(share.strip()[:-1]) / 100
    return float(share)
