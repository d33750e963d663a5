"""A *draft* is advice together with what it takes to amend it, when the user refuses some of its moves.

Planning a whole formulary takes a minute or more. So an amendment keeps the moves of every medicine that the
refusals do not touch, and plans the others again. The plan is as safe as a new one, but may differ from it.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from transship.advice.checks import check_waits
from transship.advice.finishing import finished
from transship.advice.lots import Lots
from transship.advice.planned import MedicinePlan, plan_round
from transship.advice.shared_round import SharedRound
from transship.pharmacy.records import Advice, rows_in
from transship.pharmacy.refusals import Refusals, lot_name
from transship.policies.rule import Rule


@dataclass(frozen=True, eq=False)
class Draft:
    advice: Advice
    refusals: Refusals
    rules: dict[Lots, Rule]  # in a round, of each medicine that was tried and can be bought
    standing: dict[Lots, Advice]  # those medicines' advice before any move
    shared: SharedRound | None  # None on need

    def amended(self, refusals: Refusals) -> "Draft | None":
        """Return the draft under further refusals, or None if the round must be planned anew.

        It must if a refusal was lifted, or if one touches a shortage, whose moves come before all others.
        """
        if not self.shared or not all(old <= new for old, new in zip(self.refusals, refusals, strict=True)):
            return None
        again = self._touched_by(refusals)
        while again <= {lots.item for lots in self.rules}:
            shared = self.shared.without(again)
            plans = plan_round(self._rules_of(again, refusals), shared)
            if not shared.stranded():
                return replace(self, advice=self._with(plans, shared), refusals=refusals, shared=shared)
            again |= shared.stranded()
        return None

    def _touched_by(self, refusals: Refusals) -> set[str]:
        lines = rows_in(self.advice.round, "item", "from", "to", "lot", "expiry", "via")
        return {
            item
            for item, sender, receiver, lot, expiry, via in lines
            if refusals.forbid(sender, receiver, item, lot_name(item, lot, expiry), via)
        }

    def _rules_of(self, items: set[str], refusals: Refusals) -> dict[Lots, Rule]:
        """Return these medicines' rules with the refused routes closed. Their values stay as they were."""
        rules = {lots: rule for lots, rule in self.rules.items() if lots.item in items}
        if not rules:
            return {}
        is_closed = np.isinf(refusals.applied_to(next(iter(rules)).network).routine_costs)
        return {
            lots.with_refusals(refusals): rule._replace(
                facts=rule.facts._replace(costs=np.where(is_closed, np.inf, rule.facts.costs))
            )
            for lots, rule in rules.items()
        }

    def _with(self, plans: list[MedicinePlan], shared: SharedRound) -> Advice:
        """Return the advice with these medicines' new plans, and with every shipment numbered again."""
        whole = self.advice
        standing = {lots.item: advice for lots, advice in self.standing.items()}
        parts = [finished(plan.added_to(standing[plan.lots.item]), plan.lots, whole.refund) for plan in plans]
        items = [plan.lots.item for plan in plans]
        rank = {item: nth for nth, item in enumerate(whole.system_cover["item"])}

        def joined(name: str) -> pd.DataFrame:
            old = getattr(whole, name)
            tables = [old[~old["item"].isin(items)], *(getattr(part, name) for part in parts)]
            table = pd.concat([each for each in tables if len(each)] or tables[:1])
            return table.sort_values(
                "item", key=lambda items: items.map(rank), kind="stable", ignore_index=True
            )

        round = joined("round").sort_values("move", kind="stable", ignore_index=True)
        position = {id: place for place, id in enumerate(whole.sites["id"])}
        shipments = [
            shared.shipments[position[sender], position[to]] for sender, to in rows_in(round, "from", "to")
        ]
        round["shipment"] = [each.number for each in shipments]
        round["after_moves"] = pd.Series([each.after_moves for each in shipments], dtype=object)
        check_waits(round)
        now = joined("now").sort_values("hospital", kind="stable", ignore_index=True)
        advice = replace(whole, round=round, now=now, shelves=joined("shelves"))
        return advice.with_guesses([*whole.guesses, *(each for part in parts for each in part.guesses)])
