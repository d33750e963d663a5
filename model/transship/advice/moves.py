"""Turn a stock list into today's orders and moves."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
import pandas as pd

from transship.advice.alerts import alerts_of
from transship.advice.checks import check, check_waits
from transship.advice.cover import cover_of, system_cover_of
from transship.advice.lots import Lots, Unit
from transship.advice.on_need import OnNeed, Row
from transship.advice.planned import MedicinePlan, plan_round
from transship.advice.reasons import with_reasons
from transship.advice.screening import about_screening, screened_out
from transship.advice.shared_round import SharedRound
from transship.advice.shortage.describing import with_shortage
from transship.advice.shortage.plan import ShortagePlan
from transship.advice.shortage.terms import floors_of
from transship.errors import said_of
from transship.jit import interpreted
from transship.options import ANY, Advising, Choosing
from transship.pharmacy.records import SHELF_COLUMNS, Advice
from transship.policies.myopic import myopic_doubts
from transship.policies.rule import Rule, policy_of
from transship.policies.valued import Valued
from transship.progress import working_on
from transship.simulation.tuning import is_tuned, prepare
from transship.wording import about, listing, money

WORTH_COMPILING_SECONDS = 4  # compiling takes 10 to 20 the first time, and loading under 1 after that
SHELVES_TUNED = 1_000  # hospitals × medicines; tuning them takes minutes
MONTH = 30
WEIGHING = "priced", "myopic"  # the policies that move only what pays
MEDICINES_TRIED = 5  # a round is tried for this many, with most at stake, to see whether it would pay


def advise_on(
    medicines: Sequence[Lots],
    policy: str,
    choosing: Choosing,
    advising: Advising,
    progress: Callable[[float], None],
) -> list[Advice]:
    """Return checked advice for each medicine. In a round, the medicines share shipments."""
    name, every = choosing.schedule_of(policy)
    screens = every and name in WEIGHING and not advising.no_screening
    left_out = screened_out(medicines) if screens else set()
    tried = [lots for lots in medicines if lots not in left_out]
    supplied = [lots for lots in tried if not lots.is_short]
    is_small = sum(_python_seconds(lots, every) for lots in supplied) < WORTH_COMPILING_SECONDS
    with interpreted(is_small and not is_tuned(policy, choosing)):
        found = (_in_a_round if every else _on_need)(tried, policy, choosing, progress) if tried else []
    by_medicine = dict(zip(tried, found, strict=True))
    parts = [by_medicine.get(lots) or _only_orders(lots, policy, every) for lots in medicines]
    if left_out:
        parts[0].notes.append(about_screening(left_out, parts[0].currency))
    for lots, advice in zip(medicines, parts, strict=True):
        _check(lots, advice)
    check_waits(pd.concat([advice.round for advice in parts if len(advice.round)] or [parts[0].round]))
    return [
        replace(
            _with_refunds(with_reasons(advice, lots), lots, advising.refund),
            shelves=_shelf_table(lots, advice),
            cover=advice.cover if lots.is_short else cover_of(lots, lots.days_left, every or MONTH),
            system_cover=system_cover_of(lots),
        )
        for lots, advice in zip(medicines, parts, strict=True)
    ]


def _check(lots: Lots, advice: Advice) -> None:
    def by_id(units: np.ndarray) -> dict[str, int]:
        return dict(zip(lots.network.ids, units.tolist(), strict=True))

    levels = by_id(lots.pars.level)
    floors = by_id(floors_of(lots)) if lots.is_short else None
    check(advice, lots.stock_list, levels, lots.medicine, lots.is_used, lots.refusals, lots.item, floors)


def _with_refunds(advice: Advice, lots: Lots, refund: str) -> Advice:
    """Replace the planner's fair refunds with the full price or nothing, if ``refund`` asks for that."""
    if refund == "fair":
        return advice
    price = lots.medicine.price if refund == "cost" else 0.0
    return replace(
        advice,
        refund=refund,
        round=advice.round.assign(refund=price * advice.round["units"]),
        now=advice.now.assign(refund=price * (advice.now["action"] == "transfer")),
        next_use=advice.next_use.assign(refund=price * (advice.next_use["action"] == "transfer")),
    )


def _shelf_table(lots: Lots, advice: Advice) -> pd.DataFrame:
    """Return a table of each shelf before and after the advice."""
    now = advice.now
    transfers = now[now["action"] == "transfer"]
    round = advice.round

    def total(hospitals: pd.Series, units: Any = 1) -> np.ndarray:
        places = hospitals.map(lots.network.position).to_numpy(int)
        counts = np.broadcast_to(units, len(places)).astype(int)
        return np.bincount(places, counts, len(lots.network)).astype(int)

    received = total(round["to"], round["units"]) + total(transfers["hospital"])
    sent = total(round["from"], round["units"]) + total(transfers["donor"])
    for_gaps = total(now["hospital"], now["action"] == "order")
    replacements = total(round["from"], round["order_first"]) + total(
        transfers["donor"], transfers["donor_reorders"]
    )
    pars = lots.pars
    after = lots.lasting + pars.on_order * (not lots.is_short) + received - sent + replacements + for_gaps
    has_fallen = ((pars.level < pars.level_was) | (pars.level == 0)) & (not lots.is_short)
    return pars.table(lots.network, lots.item).assign(
        ordered=replacements + for_gaps,
        order_cost=(replacements + for_gaps) * lots.medicine.price,
        after=after,
        on_hand_after=pars.on_hand + received - sent + replacements,  # a sender waits for these
        expiring=pars.on_hand - lots.lasting,
        level_was=pars.level_was,
        to_cancel=has_fallen * np.minimum(pars.on_order, after - pars.level),
        unit_sizes=lots.unit_sizes,
        served_by=np.array([*lots.network.ids, None], object)[lots.holder],
    )[SHELF_COLUMNS]


def _python_seconds(lots: Lots, every: float) -> float:
    """Estimate the seconds that a medicine's advice takes uncompiled. The advice is the same either way."""
    units = np.maximum(lots.network.stock, lots.pars.on_hand)
    choices = len(units) * (1 if every else lots.medicine.mean_dose)
    exact_h = (units.max() / 4) ** 2 if lots.medicine.dose == 1 and not every else 0
    return 100e-6 * float(choices * units.sum() * (1 + exact_h))


def _advice(lots: Lots, policy: str, now: list[Row], next_use: list[Row], more: Sequence[str] = ()) -> Advice:
    advice = Advice(
        today=lots.today,
        policy=policy,
        sites=lots.network.hospitals,
        now=pd.DataFrame(now, columns=Row._fields),
        next_use=pd.DataFrame(next_use, columns=Row._fields),
        at_risk=lots.at_risk,
        expired=lots.expired,
        notes=[said_of(lots.item, note) for note in [*lots.notes(), *more]],
        alerts=alerts_of(lots),
        held=lots.held,
        staying=lots.staying,
        currency=lots.medicine.currency,
    )
    return advice.with_guesses(lots.warnings)


def _orders(lots: Lots, gaps: np.ndarray) -> list[Row]:
    return [
        Row(lots.item, id) for id, units in zip(lots.network.ids, gaps, strict=True) for _ in range(units)
    ]


def _only_orders(lots: Lots, policy: str, every: float) -> Advice:
    """Return a round's advice for a medicine of which nothing moves."""
    return replace(_advice(lots, policy, _orders(lots, np.maximum(-lots.spare, 0)), next_use=[]), every=every)


def _in_a_round(
    medicines: Sequence[Lots], policy: str, choosing: Choosing, progress: Callable[[float], None]
) -> list[Advice]:
    least_saving = -np.inf if choosing.least_saving == ANY else float(choosing.least_saving or 0)
    choosing = choosing.model_copy(update={"least_saving": None})  # the planner applies it itself
    _, every = choosing.schedule_of(policy)
    supplied = [lots for lots in medicines if not lots.is_short]
    tuned = _worth_tuning(supplied) if supplied and is_tuned(policy, choosing) else supplied
    untuned = choosing.model_copy(update={"no_tuning": True})
    ready: list[tuple[Lots, list[list[Unit]], Rule]] = []
    for lots in supplied:
        with working_on(lots.item, left=len(supplied) - len(ready) - 1):
            rule = _rule_in_a_round(lots, policy, choosing if lots in tuned else untuned)
        ready.append((lots, lots.units(only_surplus=not lots.is_used), rule))
        progress(len(ready) / len(supplied))
    shared = SharedRound(len(medicines[0].network), [rule for *_, rule in ready], least_saving)
    # Patients come first, so these choose their routes before the other medicines do.
    swaps = choosing.moves != "send"
    sends = choosing.moves != "swap"
    shortages = [
        ShortagePlan(lots, lots.units(), every, swaps, sends, shared) for lots in medicines if lots.is_short
    ]
    parts = {}
    for planned in plan_round(ready, shared):
        lots = planned.lots
        advice = _advice(lots, policy, _orders(lots, planned.gaps()), next_use=[])
        advice = advice.with_guesses([*advice.guesses, *_closing_warnings(planned, choosing)])
        parts[lots] = replace(advice, round=planned.table(), every=every)
    for plan in shortages:
        advice = replace(_advice(plan.lots, policy, now=[], next_use=[]), round=plan.table(), every=every)
        parts[plan.lots] = with_shortage(advice, plan)
    if len(tuned) < len(supplied):
        parts[medicines[0]].notes.append(
            "With so many medicines, priced was tuned only for "
            f"{listing([lots.item for lots in tuned])}, with "
            "most at stake. The others' moves may gain a little less than if each were advised on alone."
        )
    return [parts[lots] for lots in medicines]


def _closing_warnings(planned: MedicinePlan, choosing: Choosing) -> list[str]:
    lots = planned.lots
    left = lots.names[lots.is_closing & (planned.on_hand > 0)].tolist()
    why = "only swaps are allowed. Allow sends" if choosing.moves == "swap" else "it may not all be sent on"
    return (
        [said_of(lots.item, f"The par at {listing(left)} is 0, but stock stays there, since {why}.")]
        if left
        else []
    )


def _rule_in_a_round(lots: Lots, policy: str, choosing: Choosing) -> Rule:
    fills_gaps = bool((lots.spare < 0).any()) and choosing.moves != "swap"
    if not lots.is_used:  # its rates are a guess, so a surplus may fill a gap and nothing else moves
        own = Choosing(moves=choosing.moves)
        rule = prepare(f"myopic@{choosing.schedule_of(policy)[1]}", lots.network, lots.medicine, own)
        return cast(Valued, rule)._replace(swaps=False, sends=fills_gaps, surplus=0)
    rule = prepare(policy, lots.network, lots.medicine, choosing)
    if fills_gaps and not policy_of(rule).may_send(rule):  # tuning saw no gaps, and ruled out only a surplus
        return cast(Valued, rule)._replace(sends=True, surplus=0)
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
        if lots.is_short:
            parts.append(_shortage_on_need(lots, policy, choosing))
            continue
        with working_on(lots.item, left=len(medicines) - len(parts) - 1):
            found = OnNeed(lots, policy, choosing)
        notes = myopic_doubts(found.shelves.facts) if policy == "myopic" else []
        if lots in tried and lots.is_used:
            notes += _round_suggestion(lots, found.shelves.units)
        parts.append(_advice(lots, policy, found.now, found.next_use, notes))
        progress(len(parts) / len(medicines))
    return parts


def _shortage_on_need(lots: Lots, policy: str, choosing: Choosing) -> Advice:
    """No delivery will come to be passed on, so give a month's sends as today's transfers, a row a unit."""
    shared = SharedRound(len(lots.network), rules=[], least_saving=0)
    name, _ = choosing.schedule_of(policy)
    plan = ShortagePlan(
        lots, lots.units(singly=True), MONTH, swaps=False, sends=name != "none", shared=shared
    )
    advice = with_shortage(replace(_advice(lots, policy, now=[], next_use=[]), round=plan.table()), plan)
    lines = advice.round.rename(columns={"from": "donor", "to": "hospital"})
    for column in ("gain", "shipping", "refund", "handling", "saving", "patients", "packs"):
        lines[column] /= lines["units"]
    rows = lines.loc[lines.index.repeat(lines["units"].astype(int))]
    rows = rows.assign(action="transfer", donor_reorders=False, packs=rows["packs"].astype(int))
    now = rows[[*Row._fields, "purpose", "patients", "reason"]].reset_index(drop=True)
    return replace(advice, now=now, round=advice.round[:0])


def _round_suggestion(lots: Lots, units: list[list[Unit]]) -> list[str]:
    """Return a note if a round after today's moves would save more than its shipping costs."""
    rule = prepare("myopic", lots.network, lots.medicine, Choosing(every=MONTH))
    [planned] = plan_round([(lots, units, rule)], SharedRound(len(units), [rule], least_saving=0))
    saving, shipping = planned.table()[["saving", "shipping"]].sum()
    if saving <= shipping:
        return []
    amount = money(about(saving), lots.medicine.currency)
    return [
        f"A round would be worth holding. After shipping, it would save about {amount} over leaving every "
        f"lot where it is. Add --every {MONTH} for its moves."
    ]
