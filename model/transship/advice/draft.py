"""A *draft* is advice together with what it takes to amend it, when the user refuses some of its moves.

Planning a whole formulary takes a minute or more. So an amendment leaves alone every medicine that the
refusals do not touch. The others keep those of their moves that still hold, and may add new ones. The plan is
as safe as a new one, but may differ from it.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from transship.advice.checks import check_waits
from transship.advice.finishing import finished
from transship.advice.planned import MedicinePlan, take_turns
from transship.advice.shared_round import SharedRound
from transship.pharmacy.records import Advice, rows_in
from transship.pharmacy.refusals import Refusals, lot_name

MOST_PASSES = 20  # two nearly always settle who pays for each shipment


class PlannedRound(NamedTuple):
    """Each of these is by medicine, for those that were tried and can be bought."""

    shared: SharedRound
    plans: dict[str, MedicinePlan]
    standing: dict[str, Advice]  # before any move


class Draft(NamedTuple):
    advice: Advice
    refusals: Refusals
    round: PlannedRound | None  # None on need

    def amended(self, refusals: Refusals) -> "Draft | None":
        """Return the draft under further refusals, or None if the round must be planned anew.

        It must if a refusal was lifted, or if one touches a shortage, whose moves come before all others.
        """
        round = self.round
        if not round or not all(old <= new for old, new in zip(self.refusals, refusals, strict=True)):
            return None
        shared = round.shared
        plans = round.plans.copy()
        again = _touched(self.advice, refusals)
        for _ in range(MOST_PASSES):
            if not again <= plans.keys():
                return None
            shared = shared.without(again)
            earlier = [plan for item, plan in plans.items() if item in again]
            plans |= {plan.lots.item: plan for plan in _planned_again(earlier, refusals, shared)}
            again = shared.stranded()  # these rode on a shipment for which a dropped move paid
            if not again:
                changed = [plan for item, plan in plans.items() if plan is not round.plans[item]]
                round = PlannedRound(shared, plans, round.standing)
                return Draft(_with_plans(self.advice, changed, round), refusals, round)
        return None


def _touched(advice: Advice, refusals: Refusals) -> set[str]:
    """Return the medicines that have a line which is refused."""
    lines = rows_in(advice.round, "item", "from", "to", "lot", "expiry", "via")
    return {
        item
        for item, sender, receiver, lot, expiry, via in lines
        if refusals.forbid(sender, receiver, item, lot_name(item, lot, expiry), via)
    }


def _planned_again(
    earlier: list[MedicinePlan], refusals: Refusals, shared: SharedRound
) -> list[MedicinePlan]:
    """Plan these medicines with the refused routes closed. Their rules' values stay as they were."""
    plans = []
    moves = []
    for old in earlier:
        facts = old.rule.facts
        costs = np.where(np.isinf(refusals.applied_to(old.lots.network).routine_costs), np.inf, facts.costs)
        rule = old.rule._replace(facts=facts._replace(costs=costs))
        plans.append(MedicinePlan(old.lots.with_refusals(refusals), rule, shared))
        moves += [(move, plans[-1]) for move in old.moves]
    for move, plan in sorted(moves, key=lambda each: each[0].number):
        plan.repeat(move)
    take_turns(plans)
    return plans


def _with_plans(whole: Advice, plans: list[MedicinePlan], planned: PlannedRound) -> Advice:
    """Return the advice with these medicines' new plans, and with every shipment numbered again."""
    parts = [
        finished(plan.added_to(planned.standing[plan.lots.item]), plan.lots, whole.refund) for plan in plans
    ]
    items = [plan.lots.item for plan in plans]
    rank = {item: nth for nth, item in enumerate(whole.system_cover["item"])}

    def joined(name: str) -> pd.DataFrame:
        old = getattr(whole, name)
        tables = [old[~old["item"].isin(items)], *(getattr(part, name) for part in parts)]
        table = pd.concat([each for each in tables if len(each)] or tables[:1])
        return table.sort_values("item", key=lambda items: items.map(rank), kind="stable", ignore_index=True)

    round = joined("round").sort_values("move", kind="stable", ignore_index=True)
    position = {id: place for place, id in enumerate(whole.sites["id"])}
    shipments = [
        planned.shared.shipments[position[sender], position[to]]
        for sender, to in rows_in(round, "from", "to")
    ]
    round["shipment"] = [each.number for each in shipments]
    round["after_moves"] = pd.Series([each.after_moves for each in shipments], dtype=object)
    check_waits(round)
    now = joined("now").sort_values("hospital", kind="stable", ignore_index=True)
    advice = replace(whole, round=round, now=now, shelves=joined("shelves"))
    return advice.with_guesses([*whole.guesses, *(each for part in parts for each in part.guesses)])
