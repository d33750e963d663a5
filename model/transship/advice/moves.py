"""Turn a stock list into today's orders and moves."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from transship.advice.checks import check_waits
from transship.advice.draft import Draft, PlannedRound
from transship.advice.finishing import finished, orders_for
from transship.advice.lots import Lots, Unit
from transship.advice.on_need import OnNeed, Row
from transship.advice.planned import MedicinePlan, take_turns
from transship.advice.rules import about_tuning, rules_for, worth_tuning
from transship.advice.screening import SCREENED_FROM, about_screening, is_too_little, screened_out
from transship.advice.shared_round import SharedRound
from transship.advice.shortage.describing import with_shortage
from transship.advice.shortage.plan import ShortagePlan
from transship.advice.standing import MONTH, as_it_stands
from transship.errors import said_of
from transship.jit import interpreted
from transship.options import ANY, Advising, Choosing
from transship.parallel import in_parallel
from transship.pharmacy.records import Advice, table_of
from transship.policies.myopic import myopic_doubts
from transship.progress import Progress, doing, parts, working_on
from transship.simulation.tuning import is_tuned, prepare
from transship.wording import about, money

WORTH_COMPILING_SECONDS = 4  # compiling takes 10 to 20 the first time, and loading under 1 after that
SECONDS_A_SHELF = 0.001  # to work out how it stands, roughly
WEIGHING = "priced", "myopic"  # the policies that move only what pays
MEDICINES_TRIED = 5  # a round is tried for this many, with most at stake, to see whether it would pay

Parts = dict[Lots, Advice]  # each medicine's own advice


def advise_on(
    medicines: Sequence[Lots], policy: str, choosing: Choosing, advising: Advising, progress: Progress
) -> Draft:
    """Return checked advice for all the medicines. In a round, they share shipments."""
    name, every = choosing.schedule_of(policy)
    screens = bool(
        every and name in WEIGHING and not advising.no_screening and len(medicines) >= SCREENED_FROM
    )
    looking, planning, _ = parts(progress, 1, 1 if screens else 10, 1)
    standing = _first_looks(medicines, partial(_first_look, policy, every, screens, advising.refund), looking)
    left_out = screened_out(medicines) if screens else set()
    tried = {lots: advice for lots, advice in standing.items() if lots not in left_out}
    seconds = sum(_python_seconds(lots, every) for lots in tried if not lots.is_short)
    with interpreted(seconds < WORTH_COMPILING_SECONDS and not is_tuned(policy, choosing)):
        if every:
            planned, round = _in_a_round(tried, policy, choosing, planning, formulary=medicines)
        else:
            planned, round = _on_need(tried, policy, choosing, planning), None
    planned = {lots: finished(advice, lots, advising.refund) for lots, advice in planned.items()}
    whole = Advice.combined(list((standing | planned).values()))
    check_waits(whole.round)
    progress(1)
    notes = [about_screening(left_out, whole.currency)] if left_out else []
    return Draft(replace(whole, notes=whole.notes + notes), medicines[0].refusals, round)


def _first_looks(medicines: Sequence[Lots], look: Callable[[Lots], Advice], progress: Progress) -> Parts:
    with doing("Finding what is at risk"):
        looks = in_parallel(look, medicines, SECONDS_A_SHELF * len(medicines[0].network), progress)
    for lots, advice in zip(medicines, looks, strict=True):
        lots.at_risk = advice.at_risk  # it may have been worked out in another process
    return dict(zip(medicines, looks, strict=True))


def _first_look(policy: str, every: float, screens: bool, refund: str, lots: Lots) -> Advice:
    """Return a medicine as it stands. If it may be screened out, finish its advice with orders alone."""
    advice = as_it_stands(lots, policy, every)
    if not screens or not is_too_little(lots):
        return advice
    return finished(replace(advice, now=orders_for(lots, np.maximum(-lots.spare, 0))), lots, refund)


def _python_seconds(lots: Lots, every: float) -> float:
    """Estimate the seconds that a medicine's advice takes uncompiled. The advice is the same either way."""
    units = np.maximum(lots.network.stock, lots.pars.on_hand)
    choices = len(units) * (1 if every else lots.medicine.mean_dose)
    exact_h = (units.max() / 4) ** 2 if lots.medicine.dose == 1 and not every else 0
    return 100e-6 * float(choices * units.sum() * (1 + exact_h))


def _in_a_round(
    medicines: Parts, policy: str, choosing: Choosing, progress: Progress, formulary: Sequence[Lots]
) -> tuple[Parts, PlannedRound]:
    """Plan these of the formulary's medicines."""
    _, every = choosing.schedule_of(policy)
    supplied = [lots for lots in medicines if not lots.is_short]
    tuned = worth_tuning(supplied, among=len(formulary)) if is_tuned(policy, choosing) else []
    with doing("Valuing the shelves"):
        rules = rules_for(supplied, tuned, policy, choosing, progress)
    least_saving = -np.inf if choosing.least_saving == ANY else float(choosing.least_saving or 0)
    shared = SharedRound(len(formulary[0].network), rules.values(), least_saving)
    # Patients come first, so these choose their routes before the other medicines do.
    swaps = choosing.moves != "send"
    sends = choosing.moves != "swap"
    shortages = [
        ShortagePlan(lots, lots.units(), every, swaps, sends, shared) for lots in medicines if lots.is_short
    ]
    with doing("Choosing the moves"):
        plans = [MedicinePlan(lots, rule, shared) for lots, rule in rules.items()]
        take_turns(plans)
    found = {plan.lots: plan.added_to(medicines[plan.lots]) for plan in plans}
    for shortage in shortages:
        advice = replace(medicines[shortage.lots], round=shortage.table())
        found[shortage.lots] = with_shortage(advice, shortage)
    if is_tuned(policy, choosing) and len(tuned) < len(supplied):
        found[supplied[0]].notes.append(about_tuning(tuned))
    standing = {lots.item: medicines[lots] for lots in supplied}
    return found, PlannedRound(shared, {plan.lots.item: plan for plan in plans}, standing)


def _on_need(medicines: Parts, policy: str, choosing: Choosing, progress: Progress) -> Parts:
    advised: Parts = {}
    tried = sorted(medicines, key=lambda lots: -lots.at_stake)[:MEDICINES_TRIED]
    for lots, advice in medicines.items():
        if lots.is_short:
            advised[lots] = _shortage_on_need(advice, lots, policy, choosing)
            continue
        with working_on(lots.item, left=len(medicines) - len(advised) - 1):
            found = OnNeed(lots, policy, choosing)
        notes = myopic_doubts(found.shelves.facts) if policy == "myopic" else []
        if lots in tried and lots.is_used:
            notes += _round_suggestion(lots, found.shelves.units)
        advised[lots] = replace(
            advice,
            now=table_of(found.now, Row._fields),
            next_use=table_of(found.next_use, Row._fields),
            notes=advice.notes + [said_of(lots.item, note) for note in notes],
        )
        progress(len(advised) / len(medicines))
    return advised


def _shortage_on_need(advice: Advice, lots: Lots, policy: str, choosing: Choosing) -> Advice:
    """No delivery will come to be passed on, so give a month's sends as today's transfers, a row a unit."""
    shared = SharedRound(len(lots.network), rules=[], least_saving=0)
    name, _ = choosing.schedule_of(policy)
    plan = ShortagePlan(
        lots, lots.units(singly=True), MONTH, swaps=False, sends=name != "none", shared=shared
    )
    advice = with_shortage(replace(advice, round=plan.table()), plan)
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
    planned = MedicinePlan(lots, rule, SharedRound(len(units), [rule], least_saving=0), units)
    take_turns([planned])
    saving, shipping = planned.table()[["saving", "shipping"]].sum()
    if saving <= shipping:
        return []
    amount = money(about(saving), lots.medicine.currency)
    return [
        f"A round would be worth holding. After shipping, it would save about {amount} over leaving every "
        f"lot where it is. Add --every {MONTH} for its moves."
    ]
