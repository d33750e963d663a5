"""The compiled form of `inventory.saving.worthwhile`, for simulations with a least saving."""

from typing import NamedTuple

import numpy as np

from transship import limits
from transship.inventory.board import LEAST_GAIN, Board, Proposal, passed_over, shipping
from transship.inventory.facts import Facts, dose_shares
from transship.inventory.tables import NO_UNIT, exchange
from transship.jit import indices, inlined, not_inlined, unshared
from transship.policies.fast.proposals import copy_shelf
from transship.theory.departures import LIFE, SAMPLES, departures, is_exact, pace_of
from transship.theory.values import burdens, new_workspace


class SavingThreshold(NamedTuple):
    """The least that a move must save, and the samples of `theory.departures` that measure its saving."""

    least_saving: float
    pasts: np.ndarray  # [row, k, sample], as `departures` gives them
    row: np.ndarray  # each hospital's row of `pasts`; similar hospitals share one
    is_exact: np.ndarray  # by hospital


NO_THRESHOLD = SavingThreshold(
    -np.inf, np.zeros((0, 0, 0), np.uint16), np.zeros(0, np.int64), np.zeros(0, bool)
)


def threshold_for(facts: Facts, least_saving: float) -> SavingThreshold:
    doses = dose_shares(facts)
    paces = [pace_of(demand * facts.shelf_life, doses) for demand in facts.demand]
    shelves, row = np.unique(np.column_stack([paces, facts.stock]), axis=0, return_inverse=True)
    depth = facts.most_stock + facts.h.surplus
    pasts = np.array([departures(pace, int(level), doses, depth) for pace, level in shelves.tolist()])
    exact = np.array([is_exact(level, doses) for level in facts.stock])
    return SavingThreshold(float(least_saving), pasts, row.ravel().astype(np.int64), exact)


class Workspace(NamedTuple):
    """Working arrays for one simulation."""

    shelves: np.ndarray  # the sender's and the receiver's, and both again after one more part of the move
    counts: np.ndarray  # two rows, by sample
    ages: np.ndarray
    burdens: np.ndarray
    recursion: np.ndarray


def workspace_for(facts: Facts, board: Board) -> Workspace:
    most = min(max(facts.most_stock, 2), limits.EXACT_STOCK)
    return Workspace(
        shelves=unshared(np.zeros((4, board.days.shape[1]))),
        counts=unshared(np.zeros((2, SAMPLES), np.int16)),
        ages=unshared(np.zeros(most)),
        burdens=unshared(np.zeros(most)),
        recursion=unshared(new_workspace(most)),
    )


@inlined
def _age(facts: Facts, day: float, now: float) -> float:
    """Return a unit's age, in shelf lives."""
    return min(max((now - day) / facts.shelf_life, 0.0), 1.0)


@not_inlined
def _sampled(
    facts: Facts, past: np.ndarray, workspace: Workspace, days: np.ndarray, units: int, now: float
) -> float:
    """Return h for the shelf ``days[:units]``, as a mean over the sampled pasts."""
    expiring = workspace.counts[0]
    left_over = workspace.counts[1]
    for sample in indices(0, SAMPLES):
        expiring[sample] = 0
    for place in range(units):
        if place + 1 < units and days[place + 1] == days[place]:
            continue
        left = np.uint16(LIFE * (1 - _age(facts, days[place], now)))
        for sample in indices(0, SAMPLES):
            left_over[sample] = 0
        for k in range(place + 1):
            ago = past[min(k, len(past) - 1)]  # a user may have set a shelf beyond the samples' depth
            for sample in indices(0, SAMPLES):
                left_over[sample] += ago[sample] >= left
        for sample in indices(0, SAMPLES):
            expiring[sample] = max(expiring[sample], left_over[sample])
    total = 0
    for sample in indices(0, SAMPLES):
        total += expiring[sample]
    return total / SAMPLES


@not_inlined
def _h(
    facts: Facts,
    threshold: SavingThreshold,
    workspace: Workspace,
    hospital: int,
    days: np.ndarray,
    units: int,
    now: float,
) -> float:
    past = threshold.pasts[threshold.row[hospital]]
    if not threshold.is_exact[hospital]:
        return _sampled(facts, past, workspace, days, units, now)
    level = facts.stock[hospital]
    for place in range(level):
        workspace.ages[place] = _age(facts, days[place], now) if place < units else 0.0
    demand = facts.demand[hospital] * facts.shelf_life
    h = burdens(workspace.ages, level, demand, 1.0, workspace.recursion, workspace.burdens)
    if units > level:
        h += _sampled(facts, past, workspace, days, units, now) - _sampled(
            facts, past, workspace, days, level, now
        )
    return h


@not_inlined
def worthwhile(
    facts: Facts, threshold: SavingThreshold, workspace: Workspace, board: Board, move: Proposal
) -> Proposal:
    now = board.now[0]
    sender = move.sender
    receiver = move.receiver
    at_sender = workspace.shelves[0]
    at_receiver = workspace.shelves[1]
    left = workspace.shelves[2]
    right = workspace.shelves[3]
    on_sender = board.units[sender]
    on_receiver = board.units[receiver]
    copy_shelf(board.days[sender], on_sender, at_sender)
    copy_shelf(board.days[receiver], on_receiver, at_receiver)
    before = _h(facts, threshold, workspace, sender, at_sender, on_sender, now)
    before += _h(facts, threshold, workspace, receiver, at_receiver, on_receiver, now)
    total = -shipping(board, facts, sender, receiver, move.swap)
    kept = start = 0
    while start < move.units:
        old = board.days[sender, board.given[start]]
        on_left = on_sender
        on_right = on_receiver
        copy_shelf(at_sender, on_left, left)
        copy_shelf(at_receiver, on_right, right)
        units = 0
        while start + units < move.units and board.days[sender, board.given[start + units]] == old:
            young = board.days[receiver, board.returned[kept + units]] if move.swap else NO_UNIT
            on_left = exchange(left, on_left, old, young)
            on_right = exchange(right, on_right, young, old)
            units += 1
        after = _h(facts, threshold, workspace, sender, left, on_left, now)
        after += _h(facts, threshold, workspace, receiver, right, on_right, now)
        saving = facts.expiry_loss * (before - after) - units * (1 + move.swap) * facts.handling
        if saving >= LEAST_GAIN * facts.expiry_loss:
            for unit in range(units):
                board.given[kept + unit] = board.given[start + unit]
            kept += units
            total += saving
            before = after
            on_sender = on_left
            on_receiver = on_right
            copy_shelf(left, on_left, at_sender)
            copy_shelf(right, on_right, at_receiver)
        start += units
    if not kept or total < threshold.least_saving:
        return passed_over(move)
    return Proposal(sender, receiver, move.swap, kept, move.gain)
