"""Screen a large formulary, so that moves are sought only for the medicines where one could pay.

Most medicines are cheap or quickly used. Their orders, alerts and cover are still worked out.
"""

from collections.abc import Sequence

import numpy as np

from transship.advice.lots import Lots
from transship.wording import about, count, money

SCREENED_FROM = 51  # medicines; fewer are quick enough to try them all
MOST_LEFT_OUT = 0.005  # of all the money at stake


def screened_out(medicines: Sequence[Lots]) -> set[Lots]:
    """Return the medicines that are not worth a search for moves.

    Each has less at stake than the cheapest shipment costs, so it could only ride along with others. They are
    taken from the least upwards, until together they hold a small share of all that is at stake.
    """
    least_first = sorted(filter(is_too_little, medicines), key=lambda lots: lots.at_stake)
    so_far = np.cumsum([lots.at_stake for lots in least_first])
    most = MOST_LEFT_OUT * sum(lots.at_stake for lots in medicines)
    return set(least_first[: np.searchsorted(so_far, most, side="right")])


def is_too_little(lots: Lots) -> bool:
    """Return whether too little is at stake, and no move is needed for the sake of a shelf."""
    could_fill_a_gap = (lots.spare < 0).any() and (lots.spare > 0).any()
    must_empty_a_shelf = (lots.lasting[lots.is_closing | lots.pars.is_run_down] > 0).any()
    if lots.is_short or could_fill_a_gap or must_empty_a_shelf:
        return False
    return lots.at_stake <= lots.network.routine_costs.min()


def about_screening(left_out: set[Lots], currency: str | None) -> str:
    at_stake = money(about(sum(lots.at_stake for lots in left_out)), currency)
    return (
        f"No move was sought for {count(len(left_out), 'medicine')}, with only about {at_stake} at stake "
        "in all. Gaps are still ordered. To try them all, give --no-screening."
    )
