"""Say what a shortage means: for the system, for each line, and for whoever is left with too little."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from transship.advice.cover import cover_of
from transship.advice.shortage.plan import ShortagePlan
from transship.errors import said_of
from transship.options import HELD
from transship.pharmacy.pars import GUESS
from transship.pharmacy.reach import nearness_to
from transship.pharmacy.records import SHORTAGE_COLUMNS, Advice
from transship.wording import count, listing, patients, roughly


def with_shortage(advice: Advice, plan: ShortagePlan) -> Advice:
    """Add to one medicine's advice all that is said of its shortage."""
    lots = plan.lots
    days = plan.terms.days_ahead
    after = cover_of(lots, plan.days_left, days).drop(columns=["item", "hospital"]).add_suffix("_after")
    cover = cover_of(lots, lots.days_left, days).join(after)
    left = cover["on_hand_after"].to_numpy()
    lenders = _lenders(plan, left)
    left_short = dict(_left_short(plan, left, lenders))
    cover = cover.assign(
        floor=plan.terms.floors,
        lender=[None if each is None else lots.network.ids[each] for each in lenders],
        warning=[left_short.get(each) for each in range(len(cover))],
    )
    guesses = advice.guesses
    advice = replace(
        advice,
        alerts=_with_outcomes(advice.alerts, cover),
        cover=cover,
        shortages=pd.DataFrame([_summary(plan)], columns=SHORTAGE_COLUMNS),
        round=advice.round.assign(reason=_reasons(plan, advice.round["from"], advice.round["to"])),
    )
    doubts = [said_of(lots.item, each) for each in _doubts(plan, left)]
    return advice.with_guesses([*guesses, *doubts])


def _with_outcomes(alerts: pd.DataFrame, cover: pd.DataFrame) -> pd.DataFrame:
    """Add what the moves bring, since an alert and its lenders are of the shelves before them."""
    gains = (cover["on_hand_after"] - cover["on_hand"]).set_axis(cover["hospital"])
    warnings = [
        f"{warning} That is before today's moves, which bring it {count(gain, 'unit')}."
        if gain > 0
        else warning
        for warning, gain in zip(alerts["warning"], gains[alerts["hospital"]], strict=True)
    ]
    return alerts.assign(warning=pd.Series(warnings, alerts.index, alerts["warning"].dtype))


def _summary(plan: ShortagePlan) -> tuple:
    before, after = plan.before, plan.after
    short = before.short_patients.sum(), after.short_patients.sum()
    expiries = before.expiries.sum(), after.expiries.sum()
    sentences = [
        f"It cannot be bought until {plan.lots.medicine.no_supply_until}, and such dates slip.",
        "Nothing is ordered, and open orders count for nothing.",
        f"In the next {count(round(plan.terms.days_ahead), 'day')}, the patients who do not find "
        f"their whole dose on the shelf should be {_with_and_without(*map(patients, short))}.",
    ]
    if max(expiries) >= 0.1:
        shown = (f"about {roughly(each)}" if each >= 0.1 else "under 0.1" for each in expiries)
        sentences.append(f"The units that expire in the shortage should be {_with_and_without(*shown)}.")
    sentences.append(_about_floors(plan))
    figures = plan.terms.days_ahead, *short, *expiries, plan.cost_of_floors
    return plan.lots.item, str(plan.lots.medicine.no_supply_until), *figures, " ".join(sentences)


def _with_and_without(before: str, after: str) -> str:
    return before if before == after else f"{after} with these moves, and {before} without"


def _about_floors(plan: ShortagePlan) -> str:
    floors = plan.terms.floors
    stocks = plan.lots.keeps_for_patients
    if not floors[stocks].any():
        return "There is no floor, so a hospital may be left with none."
    usual = int(np.bincount(floors[stocks]).argmax())
    own = [
        f"{floors[each]:,} at {plan.lots.names[each]}" for each in np.flatnonzero(stocks & (floors != usual))
    ]
    but = f" ({listing(own)})" if own else ""
    return (
        f"Each hospital keeps a floor of {count(usual, 'unit')}{but}, as far as the stock goes. "
        f"The floors should leave {patients(plan.cost_of_floors)} more patients short."
    )


def _reasons(plan: ShortagePlan, senders: pd.Series, receivers: pd.Series) -> pd.Series:
    """Return, for each line, what the round does for the patients at its two ends."""
    lots = plan.lots

    def at(hospital: int) -> str:
        before, after = (patients(each.short_patients[hospital]) for each in (plan.before, plan.after))
        return f"{lots.names[hospital]}, {before if before == after else f'from {before} to {after}'}"

    def reason(sender: int, receiver: int) -> str:
        is_below = lots.pars.on_hand[receiver] < min(
            plan.terms.floors[receiver], len(plan.days_left[receiver])
        )
        floor = f"It is for the floor at {lots.names[receiver]}. " if is_below else ""
        ends = [f"at {at(each)}" for each in (receiver, sender) if not lots.network.is_store[each]]
        return f"{floor}Patients short by the next round: {'; '.join(ends) or 'none'}."

    position = lots.network.position
    ends = zip(senders.map(position), receivers.map(position), strict=True)
    return pd.Series([reason(*each) for each in ends], senders.index, object)


def _lenders(plan: ShortagePlan, after: np.ndarray) -> list[int | None]:
    """Return each hospital's nearest that will hold a whole dose: one that lasts the round, if any does."""
    network = plan.lots.network
    nearness = np.array([nearness_to(network, each) for each in range(len(network))])
    dose = min(plan.lots.medicine.dose_shares)
    nearness[:, (plan.lasting if plan.lasting.max() >= dose else after) < dose] = np.inf
    nearest = [int(np.lexsort((-after, own))[0]) for own in nearness]
    return [lender if own[lender] < np.inf else None for lender, own in zip(nearest, nearness, strict=True)]


def _left_short(
    plan: ShortagePlan, after: np.ndarray, lenders: list[int | None]
) -> Iterator[tuple[int, str]]:
    """Yield each hospital with less than its floor or a dose, now or once lots expire, and a warning."""
    lots = plan.lots
    dose = min(lots.medicine.dose_shares)
    floors = plan.terms.floors
    for hospital in np.flatnonzero(
        lots.keeps_for_patients & (plan.lasting < np.maximum(floors, dose))
    ).tolist():
        less = "one dose" if plan.lasting[hospital] < dose else f"its floor of {floors[hospital]:,}"
        least = dose if plan.lasting[hospital] < dose else floors[hospital]
        has = f"{count(after[hospital], 'unit')}, which is below {less}" if after[hospital] else "none"
        if after[hospital] >= least:
            day = lots.today + timedelta(int(plan.days_left[hospital][-least]))
            has = f"{count(after[hospital], 'unit')}, but falls below {less} when lots expire on {day}"
        lender = lenders[hospital]
        help = "No other hospital will have a whole dose to lend."
        if lender is not None:
            help = f"Its nearest lender is {lots.names[lender]}, with {after[lender]:,}."
        yield hospital, said_of(lots.item, f"{lots.names[hospital]} is left with {has}. {help}")


def _doubts(plan: ShortagePlan, after: np.ndarray) -> Iterator[str]:
    lots = plan.lots
    floors = plan.terms.floors
    if below := listing(lots.names[after < floors].tolist()):
        why = "too few units may go there"
        if after.sum() < floors.sum():
            why = f"the floors come to {count(floors.sum(), 'unit')}, and only {after.sum():,} are on hand"
        dose = min(lots.medicine.dose_shares)
        stocks = lots.keeps_for_patients
        could_share = (
            floors.max() > dose and stocks.any() and after[stocks].min() < dose <= after.sum() / stocks.sum()
        )
        remedy = f" With a floor of {dose:,}, every hospital could have a dose." * bool(could_share)
        yield f"The floor cannot be met at {below}, since {why}.{remedy}"
    if unstocked := [lots.names[each] for each, floor in lots.own_floors.items() if floor > floors[each]]:
        yield f"A floor is stated for {listing(unstocked)}, but its par is 0, so it is sent none."
    if np.isin(lots.pars.source, [HELD, GUESS]).any():
        yield (
            "Some pars are only what is on hand, which a shortage runs down. Give the usual pars, so that "
            "every hospital that stocks it is known, and they return with the supply."
        )
