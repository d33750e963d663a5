"""What a holder loses to expiry in a year, by the demand that it serves."""

from typing import NamedTuple

import numpy as np
from scipy import optimize

from transship import limits
from transship.options import Medicine
from transship.pharmacy.events import DAYS_PER_YEAR
from transship.theory.doses import expiry_rates, has_closed_form
from transship.theory.service import most_demand

# The grid is finer where the expiries have a closed form.
_STEPS = {True: 0.005, False: 0.1}  # the grid's step in log(1 + patients a shelf life)


class Piece(NamedTuple):
    """The loss over the demands, in units a day, that have the same least safe level. It is convex."""

    demand: np.ndarray
    loss: np.ndarray

    def line_at(self, demand: float) -> tuple[float, float]:
        """Return the intercept and slope of a line that touches the loss there, and is nowhere above it."""
        left = int(np.clip(np.searchsorted(self.demand, demand) - 1, 0, len(self.demand) - 2))
        slope = (self.loss[left + 1] - self.loss[left]) / (self.demand[left + 1] - self.demand[left])
        return self.loss[left] - slope * self.demand[left], slope


class ExpiryLoss:
    """The loss of a holder that keeps the least level to meet the ``target``, but at least ``least``."""

    def __init__(
        self, medicine: Medicine, target: float, least: int, total_demand: float, known_from: float
    ) -> None:
        self.pieces: list[Piece] = []
        top = max(total_demand, 1e-9) * (1 + 1e-9)
        low = 0.0
        for level in range(least, limits.STOCK + 1):
            high = most_demand(level, medicine.lead_time, medicine.dose_shares, target, top, known_from)
            if high > low:
                self.pieces.append(_piece(medicine, level, low, high))
                low = high
            if high == top:
                break
        self._tops = np.array([piece.demand[-1] for piece in self.pieces])

    def piece_of(self, demand: np.ndarray) -> np.ndarray:
        """Return the index of each demand's piece, or the number of pieces if no level is enough."""
        return np.searchsorted(self._tops, demand)

    def at(self, demand: np.ndarray) -> np.ndarray:
        """Return the loss at each demand, which is infinite if no level is enough."""
        places = self.piece_of(demand)
        loss = np.full(len(demand), np.inf)
        for place in set(places.tolist()) - {len(self.pieces)}:
            piece = self.pieces[place]
            loss[places == place] = np.interp(demand[places == place], piece.demand, piece.loss)
        return loss


def _piece(medicine: Medicine, level: int, low: float, high: float) -> Piece:
    doses = medicine.dose_shares
    one_patient = medicine.mean_dose / medicine.shelf_life
    first, last = np.log1p(np.array([low, high]) / one_patient)
    points = 2 + int((last - first) / _STEPS[has_closed_form(level, doses)])
    demand = np.array([low, *one_patient * np.expm1(np.linspace(first, last, points)[1:-1]), high])
    loss = DAYS_PER_YEAR * medicine.expiry_loss * expiry_rates(demand, medicine.shelf_life, level, doses)
    widths = np.diff(demand)
    slopes = optimize.isotonic_regression(np.diff(loss) / widths, weights=widths).x  # convex despite noise
    return Piece(demand, np.maximum(loss[0] + np.append(0, np.cumsum(slopes * widths)), 0))
