"""From a stock list to today's orders and moves."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from transship.advice.checks import check
from transship.advice.lots import Lots, Unit
from transship.advice.on_need import OnNeed, Row
from transship.advice.planned import plan
from transship.advice.reasons import with_reasons
from transship.jit import interpreted
from transship.options import Choosing
from transship.policies.rule import Rule
from transship.policies.valued import Valued
from transship.policies.waste import myopic_doubts
from transship.progress import working_on
from transship.records import SHELF_COLUMNS, Advice
from transship.tuning import is_tuned, prepare
from transship.wording import about, listing, money

WORTH_COMPILING_SECONDS = 4  # compiling takes 10 to 20 the first time, and loading under 1 after that
SHELVES_TUNED = 1_000  # hospitals × medicines; tuning them takes minutes
MONTH = 30
MEDICINES_TRIED = 5  # for whether a round would pay: those with most at stake


def advise_on(
    medicines: Sequence[Lots], policy: str, choosing: Choosing, progress: Callable[[float], None]
) -> list[Advice]:
    """One for each medicine, which has passed the checks. In a round they share shipments."""
    _, every = choosing.schedule_of(policy)
    is_small = sum(_python_seconds(lots, every) for lots in medicines) < WORTH_COMPILING_SECONDS
    with interpreted(is_small and not is_tuned(policy, choosing)):
        parts = (_in_a_round if every else _on_need)(medicines, policy, choosing, progress)
    for lots, advice in zip(medicines, parts, strict=True):
        levels = dict(zip(lots.network.ids, lots.pars.level.tolist(), strict=True))
        check(advice, lots.stock_list, levels, lots.medicine, lots.is_used, lots.refusals, lots.item)
    return [
        replace(with_reasons(advice, lots), shelves=_shelves(lots, advice))
        for lots, advice in zip(medicines, parts, strict=True)
    ]


def _shelves(lots: Lots, advice: Advice) -> pd.DataFrame:
    """Each shelf before and after."""
    now = advice.now
    transfers = now[now["action"] == "transfer"]
    round = advice.round

    def total(hospitals: pd.Series, units: Any = 1) -> np.ndarray:
        places = hospitals.map(lots.network.position).to_numpy(int)
        return np.bincount(places, np.broadcast_to(units, len(places)).astype(int), len(lots.network)).astype(
            int
        )

    received = total(round["to"], round["units"]) + total(transfers["hospital"])
    sent = total(round["from"], round["units"]) + total(transfers["donor"])
    ordered = total(now["hospital"], now["action"] == "order")
    ordered += total(round["from"], round["order_first"]) + total(
        transfers["donor"], transfers["donor_reorders"]
    )
    table = lots.pars.table(lots.network, lots.item)
    return table.assign(
        ordered=ordered,
        order_cost=ordered * lots.medicine.price,
        after=table["on_hand"] + table["on_order"] + received - sent + ordered,
    )[SHELF_COLUMNS]


def _python_seconds(lots: Lots, every: float) -> float:
    """Roughly what its advice would take without compiled code. The advice is the same either way."""
    units = np.maximum(lots.network.stock, lots.pars.on_hand)
    choices = len(units) * (1 if every else lots.medicine.mean_dose)
    exact_h = (units.max() / 4) ** 2 if lots.medicine.dose == 1 and not every else 0
    return 100e-6 * float(choices * units.sum() * (1 + exact_h))


def _advice(lots: Lots, policy: str, now: list[Row], next_use: list[Row], more: Sequence[str] = ()) -> Advice:
    return Advice(
        today=lots.today,
        policy=policy,
        sites=lots.network.hospitals,
        now=pd.DataFrame(now, columns=Row._fields),
        next_use=pd.DataFrame(next_use, columns=Row._fields),
        at_risk=lots.at_risk,
        expired=lots.expired,
        notes=[f"{lots.item}: {note}" if lots.item else note for note in [*lots.notes(), *more]],
        held=lots.held,
        warnings=lots.warnings,
        currency=lots.medicine.currency,
    )


def _in_a_round(
    medicines: Sequence[Lots], policy: str, choosing: Choosing, progress: Callable[[float], None]
) -> list[Advice]:
    tuned = _worth_tuning(medicines) if is_tuned(policy, choosing) else medicines
    untuned = choosing.model_copy(update={"no_tuning": True})
    ready: list[tuple[Lots, list[list[Unit]], Rule]] = []
    for lots in medicines:
        with working_on(lots.item, left=len(medicines) - len(ready) - 1):
            rule = _rule_in_a_round(lots, policy, choosing if lots in tuned else untuned)
        ready.append((lots, lots.units(only_surplus=not lots.is_used), rule))
        progress(len(ready) / len(medicines))
    parts = []
    for planned in plan(ready):
        lots = planned.lots
        orders = [
            Row(lots.item, id)
            for id, units in zip(lots.network.ids, planned.gaps(), strict=True)
            for _ in range(units)
        ]
        advice = _advice(lots, policy, orders, next_use=[])
        parts.append(replace(advice, round=planned.table(), every=choosing.schedule_of(policy)[1]))
    if len(tuned) < len(medicines):
        parts[0].notes.append(
            "With so many medicines, priced was tuned only for "
            f"{listing([lots.item for lots in tuned])}, with "
            "most at stake. The others' moves may gain a little less than if each were advised on alone."
        )
    return parts


def _rule_in_a_round(lots: Lots, policy: str, choosing: Choosing) -> Rule:
    fills_gaps = bool((lots.spare < 0).any()) and choosing.moves != "swap"
    if not lots.is_used:  # its rates are a guess, so a surplus may fill a gap and nothing else moves
        own = Choosing(moves=choosing.moves)
        rule = prepare(f"myopic@{choosing.schedule_of(policy)[1]}", lots.network, lots.medicine, own)
        assert isinstance(rule, Valued)
        return rule._replace(swaps=False, sends=fills_gaps, surplus=0)
    rule = prepare(policy, lots.network, lots.medicine, choosing)
    if fills_gaps and isinstance(rule, Valued) and not rule.sends:
        return rule._replace(sends=True, surplus=0)  # tuning saw no gaps, and ruled out only a surplus
    return rule


def _worth_tuning(medicines: Sequence[Lots]) -> Sequence[Lots]:
    size = len(medicines[0].network)
    if size * len(medicines) <= SHELVES_TUNED:
        return medicines
    return sorted(medicines, key=lambda lots: -lots.at_stake)[: max(SHELVES_TUNED // 3 // size, 1)]


def _on_need(
    medicines: Sequence[Lots], policy: str, choosing: Choosing, progress: Callable[[float], None]
) -> list[Advice]:
    parts: list[Advice] = []
    tried = sorted(medicines, key=lambda lots: -lots.at_stake)[:MEDICINES_TRIED]
    for lots in medicines:
        with working_on(lots.item, left=len(medicines) - len(parts) - 1):
            found = OnNeed(lots, policy, choosing)
        notes = myopic_doubts(found.shelves.facts) if policy == "myopic" else []
        if lots in tried and lots.is_used:
            notes += _about_a_round(lots, found.shelves.units)
        parts.append(_advice(lots, policy, found.now, found.next_use, notes))
        progress(len(parts) / len(medicines))
    return parts


def _about_a_round(lots: Lots, units: list[list[Unit]]) -> list[str]:
    """A note, if a round after today's moves would save more than its shipping costs."""
    rule = prepare("myopic", lots.network, lots.medicine, Choosing(every=MONTH))
    [planned] = plan([(lots, units, rule)])
    saving, shipping = planned.table()[["saving", "shipping"]].sum()
    if saving <= shipping:
        return []
    amount = money(about(saving), lots.medicine.currency)
    return [
        f"A round would be worth holding. After shipping, it would save about {amount} over leaving every "
        f"lot where it is. Add --every {MONTH} for its moves."
    ]
